//! Motors and fixtures that follow shows, senders, scenes and OSC, under `pdled run`.

mod fixtures;
mod osc;
mod sources;

use std::net::{SocketAddr, UdpSocket};

use serde_json::Value;
use testkit::{Scratch, control, eventually, wire};

use crate::node::Node;

/// Two quick servos and a stepper, and no canvas. `follows` is the jaw's and the lift's.
fn board_file(follows: &str, rest: &str) -> String {
    format!(
        "http = {{ controls = true }}\nnode = {{ state_file = 'state.json' }}
         [[output]]\nname = 'jaw'\ntype = 'servo'\npin = 12\nmin_us = 1000\nmax_us = 2000
         speed = 20\nacceleration = 400\nstart_channel = 301\nfollows = [{follows}]
         [[output]]\nname = 'left eye'\ntype = 'servo'\npin = 13\nmin_us = 1200\nmax_us = 1800
         speed = 20\nacceleration = 400\nstart_channel = 303\nbits = 8\nrange = [200, 100]\npark = 0.5
         [[output]]\nname = 'lift'\ntype = 'stepper'\nstep = 17\ndir = 27\nlimit = 23\ntravel = 200
         speed = 2000\nacceleration = 50000\nstart_channel = 304\nfollows = [{follows}]
         [[scene]]\nname = 'open'\nmove = [{{ motor = 'jaw', position = 0.9 }}, {{ motor = 'left eye', position = 0 }}]
         [[scene]]\nname = 'shut'\nmove = [{{ motor = 'jaw', position = 0.1 }}]
         {rest}"
    )
}

const DESK: &str = "[[input]]\nname = 'desk'\ntype = 'ddp'\nlisten = 0\ntimeout_ms = 300\n";

fn start(scratch: &Scratch, follows: &str, rest: &str) -> Node {
    Node::start(scratch, &board_file(follows, rest))
}

/// Sends channels from `first`, which counts from 1.
fn send_ddp(to: SocketAddr, first: u32, levels: &[u8]) {
    let packet = wire::ddp([0x41, 0, 0, 1], first - 1, levels);
    UdpSocket::bind("127.0.0.1:0")
        .unwrap()
        .send_to(&packet, to)
        .unwrap();
}

#[track_caller]
fn obey(node: &Node, action: Value) {
    assert_eq!(control(&node.url, action), 204);
}

/// Waits until the virtual servo measures this pulse, to the nanosecond.
#[track_caller]
fn pulses_while(node: &Node, servo: &str, us: f64, mut meanwhile: impl FnMut()) -> Value {
    eventually(&format!("{servo} has pulses of {us} µs"), || {
        meanwhile();
        Some(node.state()).filter(|state| {
            (state["outputs"][servo]["pulse_us"].as_f64().unwrap() - us).abs() < 0.002
        })
    })
}

#[track_caller]
fn pulses(node: &Node, servo: &str, us: f64) -> Value {
    pulses_while(node, servo, us, || {})
}

#[track_caller]
fn is_refused(node: &Node, motor: &str, caller: &str) -> Value {
    node.wait_for("it is refused", |state| {
        state["outputs"][motor]["motor"]["refused_caller"] == caller
    })
}
