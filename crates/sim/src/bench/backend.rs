//! Opens the bench's ports for outputs, in place of real devices.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use pdled_linux::{
    Backend, DmxPort, DpiPort, DpiSetup, HalError, I2c, InputPin, OutputPin, Pull, Pwm, PwmId,
    Remote, SharedClock, Spi, Stream, lock, serial,
};

use super::Bench;
use crate::circuit::Circuit;
use crate::ports::{Dpi, Switch};
use crate::{Port, Time, ports};

impl Bench {
    fn circuit_on(&self, port: Port) -> Result<Arc<Circuit>, HalError> {
        let wiring = lock(&self.wiring);
        let circuit = wiring
            .circuits
            .values()
            .find(|circuit| circuit.hookup.port == port);
        let circuit = circuit.ok_or_else(|| unwired(&port))?;
        circuit.check()?;
        Ok(circuit.clone())
    }
}

fn unwired(port: &dyn std::fmt::Debug) -> HalError {
    HalError::Device(format!("no virtual chip is wired to {port:?}"))
}

impl Backend for Bench {
    fn clock(&self, output: &str) -> SharedClock {
        lock(&self.wiring).clock(self.time, output)
    }

    fn min_hold(&self) -> Duration {
        lock(&self.wiring).model.min_hold()
    }

    fn output_pin(&self, pin: u8, high: bool) -> Result<OutputPin, HalError> {
        let wired = lock(&self.wiring).circuits.values().find_map(|circuit| {
            let Port::Pins(pins) = &circuit.hookup.port else {
                return None;
            };
            let &(_, signal) = pins.iter().find(|(number, _)| *number == pin)?;
            Some(ports::wired_pin(circuit.clone(), pin, signal))
        });
        let mut output = wired.unwrap_or_else(|| self.pins.output(pin));
        output.set_state(high.into())?;
        Ok(output)
    }

    fn input_pin(&self, pin: u8, pull: Pull) -> Result<InputPin, HalError> {
        let wiring = lock(&self.wiring);
        let switch = wiring
            .circuits
            .values()
            .find_map(|circuit| Switch::of(circuit, pin));
        Ok(match switch {
            Some(switch) => Box::new(switch),
            None => self.pins.input(pin, pull),
        })
    }

    fn spi(&self, path: &Path) -> Result<Spi, HalError> {
        let circuit = self.circuit_on(Port::Spi(path.to_owned()))?;
        Ok(ports::spi(circuit, lock(&self.wiring).model, self.time))
    }

    fn pwm(&self, id: PwmId, period: Duration, high: Duration) -> Result<Pwm, HalError> {
        let mut channel = ports::pwm(self.circuit_on(Port::Pwm(id))?, period);
        channel.set_high(high)?;
        Ok(channel)
    }

    fn i2c(&self, path: &Path) -> Result<I2c, HalError> {
        Ok(self.bus(path).ok_or_else(|| unwired(&path))?.open())
    }

    fn stream(&self, path: &Path) -> Result<Box<dyn Stream>, HalError> {
        Ok(ports::stream(
            self.circuit_on(Port::Stream(path.to_owned()))?,
        ))
    }

    fn dmx(&self, path: &Path) -> Result<Box<dyn DmxPort>, HalError> {
        let circuit = self.circuit_on(Port::Serial(path.to_owned()))?;
        let mut ptys = lock(&self.ptys);
        if self.time == Time::Real && serial::is_pty(path) {
            ptys.insert(path.to_owned());
        }
        let is_pty = ptys.contains(path);
        let copy = is_pty
            .then(|| match serial::is_pty(path) {
                true => serial::Port::open_dmx(path),
                false => Err(HalError::Device(format!("{} has gone", path.display()))),
            })
            .transpose()?;
        let copy = copy.map(|port| Box::new(port) as _);
        Ok(Box::new(ports::Serial::new(circuit, self.time, copy)))
    }

    fn dpi(&self, setup: &DpiSetup) -> Result<Box<dyn DpiPort>, HalError> {
        let wiring = lock(&self.wiring);
        let mut circuits = Vec::new();
        for &pin in &setup.pins {
            let starts_here = |port: &Port| matches!(port, Port::Dpi(pins) if pins[0].0 == pin);
            let mut wired = wiring.circuits.values();
            circuits.extend(
                wired
                    .find(|circuit| starts_here(&circuit.hookup.port))
                    .cloned(),
            );
        }
        circuits.iter().try_for_each(|circuit| circuit.check())?;
        for &pin in &setup.held_low {
            self.pins.output(pin).set_low()?;
        }
        // The port goes by the clock of its first output.
        let clock = circuits
            .first()
            .ok_or_else(|| unwired(setup))?
            .clock
            .clone();
        let port = Dpi::new(circuits, clock, self.time, setup.mode, wiring.blanking);
        Ok(Box::new(port))
    }

    fn remote(&self, output: &str) -> Result<Remote, HalError> {
        let circuit = self.circuit(output).ok_or_else(|| unwired(&output))?;
        circuit.check()?;
        Ok(ports::remote(circuit, self.time))
    }
}
