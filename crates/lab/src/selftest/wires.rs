//! The pins on which an output's signals should be, and the function that each should have.

use pdled_config::Plan;
use pdled_linux::{Model, PinFunction};
use pdled_output::claims::{Claim, Owner, Resource};
use pdled_sim::Signal;

pub struct Wire {
    pub pin: u8,
    pub signal: Signal,
    /// The peripheral that has the pin, such as `SPI0 MOSI`, and how it is switched to that.
    pub function: Option<(String, PinFunction)>,
}

/// Never empty.
pub struct Wires(pub Vec<Wire>);

impl Wires {
    /// The error says why the output cannot be watched.
    pub fn of(plan: &Plan, place: usize, model: Model) -> Result<Self, &'static str> {
        let mut claims = pdled_config::claims(plan, Some(model));
        claims.retain(|claim| claim.owner == Owner::Output(place));
        let has = |is: fn(&Resource) -> bool| claims.iter().any(|claim| is(&claim.resource));
        if has(|resource| matches!(resource, Resource::I2c(_))) {
            return Err("its PCA9685 answers, but makes its pulses beyond the Pi's pins");
        }
        if model == Model::Generic {
            return Err("pins can be read back only on a Pi");
        }
        let is_overlay = has(|resource| matches!(resource, Resource::Pwm(id) if id.chip.is_some()));
        let wire = |claim: &Claim| {
            let Resource::Gpio(pin @ ..32) = claim.resource else {
                return None;
            };
            let signal = match claim.signal.as_deref()? {
                "data" | "DPI data" | "transceiver DI" | "relay" => Signal::Data,
                "clock" | "DPI clock" => Signal::Clock,
                "LED" | "pulse" => Signal::Pwm,
                "step" => Signal::Step,
                "dir" => Signal::Dir,
                "sleep" => Signal::Sleep,
                _ => return None,
            };
            let name = claim.function.clone().filter(|_| !is_overlay);
            let function =
                name.and_then(|name| Some((name.clone(), alternative(&name, pin, model)?)));
            Some(Wire {
                pin,
                signal,
                function,
            })
        };
        let wires = Vec::from_iter(claims.iter().filter_map(wire));
        match wires.is_empty() {
            true if has(|resource| matches!(resource, Resource::Serial(_))) => {
                Err("its port takes frames, but makes its signal beyond the Pi's pins")
            }
            true => Err("its pin is not known: give the output the `pin` that its overlay has"),
            false => Ok(Self(wires)),
        }
    }

    pub fn signals(&self) -> Vec<(u8, Signal)> {
        self.0.iter().map(|wire| (wire.pin, wire.signal)).collect()
    }

    /// The pin of the only wire, or of a chain's data.
    pub fn first(&self) -> u8 {
        self.0[0].pin
    }

    pub fn clock(&self) -> Option<u8> {
        let clock = self.0.iter().find(|wire| wire.signal == Signal::Clock);
        clock.map(|wire| wire.pin)
    }
}

/// From the tables of Raspberry Pi's `pinctrl`.
fn alternative(function: &str, pin: u8, model: Model) -> Option<PinFunction> {
    let is_pi5 = model == Model::Pi5;
    Some(PinFunction::Alt(
        match (function.split(' ').next()?, is_pi5) {
            ("SPI0", _) | ("SPI1", true) => 0,
            ("SPI1", false) => 4,
            ("PIO", _) => 7,
            (bus, _) if bus.starts_with("SPI") => [3, 8][usize::from(is_pi5)],
            (channel, _) if channel.starts_with("PWM") && pin < 18 => 0,
            (channel, _) if channel.starts_with("PWM") => [5, 3][usize::from(is_pi5)],
            _ => return None,
        },
    ))
}
