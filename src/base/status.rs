//! The state JSON. Scripts rely on these field names: add to them, never rename them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Everything that `replay --json`, `run --json` and `GET /api/state` report.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    /// By bus address.
    pub boards: BTreeMap<u8, BoardState>,
    /// By name.
    pub outputs: BTreeMap<String, OutputState>,
    pub bus: BusState,
    pub supplies: BTreeMap<String, SupplyState>,
    /// Network inputs, streams and shows, by name.
    pub sources: BTreeMap<String, SourceState>,
    pub scheduler: SchedulerState,
    pub controls: ControlState,
    /// The node's clock when this was taken.
    pub time_ms: f64,
    pub simulated: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct BoardState {
    /// The 2,048 colour registers, with fades evaluated.
    pub registers: Vec<u8>,
    /// The 26 indirect registers, as last written.
    pub indirect: Vec<u16>,
    /// Enabled servos, by index.
    pub servos: BTreeMap<u8, ServoState>,
    /// Both steppers, by index.
    pub steppers: BTreeMap<u8, StepperState>,
    pub watchdog_expired: bool,
    /// The timeout; 0 if the watchdog is off.
    pub watchdog_ms: u64,
    /// The Address direct register.
    pub address_register: u16,
    /// The Fade Rate direct register, in units of 4 ms.
    pub fade_rate: u16,
    /// Running fades, by colour register.
    pub fades: BTreeMap<u16, FadeState>,
    /// The registers of each enabled chain, under `ws281x_0` to `lpd8806_2`; `None` if the
    /// range is impossible.
    pub chains: BTreeMap<String, Option<[u16; 2]>>,
    /// Level of the parallel outputs after reset: 0 or 255.
    pub reset_level: u8,
    /// Writes and Clears for this board, broadcasts included.
    pub writes: u64,
    /// Writes to colour registers past 2047, or to registers that do not exist.
    pub ignored_writes: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FadeState {
    pub target: u8,
    pub remaining_ms: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ServoState {
    pub level: u8,
    /// What the registers ask for, before any end stop; 0 while the watchdog has expired.
    pub pulse_us: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct StepperState {
    /// Pulses sent where the stepper has an output, otherwise the model's count.
    pub position: i64,
    /// Steps still to go, in either direction.
    pub remaining: u64,
    pub enabled: bool,
    /// Moves that a later move replaced before they were done.
    pub replaced_moves: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct OutputState {
    /// Frames sent; for a servo or stepper, pulses.
    pub frames: u64,
    /// At the chip's depth, in register order, after the limiter. In simulation, what the
    /// virtual chips decoded; on hardware, what was last sent. Empty for motors.
    pub levels: Vec<u16>,
    /// The level of a fully lit emitter: 255, or 127 for LPD8806, or up to 65535.
    pub max_level: u16,
    /// The board file's `type`.
    #[serde(rename = "type")]
    pub kind: String,
    /// `pdb`, `test`, a name from `sources`, or `None` while the output is in its safe state.
    pub source: Option<String>,
    /// The colour registers shown, inclusive, while the source is `pdb`.
    pub registers: Option<[u16; 2]>,
    /// Why the output is closed. It is reopened by itself.
    pub fault: Option<String>,
    pub failures: u64,
    /// Something asked for that the output cannot do, such as impossible WS281x timing.
    pub warning: Option<String>,
    /// The share of the wanted brightness that the limiter lets through, 0 to 1.
    pub limiter_scale: f32,
    /// Timing and protocol violations that the virtual chips saw.
    pub violations: u64,
    pub last_violation: Option<String>,
    /// A servo's pulse, after its end stops.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pulse_us: Option<f64>,
    /// A stepper's pulses sent, signed by direction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<i64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct BusState {
    /// Transactions delivered, for any address.
    pub transactions: u64,
    pub resyncs: u64,
    pub dropped_bytes: u64,
    /// Colour, fade and data writes dropped because the address was not known.
    pub unaddressed_writes: u64,
    pub bytes: u64,
    pub framing_errors: u64,
    pub overruns: u64,
    /// Times that the port was opened again after it went away.
    pub reopens: u64,
    /// Transactions by board address.
    pub addresses: BTreeMap<u8, u64>,
    /// `None` if the node opens no bus.
    pub port: Option<String>,
    /// The port's settings, so that a master can match them.
    pub baud: Option<u32>,
    pub framing: Option<String>,
    /// Why the port is closed. It is reopened by itself.
    pub fault: Option<String>,
    /// Time since the last transaction.
    pub silent_ms: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SupplyState {
    pub budget_ma: f64,
    /// What the wanted picture would draw, idle current included.
    pub demand_ma: f64,
    /// What the frames shown draw, idle current included.
    pub current_ma: f64,
    pub limiting: bool,
    /// Frames that the limiter dimmed.
    pub limited_frames: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SourceState {
    pub priority: u8,
    /// It has a picture, and has not timed out.
    pub live: bool,
    pub frames: u64,
    pub packets: u64,
    /// Packets or messages that were counted and dropped.
    pub malformed: u64,
    pub fault: Option<String>,
}

/// How late the edge scheduler set its pins.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SchedulerState {
    /// It runs under SCHED_FIFO.
    pub realtime: bool,
    pub edges: u64,
    pub late_p50_us: f64,
    pub late_p99_us: f64,
    pub late_max_us: f64,
}

/// The commissioning controls in force.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ControlState {
    pub brightness: f32,
    pub blackout: bool,
    /// Time until the test override lapses.
    pub test_remaining_ms: Option<f64>,
}

impl Default for ControlState {
    fn default() -> Self {
        Self {
            brightness: 1.0,
            blackout: false,
            test_remaining_ms: None,
        }
    }
}

/// A range of registers as the JSON gives it: first and last, or `None` if it is empty.
pub fn inclusive(range: &std::ops::Range<usize>) -> Option<[u16; 2]> {
    (!range.is_empty()).then(|| [range.start as u16, (range.end - 1) as u16])
}
