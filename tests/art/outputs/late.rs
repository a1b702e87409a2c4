//! A controller that is found late or never: what it is charged.

use std::net::UdpSocket;
use std::process::Command;

use testkit::{
    Scratch, eventually, in_private_network, private_resolver, require, stdout_of, succeeds,
};

use super::{Controller, sender};
use crate::node::{Node, PLAIN_OUTPUT, levels};
use crate::wire;

const LOAD: &str = "pixels = [0, 1]\nsupply = 'main'\nma_per_emitter = 20\n";

/// Each of the two outputs alone would take 120 mA of the 140.
fn white_node(scratch: &Scratch, to: &str) -> Node {
    let outputs = format!(
        "[[supply]]\nmax_ma = 140\n{PLAIN_OUTPUT}{LOAD}
         [[output]]\nname = 'far'\ntype = 'ddp'\nto = '{to}'\n{LOAD}"
    );
    let (mut node, _) = sender(scratch, 2, &outputs);
    let (input, socket) = (node.address("ddp"), UdpSocket::bind("127.0.0.1:0").unwrap());
    let white = wire::ddp([0x41, 0, 0, 1], 0, &[255; 6]);
    socket.send_to(&white, input).unwrap();
    node
}

fn costs_nothing_until(to: &str, repair: impl FnOnce()) {
    let scratch = Scratch::new();
    let node = white_node(&scratch, to);
    node.shows(&[255; 6]);

    let far = Controller::on("0.0.0.0", 4048);
    repair();
    let lit = eventually("the controller is lit", || {
        far.next().last().copied().filter(|&level| level > 0)
    });
    let own = levels(&node.state(), "leds")[0];
    let drawn_ma = (f64::from(lit) + f64::from(own)) / 255.0 * 120.0;
    assert!(drawn_ma <= 140.0, "{lit} and {own}");
    node.wait_for("equal shares", |state| {
        levels(state, "far") == levels(state, "leds") && levels(state, "leds")[0] > 127
    });
}

#[test]
fn a_name_that_does_not_resolve_takes_nothing_from_the_supply_until_it_does() {
    if in_private_network() {
        let scratch = Scratch::new();
        let hosts = private_resolver(&scratch);
        costs_nothing_until("wled.test", || {
            std::fs::write(hosts, "127.0.0.1 wled.test\n").unwrap();
        });
    }
}

#[test]
fn an_address_without_a_route_takes_nothing_from_the_supply_until_it_has_one() {
    if in_private_network() {
        costs_nothing_until("192.0.2.1", || {
            stdout_of(Command::new("ip").args(["address", "add", "192.0.2.1/32", "dev", "lo"]));
        });
    }
}

#[test]
fn a_closed_port_takes_nothing_from_the_supply_until_it_opens() {
    if in_private_network() {
        costs_nothing_until("127.0.0.1", || {});
    }
}

#[test]
fn a_host_that_is_off_takes_nothing_from_the_supply_until_it_is_on() {
    let cable = "ip link add name n0 type veth peer name n1 && ip link set n1 up &&
        ip address add 192.0.2.2/24 dev n0 && ip link set n0 up";
    let has_cable = || {
        require(
            succeeds(Command::new("sh").args(["-c", cable])),
            "veth devices",
        )
    };
    if in_private_network() && has_cable() {
        costs_nothing_until("192.0.2.1", || {
            stdout_of(Command::new("ip").args(["address", "add", "192.0.2.1/32", "dev", "lo"]));
        });
    }
}

#[test]
fn a_controller_that_is_lost_while_it_is_lit_stays_charged() {
    if !in_private_network() {
        return;
    }
    let (scratch, far) = (Scratch::new(), Controller::at(4048));
    let node = white_node(&scratch, "127.0.0.1");
    let shared = node.wait_for("it has been white for a while", |state| {
        state["outputs"]["far"]["frames"].as_u64() > Some(10) && levels(state, "far")[0] > 127
    });
    drop(far);
    node.wait_for("the loss", |state| {
        state["outputs"]["far"]["unreachable"].is_string()
    });
    let sent = node.state()["outputs"]["far"]["frames"]
        .as_u64()
        .map(|frames| frames + 1);
    let later = node.wait_for("more frames", |state| {
        state["outputs"]["far"]["frames"].as_u64() > sent
    });
    assert_eq!(levels(&later, "leds"), levels(&shared, "leds"));
    assert!((128..255).contains(&levels(&later, "leds")[0]));
}
