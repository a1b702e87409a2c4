//! A WS281x chain, which reads bits from the widths of pulses.

use std::ops::RangeInclusive;
use std::time::Duration;

use pdled_pdb::{Timestamp, WsTicks};

use super::{Transfer, VirtualChip};
use crate::log::Log;
use crate::{Edge, PulseTimes};

/// Datasheets allow this much either way on a nominal time.
const TOLERANCE: u64 = 150;
/// An older WS2812B was seen to end the frame after a low of this length.
const LONGEST_LOW: u64 = 10_000;
/// A line that is stuck high for longer is reported as this.
const LONGEST_PULSE: Duration = Duration::from_secs(1);
/// No chip of the family reads bits at other rates.
const POSSIBLE_PERIODS: RangeInclusive<u64> = 500..=LONGEST_LOW;

/// What the chain accepts, in nanoseconds.
#[derive(Clone, Debug)]
struct Limits {
    zero_high: RangeInclusive<u64>,
    one_high: RangeInclusive<u64>,
    one_low: RangeInclusive<u64>,
    period: RangeInclusive<u64>,
    /// A longer pulse is a one.
    threshold: u64,
    longest_low: u64,
    reset: u64,
}

fn around(nominal: u64) -> RangeInclusive<u64> {
    nominal.saturating_sub(TOLERANCE)..=nominal + TOLERANCE
}

impl Limits {
    fn datasheet(chip: &str) -> Self {
        let (zero_high, one_high, one_low, reset_us) = match chip {
            "ws2811-400" => (around(500), around(1200), around(1300), 50),
            "ws2811" => (220..=380, 580..=1600, 220..=420, 280),
            "ws2812" => (200..=500, 550..=850, 450..=750, 50),
            "ws2812b" => (250..=550, 650..=950, 300..=600, 50),
            "ws2812b-v5" => (220..=380, 580..=1000, 580..=1000, 280),
            "ws2813" => (300..=450, 750..=1000, 300..=LONGEST_LOW, 300),
            "ws2815" => (220..=380, 580..=1600, 220..=420, 300),
            "sk6812" => (150..=450, 450..=750, 450..=750, 80),
            "ws2814" => (220..=380, 580..=1000, 580..=1000, 280),
            "ws2805" => (220..=380, 580..=1000, 580..=1000, 280),
            "sk6812-rgb" => (around(300), around(600), around(600), 80),
            _ => panic!("the virtual WS281x has no datasheet for {chip}"),
        };
        Self {
            threshold: zero_high.end().midpoint(*one_high.start()),
            period: one_high.start() + one_low.start()..=2 * LONGEST_LOW,
            zero_high,
            one_high,
            one_low,
            longest_low: LONGEST_LOW,
            reset: reset_us * 1000,
        }
    }

    /// The limits around a T0H, T1H and period that the board file or the master asked for.
    fn asked(&self, [zero, one, period]: [u64; 3]) -> Self {
        Self {
            zero_high: around(zero),
            one_high: around(one),
            one_low: 0..=LONGEST_LOW,
            period: around(period),
            threshold: zero.midpoint(one),
            ..*self
        }
    }

    /// The same limits in whole bits of an SPI clock, so that decoding needs no division.
    fn in_samples(&self, hz: u32) -> Self {
        let most = |nanos: u64| nanos * u64::from(hz) / 1_000_000_000;
        let least = |nanos: u64| (nanos * u64::from(hz)).div_ceil(1_000_000_000);
        let range = |range: &RangeInclusive<u64>| least(*range.start())..=most(*range.end());
        Self {
            zero_high: range(&self.zero_high),
            one_high: range(&self.one_high),
            one_low: range(&self.one_low),
            period: range(&self.period),
            threshold: most(self.threshold),
            longest_low: most(self.longest_low),
            reset: least(self.reset),
        }
    }
}

pub struct Ws281x {
    /// From the board file.
    own: Limits,
    limits: Limits,
    received: Vec<u8>,
    /// The bits of an unfinished byte, behind a leading 1.
    partial: u16,
    /// When the line last fell, while a frame is waiting for its reset.
    fell: Option<Timestamp>,
    /// On a pin: when the pulse before the last began, and when the last did.
    rises: [Option<Timestamp>; 2],
    /// When a line that idles high fell, until the first pulse after that.
    idled_until: Option<Timestamp>,
}

impl Ws281x {
    pub fn new(chip: &str, custom: Option<PulseTimes>) -> Self {
        let mut own = Limits::datasheet(chip);
        if let Some(timing) = custom {
            let nanos = |time: Duration| time.as_nanos() as u64;
            own = own.asked([timing.zero_high, timing.one_high, timing.period].map(nanos));
            own.reset = own.reset.max(nanos(timing.reset));
        }
        Self {
            limits: own.clone(),
            own,
            received: Vec::new(),
            partial: 1,
            fell: None,
            rises: [None; 2],
            idled_until: None,
        }
    }

    fn latch(&mut self, fell: Timestamp, log: &mut Log) {
        let time = fell + Duration::from_nanos(self.limits.reset);
        if std::mem::replace(&mut self.partial, 1) != 1 {
            log.violation(time, "the frame ends in the middle of a byte", None);
        }
        log.show_frame(time, &self.received);
        self.received.clear();
        self.fell = None;
    }

    /// Checks a pulse against the limits, and reads its bit. The pulse, the `last` one and `limits`
    /// are all in samples of `transfer`.
    #[inline(always)]
    fn take_pulse(
        &mut self,
        transfer: Transfer<'_>,
        limits: &Limits,
        last: Option<(u64, u64)>,
        (rise, fall): (u64, u64),
        log: &mut Log,
    ) {
        let mut report = |what, samples| {
            log.violation(transfer.time_of(rise), what, Some(transfer.span(samples)));
        };
        let high = fall - rise;
        let one = high > limits.threshold;
        if one && !limits.one_high.contains(&high) {
            report("T1H is out of range", high);
        } else if !one && !limits.zero_high.contains(&high) {
            report("T0H is out of range", high);
        }
        match last {
            Some((rose, fell)) if rise - fell <= limits.longest_low => {
                if fell - rose > limits.threshold && !limits.one_low.contains(&(rise - fell)) {
                    report("T1L is out of range", rise - fell);
                } else if !limits.period.contains(&(rise - rose)) {
                    report("the bit period is out of range", rise - rose);
                }
            }
            _ => {
                self.fell = last.map(|(_, fell)| transfer.time_of(fell)).or(self.fell);
                let time = transfer.time_of(rise);
                self.settle(time, log);
                let low = self.idled_until.take().map(|fell| time - fell);
                if low.is_some_and(|low| low < Duration::from_nanos(self.limits.reset)) {
                    log.violation(time, "no reset follows the line's high idle", low);
                    self.take_bit(true);
                }
                if let Some(fell) = self.fell {
                    let what = "a low is too long for a bit, and too short for a reset";
                    log.violation(time, what, Some(time - fell));
                }
            }
        }
        self.take_bit(one);
    }

    #[inline]
    fn take_bit(&mut self, one: bool) {
        self.partial = self.partial << 1 | u16::from(one);
        if self.partial > 0xFF {
            self.received.push(self.partial as u8);
            self.partial = 1;
        }
    }
}

/// Calls `pulse` with the first sample of each run of ones, and the first after it.
#[inline]
fn for_each_pulse(bytes: &[u8], mut pulse: impl FnMut(u64, u64)) {
    let (mut rise, mut was_high) = (None, 0);
    for (base, chunk) in (0..).step_by(64).zip(bytes.chunks(8)) {
        let mut padded = [0; 8];
        padded[..chunk.len()].copy_from_slice(chunk);
        let samples = u64::from_be_bytes(padded).reverse_bits();
        let mut edges = samples ^ (samples << 1 | was_high);
        was_high = samples >> 63;
        while edges != 0 {
            let sample = base + u64::from(edges.trailing_zeros());
            edges &= edges - 1;
            match rise.take() {
                Some(rise) => pulse(rise, sample),
                None => rise = Some(sample),
            }
        }
    }
    if let Some(rise) = rise {
        pulse(rise, 8 * bytes.len() as u64);
    }
}

impl VirtualChip for Ws281x {
    fn edge(&mut self, Edge { time, high, .. }: Edge, log: &mut Log) {
        if high {
            self.rises = [self.rises[1], Some(time)];
            return;
        }
        let [before, Some(rose)] = self.rises else {
            return;
        };
        let longest_low = Duration::from_nanos(LONGEST_LOW);
        let last = before.zip(self.fell.filter(|&fell| rose - fell <= longest_low));
        let start = last.map_or(rose, |(before, _)| before);
        let sample = |time: Timestamp| (time - start).min(LONGEST_PULSE).as_nanos() as u64;
        let nanoseconds = Transfer {
            start,
            hz: 1_000_000_000,
            bytes: &[],
        };
        let last = last.map(|(before, fell)| (sample(before), sample(fell)));
        let pulse = (sample(rose), sample(time));
        self.take_pulse(nanoseconds, &self.limits.clone(), last, pulse, log);
        self.fell = Some(time);
    }

    fn transfer(&mut self, transfer: Transfer<'_>, log: &mut Log) {
        let limits = self.limits.in_samples(transfer.hz);
        let mut last: Option<(u64, u64)> = None;
        for_each_pulse(transfer.bytes, |rise, fall| {
            self.take_pulse(transfer, &limits, last, (rise, fall), log);
            last = Some((rise, fall));
        });
        self.fell = last.map(|(_, fell)| transfer.time_of(fell)).or(self.fell);
    }

    /// So long a high reads as a one, which only a whole reset clears.
    fn leave_high_idle(&mut self, time: Timestamp) {
        self.idled_until = Some(time);
    }

    fn announce(&mut self, ticks: WsTicks) {
        let nanos = |ticks: u16| u64::from(ticks) * 1000 / 32;
        let times @ [zero, one, period] =
            [ticks.zero_high, ticks.one_high, ticks.period].map(nanos);
        if (ticks.zero_high, ticks.one_high, ticks.period) == (13, 24, 40) {
            self.limits = self.own.clone();
        } else if 0 < zero && zero < one && one < period && POSSIBLE_PERIODS.contains(&period) {
            self.limits = self.own.asked(times);
        } else {
            return;
        }
        self.limits.reset = self.own.reset.max(nanos(ticks.reset));
    }

    fn settle(&mut self, now: Timestamp, log: &mut Log) {
        let reset = Duration::from_nanos(self.limits.reset);
        if let Some(fell) = self.fell.filter(|&fell| now - fell >= reset) {
            self.latch(fell, log);
        }
    }
}
