//! A board's stepper, which chases the model's position.

mod chase;

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::time::Duration;

use pdled_core::handover::Reader;
use pdled_linux::{Backend, HalError, SharedClock};
use pdled_pdb::Timestamp;
use pdled_pdb::model::Motion;

use self::chase::{Chase, Leg};
use super::StepperPlan;
use super::readings::Odometer;
use crate::machine::{Health, Machine, Polled};
use crate::motor::driver::StepDriver;

pub struct StepperMachine {
    driver: StepDriver,
    motions: Reader<Motion>,
    odometer: Arc<Odometer>,
    health: Arc<Health>,
    chase: Chase,
    /// It has told the odometer of its failure. One that a reload has replaced goes on failing,
    /// and must not tell the odometer again, which is its successor's by then.
    is_closed: bool,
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
            driver: StepDriver::new(plan, clock),
            motions,
            odometer,
            health,
            is_closed: false,
            interval: None,
        }
    }

    fn set_awake(&mut self, awake: bool) -> Result<(), HalError> {
        if self.driver.set_awake(awake)? {
            self.odometer.sleeps.fetch_add(1, Release);
        }
        Ok(())
    }

    fn is_blocked(&mut self, leg: Leg) -> Result<bool, HalError> {
        let switch = self.driver.plan.limit;
        Ok(switch.is_some_and(|switch| switch.positive == leg.forward)
            && self.driver.is_pressed()?)
    }

    fn advance(&mut self, now: Timestamp) -> Polled {
        if let Some(fall) = self.driver.finish_pulse(now)? {
            return Ok(Some(fall));
        }
        let leg = self.chase.leg(now);
        let heading = self.chase.heading();
        self.set_awake(self.chase.motion.enabled || heading.is_some())?;
        if let Some(forward) = heading
            && self.driver.head(forward)?
        {
            self.interval = None;
        }
        let earliest = self.driver.ready.max(self.driver.paced);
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
            self.driver.paced = now + self.chase.motion.period();
            return Ok(Some(self.driver.paced));
        }
        let interval = self.next_interval(leg, now);
        let fall = self.driver.rise(self.chase.pace().period() / 2, interval)?;
        self.chase.count_step(leg.forward);
        self.health.count();
        self.interval = Some(interval);
        Ok(fall)
    }

    /// A master may ask for a gentler ramp than the board file's, but not for a steeper one.
    fn acceleration(&self) -> Option<f64> {
        let asked = self.chase.pace().acceleration;
        let asked = (asked > 0).then_some(f64::from(asked));
        asked
            .into_iter()
            .chain(self.driver.plan.acceleration)
            .reduce(f64::min)
    }

    /// In steps a second.
    fn speed(&self, now: Timestamp) -> f64 {
        let moving = self
            .interval
            .filter(|&last| self.driver.is_turning(last, now));
        moving.map_or(0.0, |last| last.as_secs_f64().recip())
    }

    fn steps_to_rest(&self, now: Timestamp) -> u64 {
        let steps = |acceleration| self.speed(now).powi(2) / (2.0 * acceleration);
        self.acceleration().map_or(0.0, steps).round() as u64
    }

    fn next_interval(&self, leg: Leg, now: Timestamp) -> Duration {
        let fastest = self
            .chase
            .pace()
            .period()
            .max(self.driver.plan.min_pulse * 2);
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
        self.driver.open(backend)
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
        self.odometer.store(self.chase.tally());
        if had_failed {
            self.odometer.has_failed.store(false, Release);
        }
        polled
    }

    fn wind_down(&mut self, now: Timestamp) -> Polled {
        let fall = self.driver.finish_pulse(now)?;
        if fall.is_none() {
            self.set_awake(false)?;
        }
        Ok(fall)
    }

    fn close(&mut self) {
        if !std::mem::replace(&mut self.is_closed, true) {
            self.odometer.has_failed.store(true, Release);
        }
        self.driver.close();
    }
}
