//! A board file on a virtual bench.

use std::fs::File;
use std::path::PathBuf;
use std::time::Duration;

use pdled_config::Plan;
use pdled_engine::compose::Frame;
use pdled_linux::{Backend, HalError};
use pdled_node::wiring;
use pdled_output::device::Lights;
use pdled_output::{OutputPlan, Role, ServoChannel, open_lights, open_servo};
use pdled_pdb::Timestamp;
use pdled_sim::{Bench, Edge, Event, Reading, Time};
use testkit::Scratch;
use testkit::board_file::valid;
pub use testkit::noise;

pub const fn us(micros: u64) -> Duration {
    Duration::from_micros(micros)
}

pub const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

/// A board file with board 2, and an output for each name and its comma-separated keys.
pub fn board(model: &str, outputs: &[(&str, &str)]) -> String {
    let output = |(name, keys): &(&str, &str)| format!("{{ name = {name:?}, {keys} }},\n");
    let outputs: String = outputs.iter().map(output).collect();
    format!("output = [\n{outputs}]\n[node]\nmodel = {model:?}\n[[board]]\naddress = 2\n")
}

/// Devices that a test drives by hand, with no node around them.
pub struct Setup {
    pub bench: Bench,
    pub plan: Plan,
    scratch: Scratch,
}

impl Setup {
    pub fn new(model: &str, outputs: &[(&str, &str)]) -> Self {
        Self::on(Time::Virtual, model, outputs)
    }

    /// One output, named `it`, on a Pi 4.
    pub fn one(keys: &str) -> Self {
        Self::new("pi4", &[("it", keys)])
    }

    pub fn on(time: Time, model: &str, outputs: &[(&str, &str)]) -> Self {
        Self::wired(time, &board(model, outputs))
    }

    pub fn of(board_file: &str) -> Self {
        Self::wired(Time::Virtual, board_file)
    }

    fn wired(time: Time, board_file: &str) -> Self {
        let (bench, plan) = (Bench::new(time), plan(board_file));
        wiring::wire(&bench, &plan);
        bench.keep_history();
        let scratch = Scratch::new();
        Self {
            bench,
            plan,
            scratch,
        }
    }

    fn output(&self, name: &str) -> &OutputPlan {
        self.plan.outputs.iter().find(|o| o.name == name).unwrap()
    }

    pub fn try_lights(&self, name: &str) -> Result<Box<dyn Lights>, HalError> {
        let Role::Light(light) = &self.output(name).role else {
            panic!("{name} is no light");
        };
        open_lights(name, light, &self.bench).map(|(lights, _)| lights)
    }

    pub fn lights(&self, name: &str) -> Box<dyn Lights> {
        self.try_lights(name).unwrap()
    }

    pub fn servo(&self, name: &str) -> Box<dyn ServoChannel> {
        let Role::Servo(servo) = &self.output(name).role else {
            panic!("{name} is no servo");
        };
        open_servo(name, servo, &self.bench).unwrap()
    }

    /// The time on the output that is farthest ahead.
    pub fn now(&self) -> Timestamp {
        let time = |output: &OutputPlan| self.bench.clock(&output.name).now();
        self.plan.outputs.iter().map(time).max().unwrap()
    }

    pub fn wait(&self, span: Duration) {
        self.bench.advance(self.now() + span);
    }

    pub fn reading(&self, name: &str) -> Reading {
        wiring::reading(&self.bench, self.output(name), self.now())
    }

    /// The levels of chips that have seen nothing wrong.
    #[track_caller]
    pub fn levels(&self, name: &str) -> Vec<u16> {
        let reading = self.reading(name);
        assert_eq!(reading.last_violation, None, "{name}");
        reading.levels
    }

    pub fn record(&self) {
        let file = File::create(self.scratch.path("bench.vcd")).unwrap();
        self.bench.record_vcd(Box::new(file));
    }

    pub fn finish(&self) -> PathBuf {
        self.bench.finish(self.now()).unwrap();
        self.scratch.path("bench.vcd")
    }
}

/// A frame of 8-bit levels.
pub fn frame(bytes: &[u8]) -> Frame {
    Frame {
        levels: bytes.iter().map(|&byte| u16::from(byte) << 8).collect(),
        ..Frame::default()
    }
}

pub fn wide(bytes: &[u8]) -> Vec<u16> {
    bytes.iter().copied().map(u16::from).collect()
}

/// The start and width of each pulse on a lone wire.
pub fn pulses_in(edges: &[Edge]) -> Vec<(Timestamp, Duration)> {
    let pairs = edges.windows(2).filter(|pair| pair[0].high);
    pairs
        .map(|pair| (pair[0].time, pair[1].time - pair[0].time))
        .collect()
}

/// Every whole frame that a chain has shown, counted along the wire.
pub fn frames_shown(bench: &Bench, name: &str, emitters: usize) -> Vec<Vec<u16>> {
    let mut levels = vec![0; emitters];
    let mut frames = Vec::new();
    for change in bench.history(name) {
        match change.event {
            Event::Level { emitter, level } => levels[emitter] = level,
            Event::Frame => frames.push(levels.clone()),
            _ => {}
        }
    }
    frames
}

/// The start and width of each pulse that a servo has measured.
pub fn servo_pulses(bench: &Bench, name: &str) -> Vec<(Timestamp, Duration)> {
    let pulses = bench
        .history(name)
        .into_iter()
        .filter_map(|change| match change.event {
            Event::Pulse(width) => Some((change.time, width)),
            _ => None,
        });
    pulses.collect()
}

pub fn plan(text: &str) -> Plan {
    valid(text, pdled_config::parse).plan
}
