//! Judges a DMX512 line and a relay's pin.

use std::time::Duration;

use super::capture::Run;
use super::verdict::{Activity, until_settled};
use super::{Ask, Check, Fault, Finding, Probe, median, said};

/// In nanoseconds, from ANSI E1.11: what a sender must give at least.
const LEAST_BREAK: f64 = 92_000.0;
const LEAST_MARK: f64 = 12_000.0;
/// The start bit and the eight zeros of the start code.
const START_CODE: f64 = 36_000.0;
/// The standard allows 245,000 to 255,000 baud.
const CLOCK_ERROR: f64 = 0.02;
/// No slot is low for so long, even at half its rate.
const LONGER_THAN_A_SLOT: f64 = 80_000.0;
const ENOUGH_FRAMES: usize = 5;

/// A pin that sends DMX512 frames.
#[derive(Clone, Copy, Debug)]
pub struct DmxLine(pub u8);

impl DmxLine {
    /// Watches the pin until it can say. `None` if the user has stopped the test.
    pub fn judge(self, probe: &mut dyn Probe) -> Option<Vec<Check>> {
        let ask = Ask {
            stall: Duration::from_micros(1),
            ..Ask::at_full_speed([self.0], Duration::from_millis(250))
        };
        let (mut activity, mut starts) = (Activity::default(), Vec::new());
        until_settled(|_| {
            let capture = probe.capture(ask)?;
            activity.add(&capture);
            starts.extend(frame_starts(&capture.runs));
            let mut checks = vec![activity.check(&[self.0])];
            if checks[0].finding == Finding::Pass {
                checks.push(timing(&starts, probe.interval().as_nanos() as f64));
            }
            Some(checks)
        })
    }
}

/// The break, the mark and the start code of each frame whose start code was seen whole. The first
/// two are only to be long enough, so holes within them do no harm.
fn frame_starts(runs: &[Run]) -> Vec<[f64; 3]> {
    let levels = Vec::from_iter(runs.chunk_by(|a, b| a.levels == b.levels));
    let length = |same: &[Run]| (same[same.len() - 1].end - same[0].start) as f64;
    let start = |parts: &[&[Run]]| {
        let &[pause, mark, [code], [stop, ..]] = parts else {
            return None;
        };
        let is_break =
            pause[0].levels == 0 && pause.iter().any(|run| run.length() > LONGER_THAN_A_SLOT);
        let is_whole = pause[pause.len() - 1].meets(&mark[0])
            && mark[mark.len() - 1].meets(code)
            && code.meets(stop);
        (is_break && is_whole).then(|| [length(pause), length(mark), code.length()])
    };
    levels.windows(4).filter_map(start).collect()
}

fn timing(starts: &[[f64; 3]], grain: f64) -> Check {
    let usual = [0, 1, 2].map(|part| median(starts.iter().map(|start| start[part])));
    let ([Some(pause), Some(mark), Some(code)], ENOUGH_FRAMES..) = (usual, starts.len()) else {
        return Check::unseen("timing");
    };
    let finding = if (code - START_CODE).abs() > START_CODE * CLOCK_ERROR + grain {
        Finding::Fail(Fault::Clock)
    } else if pause + grain < LEAST_BREAK || mark + grain < LEAST_MARK {
        Finding::Fail(Fault::Timing)
    } else {
        Finding::Pass
    };
    let detail = format!(
        "a break of {}, a mark of {}, and bits of {}",
        said(pause),
        said(mark),
        said(code / 9.0)
    );
    Check::new("timing", finding, detail)
}

/// A pin that should stand at one level.
#[derive(Clone, Copy, Debug)]
pub struct SteadyPin {
    /// Its number.
    pub pin: u8,
    /// Its level.
    pub high: bool,
}

impl SteadyPin {
    /// `None` if the user has stopped the test.
    pub fn judge(self, name: &'static str, probe: &mut dyn Probe) -> Option<Check> {
        let capture =
            probe.capture(Ask::at_full_speed([self.pin], Duration::from_millis(50)).gently())?;
        let Some(is_high) = capture.runs.last().map(|run| run.levels != 0) else {
            return Some(Check::unseen(name));
        };
        let detail = format!(
            "GPIO {} is {}",
            self.pin,
            if is_high { "high" } else { "low" }
        );
        Some(match is_high == self.high {
            true => Check::new(name, Finding::Pass, detail),
            false => Check::new(name, Finding::Fail(Fault::Stuck(self.pin)), detail),
        })
    }
}
