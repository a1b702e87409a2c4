//! Guesses why the bytes on a port are not transactions.
//!
//! The shares come from a model UART reading the recorded traffic over a faulty line.

use std::collections::VecDeque;
use std::fmt;
use std::ops::RangeInclusive;

use pdled_linux::serial::Received;
use pdled_pdb::{Command, Decoder, Framing, LENGTH, Transaction};

/// Bytes kept, and the fewest that say anything.
const SAMPLE: usize = 2000;
const ENOUGH: usize = 3 * LENGTH;
/// An inverted line rests low, so the gap after each transaction reads as a break: about one
/// byte in six.
const INVERTED_BREAKS: RangeInclusive<f64> = 0.03..=0.27;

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
        let (other, width) = match framing {
            Framing::Pdb => (Framing::Plain8n1, 7),
            _ => (Framing::Pdb, 8),
        };
        // With one idle bit, the next start bit stands where the stop bit should be.
        let crowded = self.share(|byte, framed| byte >= 0x80 && !framed) > 0.55;
        let idle_as_data = crowded && self.share(|byte, _| byte >= 0x80) > 0.85;
        if self.decodes(other, |byte, _| byte & 0x7f) || idle_as_data {
            return Some(Diagnosis::WrongFraming(other));
        }
        // A receiver that is too fast reads breaks too, but never a pulse of a single bit.
        let breaks = self.share(|byte, framed| byte == 0 && !framed);
        let lone_bits = self.share(|byte, framed| {
            let frame = u16::from(byte) << 1 | u16::from(framed) << (width + 1);
            (0..width).any(|bit| matches!(frame >> bit & 0b111, 0b010 | 0b101))
        });
        let inverted = INVERTED_BREAKS.contains(&breaks) && lone_bits > 0.1 || breaks > 0.95;
        if inverted || self.decodes(framing, |byte, _| !byte & 0x7f) {
            return Some(Diagnosis::SwappedWires);
        }
        Some(Diagnosis::WrongBaud)
    }

    fn share(&self, counts: impl Fn(u8, bool) -> bool) -> f64 {
        let counted = self
            .0
            .iter()
            .filter(|&&(byte, framed)| counts(byte, framed));
        counted.count() as f64 / self.0.len() as f64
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
