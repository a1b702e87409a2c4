//! Samples simulated wires as a Pi would sample real ones: at its rate, and with holes.

use std::ops::Range;
use std::time::Duration;

use pdled_linux::{Clock, Model, SystemClock};
use pdled_pdb::Timestamp;

use super::capture::{Levels, calibrate};
use super::{Ask, Capture, Probe};
use crate::{Signal, Tap};

/// What takes the processor or the bus away: the mean time between two, and how long each lasts.
/// They are a slow read, the timer, other interrupts, and another program.
const HOLES: [(u64, Range<u64>); 4] = [
    (100_000, 0..400),
    (1_000_000, 5_000..30_000),
    (2_000_000, 2_000..60_000),
    (200_000_000, 300_000..4_000_000),
];
const CLOCK_READ: u64 = 40;

/// The levels of simulated pins over time.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    /// In order: a time in nanoseconds, and the levels from then on. Bit n is GPIO n.
    pub changes: Vec<(u64, u32)>,
}

impl Recording {
    /// What the taps have collected since they were last read, each wire on its GPIO.
    pub fn take(taps: &[(Tap, Vec<(u8, Signal)>)]) -> Self {
        let (mut edges, mut levels) = (Vec::new(), 0);
        for (tap, wires) in taps {
            let taken = tap.take();
            for &(pin, signal) in wires {
                let own = taken.iter().filter(|edge| edge.signal == signal);
                let first = own.clone().next();
                levels |=
                    u32::from(first.map_or_else(|| tap.is_high(signal), |edge| !edge.high)) << pin;
                edges.extend(own.map(|edge| (edge.time.as_nanos(), pin, edge.high)));
            }
        }
        edges.sort_by_key(|&(time, ..)| time);
        let mut changes = vec![(0, levels)];
        changes.extend(edges.into_iter().map(|(time, pin, high)| {
            levels = levels & !(1 << pin) | u32::from(high) << pin;
            (time, levels)
        }));
        Self { changes }
    }
}

/// The reading loop of one model, on virtual time.
pub struct Sampler {
    /// How long a read takes.
    read: Range<u64>,
    /// One step of its clock.
    tick: u64,
    random: fastrand::Rng,
}

impl Sampler {
    /// The rates are those that users have reported of each model.
    pub fn new(model: Model, seed: u64) -> Self {
        let (read, tick) = match model {
            Model::Pi3 | Model::Zero2 => (55..100, 52),
            Model::Pi4 | Model::Generic => (165..186, 19),
            Model::Pi5 => (1000..1500, 19),
        };
        let random = fastrand::Rng::with_seed(seed);
        Self { read, tick, random }
    }

    /// The time from one read to the next, as the loop itself would find it.
    pub fn interval(&mut self) -> Duration {
        calibrate(&mut self.reader(&[], 0), 0)
    }

    /// Captures a recording from `start` on.
    pub fn capture(&mut self, recording: &Recording, start: Timestamp, ask: Ask) -> Capture {
        let interval = self.interval();
        let mut reader = self.reader(&recording.changes, start.as_nanos());
        Capture::take(&mut reader, interval, ask)
    }

    fn reader<'a>(&'a mut self, changes: &'a [(u64, u32)], now: u64) -> Reader<'a> {
        let passed = changes.partition_point(|&(time, _)| time <= now);
        let holes = HOLES.map(|(apart, _)| now + self.random.u64(..2 * apart));
        Reader {
            levels: passed.checked_sub(1).map_or(0, |last| changes[last].1),
            changes: &changes[passed..],
            next_hole: now,
            holes,
            now,
            sampler: self,
        }
    }
}

struct Reader<'a> {
    sampler: &'a mut Sampler,
    /// Those that are still to come.
    changes: &'a [(u64, u32)],
    levels: u32,
    now: u64,
    /// When each of `HOLES` is next due, and the first of those.
    holes: [u64; HOLES.len()],
    next_hole: u64,
}

impl Reader<'_> {
    #[cold]
    fn fall_into_holes(&mut self) {
        let random = &mut self.sampler.random;
        for (due, (apart, lasts)) in self.holes.iter_mut().zip(HOLES) {
            if *due <= self.now {
                self.now += random.u64(lasts);
                *due = self.now + random.u64(..2 * apart);
            }
        }
        self.next_hole = self.holes.into_iter().fold(u64::MAX, u64::min);
    }
}

impl Levels for Reader<'_> {
    #[inline]
    fn levels(&mut self) -> u32 {
        self.now += self.sampler.random.u64(self.sampler.read.clone());
        if self.now >= self.next_hole {
            self.fall_into_holes();
        }
        while let [(time, levels), rest @ ..] = self.changes
            && *time <= self.now
        {
            (self.levels, self.changes) = (*levels, rest);
        }
        self.levels
    }

    fn now(&mut self) -> u64 {
        self.now += CLOCK_READ;
        self.now - self.now % self.sampler.tick
    }

    fn pause(&mut self, nanos: u64) {
        self.now += CLOCK_READ + nanos;
    }
}

/// Watches a bench that runs in real time.
pub struct TapProbe {
    taps: Vec<(Tap, Vec<(u8, Signal)>)>,
    sampler: Sampler,
    interval: Duration,
}

impl TapProbe {
    /// Each tap comes with the GPIO of each of its wires.
    pub fn new(taps: Vec<(Tap, Vec<(u8, Signal)>)>, model: Model) -> Self {
        let mut sampler = Sampler::new(model, 0);
        let interval = sampler.interval();
        Self {
            taps,
            sampler,
            interval,
        }
    }
}

impl Probe for TapProbe {
    fn interval(&self) -> Duration {
        self.interval
    }

    fn capture(&mut self, ask: Ask) -> Option<Capture> {
        // A port may put a frame on its wires a little after the frame has begun.
        const LATE: Duration = Duration::from_millis(20);
        let start = SystemClock.now();
        SystemClock.wait_until(start + ask.span + LATE);
        Some((self.sampler).capture(&Recording::take(&self.taps), start, ask))
    }
}
