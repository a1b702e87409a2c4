//! Two servos and a stepper, among shows, a leader, a desk, OSC and strangers.

mod limits;

use std::net::UdpSocket;
use std::time::{Duration, Instant};

use proptest::prelude::*;
use rustix::process::Signal;
use serde_json::{Value, json};
use testkit::wire::{self, Fseq};
use testkit::{Running, api_state, control, reload, wait_for_state};

use self::limits::{ACCELERATION, SERVO_ACCELERATION, SERVO_SPEED, SPEED, SWITCH, TRAVEL};
use crate::standin::StandIn;

const FRAMES: u32 = 240;
const MOTORS: [&str; 3] = ["jaw", "neck", "lift"];

#[derive(Clone, Copy, Debug)]
pub enum Accident {
    /// A desk sends these values from now on, or is lost.
    Desk(Option<[u16; 3]>),
    /// A leader plays from this frame, or is lost.
    Leader(Option<u32>),
    Osc(usize, f32),
    /// Those whom no motor follows ask for the neck's far end.
    Strangers,
    Control(usize),
    /// With another parking place for every motor, which replaces their outputs.
    Reload(bool),
    Kill {
        is_attended: bool,
    },
    Term,
}

fn controls() -> [Value; 9] {
    [
        json!({"action": "play", "file": "wild.fseq", "repeat": true}),
        json!({"action": "stop"}),
        json!({"action": "pause"}),
        json!({"action": "resume"}),
        json!({"action": "next"}),
        json!({"action": "scene", "name": "up"}),
        json!({"action": "stop_motor"}),
        json!({"action": "release_motor"}),
        json!({"action": "release_motor"}),
    ]
}

/// Each accident comes with the milliseconds until the next.
pub fn story() -> impl Strategy<Value = Vec<(Accident, u64)>> {
    let value = || prop_oneof![Just(0), Just(1), Just(u16::MAX), any::<u16>()];
    let accident = prop_oneof![
        5 => prop::option::weighted(0.6, [value(), value(), value()]).prop_map(Accident::Desk),
        4 => prop::option::weighted(0.8, 0..FRAMES).prop_map(Accident::Leader),
        2 => (0..3usize, -0.2..1.2f32).prop_map(|(motor, position)| Accident::Osc(motor, position)),
        2 => Just(Accident::Strangers),
        6 => (0..controls().len()).prop_map(Accident::Control),
        2 => any::<bool>().prop_map(Accident::Reload),
        1 => any::<bool>().prop_map(|is_attended| Accident::Kill { is_attended }),
        1 => Just(Accident::Term),
    ];
    prop::collection::vec((accident, 0..700u64), 25..35)
}

/// The neck follows nobody, and the node's own sources keep it below `limits::FORBIDDEN`.
fn board_file(parks: bool) -> String {
    let park = if parks { "park = 0.2" } else { "" };
    let servo = format!(
        "type = 'servo'\nmin_us = 1000\nmax_us = 2000\nspeed = {SERVO_SPEED}\nacceleration = {SERVO_ACCELERATION}\n{park}"
    );
    let follows = "follows = ['desk', 'tablet', 'leader']";
    format!(
        "node = {{ model = 'pi4' }}\nhttp = {{ listen = 0, controls = true }}\nshows = {{ folder = '.' }}
         sync = {{ role = 'follower', listen = '127.0.0.1:32320' }}
         input = [
             {{ name = 'desk', type = 'sacn', listen = '127.0.0.1', timeout_ms = 200 }},
             {{ name = 'tablet', type = 'osc', listen = 8000, timeout_ms = 600 }},
             {{ name = 'stranger', type = 'ddp', listen = 4048, priority = 200 }},
             {{ name = 'guest', type = 'osc', listen = 8001, priority = 200 }},
         ]
         scene = [
             {{ name = 'up', move = [{{ motor = 'jaw', position = 1 }}, {{ motor = 'neck', position = 0.8 }}, {{ motor = 'lift', position = 1 }}] }},
             {{ name = 'down', fade = 0.6, move = [{{ motor = 'jaw', position = 0 }}, {{ motor = 'lift', position = 0 }}] }},
             {{ name = 'forbidden', move = [{{ motor = 'neck', position = 1 }}] }},
         ]
         playlist = {{ item = [{{ scene = 'up', seconds = 0.9 }}, {{ scene = 'down', seconds = 0.7 }}] }}
         [[output]]\nname = 'jaw'\npin = 12\nstart_channel = 1\n{servo}\n{follows}
         [[output]]\nname = 'neck'\npin = 13\nstart_channel = 3\n{servo}
         [[output]]\nname = 'lift'\ntype = 'stepper'\nstep = 17\ndir = 27\nsleep = 22\nlimit = 23\nstart_channel = 5
         travel = {TRAVEL}\nspeed = {SPEED}\nhome_speed = {SPEED}\nacceleration = {ACCELERATION}\n{park}\n{follows}"
    )
}

/// Ramps, leaps and gaps.
fn show(neck: u16) -> Vec<u8> {
    let frames = (0..FRAMES).map(|frame| {
        let value = match frame / 20 % 4 {
            0 => (frame % 20 * 3400) as u16,
            1 => [1, u16::MAX][frame as usize / 7 % 2],
            2 => u16::MAX - (frame % 20 * 3400) as u16,
            _ => [0, u16::MAX][frame as usize / 10 % 2],
        };
        [value, value.min(neck), value]
            .map(u16::to_be_bytes)
            .concat()
    });
    Fseq::plain(2, &Vec::from_iter(frames)).bytes()
}

fn osc(address: &str, value: f32) -> Vec<u8> {
    let mut packet = address.as_bytes().to_vec();
    packet.resize(address.len() / 4 * 4 + 4, 0);
    [&packet[..], b",f\0\0", &value.to_be_bytes()].concat()
}

fn start(pi: &StandIn) -> (Running, String) {
    let mut node = Running::node(&mut pi.pdled(&["run", "-c", "board.toml"]));
    let url = node.url();
    (node, url)
}

/// The time in the stand-in's log.
fn seconds() -> f64 {
    let now = rustix::time::clock_gettime(rustix::time::ClockId::Monotonic);
    now.tv_sec as f64 + now.tv_nsec as f64 / 1e9
}

pub fn play(mut pi: StandIn, story: Vec<(Accident, u64)>) {
    pi.write("dev/standin/timed", "");
    pi.write("dev/standin/axis", SWITCH.to_string());
    pi.write("wild.fseq", show(50_000));
    pi.write("led.fseq", show(u16::MAX));
    pi.write("board.toml", board_file(false));
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let send = |port: u16, packet: &[u8]| drop(socket.send_to(packet, ("127.0.0.1", port)));
    let ((mut node, mut url), mut ends) = (start(&pi), Vec::new());
    let (mut desk, mut leader, mut sequence, mut latest) = (None, None, 0u8, 0.0);
    let lateness = |url: &str| api_state(url)["scheduler"]["late_max_us"].as_f64().unwrap() / 1e6;
    for (accident, pause) in story {
        match accident {
            Accident::Desk(values) => desk = values,
            Accident::Leader(frame) => leader = frame.map(|frame| (frame, Instant::now())),
            Accident::Osc(motor, position) => {
                send(8000, &osc(&format!("/motor/{}", MOTORS[motor]), position))
            }
            Accident::Strangers => {
                send(4048, &wire::ddp([0x41, 0, 0, 1], 0, &[0xff; 6]));
                send(8001, &osc("/motor/neck", 1.0));
                [8000, 8001]
                    .into_iter()
                    .for_each(|port| send(port, &osc("/scene/forbidden", 1.0)));
            }
            // A cue may be refused, as while a leader plays.
            Accident::Control(which) => {
                assert!([204, 422].contains(&control(&url, controls()[which].clone())))
            }
            Accident::Reload(parks) => {
                pi.write("board.toml", board_file(parks));
                assert!(reload(&node));
            }
            Accident::Kill { .. } | Accident::Term => {
                let began = seconds();
                latest = lateness(&url).max(latest);
                node.signal(if matches!(accident, Accident::Term) {
                    Signal::TERM
                } else {
                    Signal::KILL
                });
                node.wait();
                if let Accident::Kill { is_attended: true } = accident {
                    assert!(
                        pi.pdled(&["safe", "-c", "board.toml"])
                            .status()
                            .unwrap()
                            .success()
                    );
                }
                ends.push(began..seconds());
                (node, url) = start(&pi);
            }
        }
        let until = Instant::now() + Duration::from_millis(pause);
        while Instant::now() < until {
            if let Some(values) = desk {
                let mut packet = wire::E131_DATA.with(&values.map(u16::to_be_bytes).concat());
                (packet[111], sequence) = (sequence, sequence.wrapping_add(1));
                send(5568, &packet);
            }
            if let Some((first, since)) = leader {
                let frame = (first + since.elapsed().as_millis() as u32 / 25) % FRAMES;
                send(32320, &wire::multisync(2, frame, "led.fseq"));
            }
            std::thread::sleep(Duration::from_millis(25));
        }
    }
    // After all that, it still knows where each motor is.
    for motor in MOTORS {
        let to_middle = json!({"action": "move", "motor": motor, "position": 0.5});
        assert_eq!(control(&url, to_middle), 204);
    }
    for motor in MOTORS {
        wait_for_state(&url, &format!("/outputs/{motor}/motor/position"), 0.5);
        wait_for_state(&url, &format!("/outputs/{motor}/motor/moving"), false);
    }
    assert_eq!(api_state(&url)["outputs"]["lift"]["motor"]["slips"], 0);
    pi.expect(
        (TRAVEL / 2 - SWITCH, [Some((20_000_000, 1_500_000)); 2]),
        |wires| {
            (
                wires.position(17, 27),
                [0, 1].map(|channel| wires.pulse(channel)),
            )
        },
    );
    limits::check(&pi.wires.timed, &ends, lateness(&url).max(latest));
}
