//! The bus and the link on one node: neither feeds, darkens or stops what is the other's.

use std::io::Write;

use rustix::process::Signal;
use testkit::link::{Client, LONG_TIMEOUT};
use testkit::{Pty, Writes, colors, eventually, indirect, uart};

use crate::support::{CABINET, Folder, Node};

const LEVELS: &str = "/outputs/strip/levels";
const PULSE: &str = "/outputs/gate/pulse_us";

struct Masters {
    folder: Folder,
    node: Node,
    bus: Pty,
    link: Client,
}

impl Masters {
    /// The bus has lit the first pixel, and set the servo.
    fn new(board_keys: &str) -> Self {
        let bus = Pty::open().unwrap();
        let cabinet = CABINET.replace("address = 2", &format!("address = 2\n{board_keys}"));
        let head = format!("[node]\nkeep_levels = true\n[bus]\nport = {:?}\n", bus.path);
        let folder = Folder::with_board_file(&format!("{head}{LONG_TIMEOUT}{cabinet}"));
        let node = folder.node();
        let link = Client::master(&node.link);
        let mut masters = Self {
            folder,
            node,
            bus,
            link,
        };
        masters.on_bus([colors(2, 72, &[160]), colors(2, 100, &[1, 2, 3])].concat());
        masters.node.reaches("/boards/2/registers/102", 3);
        masters
    }

    fn on_bus(&mut self, writes: Writes) {
        self.bus.write_all(&uart(&writes)).unwrap();
    }
}

fn start_of_setup(board: u8) -> Writes {
    indirect(board, &[(4, 13)])
}

#[test]
fn the_link_does_not_wake_a_board_whose_bus_is_silent() {
    for any_address in [false, true] {
        let keys = format!("watchdog_ms = 300\nwatchdog_any_address = {any_address}");
        let Masters {
            node,
            mut link,
            bus: _bus,
            ..
        } = Masters::new(&keys);
        node.reaches("/boards/2/watchdog_expired", true);
        let expiries = node.get("/boards/2/watchdog_expiries");
        link.write(colors(5, 0, &[1]));
        link.write(indirect(2, &[(22, 13524)]));
        link.send(0, &[1]);
        link.catch_up();
        node.reaches("/boards/2/indirect/22", 13524);
        // A board that had woken would have to expire again to pass the first of these.
        node.reaches("/boards/2/watchdog_expired", true);
        assert_eq!(node.get("/boards/2/watchdog_expiries"), expiries);
        node.reaches(PULSE, 0.0);
    }
}

#[test]
fn on_a_shared_board_the_silent_masters_outputs_alone_are_safe() {
    let mut masters = Masters::new("watchdog_ms = 300");
    masters.on_bus(indirect(2, &[(22, 65535), (23, 32767)]));
    masters.node.reaches("/boards/2/indirect/23", 32767);
    let Masters { node, link, .. } = &mut masters;
    link.write(colors(2, 103, &[4, 5, 6]));
    eventually("only the link's light is left", || {
        link.send(0, &[1]);
        let is_safe = node.get(PULSE) == 0.0 && node.get("/boards/2/steppers/0/remaining") == 0;
        (is_safe && node.get(LEVELS) == serde_json::json!([0, 0, 0, 4, 5, 6])).then_some(())
    });
}

#[test]
fn a_set_up_darkens_only_the_lights_of_its_own_master() {
    let mut masters = Masters::new("");
    for board in [2, 5] {
        masters.link.write(colors(2, 103, &[4, 5, 6]));
        masters.node.reaches(LEVELS, vec![1, 2, 3, 4, 5, 6]);
        masters.link.write(start_of_setup(board));
        masters.node.reaches(LEVELS, vec![1, 2, 3, 0, 0, 0]);
    }
    masters.link.write(colors(2, 103, &[4, 5, 6]));
    masters.on_bus(start_of_setup(2));
    masters.node.reaches(LEVELS, vec![0, 0, 0, 4, 5, 6]);
}

#[test]
fn kept_levels_are_still_their_masters_after_a_restart() {
    let Masters {
        folder,
        node,
        mut link,
        bus: _bus,
    } = Masters::new("");
    link.write(colors(2, 103, &[4, 5, 6]));
    node.reaches(LEVELS, vec![1, 2, 3, 4, 5, 6]);
    node.process.signal(Signal::TERM);
    node.process.wait();
    let node = folder.node();
    node.reaches(LEVELS, vec![1, 2, 3, 4, 5, 6]);
    let mut link = Client::master(&node.link);
    link.write(start_of_setup(5));
    node.reaches(LEVELS, vec![1, 2, 3, 0, 0, 0]);
}

#[test]
fn a_link_that_is_lost_stops_no_motor_of_the_bus() {
    let mut masters = Masters::new("");
    masters.on_bus(indirect(2, &[(22, 65535), (23, 32767)]));
    masters.node.reaches("/boards/2/indirect/23", 32767);
    let Masters { node, mut link, .. } = masters;
    link.write(colors(2, 103, &[4]));
    drop(link);
    node.reaches("/link/master", serde_json::Value::Null);
    Client::master(&node.link).catch_up();
    node.reaches(PULSE, 1500.0);
    assert_ne!(node.get("/boards/2/steppers/0/remaining"), 0);
}
