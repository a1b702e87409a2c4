//! What the LEDs show after the node restarts, or MPF does.

use std::fs;
use std::fs::File;
use std::time::{Duration, SystemTime};

use rustix::process::Signal;
use testkit::{json_of, repo};

use crate::support::{CABINET, Folder, Node};

const KEYS: &str = "[node]\nkeep_levels = true\n[link]\ntimeout_ms = 60000\n";

fn light_up(folder: &Folder) -> Node {
    let node = folder.node();
    for words in ["servo 0 200", "color 1 20", "color 100 010203"] {
        folder.send(&node, words);
    }
    node.reaches("/outputs/strip/levels", vec![1, 2, 3, 0, 0, 0]);
    node
}

fn stop(node: Node) {
    node.process.signal(Signal::TERM);
    assert!(node.process.wait().status.success());
}

#[test]
fn lights_come_back_after_a_short_restart_and_motors_do_not() {
    let folder = Folder::with_board_file(&format!("{KEYS}{CABINET}"));
    let node = light_up(&folder);
    folder.send(&node, "step 0 30000");
    stop(node);

    let node = folder.node();
    node.reaches("/outputs/strip/levels", vec![1, 2, 3, 0, 0, 0]);
    node.reaches("/outputs/inserts/levels", vec![255, 0x20]);
    assert_eq!(node.get("/boards/2/servos/0/level"), 0);
    assert_eq!(node.get("/boards/2/steppers/0/remaining"), 0);
    stop(node);

    for entry in fs::read_dir(folder.0.path("")).unwrap() {
        let file = File::open(entry.unwrap().path()).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_secs(31))
            .unwrap();
    }
    assert_eq!(folder.node().get("/boards/2/registers/100"), 0);
}

#[test]
fn a_new_set_up_darkens_the_last_games_lights_and_leaves_the_servo() {
    let folder = Folder::with_board_file(&format!("{KEYS}{CABINET}"));
    let node = light_up(&folder);
    // MPF's first write, here to another of its boards.
    folder
        .pdled(&format!(
            "send --link {} --board 5 indirect 4 13",
            node.link
        ))
        .says(0, &[]);
    node.reaches("/outputs/strip/levels", vec![0; 6]);
    node.reaches("/outputs/inserts/levels", vec![255; 2]);
    assert_eq!(node.get("/boards/2/servos/0/level"), 200);
}

#[test]
fn mpfs_set_up_darkens_the_board_that_it_is_for_and_keeps_the_new_servo_positions() {
    // In this trace MPF sets board 4's servos, and 100 ms later sets the board up.
    let trace = fs::read_to_string(repo("tests/traces/mpf_servos.trace")).unwrap();
    let (start, _) = trace.split_once("\n450 ").unwrap();
    let folder = Folder::with_board_file(
        "[[board]]\naddress = 4\ndark_on_setup = true\n\
         [[output]]\nname = 'lamp'\ntype = 'pca9685'\nindex = [0, 0]\n\
         [[output]]\nname = 'gate'\ntype = 'servo'\nindex = 0\npin = 12",
    );
    folder.write("game.trace", &format!("0 4 1 200\n{start}\n200 4 0 0\n"));
    let state = json_of(&mut folder.command("replay game.trace -c board.toml --json"));
    assert_eq!(state["outputs"]["lamp"]["levels"][0], 0);
    assert_eq!(state["boards"]["4"]["servos"]["0"]["level"], 127);
}

#[test]
fn a_register_above_83_that_is_dark_at_255_is_dark_until_it_is_written() {
    let flasher = "[[output]]\nname = 'flasher'\ntype = 'pca9685'\naddress = 0x41\n\
                   registers = [200, 201]\noff_level = 255";
    let folder = Folder::with_board_file(&format!("{KEYS}{CABINET}{flasher}"));
    let node = folder.node();
    for darken in ["--board 5 indirect 4 13", "--board 2 clear"] {
        folder.send(&node, "color 200 20");
        node.reaches("/outputs/flasher/levels", vec![0x20, 255]);
        let words = format!("send --link {} {darken}", node.link);
        folder.pdled(&words).says(0, &[]);
        node.reaches("/outputs/flasher/levels", vec![255; 2]);
    }
}
