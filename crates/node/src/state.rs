//! The state JSON. Scripts rely on these field names: add to them, never rename them.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};

use pdled_engine::compose::{ControlState, OutputState, SourceState, SupplyState, ZoneState};
use pdled_engine::playlist::ShowCause;
use pdled_engine::timing::{Peer, Reference};
use pdled_output::SchedulerState;
use pdled_pdb::Stats;
use pdled_pdb::model::BoardState;
use serde::{Deserialize, Serialize};

use crate::link::LinkState;

/// Everything that `replay --json`, `run --json` and `GET /api/state` report.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub struct State {
    /// By bus address.
    pub boards: BTreeMap<u8, BoardState>,
    /// By name.
    pub outputs: BTreeMap<String, OutputState>,
    pub bus: BusState,
    pub link: LinkState,
    pub supplies: BTreeMap<String, SupplyState>,
    /// Network inputs, streams and shows, by name.
    pub sources: BTreeMap<String, SourceState>,
    pub zones: BTreeMap<String, ZoneState>,
    /// The chief of `players`, and all that concerns the shows as a whole.
    pub show: ShowState,
    /// Each item that is playing.
    pub players: Vec<ShowState>,
    pub scheduler: SchedulerState,
    pub controls: ControlState,
    pub node: NodeState,
    /// The node's clock when this was taken.
    pub time_ms: f64,
    pub simulated: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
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
    /// Those of them whose traffic cannot be a PD-16 coil driver's.
    pub led_addresses: Vec<u8>,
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

impl BusState {
    /// Takes the counts that a decoder keeps.
    pub fn count(&mut self, stats: Stats) {
        self.bytes = stats.bytes;
        self.transactions = stats.transactions;
        self.resyncs = stats.resyncs;
        self.dropped_bytes = stats.dropped_bytes;
        self.unaddressed_writes = stats.unaddressed_writes;
    }
}

/// What is playing. The optional fields are `None` while nothing is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub struct ShowState {
    pub status: ShowStatus,
    pub cause: Option<ShowCause>,
    pub zone: Option<String>,
    pub playlist: Option<String>,
    /// Its place in the playlist as that is written, from 1.
    pub item: Option<usize>,
    pub file: Option<String>,
    pub audio: Option<String>,
    /// In the item, at the state's `time_ms`.
    pub position_ms: Option<f64>,
    pub length_ms: Option<f64>,
    /// What the position keeps time with.
    pub clock: Option<Reference>,
    /// As the control last set it; `None` without sound.
    pub volume: Option<f64>,
    /// Why a button cannot be read.
    pub button_fault: Option<String>,
    /// The leader whose file is playing.
    pub leader: Option<IpAddr>,
    /// The leaders that a follower has heard, or the followers that a leader has.
    pub peers: Vec<Peer>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub enum ShowStatus {
    #[default]
    Idle,
    Playing,
    Paused,
    /// A playlist's hours have come, but it was told to stop.
    Stopped,
}

/// Mishaps that the node has outlived.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub struct NodeState {
    /// Reloads that took effect.
    pub reloads: u64,
    /// Why the last reload changed nothing, until one succeeds.
    pub reload_refused: Option<String>,
    /// Why the configuration is not being saved.
    pub state_file_fault: Option<String>,
    /// Why it is not connected to its MQTT broker.
    pub mqtt_fault: Option<String>,
    /// Outputs that a reload took away, but that have not reached their safe state.
    pub not_safe: Vec<String>,
    /// Where the node listens, though no interface has the address.
    pub missing_addresses: Vec<SocketAddr>,
    pub dropped_log_lines: u64,
    /// By thread. The input, show or request that panicked was started again.
    pub panics: BTreeMap<String, u64>,
}
