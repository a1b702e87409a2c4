//! Playlists under `pdled run`, and the player's timing.

use testkit::Scratch;

use crate::node::{Node, PLAIN_OUTPUT};
use crate::wire::{Fseq, pixel_png};

fn board_file(playlists: &str) -> String {
    format!("[canvas]\nlength = 1\n{PLAIN_OUTPUT}\n{playlists}")
}

#[test]
fn a_playlist_goes_round_past_missing_and_damaged_files_and_picks_them_up_when_mended() {
    let scratch = Scratch::new();
    let show = |level| Fseq::plain(2, &vec![vec![level; 3]; 8]).bytes();
    scratch.file("good.fseq", show(1));
    scratch.file("cut.fseq", &show(2)[..50]);
    let mut node = Node::start(&scratch, &board_file(
        "[[playlist]]
         item = [{ file = 'late.png', seconds = 0.2 }, { file = 'cut.fseq' }, { file = 'good.fseq' }]",
    ));
    let state = node.wait_for("three rounds", |state| {
        state["sources"]["playlist"]["frames"].as_u64() > Some(24)
    });
    assert!(
        state["sources"]["playlist"]["fault"]
            .as_str()
            .unwrap()
            .contains("late.png")
    );
    node.shows(&[1; 3]);
    node.process.wait_for_log("cut.fseq is cut short");
    assert_eq!(node.process.log().matches("skips an item").count(), 2);

    scratch.file("cut.fseq", show(2));
    scratch.file("late.png", pixel_png([3; 3]));
    for level in [2, 3, 1] {
        node.shows(&[level; 3]);
    }
    node.wait_for("the fault clears", |state| {
        state["sources"]["playlist"]["fault"].is_null()
    });
}

#[test]
fn only_the_playlist_whose_local_hours_have_come_plays() {
    // Seven hours ahead of UTC. Both ranges are long, so that the hour may change meanwhile.
    let hour = jiff::Timestamp::now().as_second() / 3600 + 7;
    let list = |name: &str, priority, from: i64, until: i64| {
        let (from, until) = ((hour + from) % 24, (hour + until) % 24);
        format!(
            "[[playlist]]\nname = '{name}'\npriority = {priority}\nfrom = '{from}:00'\n\
             until = '{until}:00'\nitem = {{ file = '{name}.png' }}\n"
        )
    };
    let scratch = Scratch::new();
    scratch.file("now.png", pixel_png([1; 3]));
    scratch.file("later.png", pixel_png([2; 3]));
    let text = board_file(&(list("later", 20, 2, -1) + &list("now", 10, -1, 2)));
    let node = Node::spawn(Node::command(&scratch, &text).env("TZ", "ICT-7"));
    node.shows(&[1; 3]);
    assert_eq!(node.process.final_state()["sources"]["later"]["frames"], 0);
}
