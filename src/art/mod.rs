//! The canvas: pictures, layouts, effects, and the parsers of shows and packets.

pub mod effect;
mod layout;
mod palette;
mod picture;

pub use layout::Layout;
pub use palette::{Palette, Rgb, parse_color};
pub use picture::{Mapping, Picture};
