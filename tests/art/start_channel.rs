//! Props of different pixel sizes in one show, from a file and from every network input.

use std::net::UdpSocket;

use testkit::{Scratch, eventually};

use crate::node::{Node, levels};
use crate::wire::{E131, E131_DATA, Fseq, art_dmx, ddp, opc};

/// An RGB prop by pixel number, two RGBW pixels at channel 7, and an RGB one in the next universe.
const PROPS: &str = r#"
    [node]
    model = "pi5"

    [canvas]
    length = 5

    [[output]]
    name = "leds"
    type = "ws281x"
    segment = [
        { pixels = [0, 1] },
        { pixels = [2, 3], order = "grbw", start_channel = 7, reverse = true },
        { pixels = [4, 4], order = "bgr", start_channel = 511 },
    ]
"#;
const SHOWN: [u8; 17] = [2, 1, 3, 5, 4, 6, 12, 11, 13, 14, 8, 7, 9, 10, 23, 22, 21];

fn channels() -> Vec<u8> {
    let mut channels = vec![99; 514];
    channels.splice(..14, 1..=14);
    channels.splice(510..513, 21..=23);
    channels
}

fn playing(scratch: &Scratch, outputs: &str, frame: Vec<u8>) -> Node {
    scratch.file("show.fseq", Fseq::plain(2, &[frame]).bytes());
    let playlist = "[[playlist]]\n[[playlist.item]]\nfile = 'show.fseq'";
    Node::start(scratch, &format!("{outputs}\n{playlist}"))
}

#[test]
fn rgb_and_rgbw_props_share_an_fseq() {
    playing(&Scratch::new(), PROPS, channels()).shows(&SHOWN);
}

#[test]
fn rgb_and_rgbw_props_share_every_network_input() {
    let channels = channels();
    let (first, second) = channels.split_at(510);
    let sacn = |universe, levels| {
        E131 {
            universe,
            ..E131_DATA
        }
        .with(levels)
    };
    for (kind, packets) in [
        ("sacn", vec![sacn(1, first), sacn(2, second)]),
        ("artnet", vec![art_dmx(0, 0, first), art_dmx(0, 1, second)]),
        (
            "ddp",
            vec![
                ddp([0x40, 0, 1, 1], 0, &channels[..9]),
                ddp([0x41, 0, 1, 1], 9, &channels[9..]),
            ],
        ),
        ("opc", vec![opc(1, 0, &channels)]),
    ] {
        let scratch = Scratch::new();
        let input = format!("[[input]]\ntype = '{kind}'\nlisten = 0\ntimeout_ms = 0");
        let mut node = Node::start(&scratch, &format!("{PROPS}\n{input}"));
        let (to, socket) = (node.address(kind), UdpSocket::bind("127.0.0.1:0").unwrap());
        for packet in packets {
            socket.send_to(&packet, to).unwrap();
        }
        node.shows(&SHOWN);
    }
}

#[test]
fn an_outputs_start_channel_runs_on_through_its_segments() {
    let outputs = r#"
        [canvas]
        length = 4

        [[output]]
        name = "leds"
        type = "spi"
        start_channel = 101
        segment = [{ pixels = [0, 0], order = "rgbw" }, { null = 1 }, { pixels = [1, 1] }]

        [[output]]
        name = "star"
        type = "ws281x"
        spi = "/dev/spidev1.0"
        chip = "sk6812"
        pixels = [2, 3]
        start_channel = 201
    "#;
    let scratch = Scratch::new();
    let node = playing(&scratch, outputs, (1..=208).collect());
    node.shows(&[101, 102, 103, 104, 0, 0, 0, 105, 106, 107]);
    let star = [202, 201, 203, 204, 206, 205, 207, 208];
    eventually("the star is lit", || {
        (levels(&node.state(), "star") == star).then_some(())
    });
}

#[test]
fn an_outputs_brightness_caps_an_fseq() {
    let output =
        "[canvas]\nlength = 2\n[[output]]\nname = 'leds'\ntype = 'ws281x'\nbrightness = 0.3";
    playing(&Scratch::new(), output, vec![255; 6]).shows(&[77; 6]);
}
