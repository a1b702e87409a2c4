//! Senders that stop, change their ways, count oddly or aim at the wrong channels.

use std::net::UdpSocket;

use pdled_formats::net::sacn::{Merge, Sacn};
use pdled_formats::net::{Numbering, Universes};
use testkit::client::health_findings;
use testkit::{Scratch, eventually, pdled, stderr};

use crate::drive::{Rig, strip, universes};
use crate::node::{Node, PLAIN_OUTPUT};
use crate::wire::{E131, E131_DATA as DATA, art_dmx, artnet, ddp};

const RED: [u8; 3] = [255, 0, 0];
const BLUE: [u8; 3] = [0, 0, 255];
const SECOND: E131 = E131 {
    universe: 2,
    ..DATA
};

fn terminated(packet: E131) -> Vec<u8> {
    E131 {
        options: 0x40,
        sequence: 1,
        ..packet
    }
    .with(&[7; 3])
}

#[test]
fn a_terminated_universe_goes_dark_alone_and_is_reported_until_it_returns() {
    let mut rig = Rig::sacn(2);
    rig.send(0, &DATA.with(&RED));
    rig.send(0, &SECOND.with(&BLUE));
    rig.send(25, &terminated(SECOND));
    rig.wait(200);
    assert_eq!(rig.notes.shown, [[RED, [0; 3]].concat()]);
    assert!(rig.problems(200).contains("lost universe 2"));
    rig.send(300, &SECOND.with(&BLUE));
    assert_eq!((rig.problems(300).len(), rig.notes.withdrawals), (0, 0));
}

#[test]
fn a_silent_universe_goes_dark_alone_and_a_silent_sender_gives_way_whole() {
    let mut rig = Rig::artnet(0, 2);
    rig.send(0, &art_dmx(0, 0, &RED));
    rig.send(1, &art_dmx(0, 1, &BLUE));
    rig.send(4000, &art_dmx(0, 0, &RED));
    [4100, 5001, 5200].into_iter().for_each(|at| rig.wait(at));
    assert_eq!(rig.notes.shown.last().unwrap(), &[RED, [0; 3]].concat());

    rig.send(6000, &art_dmx(0, 0, &RED));
    rig.send(6001, &art_dmx(0, 1, &BLUE));
    [11_000, 11_001, 12_000]
        .into_iter()
        .for_each(|at| rig.wait(at));
    assert_eq!((rig.notes.shown.len(), rig.notes.withdrawals), (0, 1));
}

#[test]
fn without_a_timeout_even_a_terminated_stream_is_held() {
    let held = Universes::new(strip(1), &Numbering::even(1, 3), None);
    let mut rig = Rig::new(Sacn::new(held, Merge::First));
    rig.send(0, &DATA.with(&RED));
    assert!(rig.send(25, &terminated(DATA)).is_empty());
    rig.wait(3_600_000);
    assert_eq!((rig.notes.shown.len(), rig.notes.withdrawals), (0, 0));
}

#[test]
fn a_sender_that_never_counts_or_shares_one_counter_among_universes_is_shown() {
    for (stride, pause, frames) in [(0, 10, 50), (240, 20, 50), (240, 10, 49)] {
        let mut rig = Rig::sacn(1);
        let shown = (0..50u8).map(|frame| {
            let sequence = frame.wrapping_mul(stride);
            let packet = E131 { sequence, ..DATA }.with(&[frame; 3]);
            rig.send(u64::from(frame) * pause, &packet).len()
        });
        assert_eq!(shown.sum::<usize>(), frames, "{stride} every {pause} ms");
    }
}

#[test]
fn equal_senders_are_reported_or_merged_by_their_highest_levels() {
    let other = E131 { sender: 2, ..DATA };
    let mut rig = Rig::sacn(1);
    rig.send(0, &DATA.with(&RED));
    rig.send(1, &other.with(&BLUE));
    assert!(rig.problems(1).contains("merge = \"htp\""));

    let mut rig = Rig::new(Sacn::new(universes(strip(1), 1, 3), Merge::Highest));
    rig.send(0, &DATA.with(&[200, 10]));
    assert_eq!(rig.send(1, &other.with(&[100, 20, 30])), [[200, 20, 30]]);
    let lower = E131 {
        sender: 3,
        priority: 99,
        ..DATA
    };
    assert!(rig.send(2, &lower.with(&[255; 3])).is_empty());
    assert_eq!(rig.send(3, &terminated(DATA)), [[100, 20, 30]]);
}

/// Some releases of LedFx push only a packet that is not full: never, for 480 pixels.
#[test]
fn a_ddp_sender_that_stops_pushing_is_still_shown() {
    let mut rig = Rig::ddp(480);
    rig.send(0, &ddp([0x41, 1, 1, 1], 0, &[1; 300]));
    let full = |level| ddp([0x40, 2, 1, 1], 0, &[level; 1440]);
    assert!(rig.send(16, &full(2)).is_empty());
    assert_eq!(rig.send(32, &full(3)), [[2; 1440]]);
    rig.wait(40);
    assert_eq!(rig.notes.shown, [[3; 1440]]);
}

#[test]
fn one_controllers_artsync_does_not_hold_anothers_frames() {
    let mut rig = Rig::artnet(0, 1);
    rig.send(0, &art_dmx(0, 0, &RED));
    rig.send(1, &artnet(0x5200, &[0, 0]));
    let other = "192.0.2.2:6454".parse().unwrap();
    rig.try_send(25, other, &art_dmx(0, 0, &BLUE)).unwrap();
    assert_eq!(rig.notes.shown, [BLUE]);
}

#[test]
fn packets_that_light_nothing_give_the_fix_until_they_stop() {
    // xLights with "Keep Channel Numbers", and WLED with RGBW pixels.
    let kept = |offset| ddp([0x41, 1, 0, 1], offset, &[9; 1440]);
    let rgbw = ddp([0x41, 1, 0x1b, 1], 0, &[9; 8]);
    let preview = E131 {
        options: 0x80,
        ..DATA
    };
    for (mut rig, packets, fix) in [
        (
            Rig::ddp(2),
            vec![kept(3000), kept(4440)],
            "start_channel = 3001",
        ),
        (Rig::ddp(2), vec![rgbw], "order = \"rgbw\""),
        (Rig::ddp(2), vec![ddp([0x41, 1, 0, 2], 0, &RED)], "ID to 1"),
        (Rig::artnet(1, 1), vec![art_dmx(0, 0, &RED)], "universe = 0"),
        (
            Rig::artnet(1, 2),
            vec![art_dmx(0, 0, &RED), art_dmx(0, 1, &RED)],
            "universe = 0",
        ),
        (Rig::sacn(1), vec![SECOND.with(&RED)], "universe = 2"),
        (
            Rig::sacn(2),
            vec![DATA.with(&[1; 512])],
            "channels_per_universe = 512",
        ),
        (Rig::sacn(1), vec![preview.with(&RED)], "preview"),
    ] {
        packets.iter().for_each(|packet| drop(rig.send(0, packet)));
        assert!(rig.problems(1).contains(fix), "{fix}: {}", rig.problems(1));
        assert_eq!(rig.problems(5000), "");
    }
}

#[test]
fn other_nodes_universes_and_channels_are_no_problem_while_ours_come() {
    let mut rig = Rig::artnet(1, 1);
    (0..3).for_each(|universe| drop(rig.send(0, &art_dmx(0, universe, &RED))));
    assert_eq!(rig.problems(1), "");
    let mut rig = Rig::ddp(1);
    rig.send(0, &ddp([0x40, 1, 0, 1], 0, &RED));
    rig.send(0, &ddp([0x41, 1, 0, 1], 3, &RED));
    assert_eq!(rig.problems(1), "");
}

#[test]
fn health_gives_the_value_that_lights_a_sender_at_another_offset() {
    let scratch = Scratch::new();
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    for (output, offset, fix) in [
        ("", 3000, "start_channel = 3001"),
        ("start_channel = 3001", 0, "channel_offset = 3000"),
    ] {
        let board = format!(
            "canvas.length = 1\n{PLAIN_OUTPUT}{output}\n[[input]]\ntype = 'ddp'\nlisten = 0"
        );
        let packet = ddp([0x41, 1, 0, 1], offset, &RED);
        let mut node = Node::start(&scratch, &board);
        let to = node.address("ddp");
        eventually(fix, || {
            socket.send_to(&packet, to).unwrap();
            let health = serde_json::to_string(&health_findings(&node.url)).unwrap();
            (health.contains(fix) && !health.contains("Start a sender")).then_some(())
        });
        drop(node);
        let mut node = Node::start(&scratch, &format!("{board}\n{fix}"));
        let to = node.address("ddp");
        node.shows_while(&RED, || assert!(socket.send_to(&packet, to).is_ok()));
    }
}

#[test]
fn a_sender_that_never_splits_a_pixel_has_a_key_and_check_points_to_it() {
    let scratch = Scratch::new();
    let board = format!(
        "canvas.length = 400\n{PLAIN_OUTPUT}[[input]]\ntype = 'artnet'\nlisten = 0\nstart_channel = 5"
    );
    let check = pdled()
        .arg("check")
        .arg(scratch.file("cut.toml", &board))
        .output();
    let check = check.unwrap();
    let said = stderr(&check) + &String::from_utf8_lossy(&check.stdout);
    assert!(said.contains("split_pixels = false"), "{said}");

    // 169 pixels fit in channels 5 to 512, and 170 in each universe after.
    let levels: Vec<u8> = (0..1200).map(|channel| (channel % 251) as u8).collect();
    let first = [&[0; 4], &levels[..507], &[0]].concat();
    let sent = [&first, &levels[507..1017], &levels[1017..]];
    let mut node = Node::start(&scratch, &format!("{board}\nsplit_pixels = false"));
    let (socket, to) = (
        UdpSocket::bind("127.0.0.1:0").unwrap(),
        node.address("artnet"),
    );
    node.shows_while(&levels, || {
        for (universe, levels) in (0..).zip(sent) {
            socket.send_to(&art_dmx(0, universe, levels), to).unwrap();
        }
    });
}
