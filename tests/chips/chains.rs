//! Chains follow the master's range, enable and timing while they run.

use pdled_sim::Pauses;

use super::master::Master;
use super::support::*;

const CONTROL: u8 = 0;

/// Keys, the first of its range registers, its bit in Control, and the bits that it drops.
const CHAINS: [(&str, u8, u16, u8); 4] = [
    (r#"type = "ws281x", chain = 1"#, 10, 1 << 1, 0),
    (
        r#"type = "ws281x", chain = 2, device = "/dev/leds0""#,
        12,
        1 << 2,
        0,
    ),
    (r#"type = "lpd8806", chain = 0"#, 16, 1 << 3, 1),
    (
        r#"type = "lpd8806", chain = 1, data = 4, clock = 5"#,
        18,
        1 << 4,
        1,
    ),
];

#[test]
fn a_chain_follows_its_range_and_leaves_nothing_lit_behind() {
    for (keys, first, enable, dropped) in CHAINS {
        let mut master = Master::new(&[("it", keys)]);
        let registers: Vec<u8> = noise(1, 700).iter().map(|level| level | 2).collect();
        master.colors(0, &registers);
        let assert_shows = |master: &mut Master, range: std::ops::Range<usize>| {
            master.wait(ms(150));
            let mut expected: Vec<u16> = registers[range]
                .iter()
                .map(|&level| u16::from(level >> dropped))
                .collect();
            expected.resize(2100, 0);
            let shown = frames_shown(master.bench(), "it", 2100).pop();
            assert_eq!(shown, Some(expected), "{keys}");
            master.output("it");
        };
        master.configure(&[(first, 100), (first + 1, 249)]);
        assert_shows(&mut master, 0..0);
        master.configure(&[(CONTROL, enable)]);
        assert_shows(&mut master, 100..250);
        master.configure(&[(first + 1, 599)]);
        assert_shows(&mut master, 100..600);
        master.configure(&[(first, 250), (first + 1, 260)]);
        assert_shows(&mut master, 250..261);
        master.configure(&[(CONTROL, 0)]);
        assert_shows(&mut master, 0..0);
        master.configure(&[(CONTROL, enable)]);
        assert_shows(&mut master, 250..261);
        master.clear();
        assert_shows(&mut master, 0..0);
    }
}

#[test]
fn a_running_chain_follows_the_timing_registers_and_reports_impossible_ones() {
    let mut master = Master::new(&[("it", CHAINS[0].0)]);
    master.colors(100, &[0x55; 3]);
    master.configure(&[(10, 100), (11, 102), (CONTROL, 2)]);
    master.wait(ms(100));
    let tap = master.bench().tap("it").unwrap();
    // Each step gives what is written, the period in nanoseconds, and whether it is refused.
    for (registers, period, refused) in [
        (&[(4, 16), (5, 38), (6, 80)][..], 2500, false),
        (&[(5, 81)], 2500, true),
        (&[(4, 10), (5, 22), (6, 32)], 1000, false),
        (&[(4, 13), (5, 24), (6, 40)], 1250, false),
    ] {
        master.configure(registers);
        master.wait(ms(20));
        let pulses = pulses_in(&tap.take());
        assert_eq!(pulses.len(), 24);
        assert!((pulses[1].0 - pulses[0].0).as_nanos().abs_diff(period) <= 80);
        let output = master.output("it");
        assert_eq!(
            (output.levels, output.warning.is_some()),
            (vec![0x55; 3], refused)
        );
    }
}

#[test]
fn an_interrupted_my9221_frame_is_sent_again_and_no_other_is_shown() {
    let keys = r#"type = "my9221", data = 23, clock = 24, registers = [100, 399]"#;
    let mut master = Master::new(&[("it", keys)]);
    let pauses = Pauses {
        seed: 3,
        one_in: 5000,
        longest: ms(5),
    };
    master.bench().set_pauses("it", Some(pauses));
    let mut sent = vec![vec![0; 300]];
    for seed in 0..40 {
        master.colors(100, &noise(seed, 300));
        sent.push(wide(&noise(seed, 300)));
        master.wait(ms(400));
        assert_eq!(Some(&master.output("it").levels), sent.last());
    }
    let mut shown = frames_shown(master.bench(), "it", 300);
    shown.dedup();
    assert_eq!(shown, sent);
}

#[test]
fn shutdown_leaves_every_kind_of_led_dark() {
    let outputs = [
        ("ws", r#"type = "ws281x", registers = [0, 11]"#),
        (
            "lpd",
            r#"type = "lpd8806", registers = [0, 11], data = 4, clock = 5"#,
        ),
        (
            "my",
            r#"type = "my9221", registers = [0, 11], data = 23, clock = 24"#,
        ),
        ("pca", r#"type = "pca9685", registers = [0, 11]"#),
        ("hard", r#"type = "pwm", index = 0, pin = 12"#),
        ("soft", r#"type = "pwm", index = 1, pin = 6"#),
        (
            "anode",
            r#"type = "pwm", index = 2, pin = 16, off_level = 255"#,
        ),
    ];
    let mut master = Master::new(&outputs);
    master.colors(0, &[100; 12]);
    master.wait(ms(101));
    master.node.shut_down();
    for (name, _) in outputs {
        let reading = master.bench().reading(name, master.now() + ms(100));
        let dark = if name == "anode" { 255 } else { 0 };
        assert!(reading.levels.iter().all(|&level| level == dark), "{name}");
        assert!(
            master.bench().history(name).len() > 2 && reading.violations == 0,
            "{name}"
        );
    }
}

#[test]
fn a_pio_output_reports_no_padding_beyond_its_registers() {
    let keys = r#"type = "ws281x", registers = [2047, 2047], device = "/dev/leds0""#;
    let mut master = Master::new(&[("it", keys)]);
    master.colors(2047, &[9]);
    master.wait(ms(20));
    assert_eq!(master.output("it").levels, [9]);
}
