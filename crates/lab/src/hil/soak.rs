//! Keeps the link full for a long time, and measures loss and latency.

use std::time::Duration;

use pdled_linux::{Clock, SystemClock};

use super::Case;
use super::cases::random_frames;
use super::pins::percentile;
use super::rig::Rig;
use super::verdict::{CaseResult, ensure};

/// Each round is a burst of this length, then one command that is timed.
const BURST: Duration = Duration::from_millis(100);

#[derive(Default)]
struct Figures {
    sent: u64,
    lost: u64,
    /// Rounds that lost nothing, and still left a register wrong.
    corrupted: u64,
    latencies: Vec<Duration>,
}

/// The one case of a soak run. An interruption ends it early, with the figures so far.
pub fn soak(length: Duration) -> Case {
    Case::new("soak/loss-and-latency", move |rig| {
        let end = SystemClock.now() + length;
        let stop = rig.stop.take();
        let mut figures = Figures::default();
        let mut random = fastrand::Rng::with_seed(0);
        loop {
            round(rig, &mut random, &mut figures)?;
            if SystemClock.now() >= end || stop.as_ref().is_some_and(|stop| stop.requested()) {
                break;
            }
        }
        let text = figures.describe();
        ensure(figures.lost + figures.corrupted == 0, || text.clone())?;
        rig.notes.push(text);
        Ok(())
    })
}

fn round(rig: &mut Rig, random: &mut fastrand::Rng, figures: &mut Figures) -> CaseResult {
    let burst = (f64::from(rig.rate) * BURST.as_secs_f64()) as usize;
    for (count, timed) in [(burst, false), (1, true)] {
        let mut expected = rig.seen().registers.clone();
        let commands = random_frames(random, count, &mut expected)?;
        let start = SystemClock.now();
        rig.send(&commands)?;
        let missing = rig.missing()?;
        let answered = SystemClock.now();
        figures.sent += commands.len() as u64;
        figures.lost += missing;
        if missing > 0 {
            rig.rendezvous()?;
            continue;
        }
        figures.corrupted +=
            u64::from(rig.seen().registers != expected && rig.seen().fades.is_empty());
        if timed {
            // The node says how long ago the last write came, which takes our polling out of
            // the figure. The answer's way back stays in, so this errs on the slow side.
            let age = rig.state.bus.silent_ms.unwrap_or_default() / 1e3;
            let age = Duration::try_from_secs_f64(age).unwrap_or_default();
            figures.latencies.push(answered - age - start);
        }
    }
    // Unread edges would pile up.
    rig.pins.restart()
}

impl Figures {
    fn describe(&mut self) -> String {
        self.latencies.sort_unstable();
        let [p50, p90, p99, max] = [0.5, 0.9, 0.99, 1.0]
            .map(|share| percentile(&self.latencies, share).as_secs_f64() * 1e3);
        format!(
            "sent {}, lost {} ({:.4}%), corrupted rounds {}; latency of {} commands: p50 {p50:.2} ms, \
             p90 {p90:.2} ms, p99 {p99:.2} ms, max {max:.2} ms",
            self.sent,
            self.lost,
            100.0 * self.lost as f64 / self.sent.max(1) as f64,
            self.corrupted,
            self.latencies.len(),
        )
    }
}
