//! A node on the stand-in Pi, and what each step should do to it.

mod lifecycle;
mod link;
mod settle;
mod shows;
mod stepper;

use std::collections::BTreeMap;
use std::net::TcpListener;
use std::time::{Duration, Instant};

use rustix::process::Signal;
use serde_json::{Value, json};
use testkit::client::{Reply, request};
use testkit::*;

use self::shows::Folder;
use self::stepper::Stepper;
use super::master::{Habits, Master};
use super::promises::*;
use super::site::{CABLES, Site, Stream};
use super::steps::{DEVICES, Ending, Step, Via};
use super::variant::{ANY_PORT, GUARDED, TOKEN, Variant};
use crate::standin::StandIn;

/// An indirect register that is saved, and that none of these outputs heeds.
const SETTING: u8 = 8;
/// Ends a list of `SETTING`'s values after a kill, when any of them may be the one that was saved.
const ANY_EARLIER: u16 = u16::MAX;

/// What a restart, or a change of address, starts afresh.
#[derive(Default)]
struct Registers {
    levels: [u8; 2],
    servo: u8,
    is_servo_the_links: bool,
}

#[derive(Default)]
struct Controls {
    servo_us: Option<u16>,
    test: bool,
    blackout: bool,
    cue: bool,
    looks: bool,
}

pub struct Cabinet<'a> {
    pi: StandIn,
    site: &'a Site,
    node: Option<Running>,
    url: String,
    file: Variant,
    broken: [bool; 3],
    transactions: u64,
    registers: Registers,
    controls: Controls,
    stepper: Stepper,
    /// It connects when a step first needs it.
    master: Option<Master>,
    habits: Habits,
    /// The stepper's last epoch, and where on the wires its positions count from.
    located: Option<(u32, i64)>,
    folder: Folder,
    stream: Option<Stream>,
    /// The controller has had its cable, so the node may think that it is still lit.
    was_reached: bool,
    /// By address, every value that `SETTING` has had.
    settings: BTreeMap<u8, Vec<u16>>,
    promises: Promises,
    story: Vec<String>,
}

impl<'a> Cabinet<'a> {
    pub fn start(pi: StandIn, site: &'a Site, cables: [bool; CABLES], file: Variant) -> Self {
        pi.link("port", &pi.bus.path);
        pi.device(&STRIPS[2][1..], "");
        (0..CABLES).for_each(|cable| site.set_plugged(cable, cables[cable]));
        site.reset_controller();
        let mut cabinet = Self {
            folder: Folder::new(&pi),
            pi,
            site,
            node: None,
            url: String::new(),
            file,
            broken: [false; 3],
            transactions: 0,
            registers: Registers::default(),
            controls: Controls::default(),
            stepper: Stepper::default(),
            master: None,
            habits: Habits {
                protocol: 2,
                feeds: true,
            },
            located: None,
            stream: None,
            was_reached: false,
            settings: [(7, vec![0]), (9, vec![0])].into(),
            promises: Promises::default(),
            story: vec![format!("Start({file:?}), with the cables {cables:?}")],
        };
        cabinet.promises.allowed_pulses.push(0);
        cabinet.run(file);
        cabinet.settle();
        cabinet
    }

    pub fn take(&mut self, step: Step) {
        self.story.push(format!("{step:?}"));
        match step {
            Step::Colors(via, levels) => {
                self.registers.levels = levels;
                self.set_levels(via, 0, &self.strip_levels());
            }
            Step::Servo(via, level) => {
                self.registers.servo = level;
                self.registers.is_servo_the_links = via == Via::Link;
                self.allow_pulse();
                self.set_levels(via, 72, &[level]);
            }
            Step::Move(steps) => self.move_by_bus(steps),
            Step::Travel(travel) => self.travel(travel),
            Step::Finish => self.finish_move(),
            Step::Configure(value) => {
                let board = self.file.address();
                self.settings.get_mut(&board).unwrap().push(value);
                self.send(indirect(board, &[(SETTING, value)]));
            }
            Step::Nudge => self.nudge(),
            Step::NewMaster { goodbye, next } => self.replace_master(goodbye, next),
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
                if self.stepper.is_jogging() {
                    self.stopped(1);
                }
            }
            Step::Blackout(on) => {
                self.controls.blackout = on;
                self.control(json!({"action": "blackout", "on": on}));
            }
            Step::Look(zone, blend, is_half) => {
                self.controls.looks = true;
                let opacity = if is_half { 0.5 } else { 1.0 };
                let look =
                    json!({"color": "white", "blend": blend, "opacity": opacity, "fade": 0.15});
                let path = format!("/api/zones/{}", super::steps::ZONES[zone]);
                assert_eq!(self.ask("PATCH", &path, look.to_string()).status, 204);
            }
            Step::Release => {
                self.controls.looks = false;
                assert_eq!(self.ask("DELETE", "/api/zones?fade=0.15", "").status, 204);
            }
            Step::Cue(on) => self.cue(on),
            Step::Upload(show, level, damage) => self.upload(show, level, damage),
            Step::Save { mistake } => self.save(mistake),
            Step::Cable(cable) => self.site.set_plugged(cable, !self.site.is_plugged(cable)),
            Step::Stream(stream) => self.stream = stream,
            Step::Reload(next) => self.reload(next),
            Step::BadReload(next, key) => self.refuse(mistyped(&next.text(ANY_PORT), key)),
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
                self.until("the port is back", |cabinet| {
                    cabinet.state()["bus"]["reopens"] == reopens + 1
                });
            }
            Step::Pause(levels) => {
                self.node().signal(Signal::STOP);
                self.registers.levels = levels;
                let writes = colors(self.file.address(), 0, &self.strip_levels());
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
                let before = self.ask("GET", "/api/live", "").json();
                self.end(how);
                self.run(next.unwrap_or(self.file));
                let live = self.ask("GET", "/api/live", "").json();
                let was_killed = matches!(how, Ending::Kill | Ending::KillUnattended);
                assert!(was_killed || live == before, "{before} became {live}");
                self.controls.blackout = live["blackout"] == true;
                self.controls.cue = live["loops"] != json!([]);
                self.controls.looks = live["looks"] != json!({});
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

    fn ask(&self, method: &str, path: &str, body: impl AsRef<[u8]>) -> Reply {
        let bearer = format!("Bearer {}", *TOKEN);
        let headers = [
            ("authorization", bearer.as_str()),
            ("content-type", "application/json"),
        ];
        request(method, &format!("{}{path}", self.url), &headers, body)
    }

    /// Waits, and watches the wires meanwhile.
    fn until(&mut self, what: &str, mut holds: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        eventually(what, || {
            // Asking takes the node's time, so a long wait asks less often.
            std::thread::sleep((start.elapsed() / 8).min(Duration::from_millis(100)));
            if let Some(stream) = self.stream {
                self.site.send(stream);
            }
            self.look();
            holds(self).then_some(())
        });
    }

    fn look(&mut self) {
        self.pi.wires.catch_up();
        self.promises.check(&self.pi.wires);
        let ma = milliamps(&self.site.controller_levels(), 255);
        assert!(ma <= BUDGET_MA, "{ma} mA on the controller");
    }

    fn send(&mut self, writes: Writes) {
        self.transactions += writes.len() as u64;
        self.pi.send(writes);
        self.until("the traffic is taken", |cabinet| {
            cabinet.state()["bus"]["transactions"] == cabinet.transactions
        });
    }

    fn strip_levels(&self) -> Vec<u8> {
        (self.registers.levels.map(|level| [level; EMITTERS])).concat()
    }

    fn set_levels(&mut self, via: Via, first: u8, levels: &[u8]) {
        let board = self.file.address();
        match via {
            Via::Bus => self.send(colors(board, first.into(), levels)),
            Via::Link => self.on_link(|master| master.set_levels(board, first, levels)),
        }
    }

    /// Each waking ends in an expiry, and a stalled node may have one between any two writes.
    fn nudge(&mut self) {
        let board = |cabinet: &Self| cabinet.state()["boards"][GUARDED.to_string()].take();
        let expiries = |cabinet: &Self| board(cabinet)["watchdog_expiries"].as_u64().unwrap();
        let (before, writes) = (expiries(self), colors(GUARDED, 72, &[160]));
        let allowed = self.promises.allowed_wakings;
        self.promises.allowed_wakings += writes.len() as u64;
        self.send(writes);
        self.until("the watchdog expires", |cabinet| {
            board(cabinet)["watchdog_expired"] == true
        });
        self.promises.allowed_wakings = allowed + expiries(self) - before;
    }

    fn control(&mut self, action: Value) {
        self.allow_pulse();
        let reply = self.ask("POST", "/api/control", action.to_string());
        assert_eq!(reply.status, 204, "{}", reply.json());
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
}

impl Drop for Cabinet<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let log = self.node.as_ref().map(Running::log).unwrap_or_default();
            eprintln!("the story so far:\n  {}", self.story.join("\n  "));
            eprintln!("the node's log:\n{log}");
        }
    }
}

/// Leaves out the `=` of one key.
fn mistyped(text: &str, key: usize) -> String {
    let places = Vec::from_iter(text.match_indices('=').map(|found| found.0));
    let place = places[key % places.len()];
    [&text[..place], &text[place + 1..]].concat()
}
