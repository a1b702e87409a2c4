//! Benchmarks, each a ratio to a peer measured in the same run, and the soak test.

mod dpi;
mod footprint;
pub mod kernels;
mod latency;
mod layouts;
mod probe;
mod process;
mod rates;
mod segments;
mod shows;
pub mod soak;
mod stops;
mod throughput;
mod upload;
mod viewers;

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use pdled_pdb::Address;
use pdled_show::Diagnostic;
use pdled_show::compose::SourceSpec;
use serde::Serialize;

use crate::config::{self, Plan};
use crate::node::{Node, Options};
use crate::state::State;
use probe::Probe;

pub type BenchResult<T> = Result<T, Box<dyn std::error::Error>>;

/// Measures one or more rows of the table.
pub type Group = fn() -> BenchResult<Vec<Row>>;

pub const GROUPS: &[(&str, Group)] = &[
    ("decode", throughput::decode),
    ("replay", throughput::replay_uart),
    ("encode", throughput::encode),
    ("pipeline", throughput::pipeline),
    ("segments", segments::cost),
    ("layouts", layouts::measure),
    ("scaling", throughput::scaling),
    ("latency", latency::write_to_spi),
    ("stop", stops::under_load),
    ("edges", latency::edges),
    ("frames", rates::frames),
    ("groups", segments::groups),
    ("my9221", rates::my9221),
    ("dpi", dpi::measure),
    ("viewers", viewers::measure),
    ("flood", rates::million),
    ("upload", upload::memory),
    ("footprint", footprint::measure),
    ("shows", shows::measure),
];

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AtLeast(bound) => write!(f, ">= {bound}"),
            Self::AtMost(bound) => write!(f, "<= {bound}"),
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Row {
    /// What `value` is.
    pub what: String,
    pub value: f64,
    pub target: Target,
    pub met: bool,
    /// The figures that it was worked out from.
    pub from: String,
}

impl Row {
    fn new(what: impl Into<String>, value: f64, target: Target, from: String) -> Self {
        let met = match target {
            Target::AtLeast(bound) => value >= bound,
            Target::AtMost(bound) => value <= bound,
        };
        Self {
            what: what.into(),
            value,
            target,
            met,
            from,
        }
    }
}

fn plan(text: &str) -> Result<Plan, Diagnostic> {
    let checked = config::parse(text, "bench.toml", Path::new("."));
    checked
        .map(|checked| checked.plan)
        .map_err(|mut errors| errors.remove(0))
}

/// The address in every board file here.
const BOARD: Address = Address::new(2).unwrap();
/// The full 84-output board.
const FULL_BOARD: &str = include_str!("../../boards/pd-led.toml");

fn simulated(plan: Plan) -> Result<Node, Diagnostic> {
    Node::start(
        plan,
        Options {
            simulate: true,
            ..Options::default()
        },
    )
}

fn probed(plan: Plan, probe: &Arc<Probe>) -> Result<Node, Diagnostic> {
    Node::start(
        plan,
        Options {
            backend: Some(probe.clone()),
            ..Options::default()
        },
    )
}

fn picture_source() -> SourceSpec {
    SourceSpec {
        name: "bench".into(),
        priority: 1,
        timeout: None,
    }
}

/// A client for a node on this machine, which no proxy can reach.
fn http_client(timeout: Option<Duration>) -> ureq::Agent {
    let config = ureq::Agent::config_builder().proxy(None);
    config.timeout_global(timeout).build().new_agent()
}

fn state(node: &Node) -> BenchResult<State> {
    Ok(node.view().state().ok_or("the node does not answer")?)
}
