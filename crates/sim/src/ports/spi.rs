//! An SPI controller with a Pi's clock divider, and no limit on a transfer's size.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use embedded_hal::spi::{ErrorType, SpiBus};
use pdled_linux::{HalError, Model, SpiPort};
use pdled_pdb::WsTicks;

use crate::chips::Transfer;
use crate::circuit::Circuit;
use crate::log::Log;
use crate::{Signal, Time};

/// How long decoding waits at the start of a long transfer, on real time.
const DECODE_DELAY: Duration = Duration::from_micros(500);

pub fn spi(circuit: Arc<Circuit>, model: Model, time: Time) -> pdled_linux::Spi {
    Box::new(Spi {
        clocked: circuit.hookup.signals().contains(&Signal::Clock),
        circuit,
        model,
        time,
        hz: None,
    })
}

struct Spi {
    circuit: Arc<Circuit>,
    /// The chip listens to the clock as well as the data.
    clocked: bool,
    model: Model,
    time: Time,
    hz: Option<u32>,
}

impl Spi {
    /// Mode 0: data changes while the clock is low.
    fn draw(&self, transfer: Transfer<'_>, log: &mut Log) {
        for (index, bit) in (0..).zip(transfer.bits()) {
            if self.clocked || log.is_high(Signal::Data) != bit {
                log.drive(transfer.time_of(index), Signal::Data, bit);
            }
            if self.clocked {
                let end = transfer.time_of(index + 1);
                log.drive(end - transfer.span(1) / 2, Signal::Clock, true);
                log.drive(end, Signal::Clock, false);
            }
        }
        log.drive(transfer.end(), Signal::Data, false);
    }
}

impl SpiPort for Spi {
    fn set_clock(&mut self, hz: u32) -> Result<u32, HalError> {
        self.circuit.check()?;
        Ok(*self.hz.insert(self.model.spi_clock(hz).max(1)))
    }

    fn may_idle_high(&self) -> bool {
        self.model.spi_may_idle_high()
    }

    fn announce_timing(&mut self, ticks: WsTicks) {
        self.circuit.with(|chip, _| chip.announce(ticks));
    }
}

impl ErrorType for Spi {
    type Error = HalError;
}

impl SpiBus for Spi {
    fn write(&mut self, bytes: &[u8]) -> Result<(), HalError> {
        self.circuit.check()?;
        let unset = || HalError::Device("SPI was written before its clock was set".into());
        let transfer = Transfer {
            start: self.circuit.clock.now(),
            hz: self.hz.ok_or_else(unset)?,
            bytes,
        };
        // Decoding is done while the wire would be busy. It waits a little, because a real
        // transfer would leave the core to other outputs that start at this moment.
        if self.time == Time::Real && transfer.end() - transfer.start > 8 * DECODE_DELAY {
            self.circuit.clock.wait_until(transfer.start + DECODE_DELAY);
        }
        self.circuit.with(|chip, log| {
            if self.circuit.idles_high.load(Ordering::Relaxed) {
                chip.leave_high_idle(transfer.start);
            }
            chip.transfer(transfer, log);
            if log.watched() {
                self.draw(transfer, log);
            }
        });
        super::wait_for_wire(&self.circuit.clock, self.time, transfer.end());
        self.circuit.settled(transfer.end(), |_| ());
        Ok(())
    }

    fn read(&mut self, words: &mut [u8]) -> Result<(), HalError> {
        self.transfer(words, &[])
    }

    /// Nothing drives MISO.
    fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<(), HalError> {
        let mut bytes = write.to_vec();
        bytes.resize(write.len().max(read.len()), 0);
        read.fill(0);
        self.write(&bytes)
    }

    fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), HalError> {
        let bytes = words.to_vec();
        self.transfer(words, &bytes)
    }

    fn flush(&mut self) -> Result<(), HalError> {
        Ok(())
    }
}
