//! The `check` command.

use pdled_config::shipped;
use serde_json::{Value, json};
use testkit::board_file::*;
use testkit::{Scratch, files, json_of, pdled, repo, stderr, stdout_of};

fn report(text: &str) -> String {
    let scratch = Scratch::new();
    stdout_of(pdled().arg("check").arg(scratch.file("a.toml", text)))
}

fn json_report(text: &str) -> Value {
    let scratch = Scratch::new();
    json_of(
        pdled()
            .args(["check", "--json"])
            .arg(scratch.file("a.toml", text)),
    )
}

/// The first line with `words` in it, with its runs of spaces made single.
#[track_caller]
fn line(report: &str, words: &str) -> String {
    let line = report
        .lines()
        .find(|line| line.contains(words))
        .expect(report);
    line.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The physical pins are those of the Raspberry Pi's published pinout.
#[test]
fn the_header_shows_what_to_wire_to_which_physical_pin() {
    let report = report(&format!("{CONTRACT}[[supply]]\nmax_ma = 99000"));
    assert_eq!(
        report.lines().filter(|line| line.contains("| ")).count(),
        20
    );
    assert_eq!(
        line(&report, "GPIO 10"),
        "playfield: data GPIO 10 19 |# .| 20 ground"
    );
    assert_eq!(
        line(&report, "GPIO 22"),
        "lift: sleep GPIO 22 15 |# #| 16 GPIO 23 strip: data"
    );
    assert_eq!(
        line(&report, "GPIO 11"),
        "(SPI0 SCLK) GPIO 11 23 |. .| 24 GPIO 8 (SPI0 CE0)"
    );
    assert_eq!(
        line(&report, "gate: "),
        "gate: pulse GPIO 5 29 |# .| 30 ground"
    );
    assert_eq!(
        line(&report, "baud"),
        "pdb 150 /dev/ttyUSB0 at 8000000 baud, PDB framing"
    );
}

/// 1,800 pixels of 30 us and 60 mA each.
#[test]
fn the_wall_on_one_lane_gives_18_fps_and_would_draw_108_amps() {
    let wall = file(
        "[canvas]; width = 60; height = 30; [[supply]]; max_ma = 100000; +ws281x; name = 'wall'",
    );
    let report = report(&wall);
    assert!(
        line(&report, "pixels 0-1799").ends_with("18 fps 108 A 1.44 A"),
        "{report}"
    );
    assert_eq!(line(&report, "main "), "main 100 A 108 A 1.44 A");
    assert!(report.contains("warning: full white would draw 108 A plus 1.44 A idle"));
    let json = json_report(&wall);
    assert_eq!(json["outputs"][0]["fps"].as_f64().unwrap().floor(), 18.0);
    assert_eq!(json["supplies"][0]["white_ma"], 108_000.0);
    assert_eq!(json["warnings"].as_array().unwrap().len(), 2);
}

#[test]
fn a_chain_of_unknown_length_is_marked() {
    assert!(report(&on_board("+ws281x; chain = 0")).contains("fps *"));
    assert!(!report(&on_board("+ws281x; chain = 0; length = 10")).contains('*'));
}

#[test]
fn a_file_without_a_model_is_told_which_pis_it_fits() {
    let json = json_report(&on_board(
        "+lpd8806; chain = 0; spi = '/dev/spidev4.0'; name = 'a'",
    ));
    assert_eq!(json["fits"], json!(["pi4"]));
    let data =
        json!({"gpio": 6, "physical": 31, "user": "a", "signal": "data", "function": "SPI4 MOSI"});
    assert_eq!(json["pins"][2], data);
    assert!(report(&on_board("+lpd8806; chain = 0; spi = '/dev/spidev9.0'")).contains("No one Pi"));
}

#[test]
fn a_generic_board_gets_a_list_of_lines_and_no_header() {
    let report = report(&on_model(
        "generic",
        "+servo; name = 'gate'; index = 0; pin = 100",
    ));
    assert_eq!(line(&report, "pulse"), "100 gate: pulse");
    assert!(!report.contains("ground"));
}

#[test]
fn a_bad_file_exits_2_with_its_errors_on_stderr_and_as_json() {
    let scratch = Scratch::new();
    let path = scratch.file("a.toml", CONTRACT.replace("baud", "buad"));
    let plain = pdled().arg("check").arg(&path).output().unwrap();
    assert_eq!((plain.status.code(), plain.stdout.len()), (Some(2), 0));
    assert!(stderr(&plain).contains("a.toml:3:1"));

    let output = pdled()
        .args(["check", "--json"])
        .arg(&path)
        .output()
        .unwrap();
    let json: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), &json["valid"]),
        (Some(2), &json!(false))
    );
    assert_eq!(json["errors"][0]["line"], 3);
    assert_eq!(json["errors"][0]["help"], "did you mean `baud`?");
}

#[test]
fn the_token_is_never_printed() {
    let text = on_board("[http]; listen = 80; controls = true; token = 'top-secret'");
    assert!(!report(&text).contains("top-secret"));
    assert!(!json_report(&text).to_string().contains("top-secret"));
}

#[test]
fn check_says_where_each_segment_is_on_the_wire() {
    let path = repo("fuzz/seeds/board_file/segments.toml");
    let report = json_of(pdled().args(["check", "--json"]).arg(&path));
    let output = &report["outputs"][0];
    let leds = (0..5).map(|place| &output["segments"][place]["leds"]);
    let expected = json!([[0, 0], [1, 114], [115, 115], [116, 215], [216, 245]]);
    assert_eq!(json!(leds.collect::<Vec<_>>()), expected);
    assert_eq!(output["emitters"], 216 * 3 + 30 * 4);
    let text = stdout_of(pdled().arg("check").arg(&path));
    let words: Vec<_> = text.split_whitespace().collect();
    for row in [
        "left ramp 1-114 board 0 WS281x chain 1",
        "segment 4 116-215 pixels 0-49, channels 1501-1650, in groups of 2, zigzag 10, reversed",
    ] {
        assert!(words.join(" ").contains(row), "{text}");
    }
}

#[test]
fn every_file_in_boards_passes_check_and_is_carried_by_the_binary() {
    let elsewhere = Scratch::new();
    let boards = files("boards", "toml");
    assert_eq!(boards.len(), shipped::names().count());
    for path in boards {
        let from_disk = json_of(pdled().args(["check", "--json"]).arg(&path));
        let mut by_name = pdled();
        by_name
            .current_dir(elsewhere.path(""))
            .args(["check", "--json"]);
        let by_name = json_of(by_name.arg(path.file_stem().unwrap()));
        assert_ne!(from_disk["fits"], serde_json::json!([]), "{path:?}");
        assert_eq!(from_disk["outputs"], by_name["outputs"], "{path:?}");
    }
}

#[test]
fn a_file_of_the_users_own_comes_before_a_shipped_one() {
    let scratch = Scratch::new();
    scratch.file("pi4.toml", "[[board]]\naddress = 40");
    let mut check = pdled();
    check
        .current_dir(scratch.path(""))
        .args(["check", "--json", "pi4.toml"]);
    assert_eq!(json_of(&mut check)["boards"], serde_json::json!([40]));
}

#[test]
fn check_gives_the_walls_frame_rate_and_current() {
    let output = pdled()
        .arg("check")
        .arg(repo("boards/wall.toml"))
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&output.stdout).into_owned() + &stderr(&output);
    assert!(output.status.success());
    assert!(
        text.contains("18 fps") && text.contains("108 A plus 1.44 A idle"),
        "{text}"
    );
}
