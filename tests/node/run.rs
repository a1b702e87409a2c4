//! `pdled run --simulate` on a pty.

use std::io::Write;
use std::os::unix::net::UnixDatagram;
use std::process::Command;
use std::time::Duration;

use rustix::process::Signal;
use testkit::{
    Pty, Running, Scratch, api_state, colors, eventually, has_tool, indirect, json_of,
    last_checkpoint, pdled, recorded, stderr, uart,
};

use crate::live::{Live, numbers};
use crate::trace_outputs::BoardFile;

const STRIP: &str =
    "[[board]]\naddress = 2\n[[output]]\nname = 'a'\ntype = 'ws281x'\nregisters = [0, 2]";

#[test]
fn a_recorded_trace_as_uart_bytes_reaches_the_state_that_mpf_expected() {
    for name in ["mpf_ws281x", "mpf_lpd880x"] {
        let (scratch, file) = (Scratch::new(), BoardFile::for_trace(name));
        let mut live = Live::start(&scratch, &file.text);
        let (sent, last) = (recorded(name), last_checkpoint(name));
        live.send(sent.clone());
        live.until("/bus/transactions", sent.len());
        live.until(
            &format!("/boards/{}/fades", last["board"]),
            serde_json::json!({}),
        );
        let state = live.node.final_state();
        for light in file.lights {
            let output = &state["outputs"][&light.name];
            let levels = numbers(&output["levels"]);
            assert!(levels.len() >= 96);
            for (register, level) in (light.first_register..).zip(levels) {
                let wanted = last["registers"][register.to_string()].as_u64().unwrap();
                assert_eq!(
                    level,
                    wanted >> light.dropped_bits,
                    "{name}: register {register}"
                );
            }
            assert_eq!(output["violations"], 0);
        }
    }
}

#[test]
fn sigint_prints_the_lit_state_and_nothing_else() {
    let scratch = Scratch::new();
    let mut live = Live::start(&scratch, STRIP);
    live.send(colors(2, 0, &[1, 2, 3]));
    live.until("/bus/transactions", 5);
    live.node.signal(Signal::INT);
    let output = live.node.wait();
    assert!(output.status.success(), "{}", stderr(&output));
    let state: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(numbers(&state["outputs"]["a"]["levels"]), [1, 2, 3]);
}

#[test]
fn a_port_that_comes_late_or_is_unplugged_is_opened_again() {
    let scratch = Scratch::new();
    let link = scratch.path("adapter");
    let config = scratch.file("board.toml", format!("[bus]\nport = 'adapter'\n{STRIP}"));
    let mut command = pdled();
    let mut node = Running::node(
        command
            .args(["run", "--simulate", "--http", "0", "-c"])
            .arg(config),
    );
    let url = node.url();
    for level in [10, 20] {
        eventually("the fault shows", || {
            api_state(&url)["bus"]["fault"].is_string().then_some(())
        });
        let mut pty = Pty::open().unwrap();
        std::os::unix::fs::symlink(&pty.path, &link).unwrap();
        eventually("the port opens", || {
            api_state(&url)["bus"]["fault"].is_null().then_some(())
        });
        pty.master
            .write_all(&uart(&colors(2, 0, &[level; 3])))
            .unwrap();
        eventually("it lights", || {
            (api_state(&url)["outputs"]["a"]["levels"][2] == level).then_some(())
        });
        std::fs::remove_file(&link).unwrap();
    }
}

#[test]
fn systemd_hears_ready_watchdog_reloading_and_stopping() {
    let scratch = Scratch::new();
    let socket = UnixDatagram::bind(scratch.path("notify")).unwrap();
    socket
        .set_read_timeout(Some(Duration::from_secs(60)))
        .unwrap();
    // WATCHDOG_PID has to be the node's own, which a shell knows before it becomes the node.
    let pty = Pty::open().unwrap();
    let inner = Live::command(&scratch, STRIP, &pty);
    let mut command = Command::new("sh");
    command
        .args(["-c", "WATCHDOG_PID=$$ exec \"$0\" \"$@\""])
        .arg(inner.get_program())
        .args(inner.get_args());
    command
        .env("NOTIFY_SOCKET", scratch.path("notify"))
        .env("WATCHDOG_USEC", "200000");
    let node = Running::node(&mut command);
    let hear = |word: &str| {
        eventually(word, || {
            let mut message = [0; 256];
            let length = socket.recv(&mut message).unwrap();
            String::from_utf8_lossy(&message[..length])
                .contains(word)
                .then_some(())
        })
    };
    ["READY=1", "WATCHDOG=1", "WATCHDOG=1"]
        .into_iter()
        .for_each(hear);
    node.signal(Signal::USR1);
    ["RELOADING=1", "READY=1"].into_iter().for_each(hear);
    node.signal(Signal::TERM);
    hear("STOPPING=1");
}

const BUSY: &str = "[[board]]\naddress = 2\n[board.preset]\nsteppers = [0, 1]\nstepper_ticks = 1\n\
    [[output]]\nname = 'm0'\ntype = 'stepper'\nindex = 0\nstep = 17\ndir = 27\n\
    [[output]]\nname = 'm1'\ntype = 'stepper'\nindex = 1\nstep = 25\ndir = 26\n\
    [[output]]\nname = 'strip'\ntype = 'my9221'\nregisters = [0, 299]\ndata = 23\nclock = 24";

/// Runs the node under another program, such as `taskset`.
fn wrapped(wrapper: &[&str], scratch: &Scratch) -> Live {
    let pty = Pty::open().unwrap();
    let inner = Live::command(scratch, BUSY, &pty);
    let mut command = Command::new(wrapper[0]);
    command.args(&wrapper[1..]).arg(inner.get_program());
    Live::spawn(command.args(inner.get_args()), pty)
}

#[test]
fn steppers_at_an_impossible_speed_leave_the_bus_reader_its_share_of_one_core() {
    if !has_tool("taskset") {
        return;
    }
    let scratch = Scratch::new();
    let core = rustix::thread::sched_getcpu().to_string();
    let mut live = wrapped(&["taskset", "-c", &core], &scratch);
    // Two million steps each: the scheduler has an edge due for the whole test.
    let moves = indirect(2, &[(23, 0x7fff), (24, 0x7fff)]);
    for _ in 0..60 {
        live.send([moves.clone(), colors(2, 0, &[9; 300])].concat());
        std::thread::sleep(Duration::from_millis(3));
    }
    let state = live.until("/bus/transactions", 60 * 308);
    assert!(
        state["boards"]["2"]["steppers"]["0"]["position"]
            .as_i64()
            .unwrap()
            > 0
    );
    assert_eq!(state["bus"]["dropped_bytes"], 0);
}

#[test]
fn without_the_privilege_it_warns_once_with_the_fix_and_runs() {
    if !has_tool("prlimit") || !has_tool("setpriv") {
        return;
    }
    let scratch = Scratch::new();
    let mut wrapper = vec!["prlimit", "--rtprio=0", "--memlock=0"];
    if rustix::process::geteuid().is_root() {
        wrapper.extend(["setpriv", "--bounding-set=-sys_nice,-ipc_lock"]);
    }
    let mut live = wrapped(&wrapper, &scratch);
    live.send(indirect(2, &[(22, 3200), (23, 50)]));
    let state = live.until("/outputs/m0/position", 50);
    assert_eq!(state["scheduler"]["realtime"], false);
    assert_eq!(
        live.node.log().matches("LimitRTPRIO").count(),
        1,
        "{}",
        live.node.log()
    );
}

#[test]
fn traffic_that_never_sets_an_address_still_feeds_the_watchdog() {
    // A PD-16's second bank is register 1, which on a PD-LED is Color.
    let (scratch, bank) = (Scratch::new(), [5, 1, 0]);
    let mut live = Live::start(&scratch, "[[board]]\naddress = 2\nwatchdog_ms = 300");
    live.until("/boards/2/watchdog_expired", true);
    eventually("the watchdog is fed", || {
        live.send(vec![bank]);
        (api_state(&live.url)["boards"]["2"]["watchdog_expired"] == false).then_some(())
    });

    let half_a_second = scratch.file("bus.uart", uart(&vec![bank; 74_000]));
    let mut replay = pdled();
    replay
        .args(["replay", "--json", "-c"])
        .arg(scratch.path("board.toml"));
    let state = json_of(replay.arg("--uart").arg(half_a_second));
    assert_eq!(state["boards"]["2"]["watchdog_expired"], false);
}

#[test]
fn a_log_line_is_awaited_even_if_it_is_read_after_the_process_has_exited() {
    let late = "(sleep 0.1; echo last words >&2) &";
    let mut shell = Running::spawn(Command::new("sh").args(["-c", late]));
    shell.child.wait().unwrap();
    assert_eq!(shell.wait_for_log("last"), "last words");
}
