//! Which source moves a motor, and which may not.

use std::net::UdpSocket;

use serde_json::json;
use testkit::wire::{self, Fseq};
use testkit::{Scratch, findings, in_private_network, pdled, reload, stdout_of, wait_for_state};

use super::{DESK, board_file, is_refused, obey, pulses, pulses_while, send_ddp, start};
use crate::node::Node;

/// A show of 305 channels, whose last five are these throughout.
fn show(channels: [u8; 5], frames: usize) -> Vec<u8> {
    Fseq::plain(2, &vec![[&[0; 300][..], &channels].concat(); frames]).bytes()
}

#[test]
fn a_show_moves_every_motor_at_full_resolution_and_its_end_holds_or_parks_them() {
    let scratch = Scratch::new();
    scratch.file("skull.fseq", show([0x80, 0x01, 175, 0xff, 0xff], 4));
    let node = start(&scratch, "", "[shows]\nfolder = '.'");
    assert_eq!(
        node.state()["outputs"]["left eye"]["pulse_us"],
        0.0,
        "a start moves nothing"
    );
    obey(
        &node,
        json!({"action": "play", "file": "skull.fseq", "repeat": true}),
    );
    // xLights spreads 1 to 65535 over the travel.
    let jaw = 1000.0 + 1000.0 * 32768.0 / 65534.0;
    pulses(&node, "jaw", jaw);
    pulses(&node, "left eye", 1350.0);
    // Its virtual switch is a tenth of the travel from where it starts.
    let state = wait_for_state(&node.url, "/outputs/lift/position", 180);
    assert_eq!(state["outputs"]["lift"]["motor"]["homing"], "done");
    assert_eq!(state["outputs"]["lift"]["source"], "show");

    obey(&node, json!({"action": "stop"}));
    pulses(&node, "left eye", 1500.0);
    let state = pulses(&node, "jaw", jaw);
    assert_eq!(state["outputs"]["lift"]["position"], 180);
    assert!(
        state["outputs"]
            .as_object()
            .unwrap()
            .values()
            .all(|output| output["violations"] == 0)
    );
}

#[test]
fn a_desk_takes_over_the_motors_that_follow_it_until_it_is_lost() {
    let (scratch, idle) = (Scratch::new(), "[[playlist]]\nitem = { scene = 'open' }");
    let stranger = "[[input]]\nname = 'stranger'\ntype = 'ddp'\nlisten = 0\npriority = 200\n";
    let mut node = start(&scratch, "'desk'", &format!("{DESK}{stranger}{idle}"));
    let (desk, stranger) = (node.address("desk"), node.address("stranger"));
    pulses(&node, "jaw", 1900.0);
    let state = pulses_while(&node, "jaw", 1000.0, || {
        send_ddp(stranger, 301, &[0xff, 0xff, 100]);
        send_ddp(desk, 301, &[0, 1, 100]);
    });
    assert_eq!(state["outputs"]["jaw"]["source"], "desk");
    assert_eq!(state["outputs"]["left eye"]["source"], "playlist");
    assert_eq!(
        state["outputs"]["lift"]["motor"]["homing"], "needed",
        "its channels were not sent"
    );
    pulses(&node, "jaw", 1900.0);
    pulses(&node, "left eye", 1200.0);
}

#[test]
fn scenes_of_a_playlist_leave_other_motors_where_they_are_and_a_pause_holds() {
    let scratch = Scratch::new();
    let slow = "[[scene]]\nname = 'slow'\nmove = [{ motor = 'jaw', position = 0, seconds = 600 }]
        [[playlist]]\nitem = [{ scene = 'open', seconds = 0.5 }, { scene = 'slow', seconds = 600 }]";
    let node = start(&scratch, "", slow);
    let jaw = |state: &serde_json::Value| state["outputs"]["jaw"]["motor"].clone();
    node.wait_for("it eases", |state| {
        state["show"]["item"] == 2 && jaw(state)["moving"] == true
    });
    obey(&node, json!({"action": "pause"}));
    let state = node.wait_for("it holds", |state| jaw(state)["moving"] == false);
    assert_eq!(state["outputs"]["left eye"]["source"], "playlist");
    obey(&node, json!({"action": "resume"}));
    node.wait_for("it goes on", |state| jaw(state)["moving"] == true);
}

#[test]
fn a_leader_moves_only_what_follows_it() {
    if !in_private_network() {
        return;
    }
    let scratch = Scratch::new();
    scratch.file("skull.fseq", show([0xff, 0xff, 100, 0, 0], 400));
    let follower = "[shows]\nfolder = '.'\n[sync]\nrole = 'follower'\nlisten = '127.0.0.1:32320'";
    let node = start(&scratch, "'leader'", follower);
    let leader = UdpSocket::bind("127.0.0.1:0").unwrap();
    pulses_while(&node, "jaw", 2000.0, || {
        leader
            .send_to(&wire::multisync(2, 10, "skull.fseq"), "127.0.0.1:32320")
            .unwrap();
    });
    assert_eq!(
        is_refused(&node, "left eye", "leader")["outputs"]["left eye"]["pulse_us"],
        0.0
    );
    assert!(findings(&node.url).contains(&"not_followed".into()));
}

#[test]
fn nothing_that_a_restart_remembers_moves_a_motor() {
    let scratch = Scratch::new();
    let piece = "[[playlist]]\nname = 'piece'\non_cue = true\nitem = { scene = 'shut' }";
    let node = start(&scratch, "", piece);
    obey(
        &node,
        json!({"action": "play", "playlist": "piece", "repeat": true}),
    );
    obey(&node, json!({"action": "scene", "name": "open"}));
    pulses(&node, "jaw", 1900.0);
    node.process.final_state();

    let node = start(&scratch, "", piece);
    let state = is_refused(&node, "jaw", "restart");
    assert_eq!(state["outputs"]["jaw"]["pulse_us"], 0.0);
    assert_eq!(state["outputs"]["left eye"]["pulse_us"], 0.0);
    obey(
        &node,
        json!({"action": "play", "playlist": "piece", "repeat": true}),
    );
    pulses(&node, "jaw", 1100.0);
}

#[test]
fn a_reload_takes_a_desk_s_right_away_and_keeps_a_stepper_homed() {
    let scratch = Scratch::new();
    let desk = DESK.replace("300", "0");
    let mut node = start(&scratch, "'desk'", &desk);
    send_ddp(node.address("desk"), 301, &[0xff, 0xff, 0, 0xff, 0xff]);
    wait_for_state(&node.url, "/outputs/lift/position", 180);
    pulses(&node, "jaw", 2000.0);

    scratch.file(
        "board.toml",
        board_file("", &desk).replace("max_us = 2000", "max_us = 2200"),
    );
    assert!(reload(&node.process));
    let state = pulses(&node, "jaw", 2000.0);
    assert_eq!(state["outputs"]["jaw"]["source"], json!(null));
    assert_eq!(state["outputs"]["lift"]["motor"]["position"], 1.0);
}

#[test]
fn the_command_moves_stops_and_releases() {
    let scratch = Scratch::new();
    let node = start(
        &scratch,
        "",
        "[[playlist]]\nname = 'idle'\nitem = { scene = 'shut' }",
    );
    let motor =
        |words: &[&str]| stdout_of(pdled().args(["motor", "--node", &node.url]).args(words));
    motor(&["JAW", "30%"]);
    pulses(&node, "jaw", 1300.0);
    motor(&["--stop"]);
    obey(&node, json!({"action": "scene", "name": "open"}));
    obey(&node, json!({"action": "end_test"}));
    node.wait_for("it rests", |state| {
        state["outputs"]["jaw"]["motor"]["moving"] == false
    });
    let listed = "jaw       at 0.300, stopped\nleft eye  no pulse yet, stopped\nlift      not homed, stopped\n";
    assert_eq!(motor(&[]), listed);
    motor(&["jaw", "release"]);
    pulses(&node, "jaw", 1100.0);
    motor(&["lift", "home"]);
    wait_for_state(&node.url, "/outputs/lift/motor/position", 0.0);
    motor(&["lift", "jog", "--steps", "5000"]);
    wait_for_state(&node.url, "/outputs/lift/motor/position", 1.0);
}

#[test]
fn a_game_s_servo_follows_a_scene_whenever_the_board_gives_it_no_pulse() {
    let scratch = Scratch::new();
    let bus = testkit::Pty::open().unwrap();
    let text = format!(
        "bus = {{ port = {:?} }}\nboard = {{ address = 7 }}
         output = {{ name = 'gate', type = 'servo', index = 0, pin = 12, min_us = 1000, max_us = 2000, speed = 9 }}
         scene = {{ name = 'attract', move = {{ motor = 'gate', position = 1 }} }}
         playlist = {{ item = {{ scene = 'attract' }} }}",
        bus.path
    );
    let node = Node::start(&scratch, &text);
    let send = |writes: Vec<[u8; 3]>| {
        std::io::Write::write_all(&mut &bus, &testkit::uart(&writes)).unwrap()
    };
    pulses(&node, "gate", 2000.0);
    // Servo 0 on, with 300 ticks of 32 MHz to a level.
    send(
        [
            testkit::indirect(7, &[(20, 1), (21, 300)]),
            testkit::colors(7, 72, &[160]),
        ]
        .concat(),
    );
    assert_eq!(
        pulses(&node, "gate", 1500.0)["outputs"]["gate"]["source"],
        "pdb"
    );
    send(testkit::indirect(7, &[(20, 0)]));
    pulses(&node, "gate", 2000.0);
}

#[test]
fn a_stopped_motor_obeys_the_hand_alone_until_it_is_released() {
    let scratch = Scratch::new();
    let desk = DESK.replace("300", "0");
    let mut node = Node::start(
        &scratch,
        &board_file("'desk'", &desk)
            .replace("controls = true", "controls = true, test_timeout_ms = 1"),
    );
    let (address, port) = (node.address("desk"), node.url.rsplit(':').next().unwrap());
    let motor = |words: &[&str]| stdout_of(pdled().args(["motor", "--node", port]).args(words));
    send_ddp(address, 301, &[0xff, 0xff, 0, 0xff, 0xff]);
    wait_for_state(&node.url, "/outputs/lift/motor/position", 1.0);
    assert!(motor(&["jaw", "0.2"]).starts_with("desk has this motor"));
    motor(&["stop"]);
    assert_eq!(motor(&["jaw", "0.5"]), "");
    motor(&["lift", "jog", "--steps", "-50"]);
    wait_for_state(&node.url, "/outputs/lift/motor/position", 0.75);
    obey(&node, json!({"action": "end_test"}));
    let state = wait_for_state(&node.url, "/outputs/lift/source", "stop");
    assert_eq!(state["outputs"]["lift"]["motor"]["position"], 0.75);
    assert_eq!(state["outputs"]["jaw"]["source"], "stop");
    motor(&["--release"]);
    pulses(&node, "jaw", 2000.0);
}

#[test]
fn a_servo_comes_within_narrowed_ends_at_its_speed_and_not_while_it_is_stopped() {
    let file = |keys: &str| {
        format!(
            "http = {{ controls = true }}\noutput = {{ name = 'jaw', type = 'servo', pin = 12, min_us = 1000, {keys} }}"
        )
    };
    let scratch = Scratch::new();
    let node = Node::start(&scratch, &file("max_us = 2000, reverse = true"));
    obey(
        &node,
        json!({"action": "move", "motor": "jaw", "position": 0}),
    );
    pulses(&node, "jaw", 2000.0);
    obey(&node, json!({"action": "stop_motor"}));
    scratch.file("board.toml", file("max_us = 1200, speed = 0.001"));
    assert!(reload(&node.process));
    pulses(&node, "jaw", 2000.0);
    obey(
        &node,
        json!({"action": "move", "motor": "jaw", "position": 1}),
    );
    node.wait_for("it sets off", |state| {
        (1900.0..1999.99).contains(&state["outputs"]["jaw"]["pulse_us"].as_f64().unwrap())
    });
}
