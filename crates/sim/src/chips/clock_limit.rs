//! The fastest clock that a chain takes.

use std::time::Duration;

use pdled_pdb::Timestamp;

use super::Transfer;
use crate::log::Log;

const TOO_FAST: &str = "the clock period is too short";

pub struct ClockLimit {
    min_period: Duration,
    rose: Option<Timestamp>,
}

impl ClockLimit {
    pub fn new(min_period: Duration) -> Self {
        Self {
            min_period,
            rose: None,
        }
    }

    pub fn check_rise(&mut self, time: Timestamp, log: &mut Log) {
        log.require(time, self.rose.replace(time), self.min_period, TOO_FAST);
    }

    pub fn check_transfer(&self, transfer: Transfer<'_>, log: &mut Log) {
        if transfer.span(1) < self.min_period {
            log.violation(transfer.start, TOO_FAST, Some(transfer.span(1)));
        }
    }
}
