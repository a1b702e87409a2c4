//! MY9221 chains on two pins.

use core::marker::PhantomData;
use core::time::Duration;

use embedded_hal::digital::OutputPin;
use smart_leds::{RGB8, RGBCCT, SmartLedsWrite};

use super::pixel;
use crate::{Chip, ColorOrder, CommandWord, DoubleEdgeBus, Error, My9221Chain, My9221Map, Pace};

/// A chain of MY9221 chips, 12 channels each, on a data pin and a clock pin.
///
/// `P` is the colour that [`SmartLedsWrite::write`] takes.
#[derive(Debug)]
pub struct My9221<D, C, T, P = RGB8> {
    bus: DoubleEdgeBus<D, C, T>,
    chain: My9221Chain,
    pixel: PhantomData<P>,
}

impl<D: OutputPin, C: OutputPin<Error = D::Error>, T: Pace> My9221<D, C, T> {
    /// A chain in 8-bit mode with 1 µs between clock edges. `pace` may be any `DelayNs`.
    ///
    /// Nothing is sent yet.
    pub fn new(data: D, clock: C, pace: T, chips: usize) -> Self {
        Self {
            bus: DoubleEdgeBus::new(data, clock, pace),
            chain: My9221Chain::new(chips),
            pixel: PhantomData,
        }
    }

    /// Takes five-colour pixels: red, green, blue, warm and cool white.
    pub fn with_whites(self) -> My9221<D, C, T, RGBCCT<u8>> {
        My9221 {
            bus: self.bus,
            chain: self.chain,
            pixel: PhantomData,
        }
    }
}

impl<D: OutputPin, C: OutputPin<Error = D::Error>, T: Pace, P> My9221<D, C, T, P> {
    /// Sets the depth and the other modes of every chip.
    pub fn with_command(mut self, command: CommandWord) -> Self {
        self.chain.command = command;
        self
    }

    /// Sets the chip and channel of each emitter.
    pub fn with_map(mut self, map: My9221Map) -> Self {
        self.chain.map = map;
        self
    }

    /// Sets the time between clock edges, at least 50 ns. Keep it under a quarter of the gap.
    pub fn with_hold(mut self, hold: Duration) -> Self {
        self.chain.hold = Some(hold);
        self
    }

    /// Sets the longest pause in mid-frame after which the frame is still latched.
    ///
    /// The default is 150 µs. At 220 µs the chips begin to latch.
    pub fn with_max_gap(mut self, max_gap: Duration) -> Self {
        self.chain.max_gap = max_gap;
        self
    }

    /// Shows the top bits of each level. Emitters past the end of `levels` go dark.
    ///
    /// It does not allocate. After [`Error::Interrupted`], send the frame again.
    pub fn write_levels(&mut self, levels: &[u16]) -> Result<(), Error<D::Error>> {
        Error::check_length(levels.len(), self.chain.chips * My9221Chain::CHANNELS)?;
        let sent = self
            .bus
            .send(&self.chain.timing(), self.chain.words(levels));
        let shown = sent.map_err(Error::Bus)?;
        shown.then_some(()).ok_or(Error::Interrupted)
    }
}

/// Each pixel takes three channels, or on the strip the coloured LED of one bank.
impl<D: OutputPin, C: OutputPin<Error = D::Error>, W: Pace> SmartLedsWrite for My9221<D, C, W> {
    type Error = Error<D::Error>;
    type Color = RGB8;

    fn write<T, I>(&mut self, pixels: T) -> Result<(), Self::Error>
    where
        T: IntoIterator<Item = I>,
        I: Into<RGB8>,
    {
        let order = self.chain.descriptor().order;
        self.write_levels(&pixel::levels::<RGB8>(pixels, order))
    }
}

impl<D: OutputPin, C: OutputPin<Error = D::Error>, W: Pace> SmartLedsWrite
    for My9221<D, C, W, RGBCCT<u8>>
{
    type Error = Error<D::Error>;
    type Color = RGBCCT<u8>;

    fn write<T, I>(&mut self, pixels: T) -> Result<(), Self::Error>
    where
        T: IntoIterator<Item = I>,
        I: Into<RGBCCT<u8>>,
    {
        self.write_levels(&pixel::levels::<RGBCCT<u8>>(pixels, ColorOrder::RGBWC))
    }
}
