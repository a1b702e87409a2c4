//! SIGUSR1 applies a changed board file.

use serde_json::json;
use testkit::{Scratch, api_state, colors, eventually, indirect, reload};

use crate::live::Live;

fn board_file(range: &str, step_pin: u8, extra: &str) -> String {
    format!(
        "[[board]]\naddress = 2\n\
         [[output]]\nname = 'same'\ntype = 'lpd8806'\nregisters = [0, 2]\nspi = '/dev/spidev1.0'\n\
         [[output]]\nname = 'changed'\ntype = 'ws281x'\nregisters = {range}\n\
         [[output]]\nname = 'motor'\ntype = 'stepper'\nindex = 0\nstep = {step_pin}\ndir = 27\n{extra}"
    )
}

fn started(scratch: &Scratch) -> Live {
    let mut live = Live::start(scratch, &board_file("[0, 2]", 17, ""));
    for level in 1..=20 {
        live.send(colors(2, 0, &[2 * level, 4, 6, 7, 8, 9]));
        live.until("/outputs/same/levels/0", level);
    }
    live.send(indirect(2, &[(0, 0x100), (22, 3200), (23, 40)]));
    live.until("/outputs/motor/position", 40);
    live
}

#[test]
fn registers_positions_and_unchanged_outputs_stay() {
    let scratch = Scratch::new();
    let mut live = started(&scratch);
    let added = "[[output]]\nname = 'new'\ntype = 'pwm'\nindex = 5\npin = 12";
    scratch.file("board.toml", board_file("[3, 5]", 22, added));
    assert!(reload(&live.node), "{}", live.node.log());
    live.until("/outputs/changed/levels", json!([7, 8, 9]));
    let state = live.until("/outputs/new/levels", json!([9]));
    assert!(
        state["outputs"]["same"]["frames"].as_u64().unwrap() >= 20,
        "it was reopened"
    );
    assert_eq!(state["outputs"]["motor"]["position"], 40);
    assert_eq!(state["bus"]["reopens"], 0);
    live.send(indirect(2, &[(23, 0x8000 | 15)]));
    live.until("/boards/2/steppers/0/position", 25);
}

#[test]
fn a_move_under_way_is_finished_across_a_reload_that_changes_its_output() {
    let scratch = Scratch::new();
    let mut live = started(&scratch);
    live.send(indirect(2, &[(23, 3000)]));
    eventually("it moves", || {
        (api_state(&live.url)["outputs"]["motor"]["position"] != 40).then_some(())
    });
    scratch.file(
        "board.toml",
        board_file("[0, 2]", 17, "setup_us = 9\n[node]\npriority = 70"),
    );
    assert!(reload(&live.node), "{}", live.node.log());
    let state = live.until("/outputs/motor/position", 3040);
    assert_eq!(state["boards"]["2"]["steppers"]["0"]["remaining"], 0);
}

#[test]
fn a_bad_file_or_a_busy_address_leaves_the_old_plan_running() {
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let busy = format!(
        "[canvas]\nwidth = 1\n[[input]]\ntype = 'opc'\nlisten = '{}'",
        taken.local_addr().unwrap()
    );
    for (extra, cause) in [("colour = 3", "board.toml:"), (&*busy, "in use")] {
        let scratch = Scratch::new();
        let mut live = started(&scratch);
        scratch.file(
            "board.toml",
            board_file("[3, 5]\npixels = [0, 0]", 17, extra),
        );
        assert!(!reload(&live.node));
        assert!(live.node.log().contains(cause), "{}", live.node.log());
        live.send(colors(2, 0, &[50]));
        live.until("/outputs/changed/levels", json!([50, 4, 6]));
    }
}
