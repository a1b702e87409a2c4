//! Our encoder: data bytes in, SPI bytes out.

use super::Pattern;

/// Turns each data byte into `Pattern::bits` SPI bytes.
#[derive(Clone, Debug)]
pub struct Table {
    /// The SPI bytes of data byte 0, then of 1, up to 255.
    rows: Vec<u8>,
    width: usize,
}

impl Table {
    pub fn new(pattern: Pattern) -> Self {
        let width = usize::from(pattern.bits);
        let mut rows = vec![0; 256 * width];
        for (byte, row) in rows.chunks_exact_mut(width).enumerate() {
            for bit in 0..8 {
                let one = byte << bit & 0x80 != 0;
                let high = if one {
                    pattern.one_high
                } else {
                    pattern.zero_high
                };
                for sample in (bit * width..).take(high.into()) {
                    row[sample / 8] |= 0x80 >> (sample % 8);
                }
            }
        }
        Self { rows, width }
    }

    /// Encodes as many bytes as `out` has room for.
    pub fn encode_bytes(&self, bytes: &[u8], out: &mut [u8]) {
        self.encode(bytes, out, |byte| byte);
    }

    /// Encodes the top 8 bits of as many levels as `out` has room for.
    pub fn encode_levels(&self, levels: &[u16], out: &mut [u8]) {
        self.encode(levels, out, |level| (level >> 8) as u8);
    }

    fn encode<T: Copy>(&self, items: &[T], out: &mut [u8], byte: impl Fn(T) -> u8) {
        for (row, &item) in out.chunks_exact_mut(self.width).zip(items) {
            row.copy_from_slice(&self.rows[usize::from(byte(item)) * self.width..][..self.width]);
        }
    }
}
