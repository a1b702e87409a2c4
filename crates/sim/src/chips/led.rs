//! LEDs that are dimmed by PWM. Their level is the share of the period that the pin is high.

use std::time::Duration;

use pdled_pdb::Timestamp;

use super::oscillator::{Oscillator, Step};
use super::{VirtualChip, Wave};
use crate::log::Log;
use crate::{Edge, Reading, Signal, Time};

fn level(wave: Wave, bits: u8) -> u16 {
    let top = f64::from(u16::MAX >> (16 - bits));
    (wave.high.div_duration_f64(wave.period).min(1.0) * top).round() as u16
}

/// LEDs on channels that the hardware times.
pub struct OnPwm {
    channels: Vec<Oscillator>,
    /// The levels that they were last given, which may still be a period away.
    given: Vec<u16>,
    bits: u8,
}

impl OnPwm {
    pub fn new(channels: usize, bits: u8, log: &mut Log) -> Self {
        log.set_length(channels);
        Self {
            channels: (0..channels).map(|_| Oscillator::default()).collect(),
            given: vec![0; channels],
            bits,
        }
    }
}

impl VirtualChip for OnPwm {
    fn program(&mut self, time: Timestamp, waves: &[Option<Wave>], log: &mut Log) {
        for ((channel, given), &wave) in self.channels.iter_mut().zip(&mut self.given).zip(waves) {
            channel.program(time, wave);
            *given = wave.map_or(0, |wave| level(wave, self.bits));
        }
        self.settle(time, log);
        log.end_frame(time);
    }

    fn settle(&mut self, now: Timestamp, log: &mut Log) {
        let has_wire = self.channels.len() == 1;
        for (emitter, channel) in self.channels.iter_mut().enumerate() {
            while let Some((time, step)) = channel.step(now) {
                if has_wire {
                    log.drive(time, Signal::Pwm, step.is_high());
                }
                match step {
                    Step::Begin(wave) => {
                        log.show(time, emitter, level(wave, self.bits));
                        if !(has_wire && log.watched()) {
                            channel.skip(now);
                        }
                    }
                    Step::Halt => log.show(time, emitter, 0),
                    Step::Fall => {}
                }
            }
        }
    }

    fn amend(&self, reading: &mut Reading) {
        reading.levels.clone_from(&self.given);
    }
}

/// An LED on a pin that software switches.
pub struct OnPin {
    period: Duration,
    bits: u8,
    time: Time,
    rose: Option<Timestamp>,
    /// Periods in a row that had the wrong length.
    wrong_periods: u8,
    /// The levels of the last few periods, newest last.
    recent: [u16; 9],
}

impl OnPin {
    pub fn new(period: Duration, bits: u8, time: Time, log: &mut Log) -> Self {
        log.set_length(1);
        Self {
            period,
            bits,
            time,
            rose: None,
            wrong_periods: 0,
            recent: [0; 9],
        }
    }

    fn show(&mut self, time: Timestamp, high: Duration, log: &mut Log) -> u16 {
        let period = self.period;
        let level = level(Wave { period, high }, self.bits);
        self.recent.rotate_left(1);
        self.recent[self.recent.len() - 1] = level;
        log.show(time, 0, level);
        level
    }

    fn rise(&mut self, time: Timestamp, log: &mut Log) {
        let interval = self.rose.replace(time).map(|rose| time - rose);
        // A real scheduler is often late, and after a dark spell any phase is right.
        let wrong = interval.filter(|&interval| {
            self.time == Time::Virtual
                && interval < 2 * self.period
                && interval.abs_diff(self.period) > self.period / 50
        });
        self.wrong_periods = wrong.map_or(0, |_| self.wrong_periods.saturating_add(1));
        if self.wrong_periods >= 3 {
            log.violation(time, "the PWM period is wrong", wrong);
        }
    }

    /// Notices a pin that has stood still for longer than any pulse or gap could last.
    fn notice_steady(&mut self, now: Timestamp, high: bool, log: &mut Log) {
        let Some(rose) = self.rose else { return };
        let (since, duty) = match high {
            true if now - rose >= self.period => (rose, self.period),
            false if now - rose >= self.period * 3 / 2 => (rose + self.period, Duration::ZERO),
            _ => return,
        };
        let level = self.show(since, duty, log);
        if self.time == Time::Virtual || now - rose > self.period * self.recent.len() as u32 {
            self.recent.fill(level);
        }
    }
}

impl VirtualChip for OnPin {
    fn edge(&mut self, edge: Edge, log: &mut Log) {
        self.notice_steady(edge.time, !edge.high, log);
        if edge.high {
            return self.rise(edge.time, log);
        }
        match self.rose {
            Some(rose) if edge.time - rose < self.period => self.show(rose, edge.time - rose, log),
            _ => {
                self.rose = Some(edge.time - self.period);
                self.show(edge.time, Duration::ZERO, log)
            }
        };
        log.end_frame(edge.time);
    }

    fn settle(&mut self, now: Timestamp, log: &mut Log) {
        self.notice_steady(now, log.is_high(Signal::Pwm), log);
    }

    /// On real time single pulses jitter. So the reading is the median of the last few.
    fn amend(&self, reading: &mut Reading) {
        if self.time == Time::Real {
            let mut sorted = self.recent;
            sorted.sort_unstable();
            reading.levels = vec![sorted[sorted.len() / 2]];
        }
    }
}
