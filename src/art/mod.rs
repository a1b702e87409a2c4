//! The canvas: pictures, layouts, effects, and the parsers of shows and packets.

mod channels;
pub mod effect;
pub mod layout;
pub mod net;
mod palette;
mod picture;
mod schedule;
pub mod show;

pub use channels::{Addressing, Channels};
pub use layout::Layout;
pub use palette::Palette;
pub use picture::{Mapping, Picture};
pub use schedule::Schedule;
