//! Motors that are devices of their own, and fixtures.

use std::path::Path;

use crate::parse;
use crate::report::Report;

const JAW: &str =
    "[[output]]; name = 'jaw'; type = 'servo'; pin = 12; min_us = 1000; max_us = 2000";
const LIFT: &str = "[[output]]; name = 'lift'; type = 'stepper'; step = 17; dir = 27; limit = 23";
const LINE: &str = "[[output]]; type = 'dmx'; port = '/dev/ttyAMA0'";

fn read(text: &str) -> Result<crate::Checked, Vec<pdled_core::Diagnostic>> {
    parse(&text.replace("; ", "\n"), "board.toml", Path::new(""))
}

#[test]
fn each_mistake_gets_one_error_that_names_its_cause() {
    let channel = format!("{JAW}; start_channel = 1");
    for (text, words) in [
        (
            "[[output]]; type = 'servo'; pin = 12; min_us = 1000".into(),
            "needs `min_us` and `max_us`",
        ),
        (JAW.replace("1000", "0"), "a pulse of 0"),
        (format!("{JAW}; bits = 8"), "without `start_channel`"),
        (format!("{JAW}; board = 2"), "without `index`"),
        (format!("{channel}; bits = 12"), "`bits`"),
        (
            format!("{channel}; bits = 8; range = [1, 65535]"),
            "no range",
        ),
        (format!("{channel}; range = [9, 9]"), "no range"),
        (
            format!("{channel}; follows = ['dsk']; [[input]]; name = 'desk'; type = 'ddp'"),
            "no input \"dsk\"",
        ),
        (
            format!("{channel}; follows = ['leader']"),
            "this file has no \"leader\"",
        ),
        (
            format!("{channel}; {LIFT}; travel = 9; start_channel = 2"),
            "overlap those of \"jaw\"",
        ),
        (
            format!("{channel}; [[output]]; type = 'relay'; pin = 5; start_channel = 2"),
            "overlap those of",
        ),
        (format!("{JAW}; channel = 181"), "is a PCA9685's"),
        (
            JAW.replace("1000", "1").replace("2000", "180"),
            "so short a pulse",
        ),
        (
            format!("{channel}; follows = ['opc']; [[input]]; type = 'opc'"),
            "gamma",
        ),
        (
            format!("{channel}; follows = ['sacn']; [[input]]; type = 'sacn'; merge = 'htp'"),
            "merges",
        ),
        (
            format!("{JAW}; follows = ['ddp']; [[input]]; type = 'ddp'"),
            "this motor has none",
        ),
        (LIFT.into(), "needs `index` or `travel`"),
        (
            format!("[[board]]; address = 2; {LIFT}; index = 0; travel = 9"),
            "both",
        ),
        (
            format!("[[board]]; address = 2; {LIFT}; index = 0; speed = 9"),
            "without `travel`",
        ),
        (
            format!("{LIFT}; travel = 9; acceleration = 0"),
            "needs a ramp",
        ),
        (
            format!("{LIFT}; travel = 9; speed = 50; home_speed = 60"),
            "above `speed`",
        ),
        (
            format!("{JAW}; [[scene]]; name = 'a'; move = [{{ motor = 'jaws', position = 0 }}]"),
            "no motor \"jaws\"",
        ),
        (
            format!("{JAW}; [[scene]]; name = 'a'; move = [{{ motor = 'jaw', position = 30 }}]"),
            "`position`",
        ),
        (
            format!("{JAW}; [[scene]]; name = 'a'; look = [{{ zone = 'all', color = 'red' }}]"),
            "no canvas",
        ),
        (
            format!("{LINE}; channels = [1, 500]; to_channel = 14"),
            "address 513",
        ),
        (format!("{LINE}; channels = 16"), "not a count"),
        (format!("{LINE}; channels = [9, 1]"), "no range"),
        (
            format!("{LINE}; channels = [1, 3]; safe = [1, 2]"),
            "2 levels for 3",
        ),
        (
            format!("{LINE}; channels = [1, 3]; gamma = 2"),
            "byte for byte",
        ),
        (LINE.into(), "shows nothing"),
        (
            format!(
                "[bus]; port = '/dev/ttyAMA0'; [[board]]; address = 2; {LINE}; channels = [1, 2]"
            ),
            "used twice",
        ),
        (
            "[[output]]; type = 'relay'; pin = 5; channels = [1, 2]".into(),
            "one switch",
        ),
    ] {
        let errors = Vec::from_iter(
            read(&text)
                .expect_err(&text)
                .into_iter()
                .map(|error| error.message),
        );
        assert!(
            errors.len() == 1 && errors[0].contains(words),
            "{text}: {errors:?}"
        );
    }
}

#[test]
fn a_fixture_neither_takes_the_canvas_from_a_strip_nor_goes_on_its_supply() {
    let text = format!(
        "[canvas]; length = 10; [[supply]]; max_ma = 1000; [[output]]; type = 'ws281x'; {LINE}; channels = [31, 40]
         [[output]]; type = 'artnet'; to = '127.0.0.1'; channels = [1, 512]
         [[output]]; type = 'relay'; pin = 5; start_channel = 41"
    );
    let checked = read(&text).unwrap();
    let report = Report::new(&checked);
    let outputs = report.outputs.iter();
    let lines = outputs.map(|output| {
        (
            &*output.shows,
            output.light.as_ref().unwrap().supply.is_some(),
        )
    });
    let wanted = [
        ("pixels 0-9", true),
        ("channels 31-40", false),
        ("channels 1-512", false),
        ("channel 41", false),
    ];
    assert_eq!(Vec::from_iter(lines), wanted);
    assert!(report.outputs[2].connection.ends_with("universe 0"));
    assert_eq!((report.supplies.len(), checked.warnings), (1, Vec::new()));
}

#[test]
fn motors_may_share_their_channels_but_one_among_the_pixels_is_named() {
    let strip =
        "canvas = { length = 60 }; [[output]]; name = 'glow'; type = 'ws281x'; supply = false";
    let warnings = |channel: u32| {
        let text = format!(
            "{strip}; {JAW}; start_channel = {channel}; {LIFT}; travel = 9; start_channel = {channel}"
        );
        let warnings = read(&text).unwrap().warnings;
        warnings
            .iter()
            .filter(|warning| warning.message.contains("\"glow\""))
            .count()
    };
    assert_eq!([180, 181].map(warnings), [2, 0]);
}
