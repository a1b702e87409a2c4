//! What a pinball builder is told when lights stay dark or look wrong.

use std::io::Write;
use std::net::TcpStream;

use testkit::client::health_findings;
use testkit::{eventually, findings};

use crate::support::{CABINET, Folder};

fn cabinet() -> Folder {
    Folder::with_board_file(&format!("[link]\ntimeout_ms = 60000\n{CABINET}"))
}

#[test]
fn a_coil_drivers_address_is_never_advised_and_a_games_is() {
    let folder = cabinet();
    let node = folder.node();
    let play = |lines: &str| {
        folder.write("game.trace", &lines.repeat(1100));
        folder
            .pdled(&format!("send --link {} trace game.trace", node.link))
            .says(0, &[]);
    };
    play("0 6 0 0\n0 6 1 0\n");
    node.finds("other_traffic", "board 6, and may be a PD-16's");
    assert!(!findings(&node.url).contains(&"wrong_address".into()));

    folder.send(&node, "color 100 ff");
    play("0 3 6 0\n0 3 1 9\n");
    node.finds("wrong_address", "seen for board 3, this node is board 2");
}

#[test]
fn lit_registers_that_nothing_shows_are_named() {
    let folder = cabinet();
    let node = folder.node();
    for words in ["color 103 ff0000 --repeat 4", "color 40 01", "servo 0 200"] {
        folder.send(&node, words);
    }
    node.finds("registers_unshown", "no output shows: 40, 106 to 112");
}

#[test]
fn a_games_file_is_not_taken_for_a_board_file() {
    let game = Folder::game(&[("config.yaml", "lights:\n  a:\n    number: 2-0-1-2")]);
    game.pdled("check config/config.yaml")
        .says(2, &["part of an MPF game", "--mpf"]);
}

#[test]
fn fadecandys_gamma_applies_and_strips_that_collide_are_reported() {
    let folder = Folder::with_board_file(
        "canvas = { width = 1, height = 1 }\n\
         input = [{ type = 'opc', listen = '127.0.0.1:0', timeout_ms = 0 }]\n\
         output = [{ name = 'leds', type = 'ws281x', order = 'rgb' }]",
    );
    let mut node = folder.node();
    let mut client = TcpStream::connect(node.process.input_address("opc")).unwrap();
    // As MPF's `fadecandy` platform sends it.
    let json = br#"{"gamma": 2.5, "whitepoint": [1.0, 1.0, 0.5], "linearSlope": 1.0, "linearCutoff": 0.0}"#;
    client
        .write_all(&[0, 255, 0, json.len() as u8 + 4, 0, 1, 0, 1])
        .unwrap();
    client.write_all(json).unwrap();
    for strip in [0, 1, 0, 1] {
        client.write_all(&[strip, 0, 0, 3, 128, 255, 255]).unwrap();
    }
    node.reaches("/outputs/leds/levels", vec![46, 255, 45]);
    // And as it does for a game that has written its `whitepoint` as a list.
    let json = br#"{"gamma": 2.0, "whitepoint": [1.0, 1.0, 1.0, 0.5, 0.5, 0.5]}"#;
    client
        .write_all(&[0, 255, 0, json.len() as u8 + 4, 0, 1, 0, 1])
        .unwrap();
    client
        .write_all(&[&json[..], &[1, 0, 0, 3, 128, 255, 255]].concat())
        .unwrap();
    node.reaches("/outputs/leds/levels", vec![64, 255, 255]);
    eventually("a finding", || {
        let mut findings = health_findings(&node.url).into_iter();
        findings.find(|finding| finding.to_string().contains("set channel = 0"))
    });
}
