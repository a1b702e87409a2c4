//! Chooses a chip's transport from an output's keys.

use pdled_chips::{Clocked, ColorOrder, DoubleEdge, Signaling, TimedPulses};
use pdled_core::reader::Table;
use pdled_linux::Model;

use super::{DRIVERS, Transport};
use crate::header::read_pin;

/// The keys that change the times of timed pulses.
pub const PULSE_KEYS: [&str; 4] = ["t0h_ns", "t1h_ns", "period_ns", "reset_us"];
const MIN_HZ: u32 = 10_000;

/// Something with the GPIO on which an overlay brings it out, where the file says.
pub type Routed<T> = (T, Option<u8>);

/// An output's section, from which its transport reads its own keys.
pub struct Connection<'a> {
    pub table: &'a Table<'a>,
    /// The Pi that the file is for, if it says.
    pub model: Option<Model>,
}

impl Connection<'_> {
    /// Reads a GPIO's number.
    pub fn pin(&self, key: &'static str) -> Option<u8> {
        read_pin(self.table.get(key)?, self.model)
    }

    /// As `pin`, but an absent key is an error.
    pub fn required_pin(&self, key: &'static str, example: u8) -> Option<u8> {
        read_pin(self.table.require(key, &example.to_string())?, self.model)
    }
}

/// A transport, or `None` after a mistake that has been reported.
pub type Chosen = Option<Routed<Transport>>;

/// Reads a transport's keys, for an output with this colour order and timing.
pub type Reader<T> = fn(&Connection, ColorOrder, T) -> Chosen;

/// A row of `DRIVERS`: a reader for each kind of signal that the transport carries.
pub struct Driver {
    /// The value of `driver`.
    pub name: &'static str,
    /// Any of these keys chooses it too.
    pub keys: &'static [&'static str],
    pub pulses: Option<Reader<TimedPulses>>,
    pub clocked: Option<Reader<Clocked>>,
    pub double_edge: Option<Reader<DoubleEdge>>,
}

/// Reads `driver`, and the keys of the transport that is to carry this signal.
pub fn choose(section: &Connection, order: ColorOrder, signaling: Signaling) -> Chosen {
    match signaling {
        Signaling::Pulses(timing) => reader(section, |it| it.pulses)?(section, order, timing),
        Signaling::Clocked(timing) => {
            let hz = section.table.int("hz", MIN_HZ..=timing.max_hz);
            let hz = hz.unwrap_or(timing.hz);
            reader(section, |it| it.clocked)?(section, order, Clocked { hz, ..timing })
        }
        Signaling::DoubleEdge(timing) => {
            reader(section, |it| it.double_edge)?(section, order, timing)
        }
        Signaling::Duty { .. } | Signaling::Bytes => {
            unreachable!("an output's `type` names the transport of {signaling:?}")
        }
    }
}

fn reader<T>(section: &Connection, of_kind: fn(&Driver) -> Option<Reader<T>>) -> Option<Reader<T>> {
    let able = DRIVERS.iter().filter_map(|it| Some((it, of_kind(it)?)));
    if let Some(value) = section.table.get("driver") {
        let choices: Vec<_> = able.map(|(driver, read)| (driver.name, read)).collect();
        return value.choice(&choices);
    }
    // Asking for every key lets a misspelling of any of them get its hint.
    let present = |key: &&&'static str| section.table.has(key);
    let implied = able
        .clone()
        .filter(|it| it.0.keys.iter().filter(present).count() > 0);
    Some(implied.chain(able).next()?.1)
}
