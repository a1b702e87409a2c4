//! What the LEDs show after the node restarts, or MPF does.

use std::fs::{self, File};
use std::time::{Duration, SystemTime};

use rustix::process::Signal;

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
