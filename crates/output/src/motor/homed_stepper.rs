//! A stepper that is a device of its own: it homes, and then takes positions.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use pdled_engine::motion::{MotorReading, Next, StepperMotion};
use pdled_linux::{Backend, HalError, SharedClock};
use pdled_pdb::Timestamp;

use super::driver::StepDriver;
use super::plan::StepperPlan;
use crate::machine::{Health, Machine, Polled};

/// A slow step's pulse is no longer than this, so that it holds no stop up.
const LONGEST_PULSE: Duration = Duration::from_micros(500);

pub struct HomedStepper {
    driver: StepDriver,
    motion: StepperMotion,
    reading: Arc<MotorReading>,
    health: Arc<Health>,
    /// The step that waits for the driver: its direction, and the time to the one after it.
    coming: Option<(bool, Duration)>,
    /// From the last step to the next.
    interval: Duration,
}

impl HomedStepper {
    pub fn new(
        plan: StepperPlan,
        motion: StepperMotion,
        reading: Arc<MotorReading>,
        health: Arc<Health>,
        clock: SharedClock,
    ) -> Self {
        Self {
            driver: StepDriver::new(plan, clock),
            motion,
            reading,
            health,
            coming: None,
            interval: Duration::ZERO,
        }
    }
}

impl Machine for HomedStepper {
    fn open(&mut self, backend: &dyn Backend) -> Result<(), HalError> {
        self.driver.open(backend)
    }

    fn poll(&mut self, now: Timestamp) -> Polled {
        let driver = &mut self.driver;
        if let Some(fall) = driver.finish_pulse(now)? {
            return Ok(Some(fall));
        }
        if now < driver.paced {
            return Ok(Some(driver.paced));
        }
        let (forward, interval) = match self.coming {
            Some(step) => step,
            None => {
                if !driver.is_turning(self.interval, now) {
                    self.motion.stall();
                }
                match self.motion.next(driver.is_pressed()?, now) {
                    Next::Step { forward, interval } => *self.coming.insert((forward, interval)),
                    Next::Rest(until) => {
                        // Once woken it stays so, or its load could turn it.
                        if self.motion.is_homed() {
                            driver.set_awake(true)?;
                        }
                        return Ok(until);
                    }
                }
            }
        };
        driver.set_awake(true)?;
        driver.head(forward)?;
        if now < driver.ready {
            return Ok(Some(driver.ready));
        }
        let fall = driver.rise(LONGEST_PULSE.min(interval / 2), interval)?;
        (self.coming, self.interval) = (None, interval);
        self.reading
            .steps
            .fetch_add(if forward { 1 } else { -1 }, Relaxed);
        self.health.count();
        Ok(fall)
    }

    fn wind_down(&mut self, now: Timestamp) -> Polled {
        let fall = self.driver.finish_pulse(now)?;
        if fall.is_none() {
            self.driver.set_awake(false)?;
            self.motion.lose();
        }
        Ok(fall)
    }

    fn close(&mut self) {
        self.coming = None;
        self.motion.lose();
        self.driver.close();
    }
}
