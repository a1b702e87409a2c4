//! What a killed node leaves on another controller, which it knows by name.

use std::net::{Ipv4Addr, UdpSocket};
use std::path::PathBuf;
use std::process::Command;

use testkit::{
    Running, Scratch, assert_fails, eventually, in_private_network, private_resolver,
    slow_name_server, stdout_of, wire,
};

use crate::standin::{Cpu, StandIn};
use crate::tree::Computer;

const LIT: [u8; 3] = [7, 8, 9];
const DARK: [u8; 3] = [0; 3];

/// A Pi in a private network, with a DDP controller whose name is not known yet.
struct Site {
    pi: StandIn,
    controller: UdpSocket,
    hosts: PathBuf,
    _files: Scratch,
}

impl Site {
    fn new() -> Option<Self> {
        in_private_network().then_some(())?;
        let (pi, files) = (StandIn::new(Computer::Pi4, Cpu::Host)?, Scratch::new());
        std::fs::write(pi.path("lit.png"), wire::pixel_png(LIT)).unwrap();
        let controller = UdpSocket::bind("127.0.0.1:4048").unwrap();
        controller.set_nonblocking(true).unwrap();
        Some(Self {
            pi,
            controller,
            hosts: private_resolver(&files),
            _files: files,
        })
    }

    fn start(&self, to: &str) -> Running {
        self.pi.start(&format!(
            "[canvas]\nlength = 1\n[[playlist]]\nitem = {{ file = 'lit.png' }}
             [[output]]\nname = 'far'\ntype = 'ddp'\nto = '{to}'\ngamma = 1\npixels = [0, 0]"
        ))
    }

    fn safe(&self) -> Command {
        self.pi.pdled(&["safe", "-c", "board.toml"])
    }

    /// The frames that have come since the last call, without DDP's header.
    fn frames(&self) -> Vec<Vec<u8>> {
        let mut packet = [0; 1500];
        let next = || {
            let length = self.controller.recv(&mut packet).ok()?;
            Some(packet[10..length].to_vec())
        };
        std::iter::from_fn(next).collect()
    }

    fn gets(&self, levels: [u8; 3]) {
        eventually(&format!("the controller gets {levels:?}"), || {
            self.frames().contains(&levels.into()).then_some(())
        });
    }

    /// Kills a node that found the name late and lit the controller. The name is then unknown again.
    fn kill_a_node(&self) {
        let mut node = self.start("wled.test");
        node.wait_for_log("cannot reach wled.test");
        std::fs::write(&self.hosts, "127.0.0.1 wled.test\n").unwrap();
        self.gets(LIT);
        drop(node);
        std::fs::write(&self.hosts, "").unwrap();
        self.frames();
    }
}

#[test]
fn safe_waits_for_a_slow_name_and_darkens_its_controller() {
    if let Some(site) = Site::new() {
        site.kill_a_node();
        slow_name_server(|| Some(Ipv4Addr::LOCALHOST));
        stdout_of(&mut site.safe());
        assert_eq!(site.frames(), [DARK; 3]);
    }
}

#[test]
fn safe_fails_for_a_name_that_is_unknown_or_never_answered() {
    if let Some(site) = Site::new() {
        site.kill_a_node();
        let words = "could not make safe: [\"far\"]";
        assert_fails(&mut site.safe(), 1, words);
        let _silent_name_server = UdpSocket::bind("127.0.0.1:53").unwrap();
        assert_fails(&mut site.safe(), 1, words);
    }
}

#[test]
fn safe_owes_nothing_to_a_controller_that_was_never_found() {
    if let Some(site) = Site::new() {
        let mut node = site.start("wled.test");
        node.wait_for_log("cannot reach wled.test");
        drop(node);
        stdout_of(&mut site.safe());
    }
}

#[test]
fn the_next_start_is_ready_before_a_name_is_answered_and_darkens_what_its_file_no_longer_has() {
    if let Some(site) = Site::new() {
        site.kill_a_node();
        let silent_name_server = UdpSocket::bind("127.0.0.1:53").unwrap();
        // It is still waiting for the name when it is ready, and when it is killed.
        let node = site.start("127.0.0.1:5000");
        assert!(
            node.log().contains("\"far\" is not safe yet"),
            "{}",
            node.log()
        );
        drop((node, silent_name_server));
        slow_name_server(|| Some(Ipv4Addr::LOCALHOST));
        let _node = site.start("127.0.0.1:5000");
        site.gets(DARK);
    }
}
