//! The `ws2812-spi` crate as an encoder.

use core::convert::Infallible;

use embedded_hal::spi::{ErrorType, SpiBus};
use smart_leds::{RGB8, SmartLedsWrite};
use ws2812_spi::prerendered::Ws2812;

/// Levels that the crate encodes at a time: whole pixels.
const BATCH: usize = 96;
/// Room for the zeros that the crate puts around its data.
const RESETS: usize = 280;

/// Fills `out`, which has four bytes a level, with the crate's 1000 and 1110 patterns.
pub(super) fn encode(levels: &[u16], out: &mut [u8]) {
    let mut buffer = [0; BATCH * 4 + RESETS];
    for (levels, out) in levels.chunks(BATCH).zip(out.chunks_mut(BATCH * 4)) {
        let pixels = levels.chunks(3).map(|pixel| {
            let byte = |place: usize| pixel.get(place).map_or(0, |level| (level >> 8) as u8);
            // The crate sends green first, so this swap keeps the frame's own order.
            RGB8::new(byte(1), byte(0), byte(2))
        });
        // It fails only for want of room.
        let _ = Ws2812::new(Capture(out), &mut buffer).write(pixels);
    }
}

/// Keeps the data of the crate's transfer: not its zeros, nor the padding of a part pixel.
struct Capture<'a>(&'a mut [u8]);

impl ErrorType for Capture<'_> {
    type Error = Infallible;
}

impl SpiBus for Capture<'_> {
    fn write(&mut self, words: &[u8]) -> Result<(), Infallible> {
        let data = words.iter().skip_while(|&&byte| byte == 0);
        self.0
            .iter_mut()
            .zip(data)
            .for_each(|(out, byte)| *out = *byte);
        Ok(())
    }

    fn read(&mut self, _: &mut [u8]) -> Result<(), Infallible> {
        Ok(())
    }

    fn transfer(&mut self, _: &mut [u8], write: &[u8]) -> Result<(), Infallible> {
        self.write(write)
    }

    fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), Infallible> {
        self.write(words)
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
