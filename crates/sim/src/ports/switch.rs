//! A limit switch that a virtual stepper presses.

use std::sync::Arc;

use embedded_hal::digital::{ErrorType, InputPin};
use pdled_linux::HalError;

use crate::circuit::Circuit;
use crate::{Part, SwitchPlace};

pub struct Switch {
    stepper: Arc<Circuit>,
    place: SwitchPlace,
}

impl Switch {
    /// The switch of `circuit`, if that is a stepper with one on `pin`.
    pub fn of(circuit: &Arc<Circuit>, pin: u8) -> Option<Self> {
        let Part::Stepper(limits) = &circuit.hookup.part else {
            return None;
        };
        let place = limits.switch.filter(|switch| switch.pin == pin)?;
        Some(Self {
            stepper: circuit.clone(),
            place,
        })
    }
}

impl ErrorType for Switch {
    type Error = HalError;
}

impl InputPin for Switch {
    fn is_high(&mut self) -> Result<bool, HalError> {
        let position = self.stepper.with(|_, log| log.position.unwrap_or(0));
        let travelled = if self.place.positive {
            position
        } else {
            -position
        };
        Ok((travelled >= self.place.steps.into()) == self.place.pressed_high)
    }

    fn is_low(&mut self) -> Result<bool, HalError> {
        self.is_high().map(|high| !high)
    }
}
