//! Board files that users have stored keep their meaning.
//!
//! `tests/released` holds those of commit 880d059, and in `results.txt` what that commit's binary
//! made of them. `RELEASED_PDLED=path/to/it cargo test released` writes the results again.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use testkit::{Scratch, TRACES, json_of, repo, writes};

const ON_THE_BUS: [&str; 11] = [
    "demo",
    "generic",
    "hil",
    "layout",
    "my9221-strip",
    "pd-led",
    "pi3",
    "pi4",
    "pi5",
    "strip",
    "zero2",
];
const WITH_A_CANVAS: [&str; 7] = [
    "demo",
    "example",
    "layout",
    "my9221-strip",
    "wall",
    "wall-4lane",
    "wall-fpga",
];

/// A file as it was shipped, but with the outputs that it offers brought into use, and without
/// dither or soft start, which make levels depend on the moment.
fn board_file(scratch: &Scratch, name: &str) -> std::path::PathBuf {
    let read = |name: &str| std::fs::read_to_string(repo("tests/released").join(name)).unwrap();
    let mut text = read(&format!("{name}.toml"));
    if text.contains("remove the \"# \"") {
        text = text[text.find("[node]").unwrap()..].replace("\n# ", "\n");
    }
    if !text.contains("\ndither") {
        for kind in ["ws281x", "spi", "my9221", "lpd8806"] {
            let line = format!("\ntype = \"{kind}\"");
            text = text.replace(&line, &format!("\ndither = \"off\"{line}"));
        }
    }
    text = text.replace("\nsoft_start_ms", "\n# soft_start_ms");
    // Its wall alone was on its supply. A second one keeps it so, for either release.
    if name == "demo" {
        for output in ["inserts", "playfield", "ramp", "strip"] {
            let line = format!("name = \"{output}\"\n");
            text = text.replace(&line, &format!("{line}supply = \"rest\"\n"));
        }
        text += "[[supply]]\nname = \"rest\"\nmax_ma = 100000\n";
    }
    scratch.file("layout.csv", read("layout.csv"));
    scratch.file("board.toml", text)
}

/// The number of lit emitters, of steps and of microseconds of servo pulse, and an FNV-1a hash of
/// each output's own.
fn summary(state: &Value) -> String {
    let (mut text, mut sums) = (String::new(), [0.0; 3]);
    for (name, output) in state["outputs"].as_object().unwrap() {
        let [levels, position, pulse] = ["levels", "position", "pulse_us"].map(|key| &output[key]);
        let steps = position.as_i64().map(|_| &output["frames"]);
        writeln!(text, "{name} {levels} {position} {steps:?} {pulse}").unwrap();
        sums[0] += levels
            .as_array()
            .unwrap()
            .iter()
            .filter(|level| *level != 0)
            .count() as f64;
        sums[1] += steps.and_then(Value::as_f64).unwrap_or(0.0);
        sums[2] += pulse.as_f64().unwrap_or(0.0);
    }
    let mix = |hash: u32, byte: u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    let hash = text.bytes().fold(0x811c_9dc5, mix);
    format!("{} {} {:.0} {hash:08x}", sums[0], sums[1], sums[2])
}

/// Each trace is sent to board 2: its first half, since games end in the dark, and all of it.
fn replays(pdled: &Path, scratch: &Scratch, name: &str, results: &mut String) {
    let config = board_file(scratch, name);
    for trace in TRACES {
        let writes = writes(trace);
        write!(results, "{name} {trace}").unwrap();
        for part in [&writes[..writes.len() / 2], &writes] {
            let line = |(ms, [board, register, value]): &(f64, [u8; 3])| {
                let board = if [1, 63].contains(board) { *board } else { 2 };
                format!("{ms} {board} {register} {value}\n")
            };
            let trace = scratch.file("game.trace", part.iter().map(line).collect::<String>());
            let mut command = Command::new(pdled);
            command
                .args(["replay", "--json", "-c"])
                .arg(&config)
                .arg(trace);
            write!(results, " | {}", summary(&json_of(&mut command))).unwrap();
        }
        results.push('\n');
    }
}

/// One frame of varied bytes, under each mapping.
fn pictures(pdled: &Path, scratch: &Scratch, name: &str, results: &mut String) {
    let config = board_file(scratch, name);
    let report = json_of(Command::new(pdled).args(["check", "--json"]).arg(&config));
    let count = |key: &str| report["canvas"][key].as_u64().unwrap();
    for (mapping, pixels) in [
        ("canvas", count("width") * count("height")),
        ("wire", count("pixels")),
    ] {
        let bytes: Vec<_> = (0..pixels * 3)
            .map(|channel| (channel * 37 % 251) as u8)
            .collect();
        let frame = std::fs::File::open(scratch.file("frame", bytes)).unwrap();
        let mut command = Command::new(pdled);
        command.args([
            "play",
            "-",
            "--simulate",
            "--json",
            "--mapping",
            mapping,
            "-c",
        ]);
        let state = json_of(command.arg(&config).stdin(frame));
        writeln!(results, "{name} {mapping} | {}", summary(&state)).unwrap();
    }
}

fn results(pdled: &Path) -> String {
    let (scratch, mut results) = (Scratch::new(), String::new());
    for name in ON_THE_BUS {
        replays(pdled, &scratch, name, &mut results);
    }
    for name in WITH_A_CANVAS {
        pictures(pdled, &scratch, name, &mut results);
    }
    results
}

#[test]
fn released_board_files_give_the_same_levels_steps_and_pulses() {
    let path = repo("tests/released/results.txt");
    if let Some(released) = std::env::var_os("RELEASED_PDLED") {
        std::fs::write(&path, results(Path::new(&released))).unwrap();
    }
    let expected = std::fs::read_to_string(path).unwrap();
    let found = results(Path::new(env!("CARGO_BIN_EXE_pdled")));
    let pairs = found.lines().zip(expected.lines());
    let different: Vec<_> = pairs
        .filter(|(found, expected)| found != expected)
        .collect();
    assert!(different.is_empty(), "found, then expected: {different:#?}");
    assert_eq!(found.lines().count(), expected.lines().count());
}
