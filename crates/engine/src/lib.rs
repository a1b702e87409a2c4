//! What the LEDs show: the compositor and limiter, effects, and which item of a playlist is due.
//! It opens no file, starts no thread and reads no clock.

#![warn(missing_docs)]

pub mod compose;
pub mod effect;
mod palette;
#[allow(missing_docs)]
pub mod playlist;
pub mod timing;

pub use self::palette::Palette;

mod refusal;

pub use self::refusal::ControlError;
