//! Reads the pins in a loop, and finds the holes that interrupts leave. Times are nanoseconds.

use std::ops::Range;
use std::time::Duration;

use pdled_linux::{Clock, Pads, SystemClock};
use pdled_pdb::Timestamp;

use super::{median, nanos, quantile};

/// At full speed the clock is read about this often: more often would slow the reads down.
const BLOCK: f64 = 4000.0;
/// Less than a WS281x zero.
const SHORT_STALL: Duration = Duration::from_nanos(300);
/// Bounds the memory of one capture.
const MOST_READS: usize = 6 << 20;
/// Long enough for the processor to have left its idle clock.
const CALIBRATION: u64 = 30_000_000;

/// What to capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ask {
    /// Bit n is GPIO n.
    pub pins: u32,
    /// For how long.
    pub span: Duration,
    /// The least pause after each read.
    pub pause: Duration,
    /// Each pause is up to this much longer, at random, so that no read keeps step with a signal.
    pub spread: Duration,
    /// At full speed, reads that are held up for less than this make no hole.
    pub stall: Duration,
}

impl Ask {
    pub(super) fn at_full_speed(pins: impl IntoIterator<Item = u8>, span: Duration) -> Self {
        Self {
            pins: pins.into_iter().fold(0, |mask, pin| mask | 1 << pin),
            span,
            pause: Duration::ZERO,
            spread: Duration::ZERO,
            stall: SHORT_STALL,
        }
    }

    /// Leaves the bus that DMA uses mostly free.
    pub(super) fn gently(self) -> Self {
        let pause = Duration::from_nanos(1000);
        Self { pause, ..self }
    }
}

/// Something that can watch pins.
pub trait Probe {
    /// The time from one read to the next, at full speed.
    fn interval(&self) -> Duration;

    /// `None` if the user has stopped the test.
    fn capture(&mut self, ask: Ask) -> Option<Capture>;
}

/// Pins and a clock: real ones, or a recording.
pub(super) trait Levels {
    fn levels(&mut self) -> u32;
    fn now(&mut self) -> u64;
    fn pause(&mut self, nanos: u64);
}

/// Reads in a row that had the same levels, with no hole among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Run {
    pub levels: u32,
    pub reads: u32,
    pub start: u64,
    pub end: u64,
}

impl Run {
    pub fn length(&self) -> f64 {
        (self.end - self.start) as f64
    }

    /// Whether no hole lies between the two.
    pub fn meets(&self, next: &Self) -> bool {
        self.end == next.start
    }
}

/// What a probe saw.
#[derive(Clone, Debug, Default)]
pub struct Capture {
    pub(super) runs: Vec<Run>,
    /// The longest time between two reads that does not count as a hole.
    pub(super) grain: f64,
}

impl Capture {
    pub(super) fn take(pins: &mut impl Levels, interval: Duration, ask: Ask) -> Self {
        let [interval, pause, spread, span] =
            [interval, ask.pause, ask.spread, ask.span].map(|time| time.as_nanos() as u64);
        let block = match pause + spread {
            0 => (BLOCK as u64 / interval.max(1)).clamp(1, 64) as usize,
            _ => 1,
        };
        let most = (span + span / 4) / (interval + pause + spread / 2).max(1);
        let blocks = (most as usize).min(MOST_READS) / block + 1;
        // Not zeros, so that the pages are there before the first read.
        let (mut reads, mut stamps) = (vec![1; blocks * block], vec![1; blocks + 1]);
        let mut random = fastrand::Rng::with_seed(pins.now());
        stamps[0] = pins.now();
        let (end, mut taken) = (stamps[0] + span, 0);
        for (reads, stamp) in reads.chunks_exact_mut(block).zip(&mut stamps[1..]) {
            reads.fill_with(|| pins.levels() & ask.pins);
            if pause + spread > 0 {
                pins.pause(pause + random.u64(..=spread));
            }
            (*stamp, taken) = (pins.now(), taken + 1);
            if *stamp >= end {
                break;
            }
        }
        Self::of(&reads, block, &stamps[..=taken], nanos(ask.stall))
    }

    /// Each read stands for its share of the time between two stamps.
    fn of(reads: &[u32], block: usize, stamps: &[u64], stall: f64) -> Self {
        let lengths = || {
            let pairs = stamps.windows(2).step_by(stamps.len() / 1000 + 1);
            pairs.map(|pair| (pair[1] - pair[0]) as f64)
        };
        let [low, usual, high] = [0.25, 0.5, 0.75].map(|at| quantile(lengths(), at).unwrap_or(0.0));
        let longest = match block {
            1 => 2.5 * usual,
            _ => usual + stall.max(3.0 * (high - low)),
        };
        let mut runs: Vec<Run> = Vec::new();
        for (reads, stamps) in reads.chunks_exact(block).zip(stamps.windows(2)) {
            let (mut start, length, mut done) = (stamps[0], stamps[1] - stamps[0], 0);
            if length as f64 > longest {
                continue;
            }
            for same in reads.chunk_by(|a, b| a == b) {
                done += same.len();
                let run = Run {
                    levels: same[0],
                    reads: same.len() as u32,
                    start,
                    end: stamps[0] + length * done as u64 / block as u64,
                };
                start = run.end;
                push(&mut runs, run);
            }
        }
        let grain = longest - usual + usual / block as f64;
        Self { runs, grain }
    }

    /// Whether it began before this time, and ended after it.
    pub fn covers(&self, time: Range<Timestamp>) -> bool {
        let ends = self.runs.first().zip(self.runs.last());
        ends.is_some_and(|(first, last)| {
            first.start < time.start.as_nanos() && time.end.as_nanos() < last.end
        })
    }

    /// The runs of one pin alone.
    pub(super) fn of_pin(&self, pin: u8) -> Vec<Run> {
        let mut runs = Vec::new();
        for run in &self.runs {
            let levels = run.levels >> pin & 1;
            push(&mut runs, Run { levels, ..*run });
        }
        runs
    }

    /// The time that was really watched.
    pub(super) fn watched(&self) -> f64 {
        self.runs.iter().map(Run::length).sum()
    }

    /// The longest time that was not.
    pub(super) fn longest_hole(&self) -> f64 {
        let holes = self.runs.windows(2).map(|pair| pair[1].start - pair[0].end);
        holes.max().unwrap_or(0) as f64
    }
}

fn push(runs: &mut Vec<Run>, run: Run) {
    match runs.last_mut() {
        Some(last) if last.levels == run.levels && last.meets(&run) => {
            (last.end, last.reads) = (run.end, last.reads + run.reads);
        }
        _ => runs.push(run),
    }
}

/// The usual time that a read takes, once the processor is at full speed.
pub(super) fn calibrate(pins: &mut impl Levels, warm_up: u64) -> Duration {
    const READS: u32 = 32;
    let mut batch = || {
        let start = pins.now();
        (0..READS).for_each(|_| _ = pins.levels());
        (start, (pins.now() - start) as f64 / f64::from(READS))
    };
    let end = batch().0 + warm_up;
    while batch().0 < end {}
    let usual = median((0..101).map(|_| batch().1));
    Duration::from_nanos(usual.unwrap_or(0.0).ceil() as u64)
}

impl Levels for Pads {
    fn levels(&mut self) -> u32 {
        Pads::levels(self)
    }

    fn now(&mut self) -> u64 {
        SystemClock.now().as_nanos()
    }

    fn pause(&mut self, nanos: u64) {
        SystemClock.wait_until(SystemClock.now() + Duration::from_nanos(nanos));
    }
}

/// Watches this Pi's own pins.
pub struct PadProbe {
    pads: Pads,
    interval: Duration,
}

impl PadProbe {
    /// Takes a moment to time the reads.
    pub fn new(mut pads: Pads) -> Self {
        let interval = calibrate(&mut pads, CALIBRATION);
        Self { pads, interval }
    }
}

impl Probe for PadProbe {
    fn interval(&self) -> Duration {
        self.interval
    }

    fn capture(&mut self, ask: Ask) -> Option<Capture> {
        Some(Capture::take(&mut self.pads, self.interval, ask))
    }
}
