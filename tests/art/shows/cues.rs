//! The API's cues, and `pdled show`.

use serde_json::json;
use testkit::{Scratch, assert_fails, control, pdled, stdout_of};

use super::{board_file, counter, shown};
use crate::node::Node;
use crate::wire::pixel_png;

const SHOWS: &str = "
    [shows]
    folder = 'shows'
    [[playlist]]
    item = { file = 'idle.png' }
    [[playlist]]
    name = 'piece'
    on_cue = true
    item = [{ file = 'shows/a.fseq' }, { file = 'shows/b.fseq' }]";

fn start(scratch: &Scratch) -> Node {
    scratch.file("idle.png", pixel_png([9; 3]));
    scratch.file("shows/a.fseq", counter(1, 600));
    scratch.file("shows/b.fseq", counter(2, 600));
    scratch.file("shows/short.fseq", counter(3, 1));
    let node = Node::start(scratch, &board_file(SHOWS));
    node.shows(&[9; 3]);
    node
}

#[test]
fn cues_play_pause_skip_and_stop_and_the_schedule_comes_back() {
    let scratch = Scratch::new();
    let node = start(&scratch);
    let show = |words: &str| {
        stdout_of(
            pdled()
                .args(["show", "--node", &node.url])
                .args(words.split(' ')),
        )
    };
    show("play --playlist piece");
    node.wait_for("the piece", |state| shown(state).0 == 1);
    show("pause");
    let position = node.state()["show"]["position_ms"].as_f64().unwrap();
    let frame = (position / 25.0) as u16;
    let paused = node.wait_for("the paused frame", |state| shown(state) == (1, frame));
    assert!(show("status").starts_with("paused on cue: item 1 of piece, a.fseq, 0:"));
    assert_eq!(node.state()["show"], paused["show"]);
    show("resume");
    node.wait_for("it goes on", |state| shown(state).1 > frame);
    show("next");
    node.wait_for("the next item", |state| shown(state).0 == 2);
    show("next");
    node.shows(&[9; 3]);

    show("play short.fseq");
    node.wait_for("it plays and ends", |state| {
        state["sources"]["show"]["frames"] != 0 && state["show"]["cause"] == "schedule"
    });
    show("play b.fseq --loop");
    node.wait_for("the file", |state| shown(state).0 == 2);
    for (action, levels, status) in [
        ("stop", 9, "playing"),
        ("stop", 0, "stopped"),
        ("resume", 9, "playing"),
    ] {
        assert_eq!(control(&node.url, json!({ "action": action })), 204);
        node.shows(&[levels; 3]);
        assert_eq!(node.state()["show"]["status"], status);
    }
}

#[test]
fn a_name_never_leaves_the_shows_folder() {
    let scratch = Scratch::new();
    let node = start(&scratch);
    let outside = scratch.file("outside.fseq", counter(4, 600));
    std::os::unix::fs::symlink(&outside, scratch.path("shows/link.fseq")).unwrap();
    for (name, cause) in [
        ("../outside.fseq", "not the name of a file"),
        (outside.to_str().unwrap(), "not the name of a file"),
        ("link.fseq", "leads out of the shows folder"),
        ("missing.fseq", "cannot be read"),
    ] {
        assert_fails(
            pdled().args(["show", "play", name, "--node", &node.url]),
            1,
            cause,
        );
    }
    for cue in [
        json!({"action": "play"}),
        json!({"action": "play", "playlist": "other"}),
    ] {
        assert_eq!(control(&node.url, cue), 422);
    }
    assert_eq!(node.state()["show"]["file"], "idle.png");
}
