//! What the LEDs show: zones and their layers, the limiter, effects, and which item of a playlist is
//! due; and how motors move. It opens no file, starts no thread and reads no clock.

#![warn(missing_docs)]

mod color;
pub mod compose;
pub mod effect;
#[allow(missing_docs)]
pub mod look;
pub mod motion;
mod motor_state;
mod palette;
#[allow(missing_docs)]
pub mod playlist;
mod refusal;
mod scene;
#[allow(missing_docs)]
mod style;
pub mod timing;
mod zone;

pub use self::color::{Color, KELVINS, USUAL_WHITES};
pub use self::look::Look;
pub use self::palette::Palette;
pub use self::refusal::ControlError;
pub use self::scene::Scene;
pub use self::style::{Blend, Style, StyleKeys};
pub use self::zone::{Nesting, Zone, Zones};
