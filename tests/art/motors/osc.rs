//! OSC, as python-osc sends it.

use std::net::{SocketAddr, UdpSocket};
use std::process::Command;

use pdled_formats::net::osc::decode;
use serde_json::{Value, json};
use testkit::{Scratch, findings, has_python, noise, repo, stdout_of, wait_for_state};

use super::{is_refused, obey, pulses, start};
use crate::node::Node;

const TABLET: &str = "[[input]]\nname = 'tablet'\ntype = 'osc'\nlisten = 0\n";

fn send(to: SocketAddr, packets: Value) {
    let script = repo("tests/art/send_osc.py");
    stdout_of(
        Command::new("python3")
            .arg(script)
            .args([to.port().to_string(), packets.to_string()]),
    );
}

#[test]
fn it_moves_the_motors_that_follow_it_and_no_others_even_by_a_scene() {
    if !has_python("pythonosc") {
        return;
    }
    let scratch = Scratch::new();
    let mut node = start(
        &scratch,
        "'tablet'",
        &format!("{TABLET}[[playlist]]\nitem = {{ scene = 'shut' }}"),
    );
    let tablet = node.address("tablet");
    for (value, us) in [
        (json!(0.3), 1300.0),
        (json!(1), 2000.0),
        (json!(["d", 0.25]), 1250.0),
        (json!(["h", 0]), 1000.0),
        (json!(true), 2000.0),
    ] {
        send(tablet, json!([["/motor/jaw", value]]));
        assert_eq!(
            pulses(&node, "jaw", us)["outputs"]["jaw"]["source"],
            "tablet"
        );
    }
    send(
        tablet,
        json!([[[["/scene/open"]], ["/motor/lift", 0.5, 0.1]]]),
    );
    pulses(&node, "jaw", 1900.0);
    wait_for_state(&node.url, "/outputs/lift/motor/position", 0.5);
    assert_eq!(
        is_refused(&node, "left eye", "tablet")["outputs"]["left eye"]["pulse_us"],
        0.0
    );

    // Nor does it let go of a motor that is not its own.
    obey(
        &node,
        json!({"action": "move", "motor": "left eye", "position": 1}),
    );
    send(
        tablet,
        json!([["/motor/left_eye/release"], ["/zone/all/release"]]),
    );
    assert_eq!(
        pulses(&node, "jaw", 1100.0)["outputs"]["left eye"]["source"],
        "hand"
    );
}

#[test]
fn a_bad_packet_or_value_is_counted_and_moves_nothing() {
    if !has_python("pythonosc") {
        return;
    }
    let scratch = Scratch::new();
    let mut node = start(&scratch, "'tablet'", TABLET);
    let tablet = node.address("tablet");
    let bad = json!([
        ["/motor/jaw", 1.5],
        ["/motor/jaw", -0.1],
        ["/motor/jaw", ["f", "nan"]],
        ["/motor/jaw", ["d", "inf"]],
        ["/motor/jaw"],
        ["/motor/jaw", "0.5"],
        ["/motor/jaw", 0.5, -1],
        ["/motor/jaw", 0.5, 1e30],
        ["/motor/jaw/x", 0.5],
        ["/motor/jaws", 0.5],
        ["/motor/*", 0.5],
        ["/motor/left_eye", 0.5],
        ["/motor/jaw/home"],
        ["/scene/open", "now"],
        ["/jaw", 0.5],
    ]);
    send(tablet, bad.clone());
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let whole = b"/motor/jaw\0\0,f\0\0\x3f\0\0\0";
    let bundle = [
        b"#bundle\0\0\0\0\0\0\0\0\x01\0\0\0\x14",
        &whole[..],
        b"\0\0\0\x14/mot",
    ]
    .concat();
    let broken = [&whole[..18], &bundle, &[0; 9000], b""];
    for packet in broken {
        socket.send_to(packet, tablet).unwrap();
    }
    let count = bad.as_array().unwrap().len() + broken.len();
    let state = wait_for_state(&node.url, "/sources/tablet/malformed", count);
    assert_eq!(
        (
            &state["outputs"]["jaw"]["frames"],
            &state["sources"]["tablet"]["frames"]
        ),
        (&json!(0), &json!(0))
    );
    assert!(findings(&node.url).contains(&"sender_mismatch".into()));
    socket.send_to(whole, tablet).unwrap();
    pulses(&node, "jaw", 1500.0);
}

#[test]
fn it_sets_looks_within_its_zone_and_a_held_button_calls_its_scene_once() {
    if !has_python("pythonosc") {
        return;
    }
    let text = format!(
        "canvas = {{ length = 2, gamma = 1 }}
         scene = {{ name = 'red', look = {{ zone = 'all', color = '#100000' }} }}
         {TABLET}zone = 'front arch'
         [[output]]\nname = 'leds'\ntype = 'spi'\ndither = 'off'
         segment = [{{ name = 'front arch', pixels = 0 }}, {{ name = 'roof', pixels = 1 }}]"
    );
    let scratch = Scratch::new();
    let mut node = Node::start(&scratch, &text);
    let tablet = node.address("tablet");
    for (packets, levels) in [
        (
            json!([
                ["/zone/roof/color", "white"],
                ["/zone/front_arch/color", 10, 20, 30]
            ]),
            [10, 20, 30],
        ),
        (
            json!([["/zone/front_arch/color", 1.0, 0.0, 0.2]]),
            [255, 0, 51],
        ),
        (
            json!([["/zone/front_arch/color", ["r", 0x0a141eff]]]),
            [10, 20, 30],
        ),
        (json!([["/zone/front_arch/brightness", 0.5]]), [5, 10, 15]),
        (json!([["/zone/front_arch/on", 0]]), [0, 0, 0]),
        (
            json!([["/scene/red", 1.0], ["/scene/red", 0.0]]),
            [16, 0, 0],
        ),
        (
            json!([[
                ["/scene/red", 1.0],
                ["/zone/front_arch/color", "#000020"],
                ["/scene/red", 1.0],
                ["/zone/front_arch/opacity", 0.5]
            ]]),
            [0, 0, 16],
        ),
    ] {
        send(tablet, packets);
        node.shows(&[levels, [0; 3]].concat());
    }
}

#[test]
fn no_packet_makes_the_decoder_panic_or_go_deep() {
    let message = b"/motor/jaw\0\0,fs[i]\0\0\x3f\0\0\0ab\0\0\0\0\0\x01".to_vec();
    let wrap = |inner: Vec<u8>| {
        [
            &b"#bundle\0\0\0\0\0\0\0\0\x01"[..],
            &(inner.len() as u32).to_be_bytes(),
            &inner,
        ]
        .concat()
    };
    let nested = |depth| (0..depth).fold(message.clone(), |inner, _| wrap(inner));
    assert_eq!(decode(&nested(32)).unwrap().len(), 1);
    assert!(decode(&nested(33)).is_err());
    let (packet, mut refused) = (nested(2), 0);
    for damage in noise(1, 40_000).chunks(4) {
        let mut packet = packet.clone();
        let length = packet.len();
        packet[usize::from(damage[0]) % length] = damage[1];
        packet.truncate(length + 200 - usize::from(damage[2]).min(length + 200));
        refused += usize::from(decode(&packet).is_err());
    }
    assert!((1000..9900).contains(&refused), "{refused}");
}
