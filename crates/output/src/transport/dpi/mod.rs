//! Lanes of the parallel display port, whose hardware sends them all at once, over and over.

mod lane;
mod machine;
mod port;

use std::sync::Arc;
use std::time::Duration;

use pdled_chips::{Chip, Clocked, DoubleEdge, TimedPulses, Timing};
use pdled_core::keys;
use pdled_core::keys::Table;
use pdled_dpi::{BIT_RATE, PINS, Pulse, Signal};
use pdled_linux::Model;

use self::machine::PortMachine;
pub use self::port::DpiPlan;
use super::driver::{Chosen, Driver, PULSE_KEYS};
use super::pins::TwoPinKeys;
use super::{Carrier, Drive, LightPlan, ThreadKind, Transport, pins};
use crate::claims::{Claims, Resource};
use crate::header::gpio;
use crate::transport::Connection;

keys! {
    struct LaneKey(model: Option<Model> = None) {
        /// on DPI, the lane's GPIO
        pin: Option<u8> = gpio(model).page_if_new().required(20),
    }
}

pub(super) const DRIVER: Driver = Driver {
    name: "dpi",
    keys: &[],
    pulses: Some((read_pulses, || vec![LaneKey::group()])),
    clocked: Some((read_clocked, pins::groups)),
    double_edge: Some((read_double_edge, pins::groups)),
};

fn read_pulses(connection: &Connection, pulses: TimedPulses) -> Chosen {
    let table = connection.table;
    table.forbid(&["spi", "device", "encoder"], "with driver = \"dpi\"");
    let pin = on_port(table, "pin", LaneKey::read(table, connection.model).pin);
    let target = pulses.target().ok();
    let Some((pulse, target)) = target.and_then(|target| Some((Pulse::fit(&target)?, target)))
    else {
        let key = PULSE_KEYS
            .into_iter()
            .rfind(|&key| key != "reset_us" && table.has(key));
        table.error(
            key.unwrap_or("driver"),
            "the DPI port cannot make these pulses",
            "use a `period_ns` of 1250 or 2500, with the highs well apart; or remove the times, \
             to use the chip's own",
        );
        return None;
    };
    lane(Signal::Pulses { pin: pin?, pulse }, target.timing.reset)
}

fn read_clocked(connection: &Connection, timing: Clocked) -> Chosen {
    connection.table.forbid(&["spi"], "with driver = \"dpi\"");
    fixed_rate(connection, "hz", timing.hz < BIT_RATE);
    let (data, clock) = two_pins(connection, pins::CLOCKED_PINS)?;
    lane(Signal::Clocked { data, clock }, timing.rest())
}

fn read_double_edge(connection: &Connection, timing: DoubleEdge) -> Chosen {
    let bit = Duration::from_secs(1) / BIT_RATE;
    fixed_rate(connection, "hold_ns", timing.hold > Some(bit));
    let (data, clock) = two_pins(connection, pins::DOUBLE_EDGE_PINS)?;
    let signal = Signal::BothEdges {
        data,
        clock,
        rest: timing.latch_gap,
        pulses: timing.latch_pulses as usize,
    };
    lane(signal, timing.recovery)
}

/// Objects to a `key` that asks for another bit rate. A slower one may be what the wires need.
fn fixed_rate(connection: &Connection, key: &'static str, asks_for_slower: bool) {
    let table = connection.table;
    let message = format!("every DPI lane sends {BIT_RATE} bits a second");
    if asks_for_slower {
        let help = format!("remove `{key}`, or `driver` if the wires need a slower clock");
        table.error(key, message, help);
    } else if table.has(key) {
        table.warn(key, message, format!("remove `{key}`"));
    }
}

fn two_pins(connection: &Connection, examples: [u8; 2]) -> Option<(u8, u8)> {
    let TwoPinKeys { data, clock } = TwoPinKeys::read(connection.table, connection.model, examples);
    on_port(connection.table, "data", data).zip(on_port(connection.table, "clock", clock))
}

fn on_port(table: &Table, key: &'static str, pin: Option<u8>) -> Option<u8> {
    let pin = pin?;
    if !PINS.contains(&pin) {
        let message = format!("the DPI port has no lane on GPIO {pin}");
        let help = format!("use GPIO {} to {}", PINS.start(), PINS.end());
        table.error(key, message, help);
        return None;
    }
    Some(pin)
}

fn lane(signal: Signal, rest: Duration) -> Chosen {
    let lane = DpiLane {
        signal,
        rest,
        port: Arc::default(),
        is_first: false,
    };
    Some((Transport::Dpi(lane), None))
}

/// One chain on the port: a pin, or two.
#[derive(Clone, Debug, PartialEq)]
pub struct DpiLane {
    pub signal: Signal,
    /// The low that must follow each frame.
    pub rest: Duration,
    /// What all the lanes share. It is filled in once every output is known.
    pub port: Arc<DpiPlan>,
    /// This lane claims what belongs to the port as a whole.
    pub is_first: bool,
}

impl DpiLane {
    /// Each pin, with its key. The key of a clock is `clock`.
    pub fn pins(&self) -> Vec<(&'static str, u8)> {
        match self.signal {
            Signal::Pulses { pin, .. } => vec![("pin", pin)],
            Signal::Clocked { data, clock } | Signal::BothEdges { data, clock, .. } => {
                vec![("data", data), ("clock", clock)]
            }
        }
    }
}

impl Carrier for DpiLane {
    fn connection(&self, _: &LightPlan) -> String {
        let pins: Vec<_> = self.pins().iter().map(|pin| pin.1.to_string()).collect();
        format!("DPI on GPIO {}", pins.join(", "))
    }

    fn claim(&self, _: &LightPlan, claims: &mut Claims) {
        if self.is_first {
            claims.add("driver", Resource::Dpi(self.port.connector.clone()));
            for &pin in &self.port.held_low {
                claims.function("driver", pin, "held low".into(), None);
            }
        }
        for (key, pin) in self.pins() {
            let is_clock = key == "clock";
            claims.pin(key, pin, if is_clock { "DPI clock" } else { "DPI data" });
        }
    }

    fn frame_time(&self, _: &dyn Chip, _: usize, _: Option<Model>) -> Duration {
        self.port.frame_time()
    }

    fn pulses(&self, _: Option<Model>) -> Option<Timing> {
        match self.signal {
            Signal::Pulses { pulse, .. } => Some(pulse.timing()),
            Signal::Clocked { .. } | Signal::BothEdges { .. } => None,
        }
    }

    fn thread_kind(&self) -> ThreadKind {
        ThreadKind::Ordinary
    }

    fn drive(&self) -> Drive<'_> {
        Drive::Machine {
            port: DRIVER.name.into(),
            build: |lanes, health, clock| Box::new(PortMachine::new(lanes, health, clock)),
        }
    }
}
