//! The last configuration received, kept over a restart.

use serde_json::json;
use testkit::{Scratch, colors, eventually, indirect, repo, writes};

use crate::live::{Live, saved_boards};
use crate::trace_outputs::BoardFile;

fn start(scratch: &Scratch) -> Live {
    Live::start_saving(scratch, &BoardFile::for_trace("mpf_mixed").text)
}

/// Colours alone light the chain and move a servo, and no stepper has moved.
fn assert_recovered(mut live: Live) {
    live.send([colors(7, 180, &[1, 2, 3]), colors(7, 72, &[160])].concat());
    live.until("/outputs/light1/levels/2", 3);
    let state = live.until("/outputs/servo0/pulse_us", 1500.0);
    assert_eq!(
        state["boards"]["7"]["chains"],
        json!({"ws281x_0": [180, 359]})
    );
    for stepper in ["0", "1"] {
        let stepper = &state["boards"]["7"]["steppers"][stepper];
        assert_eq!(
            [
                &stepper["enabled"],
                &stepper["position"],
                &stepper["remaining"]
            ],
            [&json!(true), &json!(0), &json!(0)]
        );
    }
}

#[test]
fn a_node_killed_in_mid_game_recovers_without_mpf_sending_its_configuration_again() {
    let scratch = Scratch::new();
    let mut live = start(&scratch);
    let start_up = writes("mpf_mixed")
        .into_iter()
        .filter(|(time, _)| *time <= 100.0);
    live.send(
        [
            start_up.map(|(_, write)| write).collect(),
            indirect(7, &[(23, 30000)]),
        ]
        .concat(),
    );
    // A save may hold only a part of the start-up, whose last write is the steppers' speed.
    eventually("all of it is saved", || {
        saved_boards(&scratch.path("state.json"))
            .filter(|boards| boards["7"]["indirect"]["22"] == 13524)
    });
    drop(live);
    assert_recovered(start(&scratch));
}

#[test]
fn format_version_1_opens() {
    let scratch = Scratch::new();
    std::fs::copy(repo("tests/node/state-v1.json"), scratch.path("state.json")).unwrap();
    assert_recovered(start(&scratch));
}

#[test]
fn a_damaged_or_newer_file_is_reported_and_set_aside() {
    let scratch = Scratch::new();
    let cases = [
        ("{\"version\": 1, \"boa", "damaged"),
        ("{\"version\": 99, \"boards\": {}}", "damaged2"),
    ];
    for (content, ending) in cases {
        scratch.file("state.json", content);
        assert!(start(&scratch).node.log().contains("set aside"));
        let aside = std::fs::read_to_string(scratch.path(&format!("state.json.{ending}")));
        assert_eq!(aside.unwrap(), content);
    }
}

#[test]
fn colours_and_moves_alone_write_nothing() {
    let scratch = Scratch::new();
    let mut live = start(&scratch);
    live.send([colors(7, 0, &[1]), indirect(7, &[(23, 5)])].concat());
    live.until("/bus/transactions", 6);
    live.node.final_state();
    assert!(!scratch.path("state.json").exists());
}
