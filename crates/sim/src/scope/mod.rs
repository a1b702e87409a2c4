//! A logic analyser made of a Pi's own pins, and the judging of what it sees.
//!
//! A [`Probe`] reads all pins in a tight loop: 14 million times a second on a Pi 3, and less than a
//! million on a Pi 5. Interrupts leave holes. So each judge asks for captures of a signal that
//! repeats, uses only what was seen whole, and gives that to a virtual chip.

mod capture;
mod clocked;
mod fixtures;
mod pulses;
mod recording;
mod trains;
mod vcd;
mod verdict;

use pdled_pdb::Timestamp;

pub use self::capture::{Ask, Capture, PadProbe, Probe};
pub use self::clocked::ClockedChain;
pub use self::fixtures::{DmxLine, SteadyPin};
pub use self::pulses::PulseChain;
pub use self::recording::{Recording, Sampler, TapProbe};
pub use self::trains::{Steps, Train};
pub use self::vcd::write_vcd;
pub use self::verdict::{Check, Fault, Finding, Outcome};
use crate::log::Log;
use crate::{Edge, Hookup, Part, Port, Reading, Time, chips};

/// Gives edges to a new virtual chip. Returns its reading at `end`, and each frame that it showed.
fn play(
    part: &Part,
    edges: impl IntoIterator<Item = Edge>,
    end: Timestamp,
) -> (Reading, Vec<Vec<u16>>) {
    let hookup = Hookup {
        name: String::new(),
        port: Port::Pins(Vec::new()),
        part: part.clone(),
    };
    let (mut log, mut frames) = (Log::default(), Vec::new());
    let mut chip = chips::build(&hookup, Time::Real, &mut log);
    let mut keep_new_frame = |log: &Log| {
        if log.frames > frames.len() as u64 {
            frames.resize(log.frames as usize, log.reading().levels);
        }
    };
    for edge in edges {
        if log.drive(edge.time, edge.signal, edge.high) {
            chip.edge(edge, &mut log);
            keep_new_frame(&log);
        }
    }
    chip.settle(end, &mut log);
    keep_new_frame(&log);
    (log.reading(), frames)
}

/// The value that `share` of them do not exceed.
fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    let place = (values.len().checked_sub(1)? as f64 * share).round() as usize;
    Some(*values.select_nth_unstable_by(place, f64::total_cmp).1)
}

fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(values, 0.5)
}

fn nanos(time: std::time::Duration) -> f64 {
    time.as_nanos() as f64
}

/// Nanoseconds as a person would say them.
fn said(nanos: f64) -> String {
    match nanos {
        ..10_000.0 => format!("{nanos:.0} ns"),
        ..100_000.0 => format!("{:.1} µs", nanos / 1e3),
        ..10_000_000.0 => format!("{:.0} µs", nanos / 1e3),
        _ => format!("{:.2} ms", nanos / 1e6),
    }
}
