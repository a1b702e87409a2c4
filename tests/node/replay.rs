//! `pdled replay`, against what MPF's own objects held.

use std::path::Path;

use serde_json::Value;
use testkit::{
    Scratch, TRACES, assert_fails, colors, expected, indirect, json_of, last_checkpoint, pdled,
    recorded, stdout_of, trace, uart,
};

use crate::live::numbers;
use crate::trace_outputs::BoardFile;

fn replay_at(name: &str, config: Option<&Path>, time_ms: &Value) -> Value {
    let mut command = pdled();
    command
        .arg("replay")
        .arg(trace(name))
        .args(["--json", "--at", &time_ms.to_string()]);
    command.args(config.iter().flat_map(|path| [Path::new("-c"), path]));
    json_of(&mut command)
}

fn entries(map: &Value) -> impl Iterator<Item = (&String, i64)> {
    map.as_object()
        .into_iter()
        .flatten()
        .map(|(key, value)| (key, value.as_i64().unwrap()))
}

fn samples(name: &str, kind: &str) -> Vec<Value> {
    expected(name)[kind].as_array().cloned().unwrap_or_default()
}

/// Returns how many values it compared.
fn compare(state: &Value, sample: &Value, tolerance: i64, name: &str) -> usize {
    let board = &state["boards"][sample["board"].to_string()];
    let at = format!("{name} at {}", sample["time_ms"]);
    for (register, level) in entries(&sample["registers"]) {
        let found = board["registers"][register.parse::<usize>().unwrap()]
            .as_i64()
            .unwrap();
        assert!(
            (found - level).abs() <= tolerance,
            "{at}: register {register} is {found}, not {level}"
        );
    }
    for (servo, level) in entries(&sample["servos"]) {
        assert_eq!(
            board["servos"][servo]["level"], level,
            "{at}: servo {servo}"
        );
    }
    for (stepper, position) in entries(&sample["steppers"]) {
        assert_eq!(
            board["steppers"][stepper]["position"], position,
            "{at}: stepper {stepper}"
        );
    }
    ["registers", "servos", "steppers"]
        .iter()
        .map(|kind| entries(&sample[kind]).count())
        .sum()
}

fn compare_from_home(name: &str, config: Option<&Path>) {
    for sample in samples(name, "from_home") {
        let position = |time: &str| {
            let board =
                &replay_at(name, config, &sample[time])["boards"][sample["board"].to_string()];
            board["steppers"][sample["stepper"].to_string()]["position"]
                .as_i64()
                .unwrap()
        };
        assert_eq!(
            position("time_ms") - position("home_ms"),
            sample["position"],
            "{name}: {sample}"
        );
    }
}

#[test]
fn every_trace_gives_the_values_that_mpf_expected() {
    let mut compared = 0;
    for name in TRACES {
        for (kind, tolerance) in [("checkpoints", 0), ("midfade", 2)] {
            for sample in samples(name, kind) {
                compared += compare(
                    &replay_at(name, None, &sample["time_ms"]),
                    &sample,
                    tolerance,
                    name,
                );
            }
        }
        compare_from_home(name, None);
    }
    assert!(compared > 17_000, "only {compared} values were compared");
}

#[test]
fn virtual_chips_hold_what_mpf_expected_at_every_checkpoint() {
    for name in TRACES {
        let (scratch, file) = (Scratch::new(), BoardFile::for_trace(name));
        let config = scratch.file("board.toml", &file.text);
        for sample in samples(name, "checkpoints") {
            let state = replay_at(name, Some(&config), &sample["time_ms"]);
            compare(&state, &sample, 0, name);
            for light in &file.lights {
                let output = &light.name;
                let levels = numbers(&state["outputs"][output]["levels"]);
                let registers = numbers(&state["boards"][light.board.to_string()]["registers"]);
                let wanted: Vec<_> = registers[light.first_register..][..levels.len()]
                    .iter()
                    .map(|level| level >> light.dropped_bits)
                    .collect();
                assert!(!levels.is_empty());
                assert_eq!(levels, wanted, "{name}: {output} at {}", sample["time_ms"]);
            }
            for (servo, level) in entries(&sample["servos"]) {
                // MPF's count of 300 ticks a level, at 32 MHz.
                let pulse = state["outputs"][format!("servo{servo}")]["pulse_us"]
                    .as_f64()
                    .unwrap();
                assert!(
                    (pulse - level as f64 * 300.0 / 32.0).abs() < 0.01,
                    "{name}: servo {servo}"
                );
            }
            for (output, report) in state["outputs"].as_object().unwrap() {
                assert_eq!(
                    report["violations"], 0,
                    "{name}: {output}: {}",
                    report["last_violation"]
                );
            }
        }
        compare_from_home(name, Some(&config));
    }
}

#[test]
fn without_a_time_it_runs_until_fades_and_moves_are_shown() {
    for name in TRACES {
        let scratch = Scratch::new();
        let config = scratch.file("board.toml", BoardFile::for_trace(name).text);
        let ended = json_of(
            pdled()
                .arg("replay")
                .arg(trace(name))
                .arg("--json")
                .arg("-c")
                .arg(&config),
        );
        let later = replay_at(name, Some(&config), &40_000.into());
        assert_eq!(ended["boards"], later["boards"], "{name}");
        for (output, report) in later["outputs"].as_object().unwrap() {
            for field in ["levels", "pulse_us", "position"] {
                assert_eq!(
                    ended["outputs"][output][field], report[field],
                    "{name}: {output} {field}"
                );
            }
        }
    }
}

#[test]
fn uart_bytes_reach_the_last_checkpoint() {
    for name in ["mpf_ws281x", "mpf_two_boards", "mpf_lpd880x", "mpf_servos"] {
        let (sent, scratch) = (recorded(name), Scratch::new());
        let bytes = scratch.file("bus.bin", uart(&sent));
        let state = json_of(pdled().args(["replay", "--json", "--uart"]).arg(bytes));
        assert!(compare(&state, &last_checkpoint(name), 0, name) > 0);
        assert_eq!(state["bus"]["transactions"], sent.len());
        assert_eq!(state["bus"]["resyncs"], 0);
    }
}

#[test]
fn a_lost_uart_byte_is_counted_and_later_writes_land() {
    let mut bytes = uart(
        &[
            colors(2, 10, &[1; 50]),
            indirect(2, &[(9, 5)]),
            colors(2, 100, &[7]),
        ]
        .concat(),
    );
    bytes.remove(33);
    let scratch = Scratch::new();
    let state = json_of(
        pdled()
            .args(["replay", "--json", "--uart"])
            .arg(scratch.file("bus.bin", bytes)),
    );
    assert_eq!(state["bus"]["resyncs"], 1);
    assert_eq!(state["boards"]["2"]["registers"][100], 7);
}

#[test]
fn writes_at_the_given_time_count_and_a_late_board_has_had_the_broadcasts() {
    let scratch = Scratch::new();
    let file = scratch.file("a.trace", "0 63 1 11\n5.5 4 1 22\n5.6 4 1 33\n9 4 clear\n");
    let at = |time| {
        json_of(
            pdled()
                .arg("replay")
                .arg(&file)
                .args(["--json", "--at", time]),
        )
    };
    assert_eq!(
        numbers(&at("5.5")["boards"]["4"]["registers"])[..3],
        [11, 22, 0]
    );
    assert_eq!(
        numbers(&at("9")["boards"]["4"]["registers"])[..3],
        [0, 0, 0]
    );
}

#[test]
fn bad_input_exits_2_and_names_its_place() {
    let scratch = Scratch::new();
    let file = scratch.file("a.trace", "0 2 1 5\n1 2 1 300\n");
    let failing = |args: &[&str], text: &str| {
        let mut replay = pdled();
        replay.current_dir(scratch.path("")).arg("replay");
        let output = assert_fails(replay.args(args), 2, text);
        assert!(output.stdout.is_empty());
    };
    failing(&["a.trace"], "a.trace:2");
    failing(&["a.trace", "--at", "0"], "a.trace:2");
    failing(&["missing.trace"], "missing.trace");
    failing(&["--uart", "."], "cannot read");
    failing(&["a.trace", "--at", "NaN"], "milliseconds");
    failing(&["a.trace", "--vcd", "./a.trace"], "would overwrite");
    assert!(
        std::fs::read_to_string(file)
            .unwrap()
            .starts_with("0 2 1 5")
    );
}

#[test]
fn the_summary_says_when_traffic_is_for_another_board() {
    let text = stdout_of(
        pdled()
            .arg("replay")
            .arg(trace("mpf_ws281x"))
            .args(["-c", "strip"]),
    );
    assert!(text.contains("board 3: not in the board file"), "{text}");
}
