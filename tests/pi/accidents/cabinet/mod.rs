//! A node on the stand-in Pi, and what each step should do to it.

mod lifecycle;
mod stepper;

use std::collections::BTreeMap;
use std::net::TcpListener;

use rustix::process::Signal;
use serde_json::{Value, json};

use super::promises::*;
use super::{DEVICES, Ending, Step, Variant};
use crate::common::*;
use crate::standin::StandIn;
use stepper::Move;

/// An indirect register that is saved, and that none of these outputs heeds.
const SETTING: u8 = 8;
/// Ends a list of `SETTING`'s values after a kill, when any of them may be the one that was saved.
const ANY_EARLIER: u16 = u16::MAX;

/// What a restart, or a change of address, starts afresh.
#[derive(Default)]
struct Registers {
    levels: [u8; 2],
    servo: u8,
}

#[derive(Default)]
struct Controls {
    servo_us: Option<u16>,
    test: bool,
    blackout: bool,
}

pub struct Cabinet {
    pi: StandIn,
    node: Option<Running>,
    url: String,
    file: Variant,
    broken: [bool; 3],
    transactions: u64,
    registers: Registers,
    controls: Controls,
    moving: Option<Move>,
    /// By address, every value that `SETTING` has had.
    settings: BTreeMap<u8, Vec<u16>>,
    promises: Promises,
}

const ANY_PORT: &str = "127.0.0.1:0";

impl Cabinet {
    pub fn start(pi: StandIn) -> Self {
        pi.link("port", &pi.bus.path);
        let mut cabinet = Self {
            pi,
            node: None,
            url: String::new(),
            file: Variant::default(),
            broken: [false; 3],
            transactions: 0,
            registers: Registers::default(),
            controls: Controls::default(),
            moving: None,
            settings: [(7, vec![0]), (9, vec![0])].into(),
            promises: Promises::default(),
        };
        cabinet.promises.allowed_pulses.push(0);
        cabinet.run(Variant::default());
        cabinet
    }

    pub fn take(&mut self, step: Step) {
        let board = self.file.address();
        match step {
            Step::Colors(levels) => self.send_colors(levels),
            Step::Servo(level) => {
                self.registers.servo = level;
                self.allow_pulse();
                self.send(colors(board, 72, &[level]));
            }
            Step::Move(0) => {
                self.send(indirect(board, &[(23, 0)]));
                self.stopped(1);
            }
            Step::Move(steps) => {
                self.begin_move(steps);
                self.send(indirect(
                    board,
                    &[(23, steps.unsigned_abs() | u16::from(steps < 0) << 15)],
                ));
            }
            Step::Finish => self.finish_move(),
            Step::Configure(value) => {
                self.settings.get_mut(&board).unwrap().push(value);
                self.send(indirect(board, &[(SETTING, value)]));
            }
            Step::Jog(steps) => self.jog(steps),
            Step::JogServo(pulse_us) => {
                self.controls.servo_us = Some(pulse_us);
                self.control(
                    json!({"action": "jog_servo", "output": "gate", "pulse_us": pulse_us}),
                );
            }
            Step::Test => {
                self.controls.test = true;
                self.control(
                    json!({"action": "test", "pattern": {"name": "solid", "rgb": [255, 255, 255]}}),
                );
            }
            Step::EndTest => {
                (self.controls.test, self.controls.servo_us) = (false, None);
                self.control(json!({"action": "end_test"}));
                if self.moving.as_ref().is_some_and(|moving| moving.is_jog) {
                    self.stopped(1);
                }
            }
            Step::Blackout(on) => {
                self.controls.blackout = on;
                self.control(json!({"action": "blackout", "on": on}));
            }
            Step::Reload(next) => self.reload(next),
            Step::BadReload(next) => self.refuse(next.text(ANY_PORT) + "colour = 3"),
            Step::RefusedReload(next) => {
                let taken = TcpListener::bind(ANY_PORT).unwrap();
                self.refuse(next.text(&taken.local_addr().unwrap().to_string()));
            }
            Step::Break(device, broken) => {
                self.broken[device] = broken;
                self.pi.set_broken(DEVICES[device], broken);
            }
            Step::Replug => {
                let reopens = self.state()["bus"]["reopens"].as_u64().unwrap();
                self.pi.replug();
                self.until("the port is back", |it| {
                    it.state()["bus"]["reopens"] == reopens + 1
                });
            }
            Step::Pause(levels) => {
                self.node().signal(Signal::STOP);
                self.registers.levels = levels;
                let writes = self.colors();
                self.transactions += writes.len() as u64;
                self.pi.send(writes);
                self.node().signal(Signal::CONT);
                self.send(Vec::new());
            }
            Step::StraySignal => [Signal::USR2, Signal::ALARM, Signal::TTOU]
                .into_iter()
                .for_each(|signal| self.node().signal(signal)),
            Step::SecondCommand(which) => {
                self.pi.write("board.toml", self.file.text(ANY_PORT));
                let command = ["run", "test", "safe"][which];
                assert_fails(
                    &mut self.pi.pdled(&[command, "-c", "board.toml"]),
                    1,
                    "is in use by",
                );
            }
            Step::Restart(how, next) => {
                self.end(how);
                self.run(next);
            }
        }
        self.settle();
    }

    /// Mends every device, and ends the node.
    pub fn finish(mut self) {
        (0..DEVICES.len()).for_each(|device| self.take(Step::Break(device, false)));
        self.take(Step::Finish);
        self.end(Ending::Term);
    }

    fn node(&self) -> &Running {
        self.node.as_ref().unwrap()
    }

    fn state(&self) -> Value {
        api_state(&self.url)
    }

    /// Waits, and watches the wires meanwhile.
    fn until(&mut self, what: &str, holds: impl Fn(&Self) -> bool) {
        eventually(what, || {
            self.look();
            holds(self).then_some(())
        });
    }

    fn look(&mut self) {
        self.pi.wires.catch_up();
        self.promises.check(&self.pi.wires);
    }

    fn send(&mut self, writes: Writes) {
        self.transactions += writes.len() as u64;
        self.pi.send(writes);
        self.until("the traffic is taken", |it| {
            it.state()["bus"]["transactions"] == it.transactions
        });
    }

    fn colors(&self) -> Writes {
        colors(
            self.file.address(),
            0,
            self.registers
                .levels
                .map(|level| [level; EMITTERS])
                .as_flattened(),
        )
    }

    fn send_colors(&mut self, levels: [u8; 2]) {
        self.registers.levels = levels;
        self.send(self.colors());
    }

    fn control(&mut self, action: Value) {
        self.allow_pulse();
        assert_eq!(control(&self.url, action), 204);
    }

    /// A level counts 300 ticks of 32 MHz.
    fn wanted_pulse(&self) -> u64 {
        self.controls
            .servo_us
            .map_or(u64::from(self.registers.servo) * 9375, |us| {
                u64::from(us) * 1000
            })
    }

    fn allow_pulse(&mut self) {
        let wanted = self.wanted_pulse();
        self.promises.allowed_pulses.push(wanted);
    }

    /// Waits until the outputs that work show what they should, and checks that nothing is lost.
    fn settle(&mut self) {
        let (address, state) = (self.file.address(), self.state());
        let board = &state["boards"][address.to_string()];
        let Registers { levels, servo } = self.registers;
        assert_eq!(
            [0, EMITTERS, 72].map(|register| &board["registers"][register]),
            [levels[0], levels[1], servo]
        );
        let (setting, values) = (
            board["indirect"][usize::from(SETTING)].as_u64().unwrap() as u16,
            self.settings.get_mut(&address).unwrap(),
        );
        match values.last() {
            Some(&ANY_EARLIER) => assert!(values.contains(&setting)),
            latest => assert_eq!(latest, Some(&setting), "a setting was lost"),
        }
        values.push(setting);

        if self.broken[2] {
            self.promises.allowed_pulses.push(0);
        } else {
            self.until("the servo follows", |it| {
                pulse(&it.pi.wires) == it.wanted_pulse()
                    && it.state()["outputs"]["gate"]["fault"].is_null()
            });
            self.promises.allowed_pulses = vec![self.wanted_pulse()];
        }
        let shown = [levels[0] * u8::from(!self.file.without_strip), levels[1]]
            .map(|level| level / 2 * u8::from(!self.controls.blackout));
        let fits =
            f64::from(shown[0] + shown[1]) * EMITTERS as f64 * MA_PER_EMITTER / 127.0 < BUDGET_MA;
        if fits && self.broken[..2] == [false; 2] && (self.controls.blackout || !self.controls.test)
        {
            self.until("the lights follow", |it| {
                [0, 1].map(|strip| it.promises.levels(strip))
                    == shown.map(|level| [level; EMITTERS])
            });
        }
        self.look();
    }
}
