//! A board's steppers and servos.

use core::time::Duration;

use super::Board;
use crate::model::{FIRST_SHARED, Motion, Origin, Purpose, SERVOS};
use crate::{Timestamp, indirect};

impl Board {
    /// Makes a stepper's moves those of the master that is being listened to, so that they end
    /// when it falls silent.
    pub fn take_stepper(&mut self, stepper: u8, now: Timestamp) {
        self.feed(now);
        self.steppers[usize::from(stepper)].master = Some(self.origin);
        self.watchdogs[self.origin].guards_outputs = true;
        self.events += 1;
    }

    pub(super) fn end_lapsed_jogs(&mut self, now: Timestamp) {
        for stepper in &mut self.steppers {
            if let Some(due) = stepper.jog_until.filter(|&due| due <= now) {
                stepper.stop(due);
                self.events += 1;
            }
        }
    }

    pub(super) fn configure_steppers(&mut self, now: Timestamp) {
        let speed = self.configuration.get(indirect::STEPPER_TICKS);
        for (bit, stepper) in (indirect::STEPPER_ENABLE_BIT..).zip(&mut self.steppers) {
            stepper.configure(self.configuration.control_bit(bit), speed, now);
        }
    }

    /// Moves a stepper for commissioning, enabled or not, for no longer than `until`.
    /// A jog of 0 steps stops any move, a master's too.
    pub fn jog(&mut self, stepper: u8, steps: i32, until: Timestamp, now: Timestamp) {
        let stepper = &mut self.steppers[usize::from(stepper)];
        match steps {
            0 => stepper.stop(now),
            _ => stepper.jog(steps, until, now),
        }
        self.events += 1;
    }

    /// Moves an enabled stepper from where its motor is, at `speed` steps a second. A speed
    /// of 0 is the board's, and an acceleration of 0 is the output's.
    pub fn travel(
        &mut self,
        stepper: u8,
        steps: i32,
        speed: u32,
        acceleration: u32,
        now: Timestamp,
    ) {
        self.steppers[usize::from(stepper)].travel(steps, speed, acceleration, now);
        self.events += 1;
    }

    /// Stops a stepper, whoever asked for its move.
    pub fn stop_stepper(&mut self, stepper: u8, now: Timestamp) {
        self.steppers[usize::from(stepper)].stop(now);
        self.events += 1;
    }

    /// Stops this master's steppers, and ends its servos' pulses until they are set again.
    pub fn stop_motors(&mut self, origin: Origin, now: Timestamp) {
        for stepper in &mut self.steppers {
            if stepper.master == Some(origin) {
                stepper.stop(now);
            }
        }
        self.events += 1;
        if self.settings.purpose == Purpose::Pulses && origin == Origin::Link {
            self.colors.clear();
        }
        // Enables that have yet to settle would start pulses later.
        let coming = self
            .configuration
            .settles
            .map(|_| self.configuration.get(indirect::SERVO_ENABLES));
        let enables = self.configuration.servos().0 | coming.unwrap_or(0);
        for servo in (0..SERVOS).filter(|servo| enables >> servo & 1 == 1) {
            if self.colors.writer(FIRST_SHARED + servo) == Some(origin) {
                self.colors.set(FIRST_SHARED + servo, 0, origin);
            }
        }
    }

    /// Stops the steppers that a jog is moving, and no other.
    pub fn end_jogs(&mut self, now: Timestamp) {
        self.steppers
            .iter_mut()
            .for_each(|stepper| stepper.end_jog(now));
        self.events += 1;
    }

    /// When a stepper's move lapses, if it is a jog.
    pub fn jog_until(&self, stepper: u8) -> Option<Timestamp> {
        self.steppers[usize::from(stepper)].jog_until
    }

    /// An enabled servo's level and pulse. One whose master is silent has no pulse.
    pub fn servo(&self, index: u8, now: Timestamp) -> Option<(u8, Duration)> {
        if self.settings.purpose == Purpose::Pulses {
            return Some((0, self.pulse(index)));
        }
        let (enables, count) = self.configuration.servos();
        if usize::from(index) >= SERVOS || enables >> index & 1 == 0 {
            return None;
        }
        let register = FIRST_SHARED + usize::from(index);
        let level = self.colors.level(register, now);
        if self.is_abandoned(register) {
            return Some((level, Duration::ZERO));
        }
        let ticks = u64::from(level) * u64::from(count);
        let nanos = ticks * 1_000_000_000 / u64::from(self.settings.servo_clock_hz.max(1));
        Some((level, Duration::from_nanos(nanos)))
    }

    fn pulse(&self, servo: u8) -> Duration {
        let bytes = [0, 1, 2, 3].map(|byte| 4 * usize::from(servo) + byte);
        let is_set = |register| self.colors.writer(register) == Some(Origin::Link);
        let nanos = u32::from_be_bytes(bytes.map(|register| self.colors.target(register)));
        Duration::from_nanos(u64::from(nanos) * u64::from(bytes.into_iter().all(is_set)))
    }

    /// The move in force on stepper 0 or 1.
    pub fn motion(&self, stepper: u8) -> Motion {
        let motion = self.steppers[usize::from(stepper)].motion;
        Motion {
            enabled: motion.enabled && !self.watchdog_expired(),
            ..motion
        }
    }
}
