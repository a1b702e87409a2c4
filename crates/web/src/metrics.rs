//! The state in Prometheus's text format, in base units.

use std::collections::BTreeMap;
use std::fmt::Display;

use pdled_engine::compose::{OutputState, SourceState, SupplyState};
use pdled_node::state::{BusState, State};
use pdled_pdb::model::BoardState;

use crate::health::Health;

pub const CONTENT_TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";

/// A name, its help, and its value if it has one. Names that end in `_total` are counters.
type Metric<T> = (&'static str, &'static str, fn(&T) -> Option<f64>);

fn count(value: u64) -> Option<f64> {
    Some(value as f64)
}

fn flag(value: bool) -> Option<f64> {
    Some(value.into())
}

#[rustfmt::skip]
const NODE: &[Metric<State>] = &[
    ("uptime_seconds", "Time since the node started.", |s| Some(s.time_ms / 1e3)),
    ("simulated", "1 if the outputs are virtual chips.", |s| flag(s.simulated)),
    ("brightness_ratio", "The brightness control.", |s| Some(s.controls.brightness.into())),
    ("blackout", "1 during a blackout.", |s| flag(s.controls.blackout)),
    ("test_active", "1 during a test override.", |s| flag(s.controls.test_remaining_ms.is_some())),
    ("reloads_total", "Reloads that took effect.", |s| count(s.node.reloads)),
    ("reload_refused", "1 if the last reload was refused.", |s| flag(s.node.reload_refused.is_some())),
    ("dropped_log_lines_total", "Lines that the log could not take.", |s| count(s.node.dropped_log_lines)),
    ("panics_total", "Panics that the node outlived.", |s| count(s.node.panics.values().sum())),
    ("scheduler_realtime", "1 under SCHED_FIFO.", |s| flag(s.scheduler.realtime)),
    ("scheduler_edges_total", "GPIO edges set.", |s| count(s.scheduler.edges)),
    ("scheduler_late_p50_seconds", "Median edge lateness.", |s| Some(s.scheduler.late_p50_us / 1e6)),
    ("scheduler_late_p99_seconds", "99th percentile of it.", |s| Some(s.scheduler.late_p99_us / 1e6)),
    ("scheduler_late_max_seconds", "Worst edge lateness.", |s| Some(s.scheduler.late_max_us / 1e6)),
];

#[rustfmt::skip]
const BUS: &[Metric<BusState>] = &[
    ("bus_up", "1 while the port is open.", |b| b.port.as_ref().and(flag(b.fault.is_none()))),
    ("bus_bytes_total", "Bytes read.", |b| count(b.bytes)),
    ("bus_transactions_total", "Transactions, for any address.", |b| count(b.transactions)),
    ("bus_resyncs_total", "Recoveries from damage.", |b| count(b.resyncs)),
    ("bus_dropped_bytes_total", "Bytes discarded in recovery.", |b| count(b.dropped_bytes)),
    ("bus_unaddressed_writes_total", "Writes with no known address.", |b| count(b.unaddressed_writes)),
    ("bus_framing_errors_total", "UART framing errors.", |b| count(b.framing_errors)),
    ("bus_overruns_total", "UART overruns.", |b| count(b.overruns)),
    ("bus_reopens_total", "Times that the port came back.", |b| count(b.reopens)),
    ("bus_silent_seconds", "Time since the last transaction.", |b| Some(b.silent_ms? / 1e3)),
];

const ADDRESS: &[Metric<u64>] = &[(
    "bus_address_transactions_total",
    "Transactions, by address.",
    |&seen| count(seen),
)];

#[rustfmt::skip]
const BOARD: &[Metric<BoardState>] = &[
    ("board_writes_total", "Writes and Clears taken.", |b| count(b.writes)),
    ("board_ignored_writes_total", "Writes to no register.", |b| count(b.ignored_writes)),
    ("board_watchdog_expired", "1 while the watchdog has expired.", |b| flag(b.watchdog_expired)),
    ("board_watchdog_expiries_total", "Times that it has expired.", |b| count(b.watchdog_expiries)),
    ("board_fades", "Fades running.", |b| count(b.fades.len() as u64)),
    ("board_replaced_moves_total", "Stepper moves replaced unfinished.", |b| {
        count(b.steppers.values().map(|stepper| stepper.replaced_moves).sum())
    }),
];

#[rustfmt::skip]
const OUTPUT: &[Metric<OutputState>] = &[
    ("output_up", "1 while the output is open.", |o| flag(o.fault.is_none())),
    ("output_frames_total", "Frames sent; for a motor, pulses.", |o| count(o.frames)),
    ("output_failures_total", "Times that the output failed.", |o| count(o.failures)),
    ("output_violations_total", "Faults that virtual chips saw.", |o| count(o.violations)),
    ("output_limiter_ratio", "Share of the brightness let through.", |o| {
        (!o.levels.is_empty()).then_some(o.limiter_scale.into())
    }),
    ("servo_pulse_seconds", "A servo's pulse.", |o| Some(o.pulse_us? / 1e6)),
    ("stepper_position_steps", "A stepper's position.", |o| Some(o.position? as f64)),
];

#[rustfmt::skip]
const SUPPLY: &[Metric<SupplyState>] = &[
    ("supply_budget_amperes", "The supply's budget.", |s| Some(s.budget_ma / 1e3)),
    ("supply_demand_amperes", "What the wanted picture would draw.", |s| Some(s.demand_ma / 1e3)),
    ("supply_current_amperes", "What the shown picture draws.", |s| Some(s.current_ma / 1e3)),
    ("supply_limiting", "1 while the limiter acts.", |s| flag(s.limiting)),
    ("supply_limited_frames_total", "Frames dimmed.", |s| count(s.limited_frames)),
];

#[rustfmt::skip]
const SOURCE: &[Metric<SourceState>] = &[
    ("source_up", "1 while the source has no fault.", |s| flag(s.fault.is_none())),
    ("source_live", "1 while the source has a picture.", |s| flag(s.live)),
    ("source_frames_total", "Pictures offered.", |s| count(s.frames)),
    ("source_packets_total", "Packets received.", |s| count(s.packets)),
    ("source_malformed_total", "Packets dropped as malformed.", |s| count(s.malformed)),
];

pub fn render(state: &State, health: &Health) -> String {
    let mut text = Exposition::default();
    let version = BTreeMap::from([(env!("CARGO_PKG_VERSION"), 1)]);
    let info: Metric<u64> = ("build_info", "The version, as a label.", |&n| count(n));
    text.each(&[info], "version", &version);
    let healthy: Metric<Health> = ("healthy", "1 while the node has no fault.", |h| flag(h.ok));
    text.one(&[healthy], health);
    text.one(NODE, state);
    text.one(BUS, &state.bus);
    text.each(ADDRESS, "address", &state.bus.addresses);
    text.each(BOARD, "board", &state.boards);
    text.each(OUTPUT, "output", &state.outputs);
    text.each(SUPPLY, "supply", &state.supplies);
    text.each(SOURCE, "source", &state.sources);
    text.0
}

#[derive(Default)]
struct Exposition(String);

impl Exposition {
    fn one<T>(&mut self, metrics: &[Metric<T>], subject: &T) {
        self.families(metrics, &[(String::new(), subject)]);
    }

    fn each<T>(&mut self, metrics: &[Metric<T>], label: &str, all: &BTreeMap<impl Display, T>) {
        let labeled = all.iter().map(|(key, subject)| {
            let value = escape(&key.to_string());
            (format!("{{{label}=\"{value}\"}}"), subject)
        });
        self.families(metrics, &labeled.collect::<Vec<_>>());
    }

    fn families<T>(&mut self, metrics: &[Metric<T>], subjects: &[(String, &T)]) {
        for (name, help, read) in metrics {
            let samples = subjects.iter().filter_map(|(labels, subject)| {
                let value = read(subject).filter(|value| value.is_finite())?;
                Some(format!("pdled_{name}{labels} {value}\n"))
            });
            let samples: String = samples.collect();
            if !samples.is_empty() {
                let counter = name.ends_with("_total");
                let kind = if counter { "counter" } else { "gauge" };
                self.0 += &format!("# HELP pdled_{name} {help}\n# TYPE pdled_{name} {kind}\n");
                self.0 += &samples;
            }
        }
    }
}

fn escape(label: &str) -> String {
    label
        .replace('\\', r"\\")
        .replace('"', "\\\"")
        .replace('\n', r"\n")
}
