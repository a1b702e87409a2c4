//! LED and PWM chip drivers, generic over embedded-hal.

pub mod my9221;
pub mod ws281x;
