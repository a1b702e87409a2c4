//! Playlists that keep the wall clock's time.

use testkit::{Scratch, assert_fails, eventually, json_of, pdled, reload};

use super::{FRAME_MS, began, board_file, counter, shown, unix_ms};
use crate::node::{Node, levels};
use crate::wire::{Fseq, pixel_png};

/// A Unix second as a time of day in UTC.
fn clock(second: i64) -> String {
    let time = jiff::Timestamp::from_second(second).unwrap();
    time.strftime("'%T'").to_string()
}

fn now() -> i64 {
    (unix_ms() / 1e3) as i64
}

fn start(scratch: &Scratch, playlists: &str) -> Node {
    Node::spawn(Node::command(scratch, &board_file(playlists)).env("TZ", "UTC"))
}

#[test]
fn nodes_that_start_late_join_at_the_clocks_frame() {
    let (scratch, from) = (Scratch::new(), now() - 25);
    scratch.file("a.fseq", counter(1, 10));
    scratch.file("b.fseq", counter(2, 600));
    let list = format!(
        "[[playlist]]\nfrom = {}\nuntil = {}\nitem = [{{ file = 'a.fseq' }}, {{ file = 'b.fseq' }}]",
        clock(from),
        clock(from + 3600)
    );
    let due = (from + 10) as f64 * 1e3;
    for node in [start(&scratch, &list), start(&scratch, &list)] {
        eventually("the frame that is due", || {
            began(|| node.state())
                .filter(|(first, last)| due - first < FRAME_MS && last - due < FRAME_MS)
        });
        let state = node.state();
        assert_eq!((shown(&state).0, &state["show"]["item"]), (2, &2.into()));
    }
}

#[test]
fn a_show_plays_on_through_a_reload_that_adds_a_playlist() {
    let scratch = Scratch::new();
    scratch.file("a.fseq", counter(1, 600));
    let list = "[[playlist]]\nname = 'main'\nitem = { file = 'a.fseq' }\n";
    let node = start(&scratch, list);
    let before = node.wait_for("a second of it", |state| shown(state).1 > 40);
    let other = "[[playlist]]\npriority = 1\nitem = { effect = 'rainbow' }\n";
    scratch.file("board.toml", board_file(&(other.to_owned() + list)));
    assert!(reload(&node.process));
    let after = node.wait_for("the new playlist", |state| {
        state["sources"]["playlist"].is_object()
    });
    let after = node.wait_for("more frames", |state| shown(state).1 > shown(&after).1 + 10);
    let origin = |state: &serde_json::Value| {
        state["time_ms"].as_f64().unwrap() - state["show"]["position_ms"].as_f64().unwrap()
    };
    assert!((origin(&after) - origin(&before)).abs() < 1.0);
}

#[test]
fn hours_meet_without_a_dark_frame_and_finish_lets_a_show_end() {
    let scratch = Scratch::new();
    scratch.file("first.png", pixel_png([9; 3]));
    scratch.file("second.fseq", counter(2, 600));
    scratch.file("under.png", pixel_png([7; 3]));
    // A machine that is too busy to start a node before the change tries again with more time.
    let mut wait = 1;
    let (node, change) = eventually("a node starts in time", || {
        wait *= 2;
        let (from, change) = (clock(now() - 60), now() + wait);
        let (middle, end) = (clock(change), clock(change + wait));
        let node = start(&scratch, &format!(
            "[[playlist]]\nfrom = {from}\nuntil = {middle}\nitem = {{ file = 'first.png' }}
             [[playlist]]\nfrom = {middle}\nuntil = {end}\nfinish = true\nitem = {{ file = 'second.fseq' }}
             [[playlist]]\nname = 'under'\npriority = 1\nitem = {{ file = 'under.png' }}"
        ));
        let first = node.wait_for("a picture", |state| shown(state).0 > 0);
        (shown(&first).0 == 9).then_some((node, change))
    });
    let under = node.state()["sources"]["under"]["frames"].clone();
    let state = node.wait_for("a second past the hours", |state| {
        assert!([9, 2].contains(&shown(state).0), "{:?}", shown(state));
        shown(state).0 == 2 && i64::from(shown(state).1) > (wait + 1) * 40
    });
    assert!(now() > change + wait);
    assert_eq!(state["sources"]["under"]["frames"], under);
}

#[test]
fn an_item_fades_in_at_its_own_brightness() {
    let scratch = Scratch::new();
    for (name, pixel) in [("red.fseq", [200, 0, 0]), ("blue.fseq", [0, 0, 200])] {
        scratch.file(name, Fseq::plain(2, &[pixel.into()]).bytes());
    }
    let node = start(&scratch, "[[playlist]]\ncrossfade = 1.5
         item = [{ file = 'red.fseq', seconds = 2 }, { file = 'blue.fseq', seconds = 2, brightness = 0.5 }]");
    let state = node.wait_for("a mix", |state| {
        matches!(levels(state, "leds")[..], [40..=160, _, 1..=255])
    });
    let mix = levels(&state, "leds");
    assert!(
        (199..=201).contains(&(u16::from(mix[0]) + 2 * u16::from(mix[2]))),
        "{mix:?}"
    );
    node.shows(&[0, 0, 100]);
}

#[test]
fn check_prints_the_coming_week_and_explains_bad_hours() {
    let scratch = Scratch::new();
    let check = |keys: &str| {
        let list = format!("[[playlist]]\nitem = {{ effect = 'rainbow' }}\n{keys}");
        let mut command = pdled();
        command.env("TZ", "<-05>5").args(["check", "--json"]);
        command.arg(scratch.file("board.toml", board_file(&list)));
        command
    };
    // In Quito the sun sets between 18:03 and 18:32 all the year round.
    let quito = "from = 'sunset - 2h'\n[location]\nlatitude = -0.18\nlongitude = -78.47";
    let report = json_of(&mut check(quito));
    let week = report["week"].as_array().unwrap();
    assert!((7..=8).contains(&week.len()));
    for day in week {
        let time = |key: &str| day[key].as_str().unwrap().split(' ').nth(2).unwrap();
        assert!(
            ("16:00".."16:35").contains(&time("from")) && time("until") == "00:00:00",
            "{day}"
        );
    }
    for (keys, cause) in [
        ("from = 'sunset'", "[location]"),
        ("from = 'sunset + 30'", "sunset - 30m"),
        ("dates = ['12-01', '02-30']", "month and day"),
        ("on_cue = true\nfrom = '9:00'", "only on cue"),
        ("[audio]\ndevice = 'file:|true'", "not a sound device"),
        ("[sync]\nrole = 'follower'", "[shows]"),
        ("[[button]]\npin = 17\nplaylist = 'x'", "no playlist"),
        (
            "[[button]]\npin = 10\naction = 'next'",
            "GPIO 10 is used twice",
        ),
    ] {
        assert_fails(&mut check(keys), 2, cause);
    }
}
