//! What a judge says.

use super::Capture;

/// What is wrong with a signal. Its cause depends on what sends it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// This pin never moves.
    Stuck(u8),
    /// Everything is too fast, or too slow.
    Clock,
    /// The signal pauses in the middle of a frame.
    Gap,
    /// The chip or motor would not take pulses of this shape.
    Timing,
    /// The signal is well formed, but is not the one that was sent.
    Data,
}

/// How one check came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    /// It was seen to be right.
    Pass,
    /// It was seen to be wrong.
    Fail(Fault),
    /// Too little was seen whole this time.
    Unseen,
    /// This model reads its pins too slowly ever to see it.
    TooFast,
}

/// One property of a signal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Check {
    /// `pins`, `timing`, `gaps`, `bytes`, `pulses`, `steps`, `on` or `off`.
    pub name: &'static str,
    /// How it came out.
    pub finding: Finding,
    /// What was measured, in words.
    pub detail: String,
}

/// How all the checks of one output came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// All that this model can see of it was seen, and was right.
    Pass,
    /// The first fault.
    Fail(Fault),
    /// Nothing wrong was seen, but too little to pass it.
    NotMeasurable,
}

pub(super) const PINS: &str = "pins";

impl Check {
    pub(super) fn new(name: &'static str, finding: Finding, detail: impl Into<String>) -> Self {
        Self {
            name,
            finding,
            detail: detail.into(),
        }
    }

    pub(super) fn unseen(name: &'static str) -> Self {
        let why = "too little was seen between interrupts; a machine that does less sees more";
        Self::new(name, Finding::Unseen, why)
    }
}

impl Outcome {
    /// Pins that merely move do not pass an output.
    pub fn of(checks: &[Check]) -> Self {
        let fault = checks.iter().find_map(|check| match check.finding {
            Finding::Fail(fault) => Some(Self::Fail(fault)),
            _ => None,
        });
        let is_seen = |check: &Check| check.finding == Finding::Pass && check.name != PINS;
        let is_missed = |check: &Check| check.finding == Finding::Unseen;
        fault.unwrap_or(
            match checks.iter().any(is_seen) && !checks.iter().any(is_missed) {
                true => Self::Pass,
                false => Self::NotMeasurable,
            },
        )
    }
}

/// Which pins have been seen to move.
#[derive(Default)]
pub(super) struct Activity {
    /// The pins that were ever high, and those that were ever low.
    high: u32,
    low: u32,
    watched: f64,
}

impl Activity {
    /// A pin is stuck only if it was watched for this many nanoseconds.
    const PATIENCE: f64 = 200e6;

    pub fn add(&mut self, capture: &Capture) {
        for run in &capture.runs {
            (self.high, self.low) = (self.high | run.levels, self.low | !run.levels);
        }
        self.watched += capture.watched();
    }

    pub fn check(&self, pins: &[u8]) -> Check {
        let still = pins
            .iter()
            .find(|&pin| (self.high & self.low) >> pin & 1 == 0);
        let Some(&pin) = still else {
            let numbers = Vec::from_iter(pins.iter().map(u8::to_string)).join(" and ");
            return Check::new(PINS, Finding::Pass, format!("a signal on GPIO {numbers}"));
        };
        if self.watched < Self::PATIENCE {
            return Check::unseen(PINS);
        }
        let level = if self.high >> pin & 1 == 1 {
            "high"
        } else {
            "low"
        };
        let detail = format!("GPIO {pin} stays {level}");
        Check::new(PINS, Finding::Fail(Fault::Stuck(pin)), detail)
    }
}

pub(super) const ROUNDS: u32 = 16;

/// Calls `round` until its checks need no more evidence, or it has had its rounds.
pub(super) fn until_settled(
    mut round: impl FnMut(u32) -> Option<Vec<Check>>,
) -> Option<Vec<Check>> {
    let mut checks = Vec::new();
    for number in 0..ROUNDS {
        checks = round(number)?;
        let is_open = checks.iter().any(|check| check.finding == Finding::Unseen);
        if !is_open || matches!(Outcome::of(&checks), Outcome::Fail(_)) {
            break;
        }
    }
    Some(checks)
}
