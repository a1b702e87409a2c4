//! The TCP link. The bytes here are written out from docs/link.md.

use std::io::Write;

use serde_json::json;
use testkit::link::{Client, LONG_TIMEOUT, MOVED, WELCOME, message, travel};
use testkit::{Pty, assert_fails, eventually, reload, repo, uart};

use crate::support::{CABINET, Folder};

#[test]
fn only_a_greeting_with_the_token_gets_in_and_one_at_a_time() {
    let folder =
        Folder::with_board_file(&format!("{LONG_TIMEOUT}token = 'for-the-tests'\n{CABINET}"));
    let node = folder.node();
    Client::connect(&node.link, b"POST / HTTP/1.1\r\n").expect_refusal("no greeting");
    Client::connect(&node.link, b"PDLED/1 for-the-test\n").expect_refusal("the token is wrong");
    Client::connect(&node.link, &[&b"PDLED/1 "[..], &[b'x'; 257]].concat())
        .expect_refusal("the token is too long");
    let _mute = Client::connect(&node.link, b"");
    let mut first = Client::connect(&node.link, b"PDLED/1 for-the-tests\n");
    assert_eq!(first.reply(), (WELCOME, 60_000u16.to_be_bytes().into()));
    Client::connect(&node.link, b"PDLED/1 for-the-tests\n")
        .expect_refusal("another master is connected");
    first.0.write_all(&[2, 0x10, 1]).unwrap();
    first.expect_refusal("a message is too long");
    node.finds("link_refused", "too long");

    let words = format!("send --link {} --board 2 color 100 07", node.link);
    folder
        .pdled(&words)
        .says(1, &["the token is wrong", "PDLED_TOKEN"]);
    let sent = folder
        .command(&words)
        .env("PDLED_TOKEN", "for-the-tests")
        .output();
    assert!(sent.unwrap().status.success());
    node.reaches("/outputs/strip/levels/0", 7);
}

#[test]
fn the_network_needs_a_token() {
    let folder = Folder::with_board_file(&format!("[link]\nlisten = '0.0.0.0:7563'\n{CABINET}"));
    folder
        .pdled("check board.toml")
        .says(2, &["anyone on the network"]);
    folder.write("board.toml", CABINET);
    let mut run = folder.command("run -c board.toml --simulate --link 0.0.0.0:0");
    assert_fails(&mut run, 1, "needs a token");
}

#[test]
fn each_move_is_reported_when_its_last_step_has_gone() {
    let node = Folder::with_board_file(&format!("{LONG_TIMEOUT}{CABINET}")).node();
    let mut master = Client::master(&node.link);
    // Whether it homes, its steps, its outcome, and where it ends. The switch is at -40.
    let moves = [
        (false, 60, 0, 60),
        (true, 500, 4, 60),       // There is no switch in that direction.
        (true, -50, 5, 10),       // The switch is out of reach.
        (true, -100_000, 1, -40), // It finds the switch.
        (true, -100_000, 1, -40), // It is on the switch already.
        (false, 5, 0, -35),
        (false, -20, 1, -40), // The switch stops a plain move too.
    ];
    for (home, steps, outcome, position) in moves {
        assert_eq!(master.travel(home, steps), outcome, "{steps} steps");
        assert_eq!(
            node.get("/outputs/lift/position"),
            position,
            "{steps} steps"
        );
    }
    master.send(2, &[2, 0x07, 0xff, 0, 0, 1, 2]);
    master.expect_refusal("a message is unknown, or out of range");
}

#[test]
fn silence_stops_the_motors_and_frees_the_link() {
    let node = Folder::with_board_file(CABINET).node();
    // All in one write, so that no pause of the test's can come between them.
    let opening = [
        b"PDLED/1 \n".to_vec(),
        message(2, &[2, 0, 72, 0, 0, 200]),
        message(2, &[2, 0, 100, 0, 0, 9]),
        message(3, &travel(false, 1_000_000, 100)),
    ];
    let mut silent = Client::connect(&node.link, &opening.concat());
    assert_eq!(silent.reply(), (WELCOME, 1000u16.to_be_bytes().into()));
    node.reaches("/link/timeouts", 1);
    node.reaches("/outputs/strip/levels/0", 9);
    node.reaches("/boards/2/steppers/0/remaining", 0);
    node.reaches("/outputs/gate/pulse_us", 0.0);
    assert_ne!(node.get("/outputs/lift/position"), 0);
    Client::master(&node.link);
}

#[test]
fn a_reload_keeps_the_master_unless_the_link_changes() {
    let folder = Folder::with_board_file(&format!("{LONG_TIMEOUT}{CABINET}"));
    let node = folder.node();
    let mut master = Client::master(&node.link);
    folder.write(
        "board.toml",
        &format!(
            "{LONG_TIMEOUT}{}",
            CABINET.replace("length = 2", "length = 3")
        ),
    );
    assert!(reload(&node.process));
    assert_eq!(master.travel(false, 3), 0);

    master.send(3, &travel(false, 1_000_000, 100));
    eventually("it moves", || {
        (node.get("/outputs/lift/position") != 3).then_some(())
    });
    folder.write("board.toml", CABINET);
    assert!(reload(&node.process));
    node.reaches("/boards/2/steppers/0/remaining", 0);
    assert_eq!(node.get("/link/master"), json!(null));
}

#[test]
fn a_flood_loses_nothing() {
    let node = Folder::with_board_file(&format!("{LONG_TIMEOUT}{CABINET}")).node();
    let mut master = Client::master(&node.link);
    for level in 0..=255 {
        master.send(2, &[&[2, 0, 100, 0, 0][..], &[level; 1948]].concat());
    }
    node.reaches("/boards/2/writes", 256 * 1950);
    node.reaches("/outputs/strip/levels", vec![255; 6]);
}

#[test]
fn send_leaves_its_move_running_and_hil_passes() {
    let hil = std::fs::read_to_string(repo("boards/hil.toml")).unwrap();
    let folder = Folder::with_board_file(&format!(
        "{}\n{LONG_TIMEOUT}",
        hil.replace("\nport = ", "\n# ")
    ));
    let node = folder.node();
    let (link, url) = (&node.link, &node.url);
    let cases = "--case registers/ --case bus/ --case damage/ --case steppers/stop";
    let words = format!("hil --link {link} --node {url} --board 2 --isolated-bus --motors {cases}");
    folder.pdled(&words).says(0, &["TCP loses no byte"]);

    let folder = Folder::with_board_file(&format!("{LONG_TIMEOUT}{CABINET}"));
    let node = folder.node();
    folder.send(&node, "step 0 300");
    node.reaches("/outputs/lift/position", 300);
}

#[test]
fn the_link_cannot_change_a_move_that_the_bus_has_half_sent() {
    let mut pty = Pty::open().unwrap();
    let bus = format!("[bus]\nport = {:?}\n", pty.path);
    let folder = Folder::with_board_file(&format!("{bus}{LONG_TIMEOUT}{CABINET}"));
    let node = folder.node();
    let mut write = |writes: &[[u8; 3]]| pty.write_all(&uart(writes)).unwrap();
    write(&[[2, 0, 5], [2, 6, 0]]);
    node.reaches("/boards/2/writes", 2);
    folder.send(&node, "color 100 07");
    node.reaches("/outputs/strip/levels/0", 7);
    write(&[[2, 7, 23]]);
    node.reaches("/boards/2/indirect/23", 5);
    node.reaches("/outputs/lift/position", 5);
}

#[test]
fn a_node_with_only_a_link_reads_it_in_real_time_or_says_that_it_cannot() {
    let folder = Folder::with_board_file("[[board]]\naddress = 2");
    let node = folder.node();
    let threads = format!("/proc/{}/task", node.process.child.id());
    eventually("the bus thread asks for SCHED_FIFO", || {
        let mut stats = std::fs::read_dir(&threads).unwrap().flatten();
        // Field 41 of proc_pid_stat(5) is the policy, and 1 is SCHED_FIFO.
        let is_real_time = stats.any(|thread| {
            let stat = std::fs::read_to_string(thread.path().join("stat")).unwrap_or_default();
            stat.contains("(rt-bus)") && stat.split(' ').nth(40) == Some("1")
        });
        (is_real_time || node.process.log().contains("real-time priority")).then_some(())
    });
}

#[test]
fn check_lists_the_link_among_the_inputs() {
    let folder = Folder::with_board_file("[link]\nlisten = 7563\n[[board]]\naddress = 2");
    let check = folder.pdled("check board.toml");
    check.says(0, &["a master on the link, at 127.0.0.1:7563"]);
}

/// Sends the master's lines of a fixture, and expects the node's.
fn replay(link: &str, fixture: &str) -> Client {
    let mut master = Client::connect(link, b"");
    for line in std::fs::read_to_string(repo(fixture)).unwrap().lines() {
        let byte = |at| u8::from_str_radix(&line[at..at + 2], 16).unwrap();
        let bytes = || Vec::from_iter((2..line.len()).step_by(2).map(byte));
        match (&line[..1], line[1..].parse::<serde_json::Value>()) {
            (">", _) => master.0.write_all(&bytes()).unwrap(),
            ("<", Ok(part)) if part.is_object() => {
                let described =
                    std::iter::repeat_with(|| master.reply()).take_while(|reply| reply.0 == 132);
                let mut parts =
                    described.map(|(_, body)| serde_json::from_slice::<serde_json::Value>(&body));
                assert!(parts.any(|own| own.unwrap() == part), "{part}");
            }
            ("<", _) => {
                let (kind, body) = master.reply();
                assert_eq!(message(kind, &body), bytes());
            }
            _ => {}
        }
    }
    master
}

#[test]
fn a_session_of_protocol_3_reaches_a_port_and_a_servo_by_their_descriptions() {
    let outputs = "[[output]]\nname = 'strip'\ntype = 'ws281x'\nmpf_port = 'playfield-1'\nlength = 2
        [[output]]\nname = 'flap'\ntype = 'servo'\npin = 12\nmpf_servo = 'gate'\nmin_us = 1000\nmax_us = 2000";
    let node = Folder::with_board_file(&format!("{LONG_TIMEOUT}{outputs}")).node();
    let master = replay(&node.link, "tests/mpf/protocol-3.txt");
    node.reaches("/outputs/strip/levels", vec![0, 0, 0, 1, 2, 3]);
    node.reaches("/outputs/flap/pulse_us", 1234.567);
    drop(master);
    node.reaches("/outputs/flap/pulse_us", 0.0);
}

#[test]
fn a_recorded_session_of_protocol_1_gets_the_same_replies() {
    let node = Folder::with_board_file(&format!("{LONG_TIMEOUT}{CABINET}")).node();
    let _master = replay(&node.link, "tests/mpf/protocol-1.txt");
    node.reaches("/outputs/lift/position", -40 + 25);
    node.reaches("/outputs/strip/levels", vec![1, 2, 3, 0, 0, 0]);
    node.reaches("/boards/2/servos/0/level", 255);
}

#[test]
fn a_replaced_move_does_not_run_on_and_the_new_one_is_reported_at_its_end() {
    let ramp = "acceleration = 4000";
    let node = Folder::with_board_file(&format!("{LONG_TIMEOUT}{CABINET}{ramp}")).node();
    let position = || node.get("/outputs/lift/position").as_i64().unwrap();
    let mut master = Client::master(&node.link);
    master.send(3, &travel(false, 1_000_000, 1_000_000));
    eventually("it moves", || (position() > 300).then_some(()));
    master.send(3, &travel(true, -1_000_000, 2000));
    assert_eq!(master.reply(), (MOVED, vec![0, 7, 2]));
    assert_eq!(master.reply(), (MOVED, vec![0, 7, 1]));
    assert_eq!(position(), -40);
    let steps = node.get("/outputs/lift/frames").as_u64().unwrap();
    assert!(steps < 1_000_000, "{steps}");
}

#[test]
fn a_master_can_ask_where_its_motors_are() {
    let folder = Folder::with_board_file(&format!("{LONG_TIMEOUT}{CABINET}"));
    let node = folder.node();
    let mut master = Client::connect(&node.link, b"PDLED/2 \n");
    assert_eq!(master.reply().0, WELCOME);
    let locate = |master: &mut Client, kind, index| {
        master.send(5, &[2, kind, index, 0, 9]);
        let (kind, body) = master.reply();
        assert_eq!((kind, &body[..2]), (131, &[0, 9][..]));
        body[2..].to_vec()
    };
    let at_rest = |position: i64| [&position.to_be_bytes()[..], &[0]].concat();
    assert_eq!(master.travel(false, -25), 0);
    let first = locate(&mut master, 0, 0);
    assert_eq!(first[4..], at_rest(-25));
    assert_eq!(locate(&mut master, 0, 1), [0u8; 0]);
    // Level 160 is 1.5 ms.
    master.send(2, &[2, 0, 72, 0, 0, 160]);
    assert_eq!(locate(&mut master, 1, 0)[4..], at_rest(1_500_000));

    assert!(reload(&node.process));
    assert_eq!(locate(&mut master, 0, 0), first);
    folder.write(
        "board.toml",
        &format!("{LONG_TIMEOUT}{CABINET}invert_dir = true"),
    );
    assert!(reload(&node.process));
    assert_ne!(locate(&mut master, 0, 0).get(..4), first.get(..4));
}
