//! Every LED output is on a supply, or its file says that it is not.

use std::fs;

use serde_json::{Value, json};
use testkit::repo;

use super::support::{parse, rendered, report, *};

const TWO_LAMPS: &str = "+pwm; index = 0; pin = 5; supply = 'main'; +pwm; index = 1; pin = 6";
const SUPPLY: &str = "[[supply]]; name = 'Main'; max_ma = 500";
const OTHER_SUPPLY: &str = "[[supply]]; name = 'other'; max_ma = 500";

fn supplies_of_outputs(short: &str) -> Value {
    let outputs = report(&on_board(short))["outputs"].take();
    let outputs = outputs.as_array().unwrap().iter();
    outputs.map(|output| output["supply"].clone()).collect()
}

#[test]
fn every_shipped_file_has_every_led_on_a_supply() {
    let mut checked = 0;
    for folder in ["boards", "examples", "src/cli/demo"] {
        let paths = fs::read_dir(repo(folder)).unwrap();
        let paths = paths.map(|entry| entry.unwrap().path());
        for path in paths.filter(|path| path.extension().is_some_and(|ending| ending == "toml")) {
            let report = serde_json::json!(crate::report::CheckResult::of(Ok(
                &crate::load(&path).unwrap()
            )));
            let supplies = report["supplies"].as_array().unwrap();
            let is_limited = |supply: &Value| supply["max_ma"].is_number();
            assert!(supplies.iter().all(is_limited), "{path:?}: {supplies:?}");
            checked += supplies.len();
        }
    }
    assert!(checked > crate::shipped::names().count());
}

#[test]
fn the_only_supply_feeds_every_output_that_does_not_opt_out() {
    let both = supplies_of_outputs(&format!("{SUPPLY}; {TWO_LAMPS}"));
    assert_eq!(both, json!(["Main", "Main"]));
    let one = supplies_of_outputs(&format!("{SUPPLY}; {TWO_LAMPS}; supply = false"));
    assert_eq!(one, json!(["Main", null]));
    let text = on_board(&format!("{SUPPLY}; {TWO_LAMPS}; supply = true"));
    assert_error(&text, "use \"Main\"");
}

#[test]
fn among_several_supplies_an_output_must_choose() {
    let undecided = format!("{SUPPLY}; {OTHER_SUPPLY}; {TWO_LAMPS}");
    let advice = "add supply = \"Main\" or \"other\"; or supply = false";
    let errors = rendered(&parse(&on_board(&undecided)).unwrap_err());
    assert!(errors.contains(advice), "{errors}");
    for (choice, supply) in [("'other'", json!("other")), ("false", Value::Null)] {
        let chosen = supplies_of_outputs(&format!("{undecided}; supply = {choice}"));
        assert_eq!(chosen, json!(["Main", supply]));
    }
}

/// 100 WS2812B pixels take 60 mA each, and 0.8 mA more when they are dark.
#[test]
fn a_file_without_a_supply_is_told_what_it_may_draw() {
    let strip = "+ws281x; registers = [0, 299]";
    let warnings = report(&on_board(strip))["warnings"].to_string();
    assert!(warnings.contains("which may draw 6.08 A"), "{warnings}");
    for quiet in [
        &format!("{strip}; supply = false"),
        "+servo; index = 0; pin = 12",
    ] {
        assert_eq!(report(&on_board(quiet))["warnings"], json!([]), "{quiet}");
    }
}

/// The new `safe` cleans up after the old node.
#[test]
fn the_record_of_a_file_that_only_an_earlier_release_passed_is_still_read() {
    for short in [
        format!("{SUPPLY}; {OTHER_SUPPLY}; {TWO_LAMPS}"),
        format!("{SUPPLY}; {TWO_LAMPS}; idle_ma = 600"),
        format!("[http]; token = 'choose-your-own'; {SUPPLY}; {TWO_LAMPS}"),
        format!("[link]; token = 'a-long-secret'; {SUPPLY}; {TWO_LAMPS}"),
    ] {
        let text = on_board(&short);
        assert!(parse(&text).is_err(), "{short}");
        let plan = crate::parse_outputs(&text, "board.toml".as_ref(), None);
        assert_eq!(plan.map(|plan| plan.outputs.len()), Some(2), "{short}");
    }
}
