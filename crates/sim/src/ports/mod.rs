//! The ends of the wires that drivers hold: pins, SPI, I2C, PWM channels and streams.

mod dpi;
mod i2c;
mod pins;
mod serial;
mod spi;
mod switch;

use std::num::NonZeroU64;
use std::sync::Arc;
use std::time::Duration;

use pdled_linux::{Clock, HalError, Remote};
use pdled_pdb::Timestamp;

pub use self::dpi::Blanking;
pub(super) use self::dpi::Dpi;
pub(super) use self::i2c::I2cBus;
pub(super) use self::pins::{PlainPins, wired_pin};
pub(super) use self::serial::Serial;
pub(super) use self::spi::spi;
pub(super) use self::switch::Switch;
use crate::Time;
use crate::chips::{Transfer, Wave};
use crate::circuit::Circuit;

/// Waits for a transfer to end, as the hardware's interrupt would.
fn wait_for_wire(clock: &dyn Clock, time: Time, end: Timestamp) {
    if time == Time::Real {
        // The default slack would add 50 µs to every frame. Without this the sleep is only longer.
        let _ = rustix::thread::set_current_timer_slack(Some(NonZeroU64::MIN));
    }
    clock.wait_until(end);
}

pub(super) fn pwm(circuit: Arc<Circuit>, period: Duration) -> pdled_linux::Pwm {
    Box::new(Pwm { circuit, period })
}

struct Pwm {
    circuit: Arc<Circuit>,
    period: Duration,
}

impl pdled_linux::PwmChannel for Pwm {
    fn set_high(&mut self, high: Duration) -> Result<(), HalError> {
        self.circuit.check()?;
        let period = self.period;
        if high > period || period.is_zero() {
            let refusal = format!("PWM cannot be high for {high:?} in a period of {period:?}");
            return Err(HalError::Device(refusal));
        }
        self.circuit.with(|chip, log| {
            let time = self.circuit.clock.now();
            chip.program(time, &[Some(Wave { period, high })], log);
        });
        Ok(())
    }
}

pub(super) fn remote(circuit: Arc<Circuit>, time: Time) -> Remote {
    let mirror = move |bytes: &[u8]| {
        circuit.check()?;
        // No wire is imitated, so a frame takes next to no time.
        let transfer = Transfer {
            start: circuit.clock.now(),
            hz: u32::MAX,
            bytes,
        };
        circuit.with(|chip, log| chip.transfer(transfer, log));
        Ok(())
    };
    Remote {
        sends: time == Time::Real,
        mirror: Some(Box::new(mirror)),
    }
}

pub(super) fn stream(circuit: Arc<Circuit>) -> Box<dyn pdled_linux::Stream> {
    Box::new(Stream(circuit))
}

struct Stream(Arc<Circuit>);

impl pdled_linux::Stream for Stream {
    fn pixels(&self) -> Option<usize> {
        self.0.stream_pixels.get().copied()
    }

    /// Returns at once, as the kernel's driver does.
    fn write_frame(&mut self, bytes: &[u8]) -> Result<(), HalError> {
        self.0.check()?;
        let mut whole = bytes.to_vec();
        whole.resize(bytes.len().max(4 * self.pixels().unwrap_or(0)), 0);
        let transfer = Transfer {
            start: self.0.clock.now(),
            hz: 800_000,
            bytes: &whole,
        };
        self.0.with(|chip, log| chip.transfer(transfer, log));
        Ok(())
    }
}
