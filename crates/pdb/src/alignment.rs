//! Which of the five ways to cut the byte stream into transactions are still possible.
//!
//! The bus has no checksum and no start marker. A run of colours shifted by one byte is a run
//! of valid writes, so only a byte that is out of range for its field says anything.

use crate::LENGTH;
use crate::wire::{CLEAR, WRITE};

const ALL: u8 = 0b11111;
const COMMAND: u8 = 0b00010;
const PAYLOAD: u8 = 0b11100;

/// For each wire byte, the fields that it may fill: bit 0 is the board, bit 4 the low nibble.
/// Read is left out. No master sends it, and zero is the commonest byte.
static FITS: [u8; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 64 {
        table[byte as usize] = match byte {
            WRITE | CLEAR => ALL,
            0..16 => ALL & !COMMAND,
            _ => 0b00101,
        };
        byte += 1;
    }
    table
};

/// The evidence against the four rivals of the decoder's alignment.
#[derive(Clone, Debug, Default)]
pub struct Rivals {
    /// For the rival that reads its command at each of our positions: how many of our
    /// transactions had ended before the latest bytes that rule it out.
    ruled_out_after: [u64; LENGTH],
    /// The last whole transaction, in which a rival's Clear may have begun.
    previous: [u8; LENGTH],
}

impl Rivals {
    /// Takes the first `seen` bytes of the transaction that follows `ended` whole ones, with
    /// zeros after them. Returns how many transactions have no rival left.
    #[inline(always)]
    pub fn observe(&mut self, wire: [u8; LENGTH], seen: usize, ended: u64, strict: bool) -> u64 {
        // Each byte's misfits, moved so that a bit stands for a rival and not for a field.
        let mut misfits = 0u32;
        for (position, &byte) in wire.iter().enumerate().take(seen) {
            misfits |= u32::from(!FITS[usize::from(byte)] & ALL) << (LENGTH - 1 - position);
        }
        misfits |= misfits >> LENGTH | misfits << LENGTH;

        let (now, before) = (pack(wire), pack(self.previous));
        let both = before | now << 40;
        let mut confirmed = ended;
        for command_at in [0, 2, 3, 4] {
            let false_clear = |bytes: u64| {
                let bytes = bytes >> (8 * command_at);
                strict & (bytes as u8 == CLEAR) & (bytes & 0xffff_ff00 != 0)
            };
            let after = &mut self.ruled_out_after[command_at];
            if false_clear(both) {
                *after = ended.saturating_sub(1).max(*after);
            }
            if (misfits >> (LENGTH - command_at) & 1 != 0) | false_clear(now) {
                *after = ended;
            }
            confirmed = confirmed.min(*after);
        }
        if seen == LENGTH {
            self.previous = wire;
        }
        confirmed
    }
}

#[inline(always)]
fn pack([a, b, c, d, e]: [u8; LENGTH]) -> u64 {
    u64::from_le_bytes([a, b, c, d, e, 0, 0, 0])
}

/// The hunt for the alignment after damage.
#[derive(Clone, Copy, Debug)]
pub struct Search {
    /// Bit n: the next byte may be field n.
    live: u8,
    /// The bits of `live` for which the next byte is in the payload of a Clear, and must be zero.
    clearing: u8,
    /// The latest bytes, newest lowest. What settles the search is often an address write,
    /// and without it the whole run that follows would be lost.
    recent: u128,
    kept: usize,
}

impl Search {
    /// An address pair, and the write after it.
    const KEEP: usize = 3 * LENGTH;

    pub const fn new() -> Self {
        Self {
            live: ALL,
            clearing: 0,
            recent: 0,
            kept: 0,
        }
    }

    /// Takes one byte, and returns how many bytes are now lost for good.
    #[inline]
    pub fn observe(&mut self, byte: u8, strict: bool) -> usize {
        let mut live = self.live & FITS[usize::from(byte)];
        if byte != 0 {
            live &= !self.clearing;
        }
        if live == 0 {
            return core::mem::replace(self, Self::new()).kept + 1;
        }
        if strict && byte == CLEAR {
            self.clearing |= COMMAND;
        }
        self.clearing = self.clearing << 1 & PAYLOAD;
        self.live = (live << 1 | live >> (LENGTH - 1)) & ALL;
        self.recent = self.recent << 8 | u128::from(byte);
        let full = self.kept == Self::KEEP;
        self.kept += usize::from(!full);
        usize::from(full)
    }

    /// Bytes that may yet turn out to be transactions.
    pub fn kept(&self) -> usize {
        self.kept
    }

    /// The kept bytes, oldest first, from the first that starts a transaction. `None` while several
    /// alignments are possible, or while the start of a transaction is neither kept nor due next.
    #[inline]
    pub fn survivor(self) -> Option<impl ExactSizeIterator<Item = u8>> {
        let partial = self.live.trailing_zeros() as usize;
        let whole = self.kept.checked_sub(partial)? / LENGTH;
        let ages = (0..whole * LENGTH + partial).rev();
        let bytes = ages.map(move |age| (self.recent >> (8 * age)) as u8);
        self.live.is_power_of_two().then_some(bytes)
    }
}
