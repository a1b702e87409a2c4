//! Multicast and broadcast, on every network and through replugging.

use std::net::Ipv4Addr;

use testkit::{eventually, findings, has_tool, reload, require, succeeds};

use super::{HOME, Machine, SHOW, far, one_pixel, receive_on, send_on};
use crate::node::Node;
use crate::shows::{counter, shown};
use crate::wire;

const MULTISYNC: (Ipv4Addr, u16) = (Ipv4Addr::new(239, 70, 80, 80), 32320);
/// E1.31, table 9-10.
const UNIVERSE_1: (Ipv4Addr, u16) = (Ipv4Addr::new(239, 255, 0, 1), 5568);
const EVERY_ART_NET_NODE: (Ipv4Addr, u16) = (Ipv4Addr::BROADCAST, 6454);
const FOLLOWER: &str = "[shows]\nfolder = '.'\n[sync]\nrole = 'follower'\n";
const PICTURE: [u8; 3] = [7, 8, 9];

/// A pixel on universe 1, as E1.31's table 4-1 lays it out.
fn sacn(level: u8) -> Vec<u8> {
    let root = b"\0\x10\0\0ASC-E1.17\0\0\0\x70\x71\0\0\0\x04";
    let framing = [&b"\x70\x5b\0\0\0\x02"[..], &[0; 64], b"\x64\0\0\0\0\0\x01"].concat();
    let dmp = b"\x70\x0e\x02\xa1\0\0\0\x01\0\x04\0";
    [&root[..], &[1; 16], &framing, dmp, &[level; 3]].concat()
}

/// Sends a new level to the sACN group on one network, until it is shown.
fn hears_sacn(node: &Node, net: u8, level: u8) {
    node.shows_while(&[level; 3], || send_on(net, UNIVERSE_1, &sacn(level)));
}

/// Leads a new file on one network, until it is shown.
fn follows(machine: &Machine, node: &Node, net: u8, tag: u8) {
    let (name, mut frame) = (format!("{tag}.fseq"), 0);
    machine.scratch.file(&name, counter(tag, 600));
    eventually(&format!("it follows {name}"), || {
        frame += 1;
        send_on(net, MULTISYNC, &wire::multisync(2, frame, &name));
        (shown(&node.state()).0 == tag).then_some(())
    });
    send_on(net, MULTISYNC, b"FPPD\x03\0\0");
}

/// `hears` must hold for a network that comes late, beside the default route's, and that comes
/// back under a new number and under its old one.
fn on_every_network(machine: &Machine, hears: impl Fn(u8, u8)) {
    hears(HOME, 1);
    machine.route_by_home();
    for (round, options) in [(2, ""), (3, "index 77"), (4, "index 77")] {
        machine.plug(SHOW, options);
        hears(SHOW, round);
        machine.unplug(SHOW);
    }
    hears(HOME, 5);
}

#[test]
fn a_follower_needs_no_gateway_and_hears_every_network() {
    if let Some(machine) = Machine::new() {
        let node = machine.start(&one_pixel(FOLLOWER));
        on_every_network(&machine, |net, tag| follows(&machine, &node, net, tag));
    }
}

#[test]
fn an_sacn_input_needs_no_gateway_and_hears_every_network() {
    if let Some(machine) = Machine::new() {
        let node = machine.start(&one_pixel("[[input]]\ntype = 'sacn'"));
        on_every_network(&machine, |net, level| hears_sacn(&node, net, level));
    }
}

#[test]
fn an_sacn_input_finds_its_one_interface_again_also_after_a_reload() {
    let Some(machine) = Machine::new() else {
        return;
    };
    let input = format!("[[input]]\ntype = 'sacn'\ninterface = '{}'\n", far(SHOW));
    let node = machine.start(&one_pixel(&input));
    let has_fault = |wanted: bool| {
        node.wait_for(&format!("a fault is {wanted}"), |state| {
            state["sources"]["sacn"]["fault"].is_string() == wanted
        })
    };
    for level in [1, 2, 3] {
        has_fault(true);
        machine.plug(SHOW, "");
        hears_sacn(&node, SHOW, level);
        has_fault(false);
        machine.unplug(SHOW);
        if level == 2 {
            let changed = one_pixel(&format!("{input}priority = 7"));
            machine.scratch.file("board.toml", changed);
            assert!(reload(&node.process));
        }
    }
}

#[test]
fn a_group_that_cannot_be_joined_is_a_fault_until_it_can_though_the_leader_sends() {
    let Some(machine) = Machine::new() else {
        return;
    };
    let allow = |groups| format!("echo {groups} > /proc/sys/net/ipv4/igmp_max_memberships");
    machine.shell(&allow(0));
    let node = machine.start(&one_pixel(
        "[sync]\nrole = 'leader'\nlisten = '0.0.0.0:32320'",
    ));
    receive_on(HOME, MULTISYNC, |packet| packet.starts_with(b"FPPD\x04"));
    node.wait_for("the fault", |state| {
        (state["sources"]["sync"]["fault"].to_string()).contains("cannot join")
    });
    machine.shell(&allow(20));
    node.wait_for("its end", |state| {
        state["sources"]["sync"]["fault"].is_null()
    });
}

#[test]
fn a_leader_needs_no_gateway_and_sends_on_every_network() {
    let Some(machine) = Machine::new() else {
        return;
    };
    machine.scratch.file("a.fseq", counter(1, 600));
    let _node = machine.start(&one_pixel(
        "[sync]\nrole = 'leader'\n[[playlist]]\nitem = { file = 'a.fseq' }",
    ));
    on_every_network(&machine, |net, _| {
        receive_on(net, MULTISYNC, |packet| packet.ends_with(b"a.fseq\0"));
    });
}

/// A node that plays `PICTURE` to this output, and has these inputs.
fn sender(machine: &Machine, output: &str, inputs: &str) -> Node {
    machine.scratch.file("a.png", wire::pixel_png(PICTURE));
    machine.start(&one_pixel(&format!(
        "pixels = [0, 0]\n[[output]]\nname = 'far'\ngamma = 1\npixels = [0, 0]\n{output}
         [[playlist]]\nitem = {{ file = 'a.png' }}\n{inputs}"
    )))
}

const SACN_OUTPUT: &str = "type = 'sacn'\nmulticast = true\n";
const ARTNET_OUTPUT: &str = "type = 'artnet'\nto = '255.255.255.255'\n";

fn has_picture(packet: &[u8]) -> bool {
    packet[packet.len() - 4..]
        .windows(3)
        .any(|pixel| pixel == PICTURE)
}

fn sends_on_every_network(output: &str, to: (Ipv4Addr, u16)) {
    if let Some(machine) = Machine::new() {
        let node = sender(&machine, output, "");
        on_every_network(&machine, |net, _| receive_on(net, to, has_picture));
        eventually("no finding", || {
            (!findings(&node.url).contains(&"unreachable".into())).then_some(())
        });
    }
}

#[test]
fn a_multicast_output_needs_no_gateway_and_sends_on_every_network() {
    sends_on_every_network(SACN_OUTPUT, UNIVERSE_1);
}

#[test]
fn a_broadcast_output_needs_no_gateway_and_sends_on_every_network() {
    sends_on_every_network(ARTNET_OUTPUT, EVERY_ART_NET_NODE);
}

#[test]
fn a_multicast_output_finds_its_one_interface_again() {
    let Some(machine) = Machine::new() else {
        return;
    };
    machine.route_by_home();
    let output = format!("{SACN_OUTPUT}interface = '{}'", far(SHOW));
    let _node = sender(&machine, &output, "");
    for _ in 0..2 {
        machine.plug(SHOW, "");
        receive_on(SHOW, UNIVERSE_1, has_picture);
        machine.unplug(SHOW);
    }
}

/// The slow network would take most of an hour over these frames.
#[test]
fn a_slow_network_does_not_set_the_pace_of_the_others() {
    let Some(machine) = Machine::new().filter(|_| has_tool("tc")) else {
        return;
    };
    machine.plug(SHOW, "");
    let throttle = "qdisc add dev eth2 root tbf rate 8kbit burst 2k limit 100m";
    let is_slow = succeeds(machine.command("tc").args(throttle.split(' ')));
    if require(is_slow, "the tbf queue") {
        let node = machine.start(&format!(
            "[canvas]\nlength = 1700\n[[output]]\nname = 'far'\nfps = 1000\n{SACN_OUTPUT}
             channels_per_universe = 51\n[[playlist]]\nitem = {{ effect = 'rainbow' }}"
        ));
        receive_on(HOME, UNIVERSE_1, |_| true);
        node.wait_for("frames on the fast one", |state| {
            state["outputs"]["far"]["frames"].as_u64() > Some(200)
        });
    }
}

fn does_not_hear_itself(kind: &str, output: &str, to: (Ipv4Addr, u16), frame: &[u8]) {
    let Some(machine) = Machine::new() else {
        return;
    };
    machine.route_by_home();
    let node = sender(&machine, output, &format!("[[input]]\ntype = '{kind}'"));
    receive_on(HOME, to, has_picture);
    // The old output's last packets are the node's own too.
    let file = std::fs::read_to_string(machine.scratch.path("board.toml")).unwrap();
    machine
        .scratch
        .file("board.toml", file.replace("'far'", "'new'"));
    assert!(reload(&node.process));
    receive_on(HOME, to, has_picture);
    assert_eq!(node.state()["outputs"]["leds"]["source"], "playlist");

    // This packet is read after all of those.
    send_on(HOME, (far(HOME), to.1), frame);
    let state = node.wait_for("another sender", |state| {
        state["sources"][kind]["frames"] != 0
    });
    assert_eq!(state["sources"][kind]["packets"], 1);
}

#[test]
fn a_node_does_not_hear_its_own_sacn() {
    does_not_hear_itself("sacn", SACN_OUTPUT, UNIVERSE_1, &sacn(1));
}

#[test]
fn a_node_does_not_hear_its_own_art_net() {
    let frame = wire::art_dmx(0, 0, &[1; 4]);
    does_not_hear_itself("artnet", ARTNET_OUTPUT, EVERY_ART_NET_NODE, &frame);
}
