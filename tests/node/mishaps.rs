//! Accidents to a simulated node: refused reloads, odd state files, pauses and forgotten jogs.

use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::symlink;
use std::time::{Duration, Instant};

use rustix::fs::{CWD, Mode, mkfifoat};
use rustix::process::Signal;
use serde_json::{Value, json};
use testkit::*;

use crate::live::{Live, saved_boards};

const MOTORS: &str = "[[board]]\naddress = 7\n\
    [board.preset]\nsteppers = [0]\nservos = [0]\nservo_count = 300\n\
    [[output]]\nname = 'motor'\ntype = 'stepper'\nindex = 0\nstep = 17\ndir = 27\n\
    [[output]]\nname = 'gate'\ntype = 'servo'\nindex = 0\npin = 12\n\
    [[output]]\nname = 'strip'\ntype = 'ws281x'\nregisters = [0, 2]\n\
    [http]\ncontrols = true\n";
const POSITION: &str = "/outputs/motor/position";
const REMAINING: &str = "/boards/7/steppers/0/remaining";
/// The slowest speed that the register holds: 244 steps a second.
const SLOW: (u8, u16) = (22, u16::MAX);
const FAST: (u8, u16) = (22, 3200);

fn get(live: &Live, pointer: &str) -> Value {
    api_state(&live.url).pointer(pointer).unwrap().clone()
}

fn jog(live: &Live, steps: i32) -> u16 {
    control(
        &live.url,
        json!({"action": "jog_stepper", "output": "motor", "steps": steps}),
    )
}

/// Sends, and waits until the node has taken it all.
fn send(live: &mut Live, writes: Writes) {
    let total = get(live, "/bus/transactions").as_u64().unwrap() + writes.len() as u64;
    live.send(writes);
    live.until("/bus/transactions", total);
}

#[test]
fn a_refused_reload_changes_nothing_and_health_says_so() {
    let (scratch, pty) = (Scratch::new(), Pty::open().unwrap());
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let (own, busy) = (
        format!("{MOTORS}listen = '127.0.0.1:0'"),
        format!("{MOTORS}listen = '{}'", taken.local_addr().unwrap()),
    );
    let mut command = pdled();
    command
        .args(["run", "--simulate", "--port"])
        .arg(&pty.path)
        .arg("-c");
    let mut live = Live::spawn(command.arg(scratch.file("board.toml", &own)), pty);
    live.send([colors(7, 0, &[1, 2, 3]), colors(7, 72, &[160])].concat());
    let before = live.until("/outputs/gate/pulse_us", 1500.0);

    for file in [
        busy.replace("= 300", "= 500"),
        busy.replace("address = 7", "address = 9"),
        String::new(),
        "[[".into(),
    ] {
        scratch.file("board.toml", file);
        assert!(!reload(&live.node));
        let after = api_state(&live.url);
        assert_eq!(after["boards"], before["boards"]);
        // A servo on hardware PWM counts each change of its pulse.
        assert_eq!(after["outputs"]["gate"], before["outputs"]["gate"]);
        assert!(findings(&live.url).contains(&"reload_refused".into()));
    }
    scratch.file("board.toml", &own);
    assert!(reload(&live.node));
    assert!(!findings(&live.url).contains(&"reload_refused".into()));
}

#[test]
fn a_reload_keeps_an_unchanged_input_connected_and_may_widen_a_port() {
    let scratch = Scratch::new();
    let file = |listen: &str, extra: &str| {
        format!(
            "[canvas]\nlength = 1\ngamma = 1\n[[output]]\nname = 'strip'\ntype = 'ws281x'\norder = 'rgb'\n[[input]]\ntype = 'opc'\nlisten = '{listen}'\n{extra}"
        )
    };
    let mut live = Live::start(&scratch, &file("127.0.0.1:0", ""));
    let address = live.node.input_address("opc");
    let mut client = TcpStream::connect(address).unwrap();
    scratch.file(
        "board.toml",
        file(
            "127.0.0.1:0",
            "[[input]]\ntype = 'ddp'\nlisten = '127.0.0.1:0'",
        ),
    );
    assert!(reload(&live.node));
    client.write_all(&[0, 0, 0, 3, 4, 5, 6]).unwrap();
    live.until("/outputs/strip/levels", json!([4, 5, 6]));
    scratch.file(
        "board.toml",
        file(&format!("0.0.0.0:{}", address.port()), ""),
    );
    assert!(reload(&live.node), "{}", live.node.log());
}

#[test]
fn each_address_gets_its_saved_configuration_back_at_a_reload_and_both_are_kept() {
    let scratch = Scratch::new();
    let boards = json!({"7": {"indirect": {"8": 70}}, "9": {"indirect": {"8": 90}}});
    let state = scratch.file(
        "state.json",
        json!({"version": 1, "boards": boards}).to_string(),
    );
    let mut live = Live::start_saving(&scratch, MOTORS);
    send(&mut live, indirect(7, &[(8, 71)]));
    for (address, value) in [(9, 90), (7, 71)] {
        scratch.file(
            "board.toml",
            MOTORS.replace("address = 7", &format!("address = {address}")),
        );
        assert!(reload(&live.node));
        assert_eq!(get(&live, &format!("/boards/{address}/indirect/8")), value);
    }
    live.node.final_state();
    let boards = saved_boards(&state).unwrap();
    assert_eq!(
        [&boards["7"]["indirect"]["8"], &boards["9"]["indirect"]["8"]],
        [71, 90]
    );
}

#[test]
fn a_state_file_that_cannot_be_read_is_kept() {
    let scratch = Scratch::new();
    // Root reads any mode, but nobody reads through a loop of links.
    let state = scratch.path("state.json");
    symlink("state.json", &state).unwrap();
    let mut live = Live::start_saving(&scratch, MOTORS);
    assert!(findings(&live.url).contains(&"state_file".into()));
    let good = json!({"version": 1, "boards": {"7": {"indirect": {"0": 1, "8": 70}}}}).to_string();
    std::fs::rename(scratch.file("good", &good), &state).unwrap();
    send(&mut live, indirect(7, &[FAST]));
    live.node.final_state();
    assert_eq!(std::fs::read_to_string(&state).unwrap(), good);
}

#[test]
fn a_speed_that_never_stops_changing_is_saved() {
    let scratch = Scratch::new();
    let state = scratch.path("state.json");
    let (mut live, mut speed) = (Live::start_saving(&scratch, MOTORS), 3000);
    eventually("it is saved", || {
        speed += 1;
        live.send(indirect(7, &[(22, speed)]));
        saved_boards(&state)
    });
}

#[test]
fn a_state_file_that_is_a_link_is_followed() {
    let scratch = Scratch::new();
    let (link, target) = (scratch.path("state.json"), scratch.path("card/kept.json"));
    symlink("card/kept.json", &link).unwrap();
    let mut live = Live::start_saving(&scratch, MOTORS);
    send(&mut live, indirect(7, &[(8, 70)]));
    live.node.final_state();
    assert!(link.is_symlink());
    assert_eq!(saved_boards(&target).unwrap()["7"]["indirect"]["8"], 70);
}

#[test]
fn a_state_file_that_is_a_board_file_or_a_pipe_is_refused() {
    let scratch = Scratch::new();
    let [own, other] = ["board.toml", "other.toml"].map(|name| scratch.file(name, MOTORS));
    let pipe = scratch.path("pipe");
    mkfifoat(CWD, &pipe, Mode::RWXU).unwrap();
    for (state, cause) in [
        (&own, "is a board file"),
        (&other, "is a board file"),
        (&pipe, "not a regular file"),
    ] {
        let mut command = pdled();
        command
            .args(["run", "--simulate", "-c"])
            .arg(&own)
            .arg("--state")
            .arg(state);
        assert_fails(&mut command, 2, cause);
        assert!(state.exists());
    }
}

/// Pauses a node in mid-move for longer than its watchdog, while the master talks on. Gives the
/// node, its expiries before the pause, and its state at the move's end; or `None` if this machine
/// was so busy that the master really did fall silent.
fn pause_in_mid_move(scratch: &Scratch) -> Option<(Live, Value, Value)> {
    let file = MOTORS.replace("address = 7", "address = 7\nwatchdog_ms = 1500");
    let mut live = Live::start(scratch, &file);
    let (mut last_sent, mut longest_silence) = (Instant::now(), Duration::ZERO);
    let mut chatter = |live: &mut Live| {
        let previous = std::mem::replace(&mut last_sent, Instant::now());
        live.send(colors(3, 0, &[1]));
        longest_silence = longest_silence.max(previous.elapsed());
    };
    send(&mut live, indirect(7, &[SLOW, (23, 1000)]));
    let before = get(&live, "/boards/7/watchdog_expiries");
    live.node.signal(Signal::STOP);
    for _ in 0..60 {
        chatter(&mut live);
        std::thread::sleep(Duration::from_millis(30));
    }
    live.node.signal(Signal::CONT);
    let state = eventually("the move ends", || {
        let state = api_state(&live.url);
        chatter(&mut live);
        (state.pointer(REMAINING).unwrap() == 0).then_some(state)
    });
    (longest_silence < Duration::from_secs(1)).then_some((live, before, state))
}

#[test]
fn the_nodes_own_pause_is_not_the_masters_silence() {
    let scratch = Scratch::new();
    let (mut live, before, state) =
        eventually("a try with no silence", || pause_in_mid_move(&scratch));
    assert_eq!(state.pointer(POSITION).unwrap(), 1000);

    let count = before.as_u64().unwrap() + 1;
    live.until("/boards/7/watchdog_expiries", count);
    live.node
        .wait_for_log(&format!("the watchdog expired (number {count})"));
}

#[test]
fn a_stepper_jog_counts_down_and_lapses() {
    let scratch = Scratch::new();
    let mut live = Live::start(&scratch, MOTORS);
    send(&mut live, indirect(7, &[SLOW]));
    assert_eq!(jog(&live, 32767), 204);
    assert!(get(&live, "/controls/test_remaining_ms").is_number());
    assert_eq!(jog(&live, 0), 204);

    scratch.file("board.toml", format!("{MOTORS}test_timeout_ms = 1000"));
    assert!(reload(&live.node));
    let from = get(&live, POSITION).as_i64().unwrap();
    assert_eq!(jog(&live, 32767), 204);
    let state = live.until(REMAINING, 0);
    assert!(state.pointer(POSITION).unwrap().as_i64().unwrap() <= from + 245);
    assert!(state["controls"]["test_remaining_ms"].is_null());
}

#[test]
fn jogs_add_up() {
    let scratch = Scratch::new();
    let live = Live::start(&scratch, MOTORS);
    assert_eq!([jog(&live, 1000), jog(&live, 1000)], [204; 2]);
    assert_eq!(live.until(REMAINING, 0).pointer(POSITION).unwrap(), 2000);
}

#[test]
fn neither_the_end_of_a_test_nor_a_jog_cuts_the_games_move_short() {
    let scratch = Scratch::new();
    let mut live = Live::start(&scratch, MOTORS);
    assert_eq!(jog(&live, 10), 204);
    live.until(POSITION, 10);
    send(&mut live, indirect(7, &[SLOW, (23, 20000)]));
    for action in [
        json!({"action": "test", "pattern": {"name": "order"}}),
        json!({"action": "end_test"}),
    ] {
        assert_eq!(control(&live.url, action), 204);
    }
    assert_eq!(jog(&live, -5), 422);
    let stepper = get(&live, "/boards/7/steppers/0");
    assert_eq!(
        stepper["position"].as_u64().unwrap() + stepper["remaining"].as_u64().unwrap(),
        20010
    );
}

#[test]
fn an_empty_board_file_is_a_finding() {
    let scratch = Scratch::new();
    assert!(findings(&Live::start(&scratch, "").url).contains(&"empty_board_file".into()));
}
