//! Shows, pictures, layouts, packets and traces, as other programs write them. It opens no file,
//! starts no thread and reads no clock.

#![warn(missing_docs)]

mod channels;
pub mod layout;
pub mod layout_file;
pub mod net;
mod picture;
pub mod playback;
mod raw;
mod sent;
mod text;
pub mod trace;
pub mod xlights;

pub use self::channels::{Addressing, Channels};
pub use self::layout::{Layout, Patch};
pub use self::picture::{Mapping, Picture};
pub use self::raw::RawChannels;
pub use self::sent::{Reached, SentChannels};
pub use self::text::MAX_FILE_BYTES;
