//! WS281x chains on SPI.

use std::time::Duration;

/// A member of the family, with its datasheet's timing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Chip {
    /// WS2811 at 400 kHz.
    Ws2811Slow,
    /// WS2811 at 800 kHz.
    Ws2811,
    Ws2812,
    /// WS2812B before version 5.
    #[default]
    Ws2812b,
    Ws2812bV5,
    Ws2813,
    Ws2815,
    Sk6812,
}

/// The shape of a bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    pub zero_high: Duration,
    pub one_high: Duration,
    pub period: Duration,
    pub reset: Duration,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoder {
    /// A lookup table made for the timing.
    #[default]
    Table,
    /// The `ws2812-spi` crate, whose timing is fixed.
    Ws2812Spi,
}
