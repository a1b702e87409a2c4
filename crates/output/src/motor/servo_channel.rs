//! Servos on channels that hardware times: the kernel's PWM, and the PCA9685.

use std::time::Duration;

use pdled_chips::Pca9685;
use pdled_linux::{Backend, HalError, Pwm};

use super::{ServoDevice, ServoPlan};
use crate::claims::PcaChannel;
use crate::device::{I2c, driver_fault, has_own_machine};

/// An open servo channel whose pulses the hardware times.
pub trait ServoChannel: Send {
    /// Sets the width from the next period on; zero stops the pulses.
    fn set_pulse(&mut self, width: Duration) -> Result<(), HalError>;

    /// Sends the last width again, to heal a chip that lost power.
    fn refresh(&mut self) -> Result<(), HalError> {
        Ok(())
    }
}

/// Opens a servo channel, with no pulses.
pub fn open_servo(
    name: &str,
    plan: &ServoPlan,
    backend: &dyn Backend,
) -> Result<Box<dyn ServoChannel>, HalError> {
    match &plan.device {
        ServoDevice::HardwarePwm(id) => {
            Ok(Box::new(backend.pwm(*id, plan.period, Duration::ZERO)?))
        }
        ServoDevice::Pca9685(channel) => pca9685_servo(channel, plan, backend),
        ServoDevice::Gpio(_) => Err(has_own_machine(name)),
    }
}

impl ServoChannel for Pwm {
    fn set_pulse(&mut self, width: Duration) -> Result<(), HalError> {
        self.set_high(width)
    }
}

fn pca9685_servo(
    channel: &PcaChannel,
    plan: &ServoPlan,
    backend: &dyn Backend,
) -> Result<Box<dyn ServoChannel>, HalError> {
    let mut servo = PcaServo {
        chip: channel.open(1, plan.period, backend)?,
        stops: [plan.min, plan.max],
        width: Duration::ZERO,
    };
    servo.refresh()?;
    Ok(Box::new(servo))
}

struct PcaServo {
    chip: Pca9685<I2c>,
    stops: [Duration; 2],
    width: Duration,
}

impl ServoChannel for PcaServo {
    fn set_pulse(&mut self, width: Duration) -> Result<(), HalError> {
        // Rounding to the chip's step must not carry a pulse past an end stop.
        let margin = self.chip.resolution() / 2;
        let [min, max] = self.stops;
        self.width = if width.is_zero() {
            width
        } else {
            width.max(min + margin).min(max.saturating_sub(margin))
        };
        self.chip.write_pulses(&[self.width]).map_err(driver_fault)
    }

    fn refresh(&mut self) -> Result<(), HalError> {
        self.chip.forget();
        self.chip.write_pulses(&[self.width]).map_err(driver_fault)
    }
}
