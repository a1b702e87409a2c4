//! `pdled schema`, judged by check-jsonschema.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use pdled_config::shipped;
use serde_json::Value;
use testkit::board_file::{examples, file, on_board, uncommented};
use testkit::{Scratch, files, has_tool, pdled, stdout_of, succeeds};

/// Those of `texts` that the validator refuses.
fn refused(texts: &[String]) -> BTreeSet<&String> {
    let scratch = Scratch::new();
    let schema = scratch.file("schema.json", stdout_of(pdled().arg("schema")));
    let validator = || Command::new("check-jsonschema");
    assert!(succeeds(validator().arg("--check-metaschema").arg(&schema)));
    let paths = Vec::from_iter(
        (0..)
            .zip(texts)
            .map(|(n, text)| scratch.file(&format!("{n}.toml"), text)),
    );
    let output = validator()
        .args(["-o", "json", "--schemafile"])
        .arg(&schema)
        .args(&paths)
        .output();
    let report: Value = serde_json::from_slice(&output.unwrap().stdout).unwrap();
    assert!(report["parse_errors"][0].is_null(), "{report}");
    let errors = report["errors"].as_array().unwrap();
    let has_error = |path: &&std::path::PathBuf| {
        errors
            .iter()
            .any(|error| error["filename"] == path.to_str().unwrap())
    };
    paths
        .iter()
        .zip(texts)
        .filter(|(path, _)| has_error(path))
        .map(|(_, text)| text)
        .collect()
}

#[test]
fn it_accepts_every_shipped_file_and_every_example_in_the_manual() {
    if !has_tool("check-jsonschema") {
        return;
    }
    let mut texts = examples();
    for path in [files("boards", "toml"), files("examples", "toml")].concat() {
        texts.push(fs::read_to_string(path).unwrap());
    }
    let models = ["pi3", "zero2", "pi4", "pi5", "generic"];
    texts.extend(models.map(|model| uncommented(shipped::find(model).unwrap())));
    texts.push(file(
        "[node]; model = 'Pi 4'; [board]; address = 2; +WS281x; chain = 0",
    ));
    assert_eq!(refused(&texts), BTreeSet::new());
}

#[test]
fn it_refuses_a_slip_that_check_refuses_and_takes_its_repair() {
    if !has_tool("check-jsonschema") {
        return;
    }
    let slips = [
        ("[bus]; @ = 9600", "buad", "baud"),
        ("[@]; baud = 9600", "buss", "bus"),
        ("[node]; max_fps = @", "2001", "2000"),
        ("[canvas]; length = 9; gamma = @", "0.09", "0.1"),
        ("[bus]; strict_clear = @", "'yes'", "true"),
        ("+ws281x; chain = 0; @ = true", "revrse", "reverse"),
        ("+ws281x; chain = 0; chip = @", "'ws2816'", "'ws2815'"),
        ("+ws281x; chain = 0; @ = 5", "min_us", "length"),
        (
            "+ws281x; segment = [{ registers = [0, @] }]",
            "2048",
            "2047",
        ),
        ("+servo; pin = 12; index = @", "12", "11"),
        ("+stepper; index = 0; step = 5; @ = 6", "sleep", "dir"),
        (
            "[canvas]; length = 9; [[input]]; type = 'sacn'; universe = @",
            "0",
            "1",
        ),
    ];
    let fill = |text: &str, word| on_board(&text.replace('@', word));
    let bad = slips.map(|(text, slip, _)| fill(text, slip));
    let good = slips.map(|(text, _, repair)| fill(text, repair));
    let all = [bad.clone(), good].concat();
    assert_eq!(refused(&all), BTreeSet::from_iter(&bad));
    for text in &all {
        let checked = pdled_config::parse(text, "test.toml", ".".as_ref());
        assert_eq!(checked.is_err(), bad.contains(text), "{text}");
    }
}

#[test]
fn a_validator_can_name_the_key_that_is_wrong() {
    if !has_tool("check-jsonschema") {
        return;
    }
    let scratch = Scratch::new();
    let schema = scratch.file("schema.json", stdout_of(pdled().arg("schema")));
    let text = on_board("+ws281x; chain = 0; +ws281x; pinn = 23; +servo; pin = 12; index = 12");
    let mut validator = Command::new("check-jsonschema");
    validator.args(["-o", "json", "--schemafile"]).arg(schema);
    let output = validator.arg(scratch.file("a.toml", text)).output();
    let report: Value = serde_json::from_slice(&output.unwrap().stdout).unwrap();
    let errors = report["errors"].as_array().unwrap();
    let paths = BTreeSet::from_iter(errors.iter().map(|error| error["path"].as_str().unwrap()));
    assert_eq!(
        paths,
        ["$.output[1]", "$.output[2].index"].into(),
        "{report}"
    );
    assert!(report.to_string().contains("'pinn' was unexpected"));
}
