//! No text panics the reader, and whatever it accepts keeps the plan's promises.

use std::collections::HashSet;

use pdled_engine::compose::Window;
use pdled_output::Role;
use pdled_output::claims::Resource;
use pdled_output::transport::Transport;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::support::*;
use crate::plan::Plan;
use crate::shipped;

#[rustfmt::skip]
const VALUES: &[&str] = &[
    "0", "1", "2", "3", "5", "10", "12", "13", "18", "27", "83", "255", "2047", "65535", "-1",
    "0.0", "0.5", "1e-320", "1e308", "nan", "-inf", "9223372036854775807", "true", "False", "''",
    "'strip'", "'hardware'", "'pca9685'", "'sk6812'", "'rgbwc'", "'pwm'", "'my9221'", "'servo'",
    "'lpd8806'", "'ws281x_1'", "'generic'", "'pi5'", "'/dev/spidev1.0'", "'/dev/spidev255.255'",
    "'/dev/ttyAMA0'", "'\u{1f3b1}'", "[]", "[0]", "[0, 0]", "[0, 11]", "[0, 2047]", "[5, 1]",
    "[1, 1, 1]", "[[0]]", "[0, 255]", "{}", "{ 0 = 1 }", "[{}]", "1979-05-27",
];

#[rustfmt::skip]
const KEYS: &[&str] = &[
    "board", "chain", "registers", "index", "pixels", "length", "order", "gamma", "dither",
    "off_level", "invert", "supply", "idle_ma", "chip", "t0h_ns", "t1h_ns", "period_ns", "device",
    "pin", "spi", "data", "hz", "chips", "map", "bits", "hold_ns", "channel", "address", "driver",
    "pwm_channel", "pwm_chip", "min_us", "max_us", "limit", "servo_period_ms", "preset", "dips",
    "preset.lpd8806_2", "preset.raw", "preset.servos", "model",
];

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2048),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// A shipped file without its comments, or the Pi 5's with every output in use.
fn sample() -> impl Strategy<Value = String> {
    let everything = uncommented(shipped::find("pi5").unwrap());
    let texts = shipped::names()
        .filter_map(shipped::find)
        .map(str::to_owned);
    let texts = texts.chain([CONTRACT.to_owned(), everything]).map(|text| {
        let lines = text.lines();
        let lines = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
        lines.collect::<Vec<_>>().join("\n")
    });
    select(texts.collect::<Vec<_>>())
}

fn assert_sound(text: &str) {
    match parse(text) {
        Ok(checked) => {
            rendered(&checked.warnings);
            assert_promises(&checked.plan);
        }
        Err(errors) => {
            let shown = rendered(&errors);
            assert!(shown.starts_with("error: "), "{shown}");
            assert!(!shown.contains('\u{1b}'), "{shown:?}");
        }
    }
}

fn assert_promises(plan: &Plan) {
    let claims = crate::claims(plan, plan.node.model).into_iter();
    let mut pins = HashSet::new();
    for claim in claims.filter(|claim| !claim.shared) {
        if let Resource::Gpio(pin) = claim.resource {
            assert!(pins.insert(pin), "GPIO {pin} twice");
        }
    }
    assert!(plan.boards.iter().all(|board| board.address.get() < 63));
    assert!(plan.supplies.iter().all(|supply| supply.max_ma.is_finite()));
    for output in &plan.outputs {
        if let Role::Servo(servo) = &output.role {
            assert!(servo.min < servo.max && servo.max < servo.period);
        }
    }
    for (_, light) in plan.lights() {
        let spec = &light.spec;
        assert!(spec.capacity > 0 && !spec.frame_time.is_zero());
        assert!([0, spec.capacity].contains(&spec.off_high.len()));
        for segment in &spec.segments {
            match segment.pdb.as_ref().map(|view| &view.window) {
                Some(Window::Parallel(range)) => assert!(range.end <= 84),
                Some(Window::Serial(range) | Window::Registers(range)) => {
                    assert!(range.end <= 2048)
                }
                Some(Window::Chain(_, chain)) => assert!(*chain < 3),
                None => assert!(segment.pixels.is_some() || spec.segments.len() > 1),
            }
        }
        if let Some(chain) = light.chip.descriptor().fixed_chain {
            assert!(spec.capacity <= chain.chips * 12);
        }
        if let Transport::Pca9685(pca9685) = &light.transport {
            assert!(spec.capacity <= 16 - usize::from(pca9685.first.channel));
        }
        assert!(light.kind != "pwm" || spec.capacity == 1);
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_text_gives_a_plan_or_errors(characters in prop::collection::vec(any::<char>(), 0..60)) {
        assert_sound(&characters.into_iter().collect::<String>());
    }

    #[test]
    fn a_file_with_characters_changed_gives_a_plan_or_errors(
        text in sample(),
        edits in prop::collection::vec((any::<Index>(), any::<char>(), 0..3_usize), 1..4),
    ) {
        let mut characters: Vec<_> = text.chars().collect();
        for (place, character, removed) in edits {
            let start = place.index(characters.len() - removed);
            characters.splice(start..start + removed, [character]);
        }
        assert_sound(&characters.into_iter().collect::<String>());
    }
}

proptest! {
    #![proptest_config(seeded(8000))]

    #[test]
    fn a_file_with_keys_and_values_changed_gives_a_sound_plan_or_errors(
        text in sample(),
        edits in prop::collection::vec((any::<Index>(), 0..3, select(KEYS), select(VALUES)), 1..3),
    ) {
        let mut lines: Vec<_> = text.lines().map(str::to_owned).collect();
        for (place, kind, key, value) in edits {
            let place = place.index(lines.len());
            match (kind, lines[place].split_once(" = ")) {
                (0, Some((key, _))) => lines[place] = format!("{key} = {value}"),
                (1, _) => lines[place].clear(),
                _ => lines.insert(place + 1, format!("{key} = {value}")),
            }
        }
        assert_sound(&lines.join("\n"));
    }
}
