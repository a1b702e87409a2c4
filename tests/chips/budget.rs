//! The current that a supply delivers, worked out from what the virtual chips showed.

use pdled_pdb::Timestamp;
use pdled_sim::Event;

use super::master::Master;
use super::support::*;

const IDLE_MA: f64 = 10.0;

/// An LED output, and what one emitter draws.
struct Load {
    name: &'static str,
    keys: &'static str,
    ma: f64,
    /// The chip's top level.
    full: u16,
}

const fn load(name: &'static str, keys: &'static str, ma: f64, full: u16) -> Load {
    Load {
        name,
        keys,
        ma,
        full,
    }
}

const MIXED: [Load; 9] = [
    load(
        "ws",
        r#"type = "ws281x", registers = [100, 399]"#,
        20.0,
        255,
    ),
    load(
        "pio",
        r#"type = "ws281x", registers = [400, 459], device = "/dev/leds0""#,
        16.0,
        255,
    ),
    load(
        "lpd",
        r#"type = "lpd8806", registers = [460, 609], spi = "/dev/spidev1.0", hz = 200000"#,
        18.0,
        127,
    ),
    load(
        "banged",
        r#"type = "lpd8806", registers = [610, 639], data = 14, clock = 15"#,
        18.0,
        127,
    ),
    load(
        "my",
        r#"type = "my9221", registers = [640, 699], data = 23, clock = 24, bits = 12"#,
        25.0,
        4095,
    ),
    load(
        "raw",
        r#"type = "spi", registers = [700, 759], spi = "/dev/spidev3.0""#,
        20.0,
        255,
    ),
    load(
        "pca",
        r#"type = "pca9685", index = [0, 15], hz = 200"#,
        100.0,
        255,
    ),
    load(
        "hard",
        r#"type = "pwm", index = 16, pin = 12, hz = 100"#,
        700.0,
        255,
    ),
    load("soft", r#"type = "pwm", index = 17, pin = 25"#, 700.0, 255),
];

fn node(loads: &[Load], supply: &str) -> Master {
    let keys = |load: &Load| {
        format!(
            "{}, ma_per_emitter = {}, idle_ma = {IDLE_MA}",
            load.keys, load.ma
        )
    };
    let keys: Vec<_> = loads.iter().map(keys).collect();
    let outputs: Vec<_> = loads
        .iter()
        .zip(&keys)
        .map(|(load, keys)| (load.name, &**keys))
        .collect();
    Master::of(&format!("{}[[supply]]\n{supply}", board("pi5", &outputs)))
}

/// The supply's current from each instant at which any emitter changed.
fn current(master: &Master, loads: &[Load]) -> Vec<(Timestamp, f64)> {
    let mut steps = Vec::new();
    for load in loads {
        let mut levels = [0; 2048];
        for change in master.bench().history(load.name) {
            if let Event::Level { emitter, level } = change.event {
                let rise =
                    f64::from(level) - f64::from(std::mem::replace(&mut levels[emitter], level));
                steps.push((change.time, rise / f64::from(load.full) * load.ma));
            }
        }
        master.output(load.name);
    }
    steps.sort_by_key(|&(time, _)| time);
    let mut ma = IDLE_MA * loads.len() as f64;
    let instant = |steps: &[(Timestamp, f64)]| {
        ma += steps.iter().map(|(_, rise)| rise).sum::<f64>();
        (steps[0].0, ma)
    };
    steps.chunk_by(|a, b| a.0 == b.0).map(instant).collect()
}

/// The budget is used, and never passed.
#[track_caller]
fn assert_peaks_at(master: &Master, loads: &[Load], budget: f64) {
    let current = current(master, loads);
    let (time, peak) = current.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    assert!(
        (0.9 * budget..budget + 0.01).contains(peak),
        "{peak} mA at {time:?}"
    );
}

/// Lights and fades ranges at random, and now and then hands all the light to one of them.
fn play(master: &mut Master, random: &mut fastrand::Rng) {
    let first = [random.u16(..18), random.u16(100..760)][random.usize(..2)];
    let levels = vec![[0, 255, 255, random.u8(..)][random.usize(..4)]; random.usize(1..200)];
    if random.u8(..3) == 0 {
        master.colors(0, &[0; 760]);
    }
    match random.u8(..4) {
        0 => master.fade(first, &levels, random.u8(..20)),
        _ => master.colors(first, &levels),
    }
    master.wait(us(random.u64(..25_000)));
}

#[test]
fn chips_of_every_kind_and_speed_share_one_budget_at_every_instant() {
    for seed in 0..4 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut master = node(&MIXED, "max_ma = 1500");
        (0..300).for_each(|_| play(&mut master, &mut random));
        assert_peaks_at(&master, &MIXED, 1500.0);
    }
}

#[test]
fn outputs_that_fail_and_stall_while_lit_stay_charged() {
    for seed in 0..4 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut master = node(&MIXED, "max_ma = 1500");
        let pauses = pdled_sim::Pauses {
            seed,
            one_in: 1500,
            longest: ms(5),
        };
        master.bench().set_pauses("my", Some(pauses));
        // A software PWM pin that fails high is fully lit, which no limiter can help.
        for load in MIXED[..8].iter().cycle().take(16) {
            (0..10).for_each(|_| play(&mut master, &mut random));
            master.bench().set_failing(load.name, true);
            (0..15).for_each(|_| play(&mut master, &mut random));
            master.bench().set_failing(load.name, false);
        }
        master.wait(ms(5000));
        assert!(
            MIXED
                .iter()
                .all(|load| master.output(load.name).fault.is_none())
        );
        assert!(
            MIXED
                .iter()
                .any(|load| master.output(load.name).failures > 0)
        );
        assert_peaks_at(&master, &MIXED, 1500.0);
    }
}

#[test]
fn light_that_moves_up_an_lpd8806_chain_is_not_lit_twice() {
    // The near end shows the new frame while the far end still shows the old.
    let chain = &MIXED[2..3];
    let mut master = node(chain, "max_ma = 600");
    for start in [120, 0, 120, 60, 30, 0, 100, 90] {
        let mut levels = [0; 150];
        levels[start..][..30].fill(255);
        master.colors(460, &levels);
        master.wait(ms(60));
        // 30 emitters draw 540 mA, which fits, so the picture arrives undimmed in the end.
        assert_eq!(
            master.output("lpd").levels,
            levels.map(|level| u16::from(level / 2))
        );
    }
    assert_peaks_at(&master, chain, 600.0);
}

#[test]
fn a_soft_start_raises_the_current_no_faster_than_its_ramp() {
    let mut master = node(&MIXED, "max_ma = 3000\nsoft_start_ms = 500");
    master.wait(ms(100));
    let start = master.now();
    master.colors(0, &[255; 760]);
    master.wait(ms(700));
    let idle = IDLE_MA * MIXED.len() as f64;
    for (time, ma) in current(&master, &MIXED) {
        let ramp = (time - start).div_duration_f64(ms(500));
        assert!(
            ma <= idle + (3000.0 - idle) * ramp + 0.01,
            "{ma} mA at {time:?}"
        );
    }
    assert_peaks_at(&master, &MIXED, 3000.0);
}

#[test]
fn a_ws2815_pixel_is_charged_by_its_brightest_emitter_unless_each_has_a_figure() {
    // Users measure about 4 A for 300 pixels, red or white. Dark, they draw 630 mA.
    for (keys, red_ma, white_ma) in [
        ("", 4080.0, 4080.0),
        (", ma_per_emitter = 10", 3630.0, 9630.0),
    ] {
        let keys = format!("type = 'ws281x', chip = 'ws2815', registers = [0, 899]{keys}");
        let file = board("pi5", &[("it", &keys)]) + "[[supply]]\nmax_ma = 20000";
        let mut master = Master::of(&file);
        for (pixel, expected) in [([0, 255, 0], red_ma), ([255; 3], white_ma)] {
            master.colors(0, &pixel.repeat(300));
            master.wait(ms(50));
            let supplies = master.node.state().supplies;
            let ma = supplies.values().next().unwrap().current_ma;
            assert!((ma - expected).abs() < 1.0, "{ma} mA for {pixel:?}{keys}");
        }
    }
}
