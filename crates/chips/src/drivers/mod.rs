//! Drivers for a program that has embedded-hal pins or buses of its own.

mod lpd8806;
mod my9221;
mod pca9685;
mod pixel;
mod ws281x;

pub use self::lpd8806::Lpd8806;
pub use self::my9221::My9221;
pub use self::pca9685::{PCA9685_CHANNELS, PCA9685_HZ, Pca9685, pca9685_frame_time};
pub use self::ws281x::Ws281x;
