//! Evidence from reads that are too slow for single pulses, and come at random times.

use super::bursts::bursts;
use super::{
    CLOCK_ERROR, ENOUGH_FRAMES, Evidence, Measured, PAD_ERROR, PulseChain, gap, no_gap, other_data,
};
use crate::scope::{Capture, Check, Finding, median, quantile, said};

/// The wire is quiet when it has been read low so often that chance would do that this rarely.
const CHANCE: f64 = 1e-9;
/// A mean pulse that is less certain than this says too little.
const USEFUL_ERROR: f64 = 90.0;

pub struct Sampled<'a> {
    chain: &'a PulseChain,
    /// How many low reads in a row mean that the wire is quiet.
    quiet_reads: u32,
    /// The time watched, the reads in it, and the longest that one of them took.
    watched: f64,
    reads: f64,
    grain: f64,
    /// Of each burst that was seen from end to end.
    lengths: Vec<f64>,
    /// By the ones in the byte that was being sent: the reads, and those of them that were high.
    counts: [(f64, f64); 9],
}

impl<'a> Sampled<'a> {
    pub fn new(chain: &'a PulseChain) -> Self {
        let [zero, _, period] = chain.nominal();
        Self {
            chain,
            quiet_reads: CHANCE.log(1.0 - zero / period).ceil() as u32,
            watched: 0.0,
            reads: 0.0,
            grain: 0.0,
            lengths: Vec::new(),
            counts: Default::default(),
        }
    }

    /// The share of a bit for which a zero and a one are high, each with four standard errors.
    /// They are the ends of the straight line through the shares that were counted.
    fn shares(&self) -> Option<[(f64, f64); 2]> {
        let points = (0..)
            .zip(self.counts)
            .map(|(ones, count)| (f64::from(ones) / 8.0, count));
        let sum = |term: &dyn Fn(f64, f64, f64) -> f64| -> f64 {
            points
                .clone()
                .map(|(x, (reads, high))| term(x, reads, high))
                .sum()
        };
        let reads = sum(&|_, reads, _| reads);
        let (mean_x, mean) = (
            sum(&|x, reads, _| x * reads) / reads,
            sum(&|_, _, high| high) / reads,
        );
        let spread = sum(&|x, reads, _| reads * (x - mean_x).powi(2));
        let slope = sum(&|x, _, high| high * (x - mean_x)) / spread;
        let at = |x: f64| {
            // No read varies by more than a quarter.
            let variance = 0.25 * (1.0 / reads + (x - mean_x).powi(2) / spread);
            (mean + slope * (x - mean_x), 4.0 * variance.sqrt())
        };
        (spread > 1.0).then(|| [at(0.0), at(1.0)])
    }

    /// The share of the reads in frames that were high, against that which was sent.
    fn brightness(&self) -> f64 {
        let [zero, one, period] = self.chain.nominal();
        let sent = (0..).zip(self.counts).map(|(ones, (reads, _))| {
            reads * (zero + (one - zero) * f64::from(ones) / 8.0) / period
        });
        self.counts.iter().map(|count| count.1).sum::<f64>() / sent.sum::<f64>()
    }
}

impl Evidence for Sampled<'_> {
    fn add(&mut self, capture: &Capture) {
        self.watched += capture.watched();
        self.reads += capture
            .runs
            .iter()
            .map(|run| f64::from(run.reads))
            .sum::<f64>();
        self.grain = self.grain.max(capture.grain);
        let bytes = self.chain.bytes();
        let all = bursts(&capture.runs, |low| low.reads >= self.quiet_reads);
        for burst in all.iter().filter(|burst| burst.is_whole) {
            self.lengths.push(burst.length());
            // The first and last are high whatever was sent, since they make the burst's ends.
            for run in burst.runs.get(1..burst.runs.len() - 1).unwrap_or_default() {
                let along = (run.start.midpoint(run.end) - burst.start()) as f64 / burst.length();
                if let Some(byte) = bytes.get((along * bytes.len() as f64) as usize) {
                    let (reads, high) = &mut self.counts[byte.count_ones() as usize];
                    *reads += f64::from(run.reads);
                    *high += f64::from(if run.levels == 0 { 0 } else { run.reads });
                }
            }
        }
    }

    fn checks(&self) -> Vec<Check> {
        let (chain, frames) = (self.chain, self.lengths.len());
        let lengths = || self.lengths.iter().copied();
        let (Some(usual), true) = (median(lengths()), frames >= 2 * ENOUGH_FRAMES) else {
            return vec![Check::unseen("gaps"), Check::unseen("timing")];
        };
        let [planned_zero, planned_one, planned] = chain.nominal();
        let (bits, interval) = (chain.bits() as f64, self.watched / self.reads);
        let (frame, quiet) = (planned * bits, f64::from(self.quiet_reads) * interval);
        let longer = quantile(lengths(), 0.75).unwrap_or(usual);
        let pieces = lengths().filter(|&length| length < longer - quiet).count();
        if pieces >= 4 || (0.44..0.54).contains(&(usual / frame)) {
            let shortest = said(lengths().fold(usual, f64::min));
            return gap(format!(
                "frames of {} break into pieces, one of {shortest}",
                said(frame)
            ));
        }
        // At each end, a few reads miss the pulses before one meets a high.
        let missed = interval * planned / planned_zero;
        let (length, length_error) = (
            usual + missed,
            missed * (0.5 + 8.0 / (frames as f64).sqrt()),
        );
        let period = (length / bits, length_error / bits);
        let shares = self.shares();
        let highs = shares.map(|shares| {
            shares.map(|(share, error)| {
                (
                    share * period.0,
                    error * planned + share * period.1 + PAD_ERROR,
                )
            })
        });
        let Some([zero, one]) = highs.filter(|[_, one]| one.1 <= USEFUL_ERROR * period.0 / planned)
        else {
            let few =
                "too few reads met a one: the chain is short or very dim, or the machine busy";
            return vec![Check::new("timing", Finding::Unseen, few)];
        };
        if (one.0 - zero.0) / period.0 < 0.3 * (planned_one - planned_zero) / planned {
            return other_data("the ones that were sent are not there");
        }
        // Another sender's frames can only be held against each other.
        let (right, slack) = match chain.is_own {
            true => (frame, 0.003 * frame + 2.0 * self.grain),
            false => (length, quiet / 2.0),
        };
        let (excess, ratio) = (length - right, length / right);
        let is_off = excess.abs() > CLOCK_ERROR * right + length_error;
        // No clock changes the share of a bit that is high. If that is off too, the bytes are not
        // where they were counted: this is the one piece of each frame that was seen whole.
        let is_shifted = (one.0 / period.0 - planned_one / planned).abs() > one.1 / period.0;
        if is_off && ratio < 1.0 && is_shifted {
            return gap(format!(
                "frames of {} break into pieces, one of {}",
                said(frame),
                said(length)
            ));
        }
        // A slow clock stretches the highs too, and pauses do not.
        if is_off && (ratio < 1.0 || self.brightness() > f64::midpoint(1.0, 1.0 / ratio)) {
            return vec![chain.wrong_clock(period.0)];
        }
        let stretched = lengths().filter(|&length| length > right + slack);
        let gaps = if excess > quiet + length_error {
            let detail = format!(
                "frames take {} longer than their bits, in pauses too short to see",
                said(excess)
            );
            Check::new("gaps", Finding::Unseen, detail)
        } else if let Some(late) = median(stretched.clone()).filter(|_| stretched.count() >= 3) {
            return gap(format!(
                "frames of {} pause for {}",
                said(right),
                said(late + missed - right)
            ));
        } else {
            no_gap(frames, slack + 2.0 * missed)
        };
        let slow = "the pins are read too slowly to see each pulse";
        vec![
            gaps,
            Check::new("bytes", Finding::TooFast, slow),
            chain.timing(Measured { zero, one, period }),
        ]
    }
}
