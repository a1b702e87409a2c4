//! The suite can fail: nodes with one seeded fault each.

use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

use pdled_config::{BusPlan, Plan};
use pdled_engine::ControlError;
use pdled_lab::hil;
use pdled_lab::hil::{Observer, Outcome, Pins, Simulation, Status, Wiring};
use pdled_linux::{Clock, Edge, Model, Stop, SystemClock};
use pdled_node::input::bus::{BusCounters, Listener};
use pdled_node::state::State;
use pdled_node::{BusLog, Control, NodeView};
use pdled_pdb::model::{Board, Settings};
use pdled_pdb::{Command, Latches, Transaction};
use pdled_sim::scope::TapProbe;
use pdled_web::Server;
use serde_json::Value;

use super::cable::Cable;
use super::hil::{hil, with_status};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fault {
    None,
    NoAutoIncrement,
    NoCarry,
    RatePerStep,
    ColorLeavesFade,
    WrongAddress,
}

/// The real model, which extra or missing commands make misbehave.
struct Faulty {
    fault: Fault,
    board: Board,
    latches: Latches,
    writes: u64,
}

impl Faulty {
    fn write(&mut self, register: u8, value: u8) {
        self.apply(Command::Write { register, value });
    }

    fn apply(&mut self, command: Command) {
        self.latches.apply(command);
        self.board.apply(command, SystemClock.now());
    }

    fn write_pair(&mut self, registers: [u8; 2], word: u16) {
        self.write(registers[0], word as u8);
        self.write(registers[1], (word >> 8) as u8);
    }

    fn take(&mut self, Transaction { board, command }: Transaction) {
        let wrong = self.fault == Fault::WrongAddress;
        if board.get() != if wrong { 3 } else { 2 } {
            return;
        }
        self.writes += 1;
        let Command::Write {
            register: register @ (1 | 2),
            value,
        } = command
        else {
            return self.apply(command);
        };
        let (address, now) = (self.latches.address().unwrap_or(0), SystemClock.now());
        let place = usize::from(address) % 2048;
        match (self.fault, register) {
            (Fault::NoAutoIncrement, _) => {
                self.apply(command);
                self.write_pair([0, 6], address);
            }
            (Fault::NoCarry, _) => {
                self.apply(command);
                self.write(6, (address >> 8) as u8);
            }
            (Fault::RatePerStep, 2) => {
                let (mut level, rate) = ([0], self.latches.rate().unwrap_or(0));
                self.board.read(place, now, &mut level);
                self.write_pair([3, 4], rate.saturating_mul(level[0].abs_diff(value).into()));
                self.apply(command);
                self.write_pair([3, 4], rate);
            }
            (Fault::ColorLeavesFade, 1)
                if self.board.fading_until(place..place + 1, now).is_some() =>
            {
                let target = self.board.state(now).fades[&(place as u16)].target;
                self.apply(command);
                self.write_pair([0, 6], address);
                self.write(2, target);
            }
            _ => self.apply(command),
        }
    }
}

struct View(Mutex<Faulty>, Arc<BusCounters>);

impl NodeView for View {
    fn watch(&self) -> tokio::sync::watch::Receiver<pdled_node::LiveState> {
        tokio::sync::watch::Sender::default().subscribe()
    }

    fn state(&self) -> Option<State> {
        let node = self.0.lock().unwrap();
        let now = SystemClock.now();
        let mut board = node.board.state(now);
        board.writes = node.writes;
        let mut state = State {
            boards: [(2, board)].into(),
            time_ms: now.as_millis_f64(),
            ..State::default()
        };
        self.1.fill(&mut state.bus);
        Some(state)
    }

    fn plan(&self) -> Arc<Plan> {
        Arc::default()
    }

    fn log(&self, _: u64) -> BusLog {
        BusLog::default()
    }

    fn control_as(&self, _: pdled_engine::motion::Caller, _: Control) -> Result<(), ControlError> {
        Err(ControlError::NoAnswer)
    }

    fn stalled(&self) -> Vec<String> {
        Vec::new()
    }
}

fn start(fault: Fault, cable: &Cable, stop: &Stop) -> (Server, JoinHandle<()>) {
    let mut listener = Listener::new(
        &BusPlan {
            port: Some(cable.far.clone()),
            ..BusPlan::default()
        },
        pdled_pdb::Decoder::new(pdled_pdb::Framing::Pdb, true),
    );
    listener.open().unwrap();
    let node = Faulty {
        fault,
        board: Board::new(Settings::default(), SystemClock.now()),
        latches: Latches::default(),
        writes: 0,
    };
    let view = Arc::new(View(Mutex::new(node), listener.counters()));
    let server = Server::start(
        std::net::TcpListener::bind("127.0.0.1:0").unwrap(),
        view.clone(),
        None,
    )
    .unwrap();
    let stop = stop.clone();
    let reader = std::thread::spawn(move || {
        while !stop.requested() {
            listener.poll(
                &stop,
                &mut |one| view.0.lock().unwrap().take(one),
                &mut |_| {},
            );
        }
    });
    (server, reader)
}

/// The first case that fails, with its message.
fn first_failure(fault: Fault, cable: Cable) -> Option<String> {
    let stop = Stop::new().unwrap();
    let (server, reader) = start(fault, &cable, &stop);
    let output = hil(&cable, &server.address().to_string(), "--json --fail-fast")
        .output()
        .unwrap();
    stop.request();
    reader.join().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let first = with_status(&report, "failed").into_iter().next();
    assert_eq!(output.status.code(), Some(first.is_some().into()));
    first
}

fn assert_caught(fault: Fault, case: &str) {
    let failure = first_failure(fault, Cable::new()).expect("the fault went unnoticed");
    assert!(failure.starts_with(case), "{failure}");
}

#[test]
fn without_a_fault_this_node_passes() {
    assert_eq!(first_failure(Fault::None, Cable::new()), None);
}

#[test]
fn no_auto_increment_is_caught() {
    assert_caught(Fault::NoAutoIncrement, "registers/auto-increment:");
}

#[test]
fn no_carry_is_caught() {
    assert_caught(Fault::NoCarry, "registers/carry: colour register 256");
}

#[test]
fn a_rate_per_step_is_caught() {
    assert_caught(Fault::RatePerStep, "fades/rate-is-total-duration:");
}

#[test]
fn color_not_cancelling_a_fade_is_caught() {
    assert_caught(Fault::ColorLeavesFade, "fades/color-cancels-fade:");
}

#[test]
fn answering_to_the_wrong_address_is_caught() {
    assert_caught(Fault::WrongAddress, "link/address:");
}

#[test]
fn one_byte_dropped_in_a_thousand_is_caught() {
    let failure = first_failure(Fault::None, Cable::passing(|number| number % 1000 != 0)).unwrap();
    assert!(failure.contains("writes were lost"), "{failure}");
}

struct Unwatched;

impl Observer for Unwatched {
    fn started(&mut self, _: &str) {}

    fn finished(&mut self, _: &Outcome) -> std::io::Result<()> {
        Ok(())
    }
}

/// Runs one case on a sound node whose pins are replaced by pulses of one width.
fn failure_with_pulses(name: &str, pin: u8, width_us: u64) -> String {
    let (_node, mut session) = Simulation::start().unwrap();
    let wiring = Wiring {
        servos: vec![(0, 12)],
        steppers: vec![(0, [17, 27])],
    };
    let mut calls = 0..;
    session.pins = Pins::new(wiring, move || {
        let at = SystemClock.now();
        let pulse = [(true, at), (false, at + Duration::from_micros(width_us))];
        let count = if calls.next() == Some(3) { 39 } else { 0 };
        Ok(pulse
            .map(|(rising, at)| Edge { pin, rising, at })
            .repeat(count))
    });
    let mut cases = hil::built_in();
    cases.retain(|case| case.name == name);
    let report = session.run(&cases, false, &Stop::new().unwrap(), &mut Unwatched);
    assert_eq!(report.cases[1].status, Status::Failed);
    report.cases[1].detail.clone()
}

#[test]
fn a_wrong_servo_pulse_is_caught() {
    let message = failure_with_pulses("servos/pulses", 12, 1240);
    assert_eq!(message, "servo 0: pulses of 1240 us, expected 1200 us");
}

#[test]
fn a_missing_step_is_caught() {
    let message = failure_with_pulses("steppers/pulses", 17, 500);
    assert_eq!(
        message,
        "pulses of stepper 0 on GPIO 17: found 39, expected 40"
    );
}

#[test]
fn an_led_wire_that_never_moves_is_caught_though_the_state_is_right() {
    let (_node, mut session) = Simulation::start().unwrap();
    session.pins.leds.truncate(1);
    let wire = &mut session.pins.leds[0];
    wire.probe = Box::new(TapProbe::new(Vec::new(), Model::Pi4));
    let wanted = format!("GPIO {}", wire.pins[0]);
    let mut cases = hil::built_in();
    cases.retain(|case| case.name == "chains/waveforms");
    let report = session.run(&cases, false, &Stop::new().unwrap(), &mut Unwatched);
    let Outcome { status, detail, .. } = &report.cases[1];
    assert_eq!(*status, Status::Failed, "{detail}");
    assert!(detail.contains(&wanted), "{detail}");
}
