//! A step, direction and sleep driver that chases the model's position.

mod chase;

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::time::Duration;

use pdled_core::handover::Reader;
use pdled_linux::{Backend, HalError, InputPin, Pull, SharedClock};
use pdled_pdb::Timestamp;
use pdled_pdb::model::Motion;

use self::chase::{Chase, Leg};
use super::StepperPlan;
use super::readings::Odometer;
use crate::machine::{Health, Machine, Polled};
use crate::pulse::TrackedPin;

/// A step that is late by less than this share of its interval does not delay the next.
const SLACK: u32 = 16;
/// With acceleration, a motor that has waited this many intervals has come to rest.
const STANDSTILL: u32 = 4;

pub struct StepperMachine {
    plan: StepperPlan,
    motions: Reader<Motion>,
    odometer: Arc<Odometer>,
    health: Arc<Health>,
    clock: SharedClock,
    step: TrackedPin,
    dir: TrackedPin,
    sleep: Option<TrackedPin>,
    limit: Option<InputPin>,
    chase: Chase,
    /// It has told the odometer of its failure. One that a reload has replaced goes on failing,
    /// and must not tell the odometer again, which is its successor's by then.
    is_closed: bool,
    fall: Option<Timestamp>,
    /// The driver's wake, set-up and pulse times have passed by then.
    ready: Timestamp,
    /// When the next step fits the speed.
    paced: Timestamp,
    /// From the last step to the next.
    interval: Option<Duration>,
}

impl StepperMachine {
    pub fn new(
        plan: StepperPlan,
        mut motions: Reader<Motion>,
        odometer: Arc<Odometer>,
        health: Arc<Health>,
        clock: SharedClock,
    ) -> Self {
        Self {
            chase: Chase::new(odometer.load(), *motions.read()),
            step: TrackedPin::new(plan.step),
            dir: TrackedPin::new(plan.dir),
            sleep: plan.sleep.map(TrackedPin::new),
            limit: None,
            plan,
            motions,
            odometer,
            health,
            clock,
            is_closed: false,
            fall: None,
            ready: Timestamp::ZERO,
            paced: Timestamp::ZERO,
            interval: None,
        }
    }

    fn hold_off(&mut self, time: Duration) {
        self.ready = self.ready.max(self.clock.now() + time);
    }

    fn finish_pulse(&mut self, now: Timestamp) -> Polled {
        if self.fall.take_if(|fall| *fall <= now).is_some() {
            self.step.set(false)?;
            self.hold_off(self.plan.min_pulse);
        }
        Ok(self.fall)
    }

    fn set_awake(&mut self, awake: bool) -> Result<(), HalError> {
        if let Some(sleep) = &mut self.sleep
            && sleep.set(awake == self.plan.awake_high)?
        {
            if awake {
                self.hold_off(self.plan.wake);
            } else {
                self.odometer.sleeps.fetch_add(1, Release);
            }
        }
        Ok(())
    }

    fn is_blocked(&mut self, leg: Leg) -> Result<bool, HalError> {
        match (self.plan.limit, &mut self.limit) {
            (Some(switch), Some(pin)) if switch.positive == leg.forward => {
                Ok(pin.is_high()? == switch.pressed_high)
            }
            _ => Ok(false),
        }
    }

    fn advance(&mut self, now: Timestamp) -> Polled {
        if let Some(fall) = self.finish_pulse(now)? {
            return Ok(Some(fall));
        }
        let leg = self.chase.leg(now);
        let heading = self.chase.heading();
        self.set_awake(self.chase.motion.enabled || heading.is_some())?;
        if let Some(forward) = heading
            && self.dir.set(forward != self.plan.invert_dir)?
        {
            self.interval = None;
            self.hold_off(self.plan.setup);
        }
        let earliest = self.ready.max(self.paced);
        let Some(leg) = leg else {
            return Ok(self
                .chase
                .motion
                .next_step(now)
                .map(|due| due.max(earliest)));
        };
        if now < earliest {
            return Ok(Some(earliest));
        }
        if self.is_blocked(leg)? {
            if !self.chase.end_braking() {
                self.odometer.blocks.fetch_add(1, Release);
                self.chase.skip_leg(now);
            }
            self.interval = None;
            self.paced = now + self.chase.motion.period();
            return Ok(Some(self.paced));
        }
        self.rise(leg)
    }

    fn rise(&mut self, leg: Leg) -> Polled {
        self.step.set(true)?;
        let rose = self.clock.now();
        self.chase.count_step(leg.forward);
        self.health.count();
        let interval = self.next_interval(leg, rose);
        // Lateness delays the steps that follow: it is never made up for in a burst.
        let on_time = rose - self.paced <= interval / SLACK;
        self.paced = if on_time { self.paced } else { rose } + interval;
        self.interval = Some(interval);
        let high = (self.chase.pace().period() / 2).max(self.plan.min_pulse);
        self.fall = Some(rose + high);
        Ok(self.fall)
    }

    /// A master may ask for a gentler ramp than the board file's, but not for a steeper one.
    fn acceleration(&self) -> Option<f64> {
        let asked = self.chase.pace().acceleration;
        let asked = (asked > 0).then_some(f64::from(asked));
        asked
            .into_iter()
            .chain(self.plan.acceleration)
            .reduce(f64::min)
    }

    /// In steps a second.
    fn speed(&self, now: Timestamp) -> f64 {
        let moving = self
            .interval
            .filter(|&last| now - self.paced < last * STANDSTILL);
        moving.map_or(0.0, |last| last.as_secs_f64().recip())
    }

    fn steps_to_rest(&self, now: Timestamp) -> u64 {
        let steps = |acceleration| self.speed(now).powi(2) / (2.0 * acceleration);
        self.acceleration().map_or(0.0, steps).round() as u64
    }

    fn next_interval(&self, leg: Leg, now: Timestamp) -> Duration {
        let fastest = self.chase.pace().period().max(self.plan.min_pulse * 2);
        let Some(acceleration) = self.acceleration() else {
            return fastest;
        };
        // Over one step, the square of the speed changes by twice the acceleration.
        let speed = self.speed(now);
        let braking = 2.0 * acceleration * leg.steps.saturating_sub(1).max(1) as f64;
        let squared = (speed * speed + 2.0 * acceleration).min(braking);
        Duration::try_from_secs_f64(squared.sqrt().recip())
            .map_or(fastest, |slow| slow.max(fastest))
    }
}

impl Machine for StepperMachine {
    fn open(&mut self, backend: &dyn Backend) -> Result<(), HalError> {
        self.fall = None;
        self.step.open(backend, false)?;
        self.dir.open(backend, false)?;
        if let Some(sleep) = &mut self.sleep {
            sleep.open(backend, !self.plan.awake_high)?;
        }
        if let Some(switch) = self.plan.limit {
            // A switch pulls its pin to ground, whether that means pressed or released.
            self.limit = Some(backend.input_pin(switch.pin, Pull::Up)?);
        }
        self.hold_off(self.plan.setup.max(self.plan.min_pulse));
        Ok(())
    }

    fn poll(&mut self, now: Timestamp) -> Polled {
        let steps_to_rest = self.steps_to_rest(now);
        if self.chase.follow(*self.motions.read(), steps_to_rest) {
            self.interval = None;
        }
        self.is_closed = false;
        let had_failed = self.odometer.has_failed.load(Acquire);
        if had_failed {
            self.odometer.outages.fetch_add(1, Release);
            self.chase.skip_to(self.chase.motion.position(now));
        }
        let polled = self.advance(now);
        self.odometer.store(self.chase.travel());
        if had_failed {
            self.odometer.has_failed.store(false, Release);
        }
        polled
    }

    fn wind_down(&mut self, now: Timestamp) -> Polled {
        let fall = self.finish_pulse(now)?;
        if fall.is_none() {
            self.set_awake(false)?;
        }
        Ok(fall)
    }

    fn close(&mut self) {
        if !std::mem::replace(&mut self.is_closed, true) {
            self.odometer.has_failed.store(true, Release);
        }
        self.limit = None;
        [&mut self.step, &mut self.dir]
            .into_iter()
            .chain(&mut self.sleep)
            .for_each(TrackedPin::close);
    }
}
