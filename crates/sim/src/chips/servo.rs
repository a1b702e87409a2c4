//! A hobby servo, which measures each pulse.

use std::time::Duration;

use pdled_pdb::Timestamp;

use super::oscillator::{Oscillator, Step};
use super::{VirtualChip, Wave};
use crate::log::Log;
use crate::{Edge, Event, ServoLimits, Signal};

/// About a degree, and two steps of a PCA9685.
const TOLERANCE: Duration = Duration::from_micros(10);

pub struct Servo {
    limits: ServoLimits,
    /// Idle unless the hardware times the pulses.
    oscillator: Oscillator,
    rose: Option<Timestamp>,
    /// The pulse under way has been reported already.
    reported: bool,
}

impl Servo {
    pub fn new(limits: ServoLimits, log: &mut Log) -> Self {
        log.pulse = Some(Duration::ZERO);
        Self {
            limits,
            oscillator: Oscillator::default(),
            rose: None,
            reported: false,
        }
    }

    fn report_once(&mut self, time: Timestamp, what: &'static str, log: &mut Log) {
        if !std::mem::replace(&mut self.reported, true) {
            log.violation(time, what, self.rose.map(|rose| time - rose));
        }
    }

    fn check_stretch(&mut self, now: Timestamp, log: &mut Log) {
        if self
            .rose
            .is_some_and(|rose| now - rose > self.limits.max + TOLERANCE)
        {
            self.report_once(now, "a stretched pulse", log);
        }
    }
}

impl VirtualChip for Servo {
    fn edge(&mut self, Edge { time, high, .. }: Edge, log: &mut Log) {
        if high {
            let what = "a pulse comes too soon after the last";
            log.require(time, self.rose.replace(time), self.limits.period / 2, what);
            self.reported = false;
        } else if let Some(rose) = self.rose {
            self.check_stretch(time, log);
            if time - rose + TOLERANCE < self.limits.min {
                self.report_once(time, "a runt pulse", log);
            }
            log.pulse = Some(time - rose);
            log.frames += 1;
            log.note(rose, Event::Pulse(time - rose));
        }
    }

    fn program(&mut self, time: Timestamp, waves: &[Option<Wave>], log: &mut Log) {
        self.oscillator
            .program(time, waves.first().copied().flatten());
        self.settle(time, log);
    }

    fn settle(&mut self, now: Timestamp, log: &mut Log) {
        while let Some((time, step)) = self.oscillator.step(now) {
            let (signal, high) = (Signal::Pwm, step.is_high());
            if log.drive(time, signal, high) {
                if step == Step::Halt {
                    self.report_once(time, "a runt pulse", log);
                }
                self.edge(Edge { time, signal, high }, log);
            }
        }
        if log.is_high(Signal::Pwm) {
            self.check_stretch(now, log);
        } else if self
            .rose
            .is_some_and(|rose| now - rose > self.limits.period * 2)
        {
            log.pulse = Some(Duration::ZERO);
        }
    }
}
