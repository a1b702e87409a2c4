//! The read-only routes.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use testkit::client::ROUTES;
use testkit::rig::{MOTORS, Rig, STRIP};
use testkit::{client, eventually, repo};

#[test]
fn the_state_shows_registers_and_what_the_chips_decoded() {
    let mut rig = Rig::start(STRIP);
    rig.colors(100, &[1, 2, 3]);
    let reply = rig.get("/api/state");
    assert_eq!(reply.header("content-type"), "application/json");
    assert_eq!(reply.json()["boards"]["2"]["registers"][102], 3);
    rig.wait_for(
        "/outputs/strip/levels",
        [1, 2, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    );
}

#[test]
fn the_log_puts_traffic_into_words_and_goes_on_from_a_cursor() {
    let mut rig = Rig::start(STRIP);
    rig.colors(300, &[0x80]);
    let first = rig.get("/api/log").json();
    assert_eq!(first["lines"][0]["text"], "board 2: color 300 to 80");
    rig.fade(101, 0xff, 500);
    let second = rig.get(&format!("/api/log?from={}", first["next"])).json();
    let [line] = &second["lines"].as_array().unwrap()[..] else {
        panic!("{second}");
    };
    assert_eq!(line["text"], "board 2: fade 101 to ff over 500 ms");
    assert_eq!(line["registers"], json!([101, 101]));
}

#[test]
fn every_route_refuses_an_unknown_host_until_the_board_file_names_it() {
    let rig = Rig::start(STRIP);
    let host = [("host", "cabinet.example")];
    for path in ROUTES {
        client::get(&rig.url, path, &host).assert_refused(403, "`hosts`");
    }
    client::post_control(&rig.url, &host, "{}").assert_refused(403, "`hosts`");
    rig.reload(&format!("{STRIP}[http]\nhosts = ['cabinet.example']"));
    eventually("the name is known", || {
        (client::get(&rig.url, "/api/state", &host).status == 200).then_some(())
    });
}

#[test]
fn the_manual_names_every_field_of_the_state() {
    fn fields(value: &Value, found: &mut BTreeSet<String>) {
        for (key, inner) in value.as_object().into_iter().flatten() {
            found.insert(key.clone());
            fields(inner, found);
        }
    }
    let mut rig = Rig::start(&format!("{STRIP}{MOTORS}[[supply]]\nmax_ma = 900"));
    rig.indirect(20, 1 << 4);
    rig.fade(100, 255, 200_000);
    let mut state = eventually("the servo is enabled", || {
        Some(rig.state()).filter(|state| state["boards"]["2"]["servos"]["4"].is_object())
    });
    state["sources"]["0"] = json!(pdled_engine::compose::SourceState::default());
    let mut found = BTreeSet::new();
    fields(&state, &mut found);
    let manual = std::fs::read_to_string(repo("docs/api.md")).unwrap();
    found.retain(|key| {
        let is_name =
            key.parse::<u16>().is_ok() || ["strip", "gate", "lift", "main"].contains(&&**key);
        !is_name && !manual.contains(&format!("`{key}`"))
    });
    assert!(found.is_empty(), "docs/api.md lacks {found:?}");
}
