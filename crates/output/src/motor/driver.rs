//! The pins of a step, direction and sleep driver, and the times that it needs between them.

use std::time::Duration;

use pdled_linux::{Backend, HalError, InputPin, Pull, SharedClock};
use pdled_pdb::Timestamp;

use super::plan::StepperPlan;
use crate::machine::Polled;
use crate::pulse::TrackedPin;

/// A step that is late by less than this share of its interval does not delay the next.
const SLACK: u32 = 16;
/// A motor that has waited this many intervals has come to rest.
const STANDSTILL: u32 = 4;

pub struct StepDriver {
    pub plan: StepperPlan,
    clock: SharedClock,
    step: TrackedPin,
    dir: TrackedPin,
    sleep: Option<TrackedPin>,
    limit: Option<InputPin>,
    fall: Option<Timestamp>,
    /// The driver's wake, set-up and pulse times have passed by then.
    pub ready: Timestamp,
    /// When the next step fits the speed.
    pub paced: Timestamp,
}

impl StepDriver {
    pub fn new(plan: StepperPlan, clock: SharedClock) -> Self {
        Self {
            step: TrackedPin::new(plan.step),
            dir: TrackedPin::new(plan.dir),
            sleep: plan.sleep.map(TrackedPin::new),
            limit: None,
            plan,
            clock,
            fall: None,
            ready: Timestamp::ZERO,
            paced: Timestamp::ZERO,
        }
    }

    pub fn open(&mut self, backend: &dyn Backend) -> Result<(), HalError> {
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

    pub fn close(&mut self) {
        self.limit = None;
        [&mut self.step, &mut self.dir]
            .into_iter()
            .chain(&mut self.sleep)
            .for_each(TrackedPin::close);
    }

    fn hold_off(&mut self, time: Duration) {
        self.ready = self.ready.max(self.clock.now() + time);
    }

    /// Ends the step's pulse if it is time. Returns when it will be, if not.
    pub fn finish_pulse(&mut self, now: Timestamp) -> Polled {
        if self.fall.take_if(|fall| *fall <= now).is_some() {
            self.step.set(false)?;
            self.hold_off(self.plan.min_pulse);
        }
        Ok(self.fall)
    }

    /// Says whether the driver has just let go of its load.
    pub fn set_awake(&mut self, awake: bool) -> Result<bool, HalError> {
        let level = awake == self.plan.awake_high;
        let changed = (self.sleep.as_mut()).map_or(Ok(false), |sleep| sleep.set(level))?;
        if changed && awake {
            self.hold_off(self.plan.wake);
        }
        Ok(changed && !awake)
    }

    /// Says whether the direction has changed.
    pub fn head(&mut self, forward: bool) -> Result<bool, HalError> {
        let has_turned = self.dir.set(forward != self.plan.invert_dir)?;
        if has_turned {
            self.hold_off(self.plan.setup);
        }
        Ok(has_turned)
    }

    /// False without a switch.
    pub fn is_pressed(&mut self) -> Result<bool, HalError> {
        match (self.plan.limit, &mut self.limit) {
            (Some(switch), Some(pin)) => Ok(pin.is_high()? == switch.pressed_high),
            _ => Ok(false),
        }
    }

    /// Whether a motor whose steps came at this `interval` is still turning.
    pub fn is_turning(&self, interval: Duration, now: Timestamp) -> bool {
        now - self.paced < interval * STANDSTILL
    }

    /// Begins a step, whose pulse is `high` for at least the driver's own time. The next is due
    /// `interval` later. Returns when the pulse ends.
    pub fn rise(&mut self, high: Duration, interval: Duration) -> Polled {
        self.step.set(true)?;
        let rose = self.clock.now();
        // Lateness delays the steps that follow: it is never made up for in a burst.
        let on_time = rose - self.paced <= interval / SLACK;
        self.paced = if on_time { self.paced } else { rose } + interval;
        self.fall = Some(rose + high.max(self.plan.min_pulse));
        Ok(self.fall)
    }
}
