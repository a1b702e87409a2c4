//! The bus waveform on SPI MOSI, with the idle bits that a UART cannot send.
//!
//! A Pi's SPI clock cannot be 8 MHz, so the waveform is oversampled. A receiver times each byte
//! from its first edge: that edge is put exactly on a sample, and the others on the nearest.

use std::fmt::Display;
use std::io;
use std::io::Write;
use std::time::Duration;

use embedded_hal::spi::SpiBus;
use pdled_pdb::{BUS_BAUD, LENGTH};

use super::commands::invalid;

/// The datasheet asks for 1 to 5 and for at least 10. These leave room for rounding.
const IDLE_BETWEEN_BYTES: u32 = 2;
const IDLE_BETWEEN_TRANSACTIONS: u32 = 11;
/// Transactions a second within a transfer.
pub const SPI_RATE: u32 = BUS_BAUD / (40 + 4 * IDLE_BETWEEN_BYTES + IDLE_BETWEEN_TRANSACTIONS);
/// A Pi sends shorter transfers without DMA, and then pauses after every byte.
const SHORTEST_TRANSFER: usize = 96;
/// spidev's default limit.
const LONGEST_TRANSFER: usize = 4096;
/// A quarter of a bit.
const WORST_EDGE_ERROR: Duration = Duration::from_nanos(31);
const FASTEST_CLOCK_HZ: u32 = 125_000_000;

/// Takes wire bytes, as [`Framing::Plain8n1`](pdled_pdb::Framing) gives them. Each transfer
/// holds whole transactions, and begins and ends idle.
pub struct SpiWaveform<S> {
    bus: S,
    clock_hz: u32,
    inverted: bool,
    /// The start of a transaction whose end has not been written yet.
    pending: Vec<u8>,
    samples: Vec<u8>,
    /// Samples in use; the rest of their last byte is idle.
    length: usize,
}

impl<S: SpiBus<Error: Display>> SpiWaveform<S> {
    /// `clock_hz` is the clock that the bus really has. `inverted` makes idle low, for a MOSI
    /// that rests low between transfers; swap A and B then.
    pub fn new(bus: S, clock_hz: u32, inverted: bool) -> io::Result<Self> {
        let waveform = Self {
            bus,
            clock_hz,
            inverted,
            pending: Vec::new(),
            samples: Vec::with_capacity(LONGEST_TRANSFER),
            length: 0,
        };
        let in_range = (BUS_BAUD..=FASTEST_CLOCK_HZ).contains(&clock_hz);
        if !in_range || waveform.edge_error() > WORST_EDGE_ERROR {
            return Err(invalid(format!(
                "an SPI clock of {clock_hz} Hz cannot make the 8 MHz waveform; \
                 any from 16 to 125 MHz can"
            )));
        }
        Ok(waveform)
    }

    /// How far an edge can be from its place in its byte. A bit lasts 125 ns.
    pub fn edge_error(&self) -> Duration {
        let error = |bits: u32| {
            let actual = self.samples_in(bits) as f64 / f64::from(self.clock_hz);
            Duration::from_secs_f64((actual - f64::from(bits) / f64::from(BUS_BAUD)).abs())
        };
        (1..=8).map(error).max().unwrap_or_default()
    }

    fn samples_in(&self, bits: u32) -> usize {
        let baud = u64::from(BUS_BAUD);
        ((u64::from(bits) * u64::from(self.clock_hz) + baud / 2) / baud) as usize
    }

    /// Draws one byte, and `idle` bits after it.
    fn draw(&mut self, byte: u8, idle: u32) {
        let start = self.length;
        self.length += self.samples_in(8 + idle);
        self.samples.resize(self.length.div_ceil(8), u8::MAX);
        for bit in (0..8).filter(|bit| byte << bit & 0x80 == 0) {
            for sample in start + self.samples_in(bit)..start + self.samples_in(bit + 1) {
                self.samples[sample / 8] &= !(0x80 >> (sample % 8));
            }
        }
    }

    fn transfer(&mut self, transactions: &[[u8; LENGTH]]) -> io::Result<()> {
        self.samples.clear();
        self.length = self.samples_in(IDLE_BETWEEN_TRANSACTIONS);
        for [fields @ .., last] in transactions {
            for &byte in fields {
                self.draw(byte, IDLE_BETWEEN_BYTES);
            }
            self.draw(*last, IDLE_BETWEEN_TRANSACTIONS);
        }
        self.samples
            .resize(self.samples.len().max(SHORTEST_TRANSFER), u8::MAX);
        if self.inverted {
            self.samples
                .iter_mut()
                .for_each(|samples| *samples ^= u8::MAX);
        }
        self.bus.write(&self.samples).map_err(failed)
    }
}

fn failed(error: impl Display) -> io::Error {
    io::Error::other(error.to_string())
}

impl<S: SpiBus<Error: Display>> Write for SpiWaveform<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let each = 4 * self.samples_in(8 + IDLE_BETWEEN_BYTES)
            + self.samples_in(8 + IDLE_BETWEEN_TRANSACTIONS);
        let room = 8 * LONGEST_TRANSFER - self.samples_in(IDLE_BETWEEN_TRANSACTIONS);
        let mut wire = std::mem::take(&mut self.pending);
        wire.extend(bytes);
        let (whole, rest) = wire.as_chunks();
        for transactions in whole.chunks(room / each) {
            self.transfer(transactions)?;
        }
        self.pending = rest.to_vec();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.bus.flush().map_err(failed)
    }
}
