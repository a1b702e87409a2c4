//! WS281x chains on SPI and PIO.

use std::collections::BTreeSet;

use pdled_chips::{Pattern, PulseEncoder, Target, Ws281xChip as Chip};
use pdled_engine::compose::Frame;
use pdled_linux::Model;
use pdled_output::device::Lights;
use pdled_pdb::WsTicks;
use pdled_sim::Edge;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::master::Master;
use super::support::*;

const MODELS: [(&str, Model); 3] = [
    ("pi3", Model::Pi3),
    ("pi4", Model::Pi4),
    ("pi5", Model::Pi5),
];
const CHAIN: &str = r#"type = "ws281x", chain = 0, length = 20"#;

fn on_pi(model: Model, target: &Target) -> Pattern {
    let clock = |hz| Ok::<_, ()>(model.spi_clock(hz));
    Pattern::negotiate(target, clock).unwrap().unwrap()
}

fn timed([zero_high, one_high, period, reset]: [u16; 4], bytes: &[u8]) -> Frame {
    let timing = WsTicks {
        zero_high,
        one_high,
        period,
        reset,
    };
    Frame {
        timing,
        ..frame(bytes)
    }
}

/// The high of a zero, the high of a one and the period, in nanoseconds, as a probe sees them.
fn measure(setup: &Setup, lights: &mut dyn Lights, ticks: [u16; 4]) -> [u64; 3] {
    let tap = setup.bench.tap("it").unwrap();
    lights.show(&timed(ticks, &[0x55, 0xF0, 0x0F])).unwrap();
    assert_eq!(setup.levels("it"), [0x55, 0xF0, 0x0F]);
    let pulses = pulses_in(&tap.take());
    [pulses[0].1, pulses[1].1, pulses[1].0 - pulses[0].0].map(|span| span.as_nanos() as u64)
}

#[track_caller]
fn assert_near(measured: [u64; 3], asked: [u64; 3]) {
    let near = measured.iter().zip(asked).all(|(m, a)| m.abs_diff(a) <= 81);
    assert!(near, "{measured:?} for {asked:?}");
}

const DEFAULTS: [u16; 4] = [13, 24, 40, 1603];

#[test]
fn every_preset_is_within_its_datasheet_on_every_pi() {
    let bytes: Vec<u8> = (0..=255).chain(0..8).collect();
    for chip in Chip::ALL {
        for (name, model) in MODELS {
            let keys = format!(
                r#"type = "ws281x", registers = [0, 263], chip = "{}""#,
                chip.name()
            );
            let setup = Setup::new(name, &[("it", &keys)]);
            setup.lights("it").show(&frame(&bytes)).unwrap();
            assert_eq!(setup.levels("it"), wide(&bytes), "{chip:?} on {name}");
            let pattern = on_pi(model, &Target::from(*chip));
            assert_eq!(pattern.bits, 4, "{chip:?} on {name}");
            // 960 ns is too long a one for the older WS2812B alone.
            let exact = [1_562_500, 3_125_000].contains(&pattern.hz);
            assert_eq!(exact, *chip != Chip::Ws2812b, "{chip:?} on {name}");
        }
    }
}

#[test]
fn a_chip_gives_a_canvas_its_order_and_its_current() {
    // What red 1, green 2 and blue 3 become, and what ten white pixels draw.
    let chips: &[(&str, &[u16], f64)] = &[
        ("sk6812", &[2, 1, 3, 0], 800.0),
        ("ws2814", &[0, 1, 2, 3], 660.0),
        ("ws2805", &[1, 2, 3, 0, 0], 825.0),
        ("sk6812-rgb", &[2, 1, 3], 600.0),
    ];
    for (chip, on_the_wire, white_ma) in chips {
        let keys = format!("type = 'ws281x', chip = '{chip}', extract_white = false");
        let file = board("pi4", &[("it", &keys)]) + "[canvas]\nwidth = 10\ngamma = 1";
        let mut master = Master::of(&file);
        master.draw(&[1, 2, 3].repeat(10));
        assert_eq!(master.output("it").levels, on_the_wire.repeat(10), "{chip}");
        let spec = &master.node.plan().lights().next().unwrap().1.spec;
        assert_eq!(spec.load.white_ma(spec.capacity), *white_ma, "{chip}");
    }
}

#[test]
fn the_wall_fits_one_transfer_at_about_18_frames_a_second() {
    for (_, model) in MODELS {
        let pattern = on_pi(model, &Chip::default().into());
        assert!(pattern.transfer_size(5400) <= 65_532);
        let fps = 1.0 / pattern.frame_time(5400).as_secs_f64();
        assert!((18.0..19.0).contains(&fps), "{fps}");
    }
}

#[test]
fn a_frame_of_any_length_is_sent_as_it_is_and_an_empty_one_not_at_all() {
    for encoder in ["table", "ws2812-spi"] {
        let setup = Setup::one(&format!("{CHAIN}, encoder = {encoder:?}"));
        let mut lights = setup.lights("it");
        for length in [50, 1, 2, 3, 4, 60] {
            let bytes = noise(length as u64, length);
            lights.show(&frame(&bytes)).unwrap();
            assert_eq!(setup.levels("it"), wide(&bytes), "{encoder}");
        }
        let before = setup.now();
        lights.show(&frame(&[])).unwrap();
        assert_eq!(setup.now(), before);
    }
}

#[test]
fn custom_times_of_300_and_700_ns_at_1_mhz_reach_the_wire() {
    for (name, _) in MODELS {
        let keys = format!("{CHAIN}, t0h_ns = 300, t1h_ns = 700, period_ns = 1000");
        let setup = Setup::new(name, &[("it", &keys)]);
        assert_near(
            measure(&setup, &mut *setup.lights("it"), DEFAULTS),
            [300, 700, 1000],
        );
    }
}

#[test]
fn the_preset_holds_until_a_bit_time_changes_and_returns_with_the_defaults() {
    let setup = Setup::one(&format!(r#"{CHAIN}, chip = "ws2815""#));
    let lights = &mut *setup.lights("it");
    // The registers' own 406 ns would be too long for this chip.
    assert_eq!(measure(&setup, lights, DEFAULTS), [320, 960, 1280]);
    assert_eq!(
        measure(&setup, lights, [13, 24, 40, 9000]),
        [320, 960, 1280]
    );
    assert_near(
        measure(&setup, lights, [16, 38, 80, 1603]),
        [500, 1187, 2500],
    );
    assert_near(
        measure(&setup, lights, [10, 20, 40, 1603]),
        [312, 625, 1250],
    );
    assert_eq!(measure(&setup, lights, DEFAULTS), [320, 960, 1280]);
    assert_eq!(lights.warning(), None);
}

#[test]
fn impossible_registers_keep_the_last_good_timing_and_are_reported() {
    let setup = Setup::one(CHAIN);
    let lights = &mut *setup.lights("it");
    let good = measure(&setup, lights, [16, 38, 80, 1603]);
    for ticks in [
        [0, 24, 40],
        [13, 0, 40],
        [13, 24, 0],
        [13, 41, 40],
        [24, 13, 40],
        [13, 24, 65535],
    ] {
        let [zero, one, period] = ticks;
        assert_eq!(measure(&setup, lights, [zero, one, period, 1603]), good);
        assert!(lights.warning().unwrap().contains("last good"), "{ticks:?}");
    }
    measure(&setup, lights, DEFAULTS);
    assert_eq!(lights.warning(), None);
}

#[test]
fn the_reset_is_the_longest_of_300_us_the_register_and_the_board_file() {
    for (keys, register, least) in [
        ("", 1603, 300),
        ("", 0, 300),
        ("", 32_000, 1000),
        (", reset_us = 2000", 32_000, 2000),
    ] {
        let setup = Setup::one(&format!("{CHAIN}{keys}"));
        let mut lights = setup.lights("it");
        let tap = setup.bench.tap("it").unwrap();
        lights
            .show(&timed([13, 24, 40, register], &[255; 60]))
            .unwrap();
        let low = setup.now() - tap.take().last().unwrap().time;
        assert!((us(least)..us(least + 10)).contains(&low), "{low:?}");
        assert_eq!(setup.levels("it"), [255; 60]);
    }
}

#[test]
fn ws2812_spi_makes_the_same_waveform_as_the_default_preset() {
    let waveform = |encoder: &str| -> Vec<Edge> {
        let setup = Setup::one(&format!("{CHAIN}, encoder = {encoder:?}"));
        let mut lights = setup.lights("it");
        let tap = setup.bench.tap("it").unwrap();
        lights.show(&frame(&noise(1, 59))).unwrap();
        tap.take()
    };
    let ours = waveform("table");
    assert_eq!(ours.len(), 59 * 16);
    assert_eq!(ours, waveform("ws2812-spi"));
}

#[test]
fn encoders_with_fixed_timing_say_that_they_ignore_the_registers() {
    for keys in [r#"encoder = "ws2812-spi""#, r#"device = "/dev/leds0""#] {
        let setup = Setup::new("pi5", &[("it", &format!("{CHAIN}, {keys}"))]);
        let lights = &mut *setup.lights("it");
        let fixed = measure(&setup, lights, DEFAULTS);
        assert_eq!(lights.warning(), None);
        assert_eq!(measure(&setup, lights, [16, 38, 80, 1603]), fixed);
        assert!(lights.warning().unwrap().contains("fixed timing"));
    }
}

#[test]
fn pio_keeps_register_order_and_waits_for_the_wire() {
    for chip in ["ws2812b", "sk6812"] {
        let keys = format!(r#"{CHAIN}, device = "/dev/leds0", chip = {chip:?}"#);
        let setup = Setup::new("pi5", &[("it", &keys)]);
        let mut lights = setup.lights("it");
        for seed in 0..3 {
            lights.show(&frame(&noise(seed, 60))).unwrap();
            assert_eq!(setup.levels("it"), wide(&noise(seed, 60)));
        }
    }
}

#[test]
fn pio_is_paced_by_its_overlays_length_and_not_the_chains() {
    for (keys, num_leds) in [(CHAIN, 300), ("type = 'ws281x', chain = 0", 20)] {
        let setup = Setup::new("pi5", &[("it", &format!("{keys}, device = '/dev/leds0'"))]);
        setup.bench.set_stream_pixels("it", num_leds);
        let mut lights = setup.lights("it");
        let start = setup.now();
        lights.show(&frame(&noise(1, 60))).unwrap();
        // 24 bits at 800 kHz for each LED, and a reset.
        assert_eq!(setup.now() - start, us(30 * num_leds as u64 + 300));
        assert_eq!(setup.levels("it"), wide(&noise(1, 60)));
    }
}

#[test]
fn a_whole_reset_comes_first_where_the_line_may_idle_high() {
    for (model, keys, is_sound) in [
        ("generic", "", true),
        ("pi4", ", idle_high = true", true),
        ("pi4", ", idle_high = true, encoder = 'ws2812-spi'", true),
        ("pi4", "", false),
        ("generic", ", idle_high = false", false),
    ] {
        let setup = Setup::new(model, &[("it", &format!("{CHAIN}, chip = 'ws2813'{keys}"))]);
        setup.bench.set_idle_high("it");
        let mut lights = setup.lights("it");
        for ticks in [DEFAULTS, [10, 22, 40, 1603]] {
            lights.show(&timed(ticks, &[0, 0, 0])).unwrap();
            // The stray one makes the first pixel half green, as users report it.
            let reading = setup.reading("it");
            assert_eq!(
                reading.levels,
                [if is_sound { 0 } else { 0x80 }, 0, 0],
                "{model}{keys}"
            );
            assert_eq!(reading.violations == 0, is_sound, "{model}{keys}");
        }
    }
}

#[test]
fn common_timings_end_every_spi_byte_low() {
    for (name, model) in MODELS {
        for times in [
            [300, 700, 1000],
            [400, 800, 1250],
            [350, 700, 1250],
            [500, 1200, 2500],
        ] {
            let [zero_high, one_high, period] = times.map(std::time::Duration::from_nanos);
            let timing = pdled::Ws281xTiming::new(zero_high, one_high, period);
            let pattern = on_pi(model, &Target::near(timing).unwrap());
            let out = PulseEncoder::new(pattern).encode(&[u16::MAX]).to_vec();
            let last_bits: BTreeSet<_> = out.iter().map(|byte| byte & 1).collect();
            assert_eq!(last_bits, [0].into(), "{times:?} on {name}: {pattern:?}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_possible_registers_are_followed(
        model in 0..3_usize, zero in 3..40_u16, longer in 6..60_u16, low in 6..200_u16,
    ) {
        let ticks = [zero, zero + longer, zero + longer + low];
        prop_assume!(ticks != [13, 24, 40]);
        let setup = Setup::new(MODELS[model].0, &[("it", CHAIN)]);
        let lights = &mut *setup.lights("it");
        let measured = measure(&setup, lights, [ticks[0], ticks[1], ticks[2], 1603]);
        prop_assert_eq!(lights.warning(), None);
        assert_near(measured, ticks.map(|ticks| u64::from(ticks) * 1000 / 32));
    }

    #[test]
    fn any_registers_are_read_correctly_or_else_reported_and_ignored(
        ticks in [0..50_u16, 0..50, 0..400, 0..u16::MAX],
    ) {
        let setup = Setup::one(CHAIN);
        let mut lights = setup.lights("it");
        let tap = setup.bench.tap("it").unwrap();
        lights.show(&timed(ticks, &[0x55])).unwrap();
        if lights.warning().is_some() {
            prop_assert!(pulses_in(&tap.take())[1].1.as_nanos().abs_diff(924) <= 1);
        } else {
            prop_assert_eq!(setup.levels("it"), [0x55]);
        }
    }
}
