//! Encodes levels as SPI bytes, by a table that is made for one pattern.

use alloc::vec;
use alloc::vec::Vec;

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
                let high = match byte << bit & 0x80 {
                    0 => pattern.zero_high,
                    _ => pattern.one_high,
                };
                for sample in (bit * width..).take(high.into()) {
                    row[sample / 8] |= 0x80 >> (sample % 8);
                }
            }
        }
        Self { rows, width }
    }

    /// Encodes the top 8 bits of as many levels as `out` has room for.
    pub fn encode_levels(&self, levels: &[u16], out: &mut [u8]) {
        match self.width {
            // With NEON the arithmetic takes under half the instructions of the look-up. With
            // SSE2 it vectorises too, but measures a fifth slower.
            4 if cfg!(target_feature = "neon") => self.compute(levels, out),
            4 => self.look_up::<4>(levels, out),
            8 => self.look_up::<8>(levels, out),
            width => {
                for (row, &level) in out.chunks_exact_mut(width).zip(levels) {
                    row.copy_from_slice(&self.rows[usize::from(level >> 8) * width..][..width]);
                }
            }
        }
    }

    /// Fixed sizes leave one load and one store for each byte, with no bounds check.
    fn look_up<const WIDTH: usize>(&self, levels: &[u16], out: &mut [u8]) {
        let rows = &self.rows.as_chunks::<WIDTH>().0[..256];
        for (row, &level) in out.as_chunks_mut().0.iter_mut().zip(levels) {
            *row = rows[usize::from(level >> 8)];
        }
    }

    /// Four SPI bits a bit, in 16-bit lanes and without a branch, so that it vectorises.
    fn compute(&self, levels: &[u16], out: &mut [u8]) {
        let (zero, one) = (self.rows[0] & 0xF, self.rows[4 * 255] & 0xF);
        let (zeros, step) = (u16::from(zero) * 0x1111, u16::from(one - zero));
        let draw = |pairs: u16| {
            // Times 9 copies the upper bit of each pair to the upper nibble of its byte.
            let ones = ((pairs & 0x0303) * 9) & 0x1111;
            ones.wrapping_mul(step).wrapping_add(zeros).to_le_bytes()
        };
        for (row, &level) in out.as_chunks_mut::<4>().0.iter_mut().zip(levels) {
            // The high byte runs two bits ahead of the low one, as the second SPI byte does.
            let staggered = (level >> 8).wrapping_mul(0x0401);
            let halves = row.as_chunks_mut().0;
            halves[0] = draw(staggered >> 6);
            halves[1] = draw(staggered >> 2);
        }
    }
}

#[cfg(test)]
mod tests {
    use core::time::Duration;

    use super::*;

    fn table(zero_high: u8, one_high: u8, bits: u8) -> Table {
        Table::new(Pattern {
            hz: 3_125_000,
            bits,
            zero_high,
            one_high,
            reset: Duration::ZERO,
            idles_high: false,
        })
    }

    /// Writes the waveform out as text, and reads that as bytes.
    fn spelled(bytes: &[u8], zero: &str, one: &str) -> Vec<u8> {
        let bits: String = bytes.iter().map(|byte| format!("{byte:08b}")).collect();
        let spell = |bit| if bit == '1' { one } else { zero };
        let wave: String = bits.chars().map(spell).collect();
        let byte = |start| u8::from_str_radix(&wave[start..start + 8], 2).unwrap();
        (0..wave.len()).step_by(8).map(byte).collect()
    }

    #[test]
    fn every_path_spells_every_byte_in_its_pattern() {
        let bytes: Vec<u8> = (0..=255).chain([1, 2, 3]).collect();
        let levels: Vec<u16> = bytes.iter().map(|&b| u16::from(b) << 8 | 0xA5).collect();
        for (zero, one) in [
            ("1000", "1100"),
            ("1000", "1110"),
            ("1100", "1110"),
            ("100", "110"),
            ("11000000", "11111000"),
            ("1110000000", "1111111000"),
        ] {
            let ones = |text: &str| text.matches('1').count() as u8;
            let table = table(ones(zero), ones(one), zero.len() as u8);
            let expected = spelled(&bytes, zero, one);
            let check = |encode: &dyn Fn(&mut [u8])| {
                let mut out = vec![0x55; expected.len()];
                encode(&mut out);
                assert_eq!(out, expected, "{zero}/{one}");
            };
            check(&|out| table.encode_levels(&levels, out));
            if zero.len() == 4 {
                check(&|out| table.compute(&levels, out));
                check(&|out| table.look_up::<4>(&levels, out));
            }
        }
    }
}
