//! LEDs and servos on hardware PWM and the PCA9685.

use std::time::Duration;

use pdled_engine::compose::Frame;
use pdled_sim::Event;
use testkit::{has_tool, sigrok};

use super::support::*;

const SERVOS: [&str; 2] = [
    r#"type = "servo", index = 0, pin = 12"#,
    r#"type = "servo", index = 0, channel = 3"#,
];

#[test]
fn every_level_reads_back_from_the_duty() {
    for keys in [
        r#"type = "pwm", index = 0, pin = 12"#,
        r#"type = "pca9685", index = 0"#,
    ] {
        let setup = Setup::one(keys);
        let mut lights = setup.lights("it");
        let tap = setup.bench.tap("it").unwrap();
        for level in 0..=255 {
            lights.show(&frame(&[level])).unwrap();
            setup.wait(ms(2));
            tap.take();
            setup.wait(ms(3));
            assert_eq!(setup.levels("it"), [u16::from(level)]);
            match pulses_in(&tap.take())[..] {
                [(first, high), (second, _), ..] => {
                    let duty = high.div_duration_f64(second - first);
                    assert!(
                        (duty * 255.0 - f64::from(level)).abs() < 0.1,
                        "{level}: {duty}"
                    );
                }
                _ => assert!([0, 255].contains(&level)),
            }
        }
    }
}

#[test]
fn finer_depths_reach_the_duty() {
    for (keys, expected) in [
        (r#"type = "pwm", index = 0, pin = 12, bits = 16"#, 0x1234),
        (r#"type = "pca9685", index = 0, bits = 12"#, 0x123),
    ] {
        let setup = Setup::one(keys);
        let frame = Frame {
            levels: vec![0x1234],
            ..Frame::default()
        };
        setup.lights("it").show(&frame).unwrap();
        assert_eq!(setup.levels("it"), [expected]);
    }
}

#[test]
fn a_common_anode_led_opens_dark_without_a_flash() {
    for device in [r#"type = "pwm", pin = 12"#, r#"type = "pca9685""#] {
        for (keys, dark) in [
            ("off_level = 255", 255),
            ("invert = true", 255),
            ("off_level = 255, invert = true", 0),
        ] {
            let setup = Setup::one(&format!("{device}, index = 0, {keys}"));
            setup.lights("it");
            setup.wait(ms(5));
            assert_eq!(setup.levels("it"), [dark]);
            let other = |event| matches!(event, Event::Level { level, .. } if level != dark);
            assert!(
                !setup
                    .bench
                    .history("it")
                    .iter()
                    .any(|change| other(change.event))
            );
        }
    }
}

#[test]
fn a_pca9685_is_sent_changes_only() {
    let setup = Setup::one(r#"type = "pca9685", index = [0, 15]"#);
    let mut lights = setup.lights("it");
    let mut bytes_sent = |levels: &[u8]| {
        let start = setup.now();
        lights.show(&frame(levels)).unwrap();
        assert_eq!(setup.levels("it"), wide(levels));
        (setup.now() - start).as_micros() / 90
    };
    // A message is the address, a register's number, and four bytes for each channel.
    let mut levels = [7; 16];
    assert_eq!(bytes_sent(&levels), 2 + 64);
    assert_eq!(bytes_sent(&levels), 0);
    levels[15] = 255;
    assert_eq!(bytes_sent(&levels), 2 + 4);
    [levels[0], levels[2], levels[3]] = [0, 1, 2];
    assert_eq!(bytes_sent(&levels), 2 + 4 + 2 + 8);
}

#[test]
fn opening_an_output_leaves_the_rest_of_its_pca9685_running() {
    let setup = Setup::new(
        "pi4",
        &[
            ("a", SERVOS[1]),
            ("b", r#"type = "servo", index = 1, channel = 4"#),
        ],
    );
    setup.servo("a").set_pulse(us(1500)).unwrap();
    for _ in 0..100 {
        setup.wait(us(700));
        setup.servo("b").refresh().unwrap();
    }
    let pulses = servo_pulses(&setup.bench, "a");
    assert!(pulses.len() > 10);
    // A prescaler of 121 gives steps of 4.88 µs, and 307 of them are the nearest to 1,500 µs.
    let step = Duration::from_nanos(4880);
    assert!(pulses.iter().all(|&(_, width)| width == step * 307));
    assert!(
        pulses
            .windows(2)
            .all(|pair| pair[1].0 - pair[0].0 == step * 4096)
    );
    assert_eq!(setup.reading("a").violations, 0);
}

#[test]
fn a_refresh_heals_every_output_of_a_pca9685_that_lost_power() {
    let setup = Setup::new(
        "pi4",
        &[
            ("a", r#"type = "pca9685", index = [0, 2]"#),
            ("b", r#"type = "pca9685", index = [3, 5], channel = 13"#),
            ("servo", &format!("{}, address = 0x41", SERVOS[1])),
        ],
    );
    let mut lights = [("a", [1, 2, 3]), ("b", [4, 5, 255])]
        .map(|(name, bytes)| (name, bytes, setup.lights(name)));
    let mut servo = setup.servo("servo");
    servo.set_pulse(us(1220)).unwrap();
    for (_, bytes, lights) in &mut lights {
        lights.show(&frame(bytes)).unwrap();
    }
    setup.bench.power_cycle("a");
    setup.bench.power_cycle("servo");
    setup.wait(ms(100));
    assert_eq!(setup.reading("servo").pulse, Some(Duration::ZERO));
    for (name, bytes, lights) in &mut lights {
        assert_eq!(setup.levels(name), [0; 3]);
        lights.refresh(&frame(bytes)).unwrap();
        assert_eq!(setup.levels(name), wide(bytes));
    }
    servo.refresh().unwrap();
    setup.wait(ms(50));
    assert_eq!(setup.reading("servo").pulse, Some(us(1220)));
}

#[test]
fn a_pca9685_left_at_another_frequency_sends_a_servo_no_stray_pulse() {
    let mut setup = Setup::one(r#"type = "pca9685", index = [0, 15]"#);
    setup.lights("it").show(&frame(&[128; 16])).unwrap();
    setup.plan = plan(&board(
        "pi4",
        &[
            ("a", SERVOS[1]),
            ("b", r#"type = "servo", index = 1, channel = 4"#),
        ],
    ));
    pdled_node::wiring::wire(&setup.bench, &setup.plan);
    setup.servo("a").set_pulse(us(1220)).unwrap();
    setup.wait(ms(100));
    assert_eq!(setup.reading("a").pulse, Some(us(1220)));
    assert_eq!(servo_pulses(&setup.bench, "b"), []);
}

#[test]
fn rounding_never_carries_a_pulse_past_an_end_stop() {
    let setup = Setup::one(&format!("{}, min_us = 1002, max_us = 1999", SERVOS[1]));
    let mut servo = setup.servo("it");
    for width in [1002, 1999] {
        servo.set_pulse(us(width)).unwrap();
        setup.wait(ms(50));
        let pulse = setup.reading("it").pulse.unwrap();
        assert!((us(1002)..=us(1999)).contains(&pulse) && pulse.abs_diff(us(width)) < us(5));
    }
}

#[test]
fn sigrok_sees_real_edges_from_hardware_timed_servos() {
    if !has_tool("sigrok-cli") {
        return;
    }
    for keys in SERVOS {
        let setup = Setup::one(keys);
        setup.record();
        setup.servo("it").set_pulse(us(2000)).unwrap();
        setup.wait(ms(1000));
        let vcd = setup.finish();
        let duties = sigrok(&vcd, 1000, "pwm:data=it_pwm", "duty-cycle");
        assert!((48..=50).contains(&duties.len()), "{duties:?}");
        for duty in duties {
            let percent: f64 = duty.trim_end_matches('%').parse().unwrap();
            assert!((percent - 10.0).abs() < 0.03, "{duty}");
        }
    }
}
