//! Other projects' clients light the right virtual pixels.

use std::net::UdpSocket;
use std::process::{Command, Stdio};

use ddp_rs::connection::DDPConnection;
use ddp_rs::protocol::{ID, PixelConfig};
use testkit::{Running, Scratch, has_python, in_private_network, repo, stderr, stdout_of};

use crate::node::{Node, PLAIN_OUTPUT};
use crate::wire::{frames, grb, serpentine};

/// A serpentine WS2812B matrix, 20 wide, with one input on loopback.
fn matrix(scratch: &Scratch, rows: usize, input: &str) -> Node {
    let canvas = format!("[canvas]\nwidth = 20\nheight = {rows}\nserpentine = true\ngamma = 1");
    let output = "[[output]]\nname = 'leds'\ntype = 'ws281x'";
    Node::start(
        scratch,
        &format!("{canvas}\n{output}\n[[input]]\nlisten = 0\n{input}"),
    )
}

fn client(name: &str, port: u16, levels: &[u8]) -> Running {
    let hex: String = levels.iter().map(|level| format!("{level:02x}")).collect();
    let mut command = Command::new("python3");
    command
        .arg(repo("tests/art/send.py"))
        .args([name, &port.to_string(), &hex]);
    Running::spawn(command.stdin(Stdio::piped()))
}

fn finish(mut client: Running) {
    drop(client.child.stdin.take());
    let output = client.wait();
    assert!(output.status.success(), "{}", stderr(&output));
}

#[test]
fn python_sacn_lights_two_universes_and_its_termination_releases_them() {
    if !has_python("sacn") {
        return;
    }
    let (scratch, picture) = (Scratch::new(), frames(1, 600).remove(0));
    let mut node = matrix(&scratch, 10, "type = 'sacn'\ntimeout_ms = 3600000");
    let sender = client("sacn", node.address("sacn").port(), &picture);
    node.shows(&grb(&picture));
    finish(sender);
    node.shows(&[0; 600]);
    assert_eq!(node.state()["sources"]["sacn"]["malformed"], 0);
}

#[test]
fn stupidartnet_lights_the_canvas_through_the_layout() {
    if !has_python("stupidArtnet") {
        return;
    }
    let (scratch, picture) = (Scratch::new(), frames(1, 600).remove(0));
    let mut node = matrix(
        &scratch,
        10,
        "type = 'artnet'\nuniverse = 255\nmapping = 'canvas'",
    );
    let sender = client("artnet", node.address("artnet").port(), &picture);
    node.shows(&grb(&serpentine(&picture, 20)));
    finish(sender);
}

#[test]
fn mpfs_opc_client_lights_two_strips_and_its_silence_is_not_loss() {
    if !has_python("mpf") {
        return;
    }
    let (scratch, picture) = (Scratch::new(), frames(1, 600).remove(0));
    let input =
        "type = 'opc'\nchannel = 0\npixels_per_channel = 100\norder = 'grb'\ntimeout_ms = 20";
    let mut node = matrix(&scratch, 10, input);
    let sender = client("mpf-opc", node.address("opc").port(), &picture);
    node.shows(&grb(&picture));
    let lit_at = node.state()["time_ms"].as_f64().unwrap();
    node.wait_for("ten timeouts pass", |state| {
        state["time_ms"].as_f64().unwrap() > lit_at + 200.0
    });
    assert_eq!(node.state()["outputs"]["leds"]["source"], "opc");
    finish(sender);
    node.shows(&[0; 600]);
}

#[test]
fn ddp_rs_lights_a_frame_of_several_packets() {
    let (scratch, picture) = (Scratch::new(), frames(1, 3000).remove(0));
    let mut node = matrix(&scratch, 50, "type = 'ddp'");
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let sender = DDPConnection::try_new(
        node.address("ddp"),
        PixelConfig::default(),
        ID::Default,
        socket,
    );
    let mut sender = sender.unwrap();
    node.shows_while(&grb(&picture), || assert!(sender.write(&picture).is_ok()));
}

#[test]
fn multicast_reaches_more_than_20_universes() {
    if !has_python("sacn") || !in_private_network() {
        return;
    }
    stdout_of(Command::new("ip").args(["route", "add", "224.0.0.0/4", "dev", "lo"]));
    let (scratch, picture) = (Scratch::new(), frames(1, 135).remove(0));
    let input = "[[input]]\ntype = 'sacn'\nchannels_per_universe = 3";
    let mut node = Node::start(
        &scratch,
        &format!("[canvas]\nlength = 45\n{PLAIN_OUTPUT}\n{input}"),
    );
    assert_eq!(node.address("sacn").to_string(), "0.0.0.0:5568");
    let sender = client("sacn-multicast", 5568, &picture);
    node.shows(&picture);
    // Universe 63999, on which the library sends its sync packets.
    let groups = std::fs::read_to_string("/proc/net/igmp").unwrap();
    assert!(groups.contains("FFF9FFEF"), "{groups}");
    finish(sender);
}
