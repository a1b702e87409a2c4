//! MY9221 chains.

use std::collections::HashMap;
use std::time::Duration;

use pdled_engine::compose::Frame;
use pdled_output::device::Sent;
use pdled_sim::{Event, Pauses, Signal};
use testkit::{has_tool, sigrok};

use super::support::*;

const PINS: &str = r#"type = "my9221", data = 23, clock = 24"#;

fn strip(keys: &str) -> Setup {
    Setup::one(&format!(
        r#"{PINS}, registers = [100, 399], map = "strip"{keys}"#
    ))
}

/// The chip and channel of each designator, such as `D4G` or `D5`.
fn documented_wiring() -> HashMap<String, (usize, usize)> {
    let mut lines = include_str!("strip.csv")
        .lines()
        .filter(|line| !line.starts_with('#'));
    let cells = |line: &'static str| line.split(',').skip(1);
    let channels: Vec<usize> = cells(lines.next().unwrap())
        .map(|c| c.parse().unwrap())
        .collect();
    let rows: Vec<_> = lines.collect();
    let mut wiring = HashMap::new();
    for chip in 0..25 {
        for (cell, &channel) in cells(rows[chip % 10]).zip(&channels) {
            let digits = cell.trim_matches(char::is_alphabetic);
            let number = digits.parse::<usize>().unwrap() + chip / 10 * 72;
            wiring.insert(cell.replace(digits, &number.to_string()), (chip, channel));
        }
    }
    assert_eq!(wiring.len(), 300);
    wiring
}

#[test]
fn each_of_the_strips_300_emitters_reaches_the_documented_chip_and_channel() {
    let wiring = documented_wiring();
    for (keys, swapped, far) in [
        ("", false, false),
        (", swap_whites = true", true, false),
        (", chip0_far = true", false, true),
    ] {
        let setup = strip(keys);
        let mut lights = setup.lights("it");
        for emitter in 0..300 {
            let mut bytes = [0; 300];
            bytes[emitter] = 0xC5;
            lights.show(&frame(&bytes)).unwrap();

            let rgb = emitter / 5 * 3 + 1;
            let designator = match (emitter % 5, swapped) {
                (color @ 0..3, _) => format!("D{rgb}{}", ["R", "G", "B"][color]),
                (3, false) | (4, true) => format!("D{}", rgb + 1),
                _ => format!("D{}", rgb + 2),
            };
            let (chip, channel) = wiring[&designator];
            let mut expected = [0; 300];
            expected[if far { 24 - chip } else { chip } * 12 + channel] = 0xC5;
            let along_the_wire = setup.bench.reading("it", setup.now()).levels;
            assert_eq!(along_the_wire, expected, "{designator}{keys}");
            assert_eq!(setup.levels("it"), wide(&bytes));
        }
    }
}

#[test]
fn sigrok_reads_the_farthest_chip_first_and_channel_11_first_on_both_edges() {
    if !has_tool("sigrok-cli") {
        return;
    }
    let setup = Setup::one(&format!("{PINS}, registers = [0, 23], hold_ns = 1000"));
    let mut lights = setup.lights("it");
    setup.record();
    let bytes = noise(8, 24);
    lights.show(&frame(&bytes)).unwrap();
    let vcd = setup.finish();
    // As plain SPI, one phase gives the bits on rising edges and the other those on falling ones.
    let [rising, falling] = [0, 1].map(|phase| {
        let decoder = format!("spi:clk=it_clock:mosi=it_data:cpha={phase}");
        let words = sigrok(&vcd, 50, &decoder, "mosi-data");
        words
            .iter()
            .map(|word| u16::from_str_radix(word, 16).unwrap())
            .collect::<Vec<_>>()
    });
    let weave = |(a, b): (&u16, &u16)| {
        (0..8)
            .map(|n| (a >> n & 1) << (2 * n + 1) | (b >> n & 1) << (2 * n))
            .sum()
    };
    let words: Vec<u16> = rising.iter().zip(&falling).map(weave).collect();
    let backwards: Vec<u16> = wide(&bytes).into_iter().rev().collect();
    assert_eq!(
        words,
        [&[0], &backwards[..12], &[0], &backwards[12..]].concat()
    );
}

#[test]
fn each_depth_shows_the_top_bits_on_a_chain_of_any_length() {
    for (bits, emitters) in [(8, 1), (12, 12), (14, 13), (16, 84)] {
        let setup = Setup::one(&format!(
            "{PINS}, registers = [0, {}], bits = {bits}",
            emitters - 1
        ));
        let levels: Vec<u16> = (1..=emitters)
            .map(|n: u16| n.wrapping_mul(40_503))
            .collect();
        let expected: Vec<u16> = levels.iter().map(|level| level >> (16 - bits)).collect();
        setup
            .lights("it")
            .show(&Frame {
                levels,
                ..Frame::default()
            })
            .unwrap();
        assert_eq!(setup.levels("it"), expected);
    }
}

#[test]
fn each_field_of_the_command_word_has_its_own_bits() {
    for (key, word) in [
        ("bits = 8", 0),
        ("fast_edges = true", 0x400),
        ("bits = 12", 0x100),
        ("bits = 16", 0x300),
        ("gray_divider = 64", 5 << 5),
        ("gray_divider = 256", 7 << 5),
        ("apdm = true", 0x10),
        ("external_clock = true", 8),
        ("waveform_generator = true", 4),
        ("counter_reset = true", 2),
        ("one_shot = true", 1),
    ] {
        let setup = Setup::one(&format!("{PINS}, registers = [0, 23], {key}"));
        setup.lights("it");
        assert_eq!(
            setup.bench.history("it")[0].event,
            Event::Command(word),
            "{key}"
        );
    }
}

#[test]
fn a_frame_takes_little_more_than_its_bits_and_the_latch_must() {
    for hold in [100, 1000] {
        let setup = strip(&format!(", hold_ns = {hold}"));
        let mut lights = setup.lights("it");
        let (start, tap) = (setup.now(), setup.bench.tap("it").unwrap());
        lights.show(&frame(&noise(2, 300))).unwrap();
        let hold = Duration::from_nanos(hold);
        assert!(setup.now() - start < (hold * 5200 + us(220)).mul_f64(1.02));
        let edges = tap.take();
        let on = |signal| edges.iter().filter(move |edge| edge.signal == signal);
        assert_eq!(on(Signal::Clock).count(), 5200);
        for signal in [Signal::Clock, Signal::Data] {
            assert!(
                on(signal)
                    .zip(on(signal).skip(1))
                    .all(|(a, b)| b.time - a.time >= hold)
            );
        }
    }
}

#[test]
fn pauses_at_random_edges_never_show_a_wrong_frame() {
    // Pauses of up to 300 µs probe the thresholds, and the short chain's fall in its latch.
    for (emitters, one_in, longest) in [(300, 6000, ms(5)), (12, 150, ms(5)), (12, 60, us(300))] {
        let setup = Setup::one(&format!("{PINS}, registers = [0, {}]", emitters - 1));
        let mut lights = setup.lights("it");
        setup.bench.set_pauses(
            "it",
            Some(Pauses {
                seed: 7,
                one_in,
                longest,
            }),
        );
        let mut shown = vec![vec![0; emitters]];
        let tries = 60_000 / emitters;
        for seed in 0..tries {
            let bytes = noise(seed as u64, emitters);
            if lights.show(&frame(&bytes)).unwrap() == Sent::Shown {
                shown.push(wide(&bytes));
            }
            assert_eq!(Some(&setup.levels("it")), shown.last());
        }
        assert!(
            (tries / 20..tries * 3 / 4).contains(&shown.len()),
            "{}",
            shown.len()
        );
        let mut history = frames_shown(&setup.bench, "it", emitters);
        history.dedup();
        assert_eq!(history, shown);
    }
}

#[test]
fn the_longest_gap_is_a_setting() {
    for (max_gap, sent) in [(20, Sent::Interrupted), (150, Sent::Shown)] {
        let setup = strip(&format!(", max_gap_us = {max_gap}"));
        let mut lights = setup.lights("it");
        let pauses = Pauses {
            seed: 1,
            one_in: 500,
            longest: us(60),
        };
        setup.bench.set_pauses("it", Some(pauses));
        assert_eq!(lights.show(&frame(&[9; 300])).unwrap(), sent);
    }
}

#[test]
fn opening_soon_gives_up_on_a_dark_frame_that_is_always_interrupted() {
    let setup = strip("");
    let pauses = Pauses {
        seed: 1,
        one_in: 200,
        longest: ms(40),
    };
    setup.bench.set_pauses("it", Some(pauses));
    setup.lights("it");
    assert_eq!(setup.reading("it").frames, 0);
    assert!(setup.now().as_millis_f64() < 150.0);
}
