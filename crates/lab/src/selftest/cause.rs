//! From what is wrong with a signal to why, and what to do.

use pdled_linux::{Model, PinFunction};
use pdled_output::transport::{ThreadKind, Transport};
use pdled_output::{OutputPlan, Role};
use pdled_sim::scope::Fault;
use serde::Serialize;

use super::wires::Wires;

const SETUP: &str = "run `sudo pdled setup`, and reboot";

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Cause {
    /// Its kind. Scripts and the manual rely on these names.
    pub fault: &'static str,
    pub cause: String,
    pub fix: String,
}

impl Cause {
    pub fn new(fault: &'static str, cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            fault,
            cause: cause.into(),
            fix: fix.into(),
        }
    }

    /// The output could not be opened, or written to.
    pub(super) fn device(fault: &str) -> Self {
        let fix = "`pdled doctor` says what this machine lacks, and `sudo pdled setup` adds it";
        Self::new("device", fault, fix)
    }

    /// `function` reads what a pin is switched to.
    pub(super) fn of(
        fault: Fault,
        output: &OutputPlan,
        wires: &Wires,
        model: Model,
        function: impl Fn(u8) -> Option<PinFunction>,
    ) -> Self {
        let transport = match &output.role {
            Role::Light(light) => Some(&light.transport),
            Role::Servo(_) | Role::Stepper(_) => None,
        };
        let is_dpi = transport.is_some_and(|transport| matches!(transport, Transport::Dpi(_)));
        let is_spi =
            transport.is_some_and(|transport| matches!(transport, Transport::SpiPulses(_)));
        let is_software = output.thread_kind() != ThreadKind::Ordinary;
        for wire in &wires.0 {
            let wanted = match &wire.function {
                None if is_dpi => Some((
                    "DPI",
                    PinFunction::Alt(if model == Model::Pi5 { 1 } else { 2 }),
                )),
                None => is_software.then_some(("pdled's own output", PinFunction::Output)),
                Some((name, wanted)) => Some((name.as_str(), *wanted)),
            };
            if let Some(((name, wanted), found)) = wanted.zip(function(wire.pin))
                && found != wanted
            {
                let cause = format!("GPIO {} is {found}, and not {name}", wire.pin);
                let fix = format!(
                    "{SETUP}; if it stays so, another program or a `gpio=` line of config.txt switches the pin"
                );
                return Self::new("pin-function", cause, fix);
            }
        }
        let (kind, cause, fix) = match fault {
            // In 18-bit mode the last six pins carry nothing.
            Fault::Stuck(pin) if !(is_dpi && pin >= 22) => (
                "stuck-pin",
                "something holds the pin: a short, a wrong wire, or a damaged pad",
                "switch off, take the pin's wire away, and test again; if it is still stuck, use another pin",
            ),
            _ if is_dpi && fault != Fault::Timing => (
                "dpi-lanes",
                "the pin does not carry its lane: the DPI port is in 18-bit mode, or the pin is shorted",
                "run `sudo pdled setup` under the kernel of Raspberry Pi OS, and reboot; if it stays so, test with the pin's wire taken away",
            ),
            Fault::Gap => (
                "gap",
                "the bus pauses in mid-frame, as SPI does without DMA, or in a transfer over 65,532 bytes",
                "`pdled check` and `pdled doctor` say which; driver = \"dpi\" never pauses",
            ),
            Fault::Clock if is_spi => (
                "core-clock",
                "SPI follows the core clock, which is not the one that the driver presumes",
                SETUP,
            ),
            Fault::Clock | Fault::Timing if is_software => (
                "late-edges",
                "the thread that times the pin is held up",
                "run the test with sudo, which allows real-time priority; or use a pin with hardware PWM",
            ),
            Fault::Clock => (
                "clock",
                "something has changed the peripheral's clock, as analogue audio does to PWM's",
                SETUP,
            ),
            Fault::Timing => (
                "timing",
                "the pulses are outside the datasheet",
                "check `chip` and any times in the board file, and drive a long wire through a buffer",
            ),
            Fault::Stuck(_) | Fault::Data => (
                "other-signal",
                "another signal is mixed into this one",
                "stop any other program that uses the pin, and look for a short to its neighbours",
            ),
        };
        Self::new(kind, cause, fix)
    }
}
