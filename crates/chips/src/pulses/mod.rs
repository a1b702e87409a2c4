//! Timed pulses: their shape, and how an SPI bus draws them.

mod pattern;
mod table;
mod timing;
mod ws2812_crate;

use alloc::vec::Vec;

pub use self::pattern::Pattern;
use self::table::Table;
pub use self::timing::{Target, TimedPulses, Timing, TimingError};

/// Turns levels into the one SPI transfer that draws their pulses, and the reset after them.
#[derive(Clone, Debug)]
pub struct PulseEncoder {
    pattern: Pattern,
    /// `None` leaves the encoding to `ws2812-spi`.
    table: Option<Table>,
    transfer: Vec<u8>,
}

impl PulseEncoder {
    /// Encodes by a table made for the pattern.
    pub fn new(pattern: Pattern) -> Self {
        Self {
            pattern,
            table: Some(Table::new(pattern)),
            transfer: Vec::new(),
        }
    }

    /// Encodes by the `ws2812-spi` crate, provided that the pattern is that crate's own.
    pub fn ws2812_spi(pattern: Pattern) -> Self {
        let mut encoder = Self::new(pattern);
        if (pattern.zero_high, pattern.one_high, pattern.bits) == (1, 3, 4) {
            encoder.table = None;
        }
        encoder
    }

    /// The pattern that it draws.
    pub fn pattern(&self) -> Pattern {
        self.pattern
    }

    /// The transfer for the top 8 bits of each level. It allocates only for a longer frame than
    /// any before.
    pub fn encode(&mut self, levels: &[u16]) -> &[u8] {
        let pattern = self.pattern;
        self.transfer.resize(pattern.transfer_size(levels.len()), 0);
        let length = levels.len() * usize::from(pattern.bits);
        let (data, reset) = self.transfer[pattern.lead()..].split_at_mut(length);
        match &self.table {
            Some(table) => table.encode_levels(levels, data),
            None => ws2812_crate::encode(levels, data),
        }
        reset.fill(0);
        &self.transfer
    }
}
