//! `pdled hil` against the real node, in another process.

use std::net::TcpListener;
use std::path::Path;
use std::process::Command;

use quick_xml::events::Event;
use rustix::process::Signal;
use serde_json::Value;
use testkit::{Running, Scratch, api_state, eventually, json_of, pdled, stderr, stdout_of};

use super::cable::Cable;

/// A simulated node at the far end of a cable.
pub struct CabledNode {
    _node: Running,
    pub url: String,
    pub cable: Cable,
}

impl CabledNode {
    pub fn new(board_file: impl AsRef<Path>) -> Self {
        Self::on(Cable::new(), board_file)
    }

    fn on(cable: Cable, board_file: impl AsRef<Path>) -> Self {
        let mut run = pdled();
        run.args(["run", "--simulate", "--http", "127.0.0.1:0", "-c"])
            .arg(board_file.as_ref());
        let mut node = Running::node(run.arg("--port").arg(&cable.far));
        Self {
            url: node.url(),
            _node: node,
            cable,
        }
    }

    pub fn hil(&self, options: &str) -> Command {
        hil(&self.cable, &self.url, options)
    }

    /// Configures board 2 of boards/hil.toml as a game would, with motors holding.
    fn start_a_game(&self) -> Value {
        for words in [
            "setup --ws281x 0=100..129 --lpd8806 2=400..429 --servo 0,3 --stepper 0 --speed 900",
            "color 70 0102a0040506",
            "color 100 ff8000 --repeat 10",
            "indirect 25 77",
        ] {
            let mut send = pdled();
            send.args(["send", "--framing", "8n1", "--board", "2", "--port"])
                .arg(&self.cable.near);
            stdout_of(send.args(words.split(' ')));
        }
        eventually("the game is set up", || {
            let board = self.board();
            (board["indirect"][25] == 77 && board["servos"]["3"]["pulse_us"] == 56.25)
                .then_some(board)
        })
    }

    /// All of board 2 that must survive a run.
    fn board(&self) -> Value {
        let mut board = api_state(&self.url)["boards"]["2"].take();
        let passing = [
            "writes",
            "ignored_writes",
            "watchdog_expired",
            "watchdog_expiries",
        ];
        board
            .as_object_mut()
            .unwrap()
            .retain(|key, _| !passing.contains(&key.as_str()));
        board
    }
}

pub fn hil(cable: &Cable, url: &str, options: &str) -> Command {
    let mut command = pdled();
    command
        .args(["hil", "--board", "2", "--node", url, "--port"])
        .arg(&cable.near);
    command.args(options.split_whitespace());
    command
}

/// Each case with this status, as "name: detail".
pub fn with_status(report: &Value, status: &str) -> Vec<String> {
    let cases = report["cases"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|case| case["status"] == status);
    cases
        .map(|case| {
            format!(
                "{}: {}",
                case["name"].as_str().unwrap(),
                case["detail"].as_str().unwrap()
            )
        })
        .collect()
}

/// The start tags of a well-formed XML file, with their attributes.
pub fn tags(file: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(file).unwrap();
    let mut reader = quick_xml::Reader::from_str(&text);
    let mut tags = Vec::new();
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => tags.push(String::from(&*tag)),
            Event::Eof => return tags,
            _ => {}
        }
    }
}

#[test]
fn the_suite_passes_between_two_processes_and_restores_the_node() {
    let (node, scratch) = (CabledNode::new("hil"), Scratch::new());
    let game = node.start_a_game();
    let junit = scratch.path("hil.xml");
    let report = json_of(
        node.hil("--isolated-bus --motors --json --junit")
            .arg(&junit),
    );
    let skipped = [
        "chains/waveforms: needs --led-pins",
        "servos/pulses: needs --servo-pin",
        "steppers/pulses: needs --stepper-pins",
    ];
    assert_eq!(with_status(&report, "skipped"), skipped);
    assert_eq!(node.board(), game);

    let (tags, count) = (tags(&junit), report["cases"].as_array().unwrap().len());
    assert!(tags[1].contains(&format!(
        r#"tests="{count}" failures="0" errors="0" skipped="3""#
    )));
    assert_eq!(
        tags.iter()
            .filter(|tag| tag.starts_with("testcase "))
            .count(),
        count
    );
}

#[test]
fn simulate_runs_every_case_and_measures_the_pins() {
    let text = stdout_of(pdled().args(["hil", "--simulate"]));
    assert!(text.contains(" 0 failed, 0 skipped"), "{text}");
    assert!(
        text.contains("pass  steppers/pulses: 200 steps counted on GPIO 17"),
        "{text}"
    );
    assert!(
        text.contains("bytes: all 96 are those that were sent"),
        "{text}"
    );
    assert!(
        text.contains("pass  servos/pulses: median pulse within"),
        "{text}"
    );
}

#[test]
fn by_default_it_writes_to_the_named_board_alone_and_leaves_the_motors_be() {
    let node = CabledNode::new("hil");
    let game = node.start_a_game();
    let before = node.cable.carried().len();
    let report = json_of(&mut node.hil("--json"));
    assert_eq!(node.board(), game);
    let skipped = with_status(&report, "skipped");
    assert!(
        skipped.iter().all(|case| case.contains("needs --")),
        "{skipped:#?}"
    );
    assert!(with_status(&report, "passed").len() >= 20);

    let mut address = 0u16;
    for transaction in node.cable.carried()[before..].chunks(5) {
        let &[2, 1, register, high @ ..16, low @ ..16] = transaction else {
            panic!("{transaction:?} is not a write to board 2");
        };
        let value = u16::from(high << 4 | low);
        match register {
            0 => address = address & 0xff00 | value,
            6 => address = address & 0x00ff | value << 8,
            1 | 2 => {
                assert!(!(72..84).contains(&address), "servo register {address}");
                address = address.wrapping_add(1);
            }
            7 if value == 0 => assert_eq!(address >> 8, 1, "the stepper enables"),
            7 => assert!(!(20..25).contains(&value), "motor register {value}"),
            _ => {}
        }
    }
}

#[test]
fn cases_for_what_the_node_lacks_are_skipped_and_its_other_boards_are_restored() {
    let scratch = Scratch::new();
    let boards = "[[board]]\naddress = 2\nreset_level = 255\npreset = { ws281x_1 = [9, 20] }\n[[board]]\naddress = 3\n";
    let node = CabledNode::new(scratch.file("bare.toml", boards));
    let mut send = pdled();
    stdout_of(
        send.args(["send", "--board", "3", "color", "7", "2a", "--port"])
            .arg(&node.cable.near),
    );
    let other = || api_state(&node.url)["boards"]["3"]["registers"].take();
    let found = (
        eventually("it lands", || {
            Some(other()).filter(|levels| levels[7] == 42)
        }),
        node.board(),
    );

    let cases = "--case servos/levels --case steppers/moves --case watchdog/expiry --case chains --case bus/";
    let report = json_of(&mut node.hil(&format!("--isolated-bus --motors --json {cases}")));
    let skipped = [
        "chains/outputs: no output of the node follows a chain",
        "chains/waveforms: needs --led-pins",
        "servos/levels: the node has no servo output",
        "steppers/moves: the node has no stepper output",
        "watchdog/expiry: the node's watchdog is off",
    ];
    assert_eq!(with_status(&report, "skipped"), skipped);
    assert_eq!((other(), node.board()), found);
}

#[test]
fn an_interrupted_run_fails_and_still_restores_the_node() {
    let (node, scratch) = (CabledNode::new("hil"), Scratch::new());
    let game = node.start_a_game();
    let file = scratch.file(
        "long.hil",
        "case long\ncolor 100 11\nwait 3600000\nexpect color 100 11",
    );
    let hil = Running::spawn(node.hil("--case long --scenario").arg(file));
    eventually("it is under way", || {
        (node.board()["registers"][100] == 0x11).then_some(())
    });
    hil.signal(Signal::INT);
    assert_eq!(hil.wait().status.code(), Some(1));
    assert_eq!(node.board(), game);
}

#[test]
fn a_soak_reports_loss_and_latency() {
    let text = stdout_of(&mut CabledNode::new("hil").hil("--soak 300ms"));
    assert!(
        text.contains(", lost 0 (") && text.contains(" ms, p99 "),
        "{text}"
    );

    let lossy = CabledNode::on(Cable::passing(|number| number != 5000), "hil");
    let output = lossy.hil("--soak 300ms").output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert_eq!(output.status.code(), Some(1));
    assert!(
        text.contains("FAIL  soak/loss-and-latency: sent") && !text.contains("lost 0 "),
        "{text}"
    );
}

#[test]
fn an_unreachable_node_is_a_clear_error_and_nothing_is_sent() {
    // Bound but not listening, so that the port refuses and stays ours.
    let closed = socket2::Socket::new(socket2::Domain::IPV4, socket2::Type::STREAM, None).unwrap();
    closed
        .bind(&std::net::SocketAddr::from(([127, 0, 0, 1], 0)).into())
        .unwrap();
    let mute = TcpListener::bind("127.0.0.1:0").unwrap();
    let cable = Cable::new();
    for address in [
        closed.local_addr().unwrap().as_socket().unwrap(),
        mute.local_addr().unwrap(),
    ] {
        let output = Running::spawn(&mut hil(&cable, &address.to_string(), "")).wait();
        assert_eq!(output.status.code(), Some(1));
        assert!(stderr(&output).contains(&format!("cannot reach the node at http://{address}")));
    }
    assert!(cable.carried().is_empty());
}

#[test]
fn a_node_with_another_address_fails_the_link_case_and_nothing_is_sent() {
    let scratch = Scratch::new();
    let node = CabledNode::new(scratch.file("three.toml", "[[board]]\naddress = 3\n"));
    let output = node.hil("").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(
        String::from_utf8_lossy(&output.stdout)
            .contains("FAIL  link/address: wrong address: the node answers as [3]")
    );
    assert!(node.cable.carried().is_empty());
}
