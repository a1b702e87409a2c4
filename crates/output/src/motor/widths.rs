//! Where a servo's pulse widths come from: its board alone, or its ranked sources.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use pdled_core::handover::Reader;
use pdled_engine::motion::{Aim, ServoMotion};
use pdled_pdb::Timestamp;

use super::plan::ServoPlan;
use super::readings::ServoReading;

/// The nanoseconds of the last pulse on a servo's wire; 0 if none is known. A servo tells nobody
/// where it is, so the next output on that wire sets off from here.
pub type LastPulse = Arc<dyn std::ops::Deref<Target = AtomicU32> + Send + Sync>;

pub struct Widths {
    pub(super) plan: ServoPlan,
    pub(super) reading: Arc<ServoReading>,
    /// What its board asks for; zero is nothing.
    board: Reader<Duration>,
    own: Option<(ServoMotion, LastPulse)>,
}

impl Widths {
    /// `own` is for a servo that has limits.
    pub fn new(
        plan: ServoPlan,
        reading: Arc<ServoReading>,
        board: Reader<Duration>,
        own: Option<(Aim, LastPulse)>,
    ) -> Self {
        let own = own.zip(plan.own).map(|((aim, last), (limits, _))| {
            let pulse = Duration::from_nanos(last.load(Relaxed).into());
            let position = (!pulse.is_zero())
                .then(|| plan.place(pulse.min(plan.max.max(plan.period * 9 / 10))));
            (ServoMotion::new(aim, limits, plan.period, position), last)
        });
        Self {
            plan,
            reading,
            board,
            own,
        }
    }

    /// The next period's width; zero is no pulse. With limits, call it once a period at most.
    pub(super) fn next(&mut self, now: Timestamp) -> Duration {
        let asked = *self.board.read();
        let Some(((motion, last), (_, priority))) = self.own.as_mut().zip(self.plan.own) else {
            return asked;
        };
        let bus = (!asked.is_zero()).then(|| (self.plan.position(asked), priority));
        let width = motion
            .next(bus, now)
            .map(|position| self.plan.pulse(position));
        if let Some(width) = width {
            last.store(width.as_nanos() as u32, Relaxed);
        }
        self.reading.note(width.unwrap_or_default(), None);
        width.unwrap_or_default()
    }

    /// Whether a period that begins now may have a pulse. If not, an order will wake the output.
    pub(super) fn may_pulse(&mut self) -> bool {
        let own = self.own.as_ref();
        !self.board.read().is_zero() || own.is_some_and(|(motion, _)| motion.may_pulse())
    }

    /// When the width may next change without the output being woken.
    pub(super) fn due(&self, now: Timestamp) -> Option<Timestamp> {
        self.own.as_ref()?.0.due(now)
    }

    /// Says that the pulses have ended.
    pub(super) fn halt(&mut self) {
        if let Some((motion, _)) = &mut self.own {
            motion.halt();
            self.reading.note(Duration::ZERO, None);
        }
    }
}
