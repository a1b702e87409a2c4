//! Playlists, scenes and senders on zones.

use std::net::UdpSocket;

use serde_json::json;
use testkit::{Scratch, control, eventually};

use super::{clock, reds, shows, start};
use crate::wire::{Fseq, art_dmx, ddp};

const IDLE: &str = "[[playlist]]\nname = 'idle'\nitem = { color = '#090000' }\n";

fn show(reds: &[u8]) -> Vec<u8> {
    let frame = Vec::from_iter(reds.iter().flat_map(|&red| [red, 0, 0]));
    Fseq::plain(2, &vec![frame; 400]).bytes()
}

#[test]
fn each_zone_plays_its_own_and_a_show_keeps_its_channels_unless_it_is_the_zones_size() {
    let scratch = Scratch::new();
    scratch.file("shows/house.fseq", show(&[1, 2, 3]));
    scratch.file("shows/prop.fseq", show(&[7]));
    let node = start(
        &scratch,
        &format!(
            "{IDLE}[[playlist]]\nzone = 'yard'\nitem = {{ file = 'shows/house.fseq' }}\n[shows]\nfolder = 'shows'"
        ),
    );
    shows(&node, [9, 2, 3]);
    let cue = |cue| assert_eq!(control(&node.url, cue), 204);
    cue(json!({ "action": "play", "file": "prop.fseq", "zone": "front arch", "repeat": true }));
    shows(&node, [9, 2, 7]);
    let state = node.state();
    let zones = state["players"]
        .as_array()
        .unwrap()
        .iter()
        .map(|player| &player["zone"]);
    assert_eq!(Vec::from_iter(zones), ["front arch", "all", "yard"]);
    cue(json!({ "action": "stop" }));
    shows(&node, [9, 2, 3]);
    cue(json!({ "action": "stop", "zone": "yard" }));
    shows(&node, [9, 9, 9]);
    cue(json!({ "action": "resume" }));
    shows(&node, [9, 2, 3]);
}

#[test]
fn a_playlist_with_hours_takes_over_from_one_that_plays_all_day() {
    let hours = format!("from = {}\nuntil = {}\n", clock(-60), clock(600));
    let night = "item = { scene = 'night' }";
    let red = "item = { color = '#050000' }";
    for (all_day, timed, wanted) in [
        (IDLE.into(), red, [5; 3]),
        (IDLE.into(), night, [40, 0, 0]),
        (format!("[[playlist]]\n{night}\n"), red, [5; 3]),
    ] {
        let all_day: String = all_day;
        shows(
            &start(
                &Scratch::new(),
                &format!("{all_day}[[playlist]]\n{hours}{timed}"),
            ),
            wanted,
        );
    }
}

#[test]
fn a_scene_that_leaves_zones_alone_plays_over_the_rest_and_so_does_a_blend() {
    let node = start(
        &Scratch::new(),
        &format!(
            "{IDLE}[[scene]]\nname = 'lit tree'\nlook = {{ zone = 'tree', color = '#640000' }}
         [[playlist]]\nfrom = {}\nitem = {{ scene = 'lit tree' }}
         [[playlist]]\nblend = 'add'\nitem = {{ color = '#010000' }}",
            "'00:00'"
        ),
    );
    shows(&node, [10, 101, 10]);
}

#[test]
fn a_show_fades_into_a_scene_at_its_hour_and_a_kill_changes_nothing() {
    let scratch = Scratch::new();
    scratch.file("carol.fseq", show(&[200; 3]));
    // A machine that is too busy to start a node before the change tries again with more time.
    let mut wait = 1;
    let (node, lists) = eventually("a node starts in time", || {
        wait *= 2;
        let (from, change, until) = (clock(-60), clock(wait), clock(600));
        let lists = format!(
            "[[scene]]\nname = 'late'\nfade = 1\nlook = {{ zone = 'roof', color = '#640000' }}
             [[playlist]]\nfrom = {from}\nuntil = {change}\nitem = {{ file = 'carol.fseq', seconds = 999 }}
             [[playlist]]\nfrom = {change}\nuntil = {until}\nitem = {{ scene = 'late' }}"
        );
        let node = start(&scratch, &lists);
        let first = node.wait_for("light", |state| reds(state).first() > Some(&0));
        (reds(&first) == [200; 3]).then_some((node, lists))
    });
    node.wait_for("the scene", |state| {
        assert!(reds(state)[0] >= 100, "the roof dipped: {:?}", reds(state));
        reds(state) == [100, 0, 0]
    });
    drop(node);
    shows(&start(&scratch, &lists), [100, 0, 0]);
}

#[test]
fn a_sender_begins_at_its_zone_and_covers_only_what_it_sends() {
    let mut node = start(&Scratch::new(), &format!(
        "{IDLE}[[input]]\ntype = 'artnet'\nlisten = 0\nuniverse = 0\nchannels_per_universe = 3\ntimeout_ms = 300
         [[input]]\ntype = 'ddp'\nlisten = 0\nzone = 'yard'\ntimeout_ms = 300"
    ));
    let (socket, desk, yard) = (
        UdpSocket::bind("127.0.0.1:0").unwrap(),
        node.address("artnet"),
        node.address("ddp"),
    );
    let until = |wanted: [u8; 3], packets: &[(Vec<u8>, _)]| {
        eventually(&format!("{wanted:?}"), || {
            packets
                .iter()
                .for_each(|(packet, to)| drop(socket.send_to(packet, to)));
            (reds(&node.state()) == wanted).then_some(())
        });
    };
    let universe = |number, red| (art_dmx(0, number, &[red, 0, 0, 0]), desk);
    until([1, 9, 0], &[universe(0, 1), universe(2, 0)]);
    until([1, 9, 9], &[universe(0, 1)]);
    until(
        [1, 5, 9],
        &[universe(0, 1), (ddp([0x41, 0, 1, 1], 0, &[5, 0, 0]), yard)],
    );
}

#[test]
fn a_button_is_pressed_in_simulation() {
    let node = start(
        &Scratch::new(),
        &format!(
            "{IDLE}[[button]]\npin = 17\nname = 'door'\nscene = 'night'\nzone = 'tree'\n[[button]]\npin = 27\naction = 'release'"
        ),
    );
    let press = |button| {
        testkit::stdout_of(testkit::pdled().args(["show", "press", button, "--node", &node.url]))
    };
    press("door");
    shows(&node, [9, 0, 9]);
    press("27");
    shows(&node, [9, 9, 9]);
    assert_eq!(
        control(&node.url, json!({ "action": "press", "button": "dor" })),
        422
    );
}

#[test]
fn a_node_that_starts_during_a_fade_shows_its_end() {
    let lists = format!(
        "[[playlist]]\nfade = 600\nfrom = {}\nuntil = {}\nitem = {{ scene = 'night' }}",
        clock(-5),
        clock(600)
    );
    shows(&start(&Scratch::new(), &lists), [40, 0, 0]);
}

#[test]
fn a_leader_names_no_file_that_was_cued_on_a_zone() {
    let (scratch, follower) = (Scratch::new(), UdpSocket::bind("127.0.0.1:0").unwrap());
    for name in ["own", "shared"] {
        scratch.file(&format!("shows/{name}.fseq"), show(&[1, 2, 3]));
    }
    let to = follower.local_addr().unwrap();
    let node = start(&scratch, &format!(
        "[shows]\nfolder = 'shows'\n[sync]\nrole = 'leader'\nlisten = '127.0.0.1:0'\nto = ['{to}']
         [[playlist]]\nname = 'yard'\nzone = 'yard'\non_cue = true\nitem = {{ file = 'shows/shared.fseq' }}"
    ));
    assert_eq!(
        control(
            &node.url,
            json!({ "action": "play", "file": "own.fseq", "zone": "roof" })
        ),
        204
    );
    shows(&node, [1, 0, 0]);
    assert_eq!(
        control(&node.url, json!({ "action": "stop", "zone": "tree" })),
        422
    );
    assert_eq!(
        control(&node.url, json!({ "action": "play", "playlist": "yard" })),
        204
    );
    let first = eventually("a file is named", || {
        let mut packet = [0; 1500];
        let length = follower.recv(&mut packet).unwrap();
        Some(String::from_utf8_lossy(&packet[..length]).into_owned())
            .filter(|text| text.contains(".fseq"))
    });
    assert!(first.contains("shared.fseq"), "{first}");
}
