//! Guesses why the bytes on a port are not transactions.

use std::collections::VecDeque;
use std::fmt;

use crate::hal::serial::Received;
use crate::pdb::{Command, Decoder, Framing, LENGTH, Transaction};

/// Bytes kept, and the fewest that say anything.
const SAMPLE: usize = 2000;
const ENOUGH: usize = 3 * LENGTH;
/// PDB bytes are mostly zeros: under 40% ones in every recording. Inverted, they are mostly ones.
const INVERTED_SHARE_OF_ONES: f64 = 0.6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Diagnosis {
    NoBytes,
    /// The bytes decode in this framing.
    WrongFraming(Framing),
    SwappedWires,
    WrongBaud,
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoBytes => f.write_str(
                "no bytes have arrived: the master may be quiet; else check the port, the ground, \
                 that the transceiver's /RE is low, and whether A and B are swapped",
            ),
            Self::WrongFraming(framing) => write!(
                f,
                "nothing decodes, most likely from the wrong framing: try --framing {framing}"
            ),
            Self::SwappedWires => f.write_str(
                "nothing decodes and the signal looks inverted: most likely A and B are swapped; \
                 else check the baud rate and the framing",
            ),
            Self::WrongBaud => f.write_str(
                "nothing decodes, most likely from the wrong baud rate: a real bus needs \
                 --baud 8000000; else check the framing, the terminator, and whether A and B are \
                 swapped",
            ),
        }
    }
}

/// The latest bytes, each with whether it had its stop bit.
#[derive(Clone, Debug, Default)]
pub struct Evidence(VecDeque<(u8, bool)>);

impl Evidence {
    pub fn note(&mut self, received: Received) {
        match received {
            Received::Data(bytes) => self.0.extend(bytes.iter().map(|&byte| (byte, true))),
            Received::FramingError(byte) => self.0.push_back((byte, false)),
        }
        self.0.drain(..self.0.len().saturating_sub(SAMPLE));
    }

    /// `None` while the bytes decode as they are, or are too few to tell.
    pub fn diagnose(&self, framing: Framing) -> Option<Diagnosis> {
        if self.0.len() < ENOUGH {
            return self.0.is_empty().then_some(Diagnosis::NoBytes);
        }
        if self.decodes(framing, |byte, framed| if framed { byte } else { u8::MAX }) {
            return None;
        }
        // Reading 8N1 as 7N1 takes the top 0 for a missing stop bit, and reading 7N1 as 8N1
        // takes the idle bit for data. Either way the low seven bits survive.
        let low_seven = |byte: u8, _| byte & 0x7f;
        let (other, width) = match framing {
            Framing::Pdb => (Framing::Plain8n1, 7),
            Framing::Plain8n1 => (Framing::Pdb, 8),
        };
        if self.decodes(other, low_seven) {
            return Some(Diagnosis::WrongFraming(other));
        }
        // An inverted line rests low, which reads as breaks. A receiver that is far too slow
        // reads mostly ones as well, but no breaks.
        let breaks = self.0.iter().filter(|&&entry| entry == (0, false)).count();
        let ones: u32 = self.0.iter().map(|(byte, _)| byte.count_ones()).sum();
        let bits = (width * (self.0.len() - breaks)) as f64;
        let inverted = breaks > 0 && f64::from(ones) >= INVERTED_SHARE_OF_ONES * bits;
        if inverted || self.decodes(framing, |byte, _| !byte & 0x7f) {
            return Some(Diagnosis::SwappedWires);
        }
        Some(Diagnosis::WrongBaud)
    }

    /// Whether most of the bytes, read this way, are writes. A run of zeros is only Reads.
    fn decodes(&self, framing: Framing, read: impl Fn(u8, bool) -> u8) -> bool {
        let bytes: Vec<_> = self
            .0
            .iter()
            .map(|&(byte, framed)| read(byte, framed))
            .collect();
        (0..LENGTH).any(|offset| {
            let whole = &bytes[offset..bytes.len() - (bytes.len() - offset) % LENGTH];
            let mut writes = 0;
            let mut count = |one: Transaction| {
                writes += usize::from(!matches!(one.command, Command::Read { .. }));
            };
            let mut decoder = Decoder::new(framing, true).trusting_the_start();
            decoder.push(whole, &mut count);
            decoder.idle(&mut count);
            2 * LENGTH * (writes + decoder.stats().unaddressed_writes as usize) > bytes.len()
        })
    }
}
