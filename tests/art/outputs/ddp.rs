//! DDP, and what all network outputs share: groups, keep-alive, the bus as a source, and stopping.

use std::io::Write;
use std::time::Instant;

use ddp_rs::packet::PacketRef;
use ddp_rs::protocol::{DataType, ID};
use testkit::{
    Pty, Scratch, json_of, last_checkpoint, pdled, recorded, stderr, stdout_of, trace, uart,
};

use super::{Controller, lights_a_second_node, sender};
use crate::node::{Node, PLAIN_OUTPUT, levels};

/// The push flag, the offset and the levels, as `ddp-rs` reads them.
fn parse(packet: &[u8]) -> (bool, u32, Vec<u8>) {
    let PacketRef { header, data } = PacketRef::from_bytes(packet).unwrap();
    assert_eq!((header.packet_type.version, header.id), (1, ID::Default));
    assert_eq!(usize::from(header.length), data.len());
    (header.packet_type.push, header.offset, data.to_vec())
}

fn output(controller: &Controller, keys: &str) -> String {
    format!("[[output]]\ntype = 'ddp'\n{}\n{keys}\n", controller.to())
}

#[test]
fn a_frame_is_cut_up_pushed_kept_alive_and_darkened() {
    let (scratch, controller) = (Scratch::new(), Controller::at(0));
    let (node, picture) = sender(&scratch, 500, &output(&controller, "to_channel = 31"));
    let (head, tail) = picture.split_at(1440);
    // One more than the copies that follow a change.
    for _ in 0..4 {
        assert_eq!(
            parse(&controller.next_with(head)),
            (false, 30, head.to_vec())
        );
        assert_eq!(parse(&controller.next()), (true, 1470, tail.to_vec()));
    }
    node.process.final_state();
    let rest: Vec<_> = controller
        .rest()
        .iter()
        .map(|packet| parse(packet))
        .collect();
    assert!(rest.ends_with(&[(false, 30, vec![0; 1440]), (true, 1470, vec![0; 60])]));
}

#[test]
fn a_group_sends_all_its_levels_before_any_push() {
    let (scratch, controller) = (Scratch::new(), Controller::at(0));
    let outputs = ["pixels = [0, 1]", "pixels = [2, 3]\nto_channel = 7"];
    let (_node, picture) = sender(
        &scratch,
        4,
        &outputs.map(|keys| output(&controller, keys)).concat(),
    );
    let (left, right) = picture.split_at(6);
    controller.next_with(left);
    controller.next_with(right);
    let push = (true, 0, vec![]);
    let frame = [(false, 0, left.to_vec()), (false, 6, right.to_vec())];
    let packets = [(); 6].map(|()| parse(&controller.next()));
    assert_eq!(packets[..2], [push.clone(), push.clone()]);
    assert_eq!(packets[2..], [frame, [push.clone(), push]].concat());
}

#[test]
fn rgbw_segments_are_sent_as_such() {
    let (scratch, controller) = (Scratch::new(), Controller::at(0));
    let keys = "order = 'rgbw'\nextract_white = false\n[[output.segment]]\nnull = 1\n\
                [[output.segment]]\npixels = [0, 1]\nreverse = true";
    let (_node, picture) = sender(&scratch, 2, &output(&controller, keys));
    let wire = [&[0; 4], &picture[3..], &[0], &picture[..3], &[0]].concat();
    let packet = controller.next_with(&wire);
    let packet = PacketRef::from_bytes(&packet).unwrap();
    assert_eq!(packet.header.pixel_config.data_type, DataType::RGBW);
    assert_eq!(packet.data, wire);
}

#[test]
fn it_lights_a_second_node() {
    lights_a_second_node("ddp", "to_channel = 3001", "start_channel = 3001");
}

#[test]
fn a_recorded_games_chain_lights_a_second_node() {
    let (near, far, mut pty) = (Scratch::new(), Scratch::new(), Pty::open().unwrap());
    let input = "[[input]]\ntype = 'ddp'\nlisten = 0";
    let mut second = Node::start(
        &far,
        &format!("[canvas]\nlength = 100\n{PLAIN_OUTPUT}\n{input}"),
    );
    let to = second.address("ddp");
    let file = format!("[[board]]\naddress = 3\n[[output]]\ntype = 'ddp'\nto = '{to}'\nchain = 0");
    let _first = Node::spawn(Node::command(&near, &file).arg("--port").arg(&pty.path));
    pty.write_all(&uart(&recorded("mpf_ws281x"))).unwrap();
    second.shows(&game_levels());
}

/// What MPF left on chain 0, which is registers 100 to 399.
fn game_levels() -> Vec<u8> {
    let registers = &last_checkpoint("mpf_ws281x")["registers"];
    let level = |register: u16| registers[register.to_string()].as_u64().unwrap() as u8;
    let levels: Vec<_> = (100..400).map(level).collect();
    assert_ne!(levels, [0; 300]);
    levels
}

#[test]
fn replay_check_and_doctor_send_nothing() {
    let (scratch, controller) = (Scratch::new(), Controller::at(0));
    let output = output(&controller, "name = 'far'\nchain = 0");
    let file = scratch.file("board.toml", format!("[[board]]\naddress = 3\n{output}"));
    let report = stdout_of(pdled().arg("check").arg(&file));
    assert!(
        report.contains(&controller.0.local_addr().unwrap().to_string()),
        "{report}"
    );
    let doctor = pdled().args(["doctor", "-c"]).arg(&file).output().unwrap();
    // What it finds depends on this machine, but it must have taken the file.
    assert!(
        matches!(doctor.status.code(), Some(0 | 1)),
        "{}",
        stderr(&doctor)
    );
    let state = json_of(
        pdled()
            .args(["replay", "--json", "-c"])
            .arg(&file)
            .arg(trace("mpf_ws281x")),
    );
    assert_eq!(levels(&state, "far"), game_levels());
    assert_eq!(controller.rest().len(), 0);
}

#[test]
fn frames_are_never_sent_faster_than_fps() {
    let (scratch, controller) = (Scratch::new(), Controller::at(0));
    let output = output(&controller, "name = 'far'\nfps = 5");
    let playlist = "[[playlist]]\n[[playlist.item]]\neffect = 'rainbow'";
    let started = Instant::now();
    let node = Node::start(
        &scratch,
        &format!("[canvas]\nlength = 30\n{output}\n{playlist}"),
    );
    let state = node.wait_for("six frames", |state| {
        state["outputs"]["far"]["frames"].as_u64() >= Some(6)
    });
    let frames = state["outputs"]["far"]["frames"].as_f64().unwrap();
    assert!(
        frames <= 2.0 + 5.0 * started.elapsed().as_secs_f64(),
        "{frames}"
    );
}

#[test]
fn making_safe_from_outside_darkens_the_whole_output() {
    let controller = Controller::at(0);
    let file = format!("[canvas]\nlength = 4\n{}", output(&controller, ""));
    let scratch = Scratch::new();
    stdout_of(
        pdled()
            .args(["safe", "--simulate", "-c"])
            .arg(scratch.file("board.toml", file)),
    );
    let packets: Vec<_> = controller
        .rest()
        .iter()
        .map(|packet| parse(packet))
        .collect();
    assert_eq!(packets, vec![(true, 0, vec![0; 12]); 3]);
}
