//! Looks and controls that are set by hand, and how long they last.

use serde_json::{Value, json};
use testkit::client::{get, patch_zone, request};
use testkit::{Scratch, assert_fails, control, eventually, pdled, reload, stdout_of};

use super::{board_file, clock, reds, saved, set, shows, start};
use crate::node::Node;

const LISTS: &str = "
    [[playlist]]\nname = 'idle'\nitem = { color = '#0a0000' }
    [[playlist]]\nname = 'party'\non_cue = true\nitem = { color = '#500000' }\n";

fn give(node: &Node, order: Value) {
    assert_eq!(control(&node.url, order), 204);
}

fn delete(node: &Node, path: &str) {
    assert_eq!(
        request("DELETE", &format!("{}{path}", node.url), &[], "").status,
        204
    );
}

#[test]
fn a_look_holds_until_it_is_deleted_and_a_scene_replaces_those_within_its_zones() {
    let node = start(&Scratch::new(), LISTS);
    set(&node, "front%20arch", json!({ "color": "#c80000" }));
    set(&node, "front%20arch", json!({ "brightness": 0.5 }));
    shows(&node, [10, 10, 100]);
    let zones = get(&node.url, "/api/zones", &[]).json();
    let look = json!({ "on": true, "color": "#c80000", "brightness": 0.5 });
    assert_eq!(
        [&zones["front arch"]["look"], &zones["front arch"]["source"]],
        [&look, &json!("hand")]
    );
    assert_eq!(
        [&zones["roof"]["source"], &zones["roof"]["look"]["color"]],
        ["idle", "#0a0000"]
    );
    give(&node, json!({ "action": "scene", "name": "night" }));
    shows(&node, [40, 0, 0]);
    delete(&node, "/api/zones/yard");
    shows(&node, [40, 10, 10]);
    delete(&node, "/api/zones");
    shows(&node, [10; 3]);
}

#[test]
fn a_zone_that_is_switched_on_shows_what_is_below_or_else_white() {
    let node = start(
        &Scratch::new(),
        "[[playlist]]\nzone = 'roof'\nitem = { color = '#0a0000' }",
    );
    for zone in ["roof", "tree"] {
        set(&node, zone, json!({ "on": false }));
    }
    node.wait_for("the playlist", |state| {
        state["sources"]["playlist"]["live"] == true
    });
    for zone in ["roof", "tree"] {
        set(&node, zone, json!({ "on": true }));
    }
    shows(&node, [10, 255, 0]);
    assert_eq!(node.state()["zones"]["roof"]["source"], "playlist");
    set(&node, "tree", json!({ "brightness": 0 }));
    shows(&node, [10, 0, 0]);
    set(&node, "tree", json!({ "on": true }));
    shows(&node, [10, 255, 0]);
}

#[test]
fn a_bad_look_or_zone_is_refused_and_changes_nothing() {
    let node = start(&Scratch::new(), LISTS);
    set(&node, "roof", json!({ "color": "#010000" }));
    let before = get(&node.url, "/api/live", &[]).json();
    for (zone, keys, status, words) in [
        ("roff", json!({ "color": "red" }), 422, "did you mean"),
        (
            "roof",
            json!({ "color": "red", "brightness": 2 }),
            422,
            "use 0 to 1",
        ),
        (
            "roof",
            json!({ "color": "red", "fade": -1 }),
            422,
            "0 to 600",
        ),
        ("roof", json!(["red"]), 400, "bad control"),
    ] {
        patch_zone(&node.url, zone, keys).assert_refused(status, words);
    }
    let url = format!("{}/api/zones/roof", node.url);
    request("DELETE", &url, &[("origin", "http://example.test")], "").assert_refused(403, "origin");
    assert_eq!(get(&node.url, "/api/live", &[]).json(), before);

    let path = format!("/api/live?seen={}", before["revision"].as_str().unwrap());
    std::thread::scope(|scope| {
        let watcher = scope.spawn(|| get(&node.url, &path, &[]).json());
        give(&node, json!({ "action": "blackout", "on": true }));
        assert_eq!(watcher.join().unwrap()["blackout"], true);
    });
}

#[test]
fn what_was_set_outlasts_an_edit_and_a_kill_but_not_the_controls() {
    let scratch = Scratch::new();
    // Its hours are far from their ends, whenever this runs.
    let lists = LISTS.replace(
        "'idle'",
        &format!("'idle'\nfrom = {}\nuntil = {}", clock(-3600), clock(3600)),
    );
    let node = start(&scratch, &lists);
    shows(&node, [10; 3]);
    give(&node, json!({ "action": "stop" }));
    give(
        &node,
        json!({ "action": "play", "playlist": "party", "zone": "tree", "repeat": true }),
    );
    give(&node, json!({ "action": "brightness", "level": 0.5 }));
    set(&node, "roof", json!({ "color": "#c80000" }));
    shows(&node, [100, 40, 0]);

    let edited = lists.replace("#0a", "#14").replace("#50", "#3c");
    scratch.file("board.toml", board_file(&edited));
    assert!(reload(&node.process));
    shows(&node, [100, 30, 0]);
    assert_eq!(
        saved(&scratch, |file| file["live"]["looks"]["roof"].is_object())["version"],
        2
    );
    drop(node);
    let node = start(&scratch, &edited);
    shows(&node, [100, 30, 0]);

    scratch.file(
        "board.toml",
        board_file(&edited).replace("controls = true", "controls = false"),
    );
    assert!(reload(&node.process));
    shows(&node, [20; 3]);
    assert_eq!(
        saved(&scratch, |file| file["live"].is_null()),
        json!({ "version": 1, "boards": {} })
    );
}

#[test]
fn format_version_2_opens() {
    let (scratch, text) = (Scratch::new(), include_str!("state-v2.json"));
    scratch.file("state.json", text);
    let node = start(&scratch, LISTS);
    node.wait_for("the looks and the cue", |state| {
        matches!(reds(state)[..], [50, 0, 40])
    });
    let mut live = get(&node.url, "/api/live", &[]).json();
    live.as_object_mut().unwrap().remove("revision");
    assert_eq!(live, serde_json::from_str::<Value>(text).unwrap()["live"]);
}

#[test]
fn a_look_ends_when_hours_begin_on_its_zone_even_while_the_node_is_off() {
    for is_killed in [false, true] {
        let (scratch, mut wait) = (Scratch::new(), 1);
        let (mut node, list) = eventually("the looks are set in time", || {
            wait *= 2;
            let list = format!(
                "[[playlist]]\nzone = 'tree'\nfrom = {}\nuntil = {}\nitem = {{ color = '#0a0000' }}",
                clock(wait),
                clock(600)
            );
            let node = start(&scratch, &list);
            ["roof", "yard"]
                .into_iter()
                .for_each(|zone| set(&node, zone, json!({ "color": "#010000" })));
            saved(&scratch, |file| {
                file["live"]["looks"]["yard"].is_object()
                    || node.state()["show"]["status"] == "playing"
            });
            (node.state()["show"]["status"] == "idle").then_some((node, list))
        });
        if is_killed {
            drop(node);
            eventually("the hour", || {
                (-30..0)
                    .any(|ago| list.contains(&format!("from = {}", clock(ago))))
                    .then_some(())
            });
            node = start(&scratch, &list);
        }
        shows(&node, [1, 10, 0]);
    }
}

#[test]
fn the_commands_set_a_zone_and_save_and_call_a_scene() {
    let scratch = Scratch::new();
    let text = board_file("# mine").replace(
        "controls = true",
        "controls = true, edit = true, token = 'open-sesame'",
    );
    let node = Node::start(&scratch, &text);
    let command = |words: &[&str]| {
        let mut command = pdled();
        command
            .args(words)
            .args(["--node", &node.url])
            .env("PDLED_TOKEN", "open-sesame");
        command
    };
    let run = |words: &[&str]| stdout_of(&mut command(words));
    assert_fails(
        &mut command(&["scene", "mine", "--save"]),
        1,
        "set some first",
    );
    run(&["zone", "Front Arch", "color=640000", "brightness=50%"]);
    run(&["zone", "tree", "effect=twinkle", "density=0", "fade=0.1"]);
    assert_eq!(
        run(&["zone", "front arch"]),
        "front arch  hand brightness=0.5 color=640000\n"
    );
    run(&["scene", "a/b <c>", "--save"]);
    run(&["zone", "--release"]);
    shows(&node, [0; 3]);
    run(&["scene", "a/b <c>"]);
    shows(&node, [0, 0, 50]);
    run(&["zone", "yard", "off"]);
    shows(&node, [0; 3]);
    assert_fails(
        &mut command(&["scene", "night", "--zone", "nowhere"]),
        1,
        "no zone",
    );
    assert_fails(
        &mut command(&["scene", "a/b <c>", "--zone", "roof"]),
        1,
        "no look within",
    );
    let on_disk = std::fs::read_to_string(scratch.path("board.toml")).unwrap();
    assert!(
        ["# mine", "open-sesame", "density = 0.0"]
            .iter()
            .all(|kept| on_disk.contains(kept)),
        "{on_disk}"
    );
    assert_fails(
        &mut command(&["zone", "roof", "colour=red"]),
        1,
        "did you mean `color`?",
    );
}

#[test]
fn a_follower_takes_its_leaders_brightness_and_blackout() {
    let (scratch, leaders) = (Scratch::new(), Scratch::new());
    scratch.file("shows/none", "");
    let mut follower = start(
        &scratch,
        &format!(
            "{LISTS}[shows]\nfolder = 'shows'\n[sync]\nrole = 'follower'\nlisten = '127.0.0.1:0'"
        ),
    );
    let to = follower.address("sync");
    let leader = start(
        &leaders,
        &format!("[sync]\nrole = 'leader'\nlisten = '127.0.0.1:0'\nto = ['{to}']"),
    );
    for (order, red) in [
        (json!({ "action": "brightness", "level": 0.4 }), 4),
        (json!({ "action": "blackout", "on": true }), 0),
        (json!({ "action": "blackout", "on": false }), 4),
    ] {
        give(&leader, order);
        shows(&follower, [red; 3]);
    }
}
