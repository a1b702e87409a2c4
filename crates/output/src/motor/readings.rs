//! What any thread can read of a motor, without a lock.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU32, AtomicU64};
use std::time::Duration;

use pdled_pdb::Timestamp;
use pdled_pdb::model::Motion;

/// A servo's pulse, and how its output fares.
#[derive(Default)]
pub struct ServoReading {
    pulse_nanos: AtomicU64,
    /// 0 while the pulse is the board's.
    jog_until_nanos: AtomicU64,
    has_failed: AtomicBool,
}

impl ServoReading {
    /// `jog_until` is when the pulse lapses, if it is a jog's.
    pub fn note(&self, pulse: Duration, jog_until: Option<Timestamp>) {
        let (nanos, until) = (pulse.as_nanos() as u64, jog_until.unwrap_or_default());
        self.jog_until_nanos.store(until.as_nanos(), Relaxed);
        self.pulse_nanos.store(nanos, Relaxed);
    }

    /// Zero is none.
    pub fn pulse(&self) -> Duration {
        Duration::from_nanos(self.pulse_nanos.load(Relaxed))
    }

    /// Whether the output's device has failed, and has not been opened since.
    pub fn has_failed(&self) -> bool {
        self.has_failed.load(Relaxed)
    }

    pub fn set_failed(&self, has_failed: bool) {
        self.has_failed.store(has_failed, Relaxed);
    }

    pub fn jog_until(&self) -> Option<Timestamp> {
        let nanos = self.jog_until_nanos.load(Relaxed);
        (nanos > 0).then_some(Timestamp::from_nanos(nanos))
    }
}

/// How far a stepper's output has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// Pulses sent, signed by direction.
    pub sent: i64,
    /// The model's position that the output has caught up with: `sent`, plus any discarded steps.
    pub reached: i64,
    /// Steps that it owes beyond the straight way to the move's end, as it has to turn round.
    pub detour: u64,
    /// How many of the model's discards the output has acted on.
    pub discards: u32,
}

/// A stepper's `Tally`. It outlives the output, so a reload keeps the position.
#[derive(Debug, Default)]
pub struct Odometer {
    sent: AtomicI64,
    reached: AtomicI64,
    detour: AtomicU64,
    discards: AtomicU32,
    /// Times that steps were discarded at the limit switch, counted before `reached` passes them.
    pub blocks: AtomicU32,
    /// The same for steps that were owed while the pins were closed.
    pub outages: AtomicU32,
    /// Times that the driver was put to sleep, and so let go of its load.
    pub sleeps: AtomicU32,
    /// The pins have failed. Whichever output next has them working discards the steps owed by
    /// then, so that they are not sent long after they were asked for.
    pub has_failed: AtomicBool,
}

impl Odometer {
    pub fn store(&self, tally: Tally) {
        self.sent.store(tally.sent, Release);
        self.reached.store(tally.reached, Release);
        self.detour.store(tally.detour, Release);
        self.discards.store(tally.discards, Release);
    }

    /// Reads in the reverse of `store`'s order, so that no field is older than a later one.
    pub fn load(&self) -> Tally {
        let discards = self.discards.load(Acquire);
        let detour = self.detour.load(Acquire);
        let reached = self.reached.load(Acquire);
        let sent = self.sent.load(Acquire);
        Tally {
            sent,
            reached,
            detour,
            discards,
        }
    }

    /// The pulses sent, and the steps by which they lag `motion`.
    pub fn progress(&self, motion: &Motion, now: Timestamp) -> (i64, u64) {
        let tally = self.load();
        let (reached, detour) = match tally.discards == motion.discards {
            true => (tally.reached, tally.detour),
            false => (motion.discarded_at, 0),
        };
        (tally.sent, motion.position(now).abs_diff(reached) + detour)
    }

    /// The steps that `motion` has yet to make, and those by which the pulses lag it.
    pub fn steps_left(&self, motion: &Motion, now: Timestamp) -> u64 {
        u64::from(motion.remaining(now)) + self.progress(motion, now).1
    }
}
