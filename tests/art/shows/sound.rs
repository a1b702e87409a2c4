//! Sound, through ALSA's own library into a file. The emulated Pi has a card that keeps time.

use std::process::Command;

use testkit::{Scratch, control, eventually, findings, repo, require};

use super::{board_file, counter, shown};
use crate::node::Node;

fn start(scratch: &Scratch, device: &str) -> Node {
    scratch.file("a.fseq", counter(1, 2));
    let rest = format!(
        "[audio]\ndevice = '{device}'\nvolume = 0.5\n[[playlist]]\nitem = {{ file = 'a.fseq', volume = 0.5 }}"
    );
    Node::start(scratch, &board_file(&rest))
}

fn add_song(scratch: &Scratch) {
    std::fs::copy(repo("tests/art/sounds/beep.mp3"), scratch.path("song.mp3")).unwrap();
}

#[test]
fn the_sound_that_a_show_names_plays_at_its_volume() {
    let libraries = Command::new("/sbin/ldconfig").arg("-p").output();
    let has_alsa = libraries
        .is_ok_and(|output| String::from_utf8_lossy(&output.stdout).contains("libasound.so.2"));
    if !require(has_alsa, "libasound2") {
        return;
    }
    let scratch = Scratch::new();
    add_song(&scratch);
    let heard = scratch.path("heard.raw");
    let node = start(
        &scratch,
        &format!("file:FILE={},FORMAT=raw", heard.display()),
    );
    let loudest = eventually("the beep", || {
        let bytes = std::fs::read(&heard).ok()?;
        let samples = bytes
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| i16::from_ne_bytes(bytes));
        samples.max().filter(|&peak| peak > 3800)
    });
    // The beep is at half of full scale.
    assert!(loudest < 4600, "{loudest}");
    let state = node.wait_for("the lights", |state| shown(state).0 == 1);
    assert_eq!(state["show"]["audio"], "song.mp3");
    assert!(state["sources"]["playlist"]["fault"].is_null());

    let volume = |level| {
        control(
            &node.url,
            serde_json::json!({"action": "volume", "level": level}),
        )
    };
    assert_eq!([volume(1.5), volume(0.5)], [422, 204]);
    // ALSA may still hold some of what was played before.
    let earlier = heard.metadata().unwrap().len() as usize + 100_000;
    let loudest = eventually("a quieter beep", || {
        let bytes = std::fs::read(&heard).ok()?;
        let samples = bytes.get(earlier..)?.as_chunks().0.iter();
        samples
            .map(|&bytes| i16::from_ne_bytes(bytes))
            .max()
            .filter(|&peak| peak > 1900)
    });
    assert!(loudest < 2300, "{loudest}");
}

#[test]
fn a_missing_file_or_card_is_a_finding_and_the_lights_play_on() {
    let scratch = Scratch::new();
    let node = start(&scratch, "no-such-device");
    for cause in [
        "song.mp3 cannot be read",
        "\"no-such-device\" does not work",
    ] {
        let state = node.wait_for(cause, |state| {
            let fault = state["sources"]["playlist"]["fault"].as_str();
            fault.is_some_and(|fault| fault.contains(cause))
        });
        assert!(findings(&node.url).contains(&"source_fault".into()));
        node.wait_for("more frames", |now| {
            shown(now).0 == 1 && shown(now) != shown(&state)
        });
        add_song(&scratch);
    }
}
