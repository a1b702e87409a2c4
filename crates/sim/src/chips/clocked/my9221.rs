//! An MY9221 chain: one long shift register, and a latch worked by the data line.

use std::time::Duration;

use pdled_pdb::Timestamp;

use crate::chips::VirtualChip;
use crate::log::Log;
use crate::{Edge, Event, Signal};

const CHANNELS: usize = 12;
const BLOCK_BITS: usize = 16 * (1 + CHANNELS);
const MIN_EDGE_GAP: Duration = Duration::from_nanos(50);
const LATCH_GAP: Duration = Duration::from_micros(220);
const PULSE_HIGH: Duration = Duration::from_nanos(70);
const PULSE_LOW: Duration = Duration::from_nanos(230);
/// No source says what a pause does. The worst is assumed, from a little short of the latch's
/// own gap: it spoils every bit in the chain, and it restarts the count of latch pulses.
const HARMFUL_PAUSE: Duration = Duration::from_micros(200);

struct My9221 {
    /// A ring, whose oldest bit is at `head` and in the farthest chip.
    register: Vec<bool>,
    head: usize,
    /// Bits shifted in since the last pause.
    unspoiled_bits: usize,
    bits: u8,
    clock_moved: Option<Timestamp>,
    data_moved: Option<Timestamp>,
    /// Rises of data since the clock moved or data rested.
    pulses: u8,
    /// Both lines had rested for the latch's gap before the first of those pulses.
    armed: bool,
    latched: Option<Timestamp>,
}

pub fn build(emitters: usize, bits: u8, log: &mut Log) -> Box<dyn VirtualChip> {
    let chips = emitters.div_ceil(CHANNELS).max(1);
    log.set_length(chips * CHANNELS);
    Box::new(My9221 {
        register: vec![false; chips * BLOCK_BITS],
        head: 0,
        unspoiled_bits: 0,
        bits,
        clock_moved: None,
        data_moved: None,
        pulses: 0,
        armed: false,
        latched: None,
    })
}

impl My9221 {
    fn chips(&self) -> usize {
        self.register.len() / BLOCK_BITS
    }

    fn shift(&mut self, time: Timestamp, log: &mut Log) {
        log.require(
            time,
            self.clock_moved,
            MIN_EDGE_GAP,
            "clock edges are too close",
        );
        if let latched @ Some(_) = self.latched.take() {
            let recovery = Duration::from_nanos(200 + 10 * self.chips() as u64);
            log.require(
                time,
                latched,
                recovery,
                "the clock moves too soon after a latch",
            );
        }
        if self
            .clock_moved
            .is_some_and(|moved| time - moved >= HARMFUL_PAUSE)
        {
            self.unspoiled_bits = 0;
        }
        self.register[self.head] = log.is_high(Signal::Data);
        self.head += 1;
        if self.head == self.register.len() {
            self.head = 0;
        }
        self.unspoiled_bits = self.unspoiled_bits.saturating_add(1);
        self.clock_moved = Some(time);
        self.pulses = 0;
    }

    fn data_edge(&mut self, time: Timestamp, high: bool, log: &mut Log) {
        let rest = time - self.clock_moved.max(self.data_moved).unwrap_or_default();
        let since = self.data_moved.replace(time);
        if rest >= HARMFUL_PAUSE {
            self.pulses = 0;
        }
        if high {
            if self.pulses == 0 {
                self.armed = rest >= LATCH_GAP;
            } else {
                log.require(time, since, PULSE_LOW, "latch pulses are too close");
            }
            self.pulses += 1;
        } else if self.pulses > 0 {
            log.require(time, since, PULSE_HIGH, "a latch pulse is too short");
            if self.pulses == 4 {
                self.pulses = 0;
                self.latch(time, log);
            }
        }
    }

    /// Word 0 is the oldest. Bits from before a pause read wrong.
    fn word(&self, index: usize) -> u16 {
        let length = self.register.len();
        (16 * index..16 * (index + 1)).fold(0, |word, place| {
            let spoiled = length - place > self.unspoiled_bits;
            word << 1 | u16::from(self.register[(self.head + place) % length] != spoiled)
        })
    }

    fn latch(&mut self, time: Timestamp, log: &mut Log) {
        if !self.armed {
            return log.violation(time, "latch pulses came without 220 µs of rest", None);
        }
        let mut fault = None;
        let mut command = 0;
        for (block, chip) in (0..self.chips()).rev().enumerate() {
            let first = block * (1 + CHANNELS);
            command = self.word(first);
            let bits = [8, 12, 14, 16][usize::from(command >> 8 & 3)];
            if command >> 11 != 0 || bits != self.bits {
                fault = Some("a command word has the wrong depth, or reserved bits");
            }
            let top = u16::MAX >> (16 - bits);
            for (place, channel) in (0..CHANNELS).rev().enumerate() {
                let word = self.word(first + 1 + place);
                if word > top {
                    fault = fault.or(Some("a level has more bits than the depth"));
                }
                log.show(time, chip * CHANNELS + channel, word & top);
            }
        }
        if self.unspoiled_bits < self.register.len() {
            fault = Some("the latched frame was short, or spoiled by a pause");
        }
        if let Some(what) = fault {
            log.violation(time, what, None);
        }
        log.note(time, Event::Command(command));
        log.end_frame(time);
        self.latched = Some(time);
    }
}

impl VirtualChip for My9221 {
    fn edge(&mut self, edge: Edge, log: &mut Log) {
        match edge.signal {
            Signal::Clock => self.shift(edge.time, log),
            _ => self.data_edge(edge.time, edge.high, log),
        }
    }
}
