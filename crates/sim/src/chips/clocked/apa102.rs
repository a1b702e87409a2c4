//! An APA102 chain: after 32 zeros, each pixel keeps the first 32 bits that begin with a one.
//!
//! The datasheet gives the frames. How they travel down the chain is as measured in "Understanding the
//! APA102 Superled", on cpldcpu.com.

use std::collections::VecDeque;
use std::time::Duration;

use pdled_pdb::Timestamp;

use crate::chips::{ClockLimit, Transfer, VirtualChip};
use crate::log::Log;
use crate::{Edge, Signal};

/// The chip is sold as good for 30 MHz.
const MIN_PERIOD: Duration = Duration::from_nanos(33);

/// When a pixel shows the word that it has kept.
#[derive(Clone, Copy)]
pub enum Update {
    AtOnce,
    AfterStartFrame,
}

struct Apa102 {
    update: Update,
    /// The words that wait for a start frame, nearest pixel first.
    held: Vec<u32>,
    pixels: usize,
    /// What a fully lit emitter reads as.
    top: u64,
    /// Rises of the clock so far.
    clocks: u64,
    /// Zeros in a row, outside any pixel's bits.
    zeros: u32,
    /// The bits of an unfinished pixel; the first is a one.
    word: u32,
    /// The pixel that takes the next word. Nothing is known before the first start frame.
    next: Option<usize>,
    /// Each word on its way, with its pixel and the clock at which it is shown.
    travelling: VecDeque<(u64, usize, u32)>,
    /// The pixels of a frame that has ended, until all of them show it.
    ended: Option<usize>,
    clock: ClockLimit,
}

pub fn build(emitters: usize, bits: u8, log: &mut Log) -> Box<dyn VirtualChip> {
    chain(Update::AtOnce, emitters, bits, log)
}

pub fn chain(update: Update, emitters: usize, bits: u8, log: &mut Log) -> Box<dyn VirtualChip> {
    let pixels = emitters.div_ceil(3);
    log.reserve(3 * pixels);
    Box::new(Apa102 {
        update,
        held: Vec::with_capacity(pixels),
        pixels,
        top: (1 << bits) - 1,
        clocks: 0,
        zeros: 0,
        word: 0,
        next: None,
        travelling: VecDeque::with_capacity(2 * pixels),
        ended: None,
        clock: ClockLimit::new(MIN_PERIOD),
    })
}

impl Apa102 {
    fn take_bit(&mut self, time: Timestamp, one: bool, log: &mut Log) {
        self.clocks += 1;
        if self.word == 0 && !one {
            self.zeros = self.zeros.saturating_add(1);
            if self.zeros == 32 {
                self.start_frame();
            }
        } else {
            self.zeros = 0;
            self.word = self.word << 1 | u32::from(one);
            if self.word >> 31 == 1 {
                self.end_word(time, log);
            }
        }
        while let Some((_, pixel, word)) = self.travelling.pop_front_if(|bit| bit.0 <= self.clocks)
        {
            self.show(time, pixel, word, log);
        }
        if let Some(pixels) = self.ended.take_if(|_| self.travelling.is_empty()) {
            log.set_length(3 * pixels);
            log.end_frame(time);
        }
    }

    fn start_frame(&mut self) {
        for (pixel, word) in self.held.drain(..).enumerate() {
            self.travelling
                .push_back((self.clocks + 1 + delay(pixel), pixel, word));
        }
        self.ended = self
            .next
            .replace(0)
            .filter(|&pixels| pixels > 0)
            .or(self.ended);
    }

    fn end_word(&mut self, time: Timestamp, log: &mut Log) {
        let word = std::mem::take(&mut self.word);
        let Some(pixel) = self.next else {
            return log.violation(time, "a pixel comes before any start frame", None);
        };
        if word >> 29 != 0b111 {
            log.violation(time, "a pixel does not begin with three ones", None);
        }
        if pixel < self.pixels {
            let arrival = self.clocks + delay(pixel);
            match self.update {
                Update::AtOnce => self.travelling.push_back((arrival, pixel, word)),
                Update::AfterStartFrame => self.held.push(word),
            }
            self.next = Some(pixel + 1);
        }
    }

    /// The light of each emitter is its byte of 255, times the pixel's field of 31.
    fn show(&self, time: Timestamp, pixel: usize, word: u32, log: &mut Log) {
        let [first, bytes @ ..] = word.to_be_bytes();
        for (emitter, byte) in (3 * pixel..).zip(bytes) {
            let light = u64::from(first & 31) * u64::from(byte) * self.top;
            log.show(time, emitter, ((light + 255 * 31 / 2) / (255 * 31)) as u16);
        }
    }
}

/// The clocks that data takes to reach a pixel: each one before it adds half.
fn delay(pixel: usize) -> u64 {
    pixel.div_ceil(2) as u64
}

impl VirtualChip for Apa102 {
    fn edge(&mut self, Edge { time, signal, high }: Edge, log: &mut Log) {
        if signal == Signal::Clock && high {
            self.clock.check_rise(time, log);
            self.take_bit(time, log.is_high(Signal::Data), log);
        }
    }

    fn transfer(&mut self, transfer: Transfer<'_>, log: &mut Log) {
        self.clock.check_transfer(transfer, log);
        for (count, byte) in (1..).zip(transfer.bytes) {
            let time = transfer.time_of(8 * count);
            (0..8).for_each(|bit| self.take_bit(time, byte << bit & 0x80 != 0, log));
        }
    }
}
