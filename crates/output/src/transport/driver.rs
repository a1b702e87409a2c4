//! Chooses a chip's transport from an output's keys.

use pdled_chips::{Clocked, ColorOrder, DoubleEdge, Signaling, TimedPulses};
use pdled_core::keys;
use pdled_core::keys::{Group, Table, choice, whole};
use pdled_linux::Model;

use super::{DRIVERS, Transport};

/// The keys that change the times of timed pulses.
pub const PULSE_KEYS: [&str; 4] = ["t0h_ns", "t1h_ns", "period_ns", "reset_us"];

keys! {
    struct DriverKey(drivers: &[&'static Driver] = &[]) {
        /// what carries the signal. On [`"dpi"`](dpi.md) the hardware does the timing
        driver: Option<&'static Driver> = choice(drivers.iter().map(|&driver| (driver.name, driver)))
            .page_if_new().usually("by the other keys"),
    }

    struct ClockRateKey(usual: u32 = 1_000_000, most: u32 = u32::MAX) {
        /// the clock; pins may be slower
        hz: u32 = whole(10_000..=most).or(usual),
    }
}

/// Something with the GPIO on which an overlay brings it out, where the file says.
pub type Routed<T> = (T, Option<u8>);

/// An output's section, from which its transport reads its own keys.
pub struct Connection<'a> {
    pub table: &'a Table<'a>,
    /// The Pi that the file is for, if it says.
    pub model: Option<Model>,
    pub order: ColorOrder,
}

/// A transport, or `None` after a mistake that has been reported.
pub type Chosen = Option<Routed<Transport>>;

/// What reads a transport's keys for a signal with this timing, and the keys that it reads.
pub type Reader<T> = (fn(&Connection, T) -> Chosen, fn() -> Vec<Group>);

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

impl Driver {
    /// Its keys for this kind of signal, if it carries that.
    fn groups(&self, signaling: &Signaling) -> Option<fn() -> Vec<Group>> {
        match signaling {
            Signaling::Pulses(_) => Some(self.pulses?.1),
            Signaling::Clocked(_) => Some(self.clocked?.1),
            Signaling::DoubleEdge(_) => Some(self.double_edge?.1),
            Signaling::Duty { .. } | Signaling::Bytes => None,
        }
    }
}

fn carriers(signaling: &Signaling) -> Vec<&'static Driver> {
    Vec::from_iter(
        DRIVERS
            .iter()
            .filter(|driver| driver.groups(signaling).is_some()),
    )
}

/// Reads `driver`, and the keys of the transport that is to carry this signal.
pub fn choose(connection: &Connection, mut signaling: Signaling) -> Chosen {
    let (table, drivers) = (connection.table, carriers(&signaling));
    if let Signaling::Clocked(timing) = &mut signaling {
        timing.hz = ClockRateKey::read(table, timing.hz, timing.max_hz).hz;
    }
    let named = DriverKey::read(table, &drivers).driver;
    // Asking for every key lets a misspelling of any of them get its hint.
    let is_implied =
        |driver: &&&Driver| driver.keys.iter().filter(|key| table.has(key)).count() > 0;
    let driver = match table.has("driver") {
        true => named?,
        false => drivers.iter().find(is_implied).or(drivers.first())?,
    };
    match signaling {
        Signaling::Pulses(timing) => driver.pulses?.0(connection, timing),
        Signaling::Clocked(timing) => driver.clocked?.0(connection, timing),
        Signaling::DoubleEdge(timing) => driver.double_edge?.0(connection, timing),
        Signaling::Duty { .. } | Signaling::Bytes => None,
    }
}

/// The keys that `choose` may read.
pub fn groups(signaling: &Signaling) -> Vec<Group> {
    let drivers = carriers(signaling);
    let mut groups = vec![Group::of(|table| DriverKey::read(table, &drivers))];
    if let Signaling::Clocked(timing) = signaling {
        groups.push(Group::of(|table| {
            ClockRateKey::read(table, timing.hz, timing.max_hz)
        }));
    }
    for group in drivers
        .iter()
        .flat_map(|driver| driver.groups(signaling))
        .flat_map(|own| own())
    {
        if groups.iter().all(|known| known.name != group.name) {
            groups.push(group.optional("required by its `driver`"));
        }
    }
    groups
}
