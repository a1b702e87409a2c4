//! The canvas: pictures, layouts, effects, and the parsers of shows and packets.

mod layout;
mod picture;

pub use layout::Layout;
pub use picture::{Mapping, Picture};
