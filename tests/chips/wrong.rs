//! Each virtual chip catches a wrong waveform. These are made by hand, without the drivers.

use std::path::Path;
use std::time::Duration;

use pdled_linux::{Backend, OutputPin, Spi};
use pdled_pdb::Timestamp;
use pdled_sim::{Bench, Hookup, Part, Port, Signal, Time};

use super::support::*;

const fn ns(nanos: u64) -> Duration {
    Duration::from_nanos(nanos)
}

#[track_caller]
pub fn assert_objects(setup: &Setup, what: &str) {
    let violation = setup.reading("it").last_violation.unwrap_or_default();
    assert!(violation.contains(what), "{violation:?} lacks {what:?}");
}

pub fn spi(setup: &Setup, hz: u32) -> Spi {
    let mut spi = setup.bench.spi(Path::new("/dev/spidev0.0")).unwrap();
    spi.set_clock(hz).unwrap();
    spi
}

fn pin(setup: &Setup, number: u8) -> OutputPin {
    setup.bench.output_pin(number, false).unwrap()
}

fn pulse(setup: &Setup, pin: &mut OutputPin, high: Duration, low: Duration) {
    pin.set_high().unwrap();
    setup.wait(high);
    pin.set_low().unwrap();
    setup.wait(low);
}

#[test]
fn ws281x_objects_to_each_time_outside_its_datasheet() {
    let chain = |chip: &str| Setup::one(&format!(r#"type = "ws281x", chain = 0, chip = {chip:?}"#));
    // At 6.25 MHz an SPI bit is 160 ns, and an SPI byte one data bit.
    for (chip, bit, level, fault) in [
        ("ws2812b", 0b1111_1000, 255, None),
        ("ws2812b", 0b1110_0000, 0, None),
        ("ws2815", 0b1110_0000, 0, Some("T0H")),
        ("ws2812b", 0b1000_0000, 0, Some("T0H")),
        ("ws2812b", 0b1111_1100, 255, Some("T1H")),
        ("ws2812b-v5", 0b1111_1000, 255, Some("T1L")),
        ("ws2811-400", 0b1111_1110, 255, Some("T1L")),
    ] {
        let setup = chain(chip);
        let bytes = [vec![bit; 8], vec![0; 240]].concat();
        spi(&setup, 6_250_000).write(&bytes).unwrap();
        let reading = setup.reading("it");
        assert_eq!(reading.levels, [level]);
        assert_eq!(reading.violations > 0, fault.is_some(), "{chip} {bit:b}");
        if let Some(fault) = fault {
            assert_objects(&setup, fault);
        }
    }
}

#[test]
fn ws281x_latches_only_after_its_reset_and_objects_to_gaps_and_part_bytes() {
    let setup = Setup::one(r#"type = "ws281x", chain = 0, chip = "ws2812b-v5""#);
    let mut spi = spi(&setup, 3_125_000);
    spi.write(&[0xCC; 4]).unwrap();
    setup.wait(us(270));
    assert_eq!(setup.reading("it").frames, 0);
    spi.write(&[0x88; 4]).unwrap();
    assert_objects(&setup, "too short for a reset");
    setup.wait(us(280));
    assert_eq!(setup.reading("it").levels, [255, 0]);
    spi.write(&[0x88; 5]).unwrap();
    setup.wait(us(280));
    assert_objects(&setup, "middle of a byte");
}

#[test]
fn ws281x_objects_when_the_masters_timing_is_ignored() {
    let setup = Setup::one(r#"type = "ws281x", chain = 0, chip = "ws2812""#);
    let mut spi = spi(&setup, 3_125_000);
    spi.write(&[[0x88; 4], [0; 4]].concat()).unwrap();
    setup.wait(ms(1));
    assert_eq!(setup.levels("it"), [0]);
    spi.announce_timing(pdled_pdb::WsTicks {
        period: 80,
        ..Default::default()
    });
    spi.write(&[0x88; 4]).unwrap();
    assert_objects(&setup, "period");
}

#[test]
fn pio_objects_to_frames_without_a_reset_between_them() {
    let keys = r#"type = "ws281x", chain = 0, device = "/dev/leds0""#;
    let setup = Setup::new("pi5", &[("it", keys)]);
    let mut stream = setup.bench.stream(Path::new("/dev/leds0")).unwrap();
    stream.write_frame(&[1, 2, 3, 4]).unwrap();
    // The kernel takes red, green, blue, and sends green first.
    assert_eq!(setup.levels("it"), [2, 1, 3]);
    setup.wait(us(100));
    stream.write_frame(&[0; 4]).unwrap();
    assert_objects(&setup, "reset");
}

#[test]
fn lpd8806_is_a_byte_late_without_a_zero_and_stuck_beyond_its_reach() {
    let setup = Setup::one(r#"type = "lpd8806", registers = [0, 98]"#);
    let mut spi = spi(&setup, 2_000_000);
    spi.write(&[0, 0]).unwrap();
    spi.write(&[0x81; 99]).unwrap();
    assert_eq!(setup.bench.history("it").len(), 98);
    spi.write(&[0]).unwrap();
    assert_eq!(setup.levels("it"), [1; 99]);

    spi.write(&[[0x82; 99].as_slice(), &[0]].concat()).unwrap();
    assert_objects(&setup, "no zero reached");
    let shown = frames_shown(&setup.bench, "it", 99);
    assert_eq!(shown[1], [[2; 96].as_slice(), &[1; 3]].concat());
    spi.write(&[0x7F]).unwrap();
    assert_objects(&setup, "neither");
}

/// One MY9221 chip, sent `words` with a pause before one bit, and then a latch.
fn my9221(words: &[u16], pause: (usize, Duration), latch: [Duration; 3]) -> Setup {
    let setup = Setup::one(r#"type = "my9221", data = 23, clock = 24, registers = [0, 11]"#);
    let (mut data, mut clock) = (pin(&setup, 23), pin(&setup, 24));
    for bit in 0..words.len() * 16 {
        data.set_state((words[bit / 16] << (bit % 16) >= 0x8000).into())
            .unwrap();
        setup.wait(if bit == pause.0 { pause.1 } else { us(1) });
        clock.set_state((bit % 2 == 0).into()).unwrap();
    }
    data.set_low().unwrap();
    setup.wait(latch[0]);
    for _ in 0..4 {
        pulse(&setup, &mut data, latch[1], latch[2]);
    }
    setup
}

#[test]
fn my9221_objects_to_pauses_short_frames_and_bad_latches() {
    let words = [0, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1];
    let levels: Vec<u16> = (1..=12).collect();
    let (steady, latch) = ((0, us(1)), [us(220), ns(70), ns(230)]);
    assert_eq!(my9221(&words, steady, latch).levels("it"), levels);
    assert_eq!(my9221(&words, (100, us(190)), latch).levels("it"), levels);

    let paused = my9221(&words, (100, us(210)), latch);
    assert_objects(&paused, "spoiled by a pause");
    assert_ne!(paused.reading("it").levels, levels);
    let early = my9221(&words, steady, [us(219), ns(70), ns(230)]);
    assert_objects(&early, "220");
    assert_eq!(early.reading("it").frames, 0);
    assert_objects(&my9221(&words[1..], steady, latch), "short");
    assert_objects(&my9221(&words, (9, ns(49)), latch), "clock edges");
    assert_objects(
        &my9221(&words, steady, [us(220), ns(69), ns(230)]),
        "too short",
    );
    assert_objects(
        &my9221(&words, steady, [us(220), ns(70), ns(229)]),
        "too close",
    );
    assert_objects(&my9221(&[0x100; 13], steady, latch), "depth");
    assert_objects(
        &my9221(&words.map(|word| word << 8), steady, latch),
        "more bits",
    );
}

#[test]
fn a_pca9685_does_nothing_asleep_and_cuts_a_pulse_short_when_sent_to_sleep() {
    let setup = Setup::one(r#"type = "servo", index = 0, channel = 0"#);
    let mut i2c = setup.bench.i2c(Path::new("/dev/i2c-1")).unwrap();
    assert!(i2c.write(0x41, &[0, 0]).is_err());
    for message in [&[0xFE, 121][..], &[0, 0x30], &[6, 0, 0, 250, 0]] {
        i2c.write(0x40, message).unwrap();
    }
    setup.wait(ms(100));
    assert_eq!(setup.reading("it").frames, 0);
    // The prescaler cannot be written once the chip is awake.
    for message in [[0, 0x20], [0xFE, 3]] {
        i2c.write(0x40, &message).unwrap();
    }
    setup.wait(ms(20));
    assert_eq!(setup.reading("it").pulse, Some(us(1220)));
    assert_eq!(setup.reading("it").violations, 0);
    i2c.write(0x40, &[0, 0x30]).unwrap();
    assert_objects(&setup, "runt");
}

#[test]
fn a_software_pwm_led_reads_pulses_and_steady_levels_and_objects_to_a_wrong_period() {
    let setup = Setup::one(r#"type = "pwm", index = 0, pin = 5, hz = 200"#);
    let mut pin = pin(&setup, 5);
    for _ in 0..5 {
        pulse(&setup, &mut pin, ms(1), ms(4));
        assert_eq!(setup.levels("it"), [51]);
    }
    for (high, level) in [(false, 0), (true, 255), (false, 0)] {
        pin.set_state(high.into()).unwrap();
        setup.wait(ms(10));
        assert_eq!(setup.levels("it"), [level]);
    }
    for _ in 0..5 {
        pulse(&setup, &mut pin, ms(1), ms(3));
    }
    assert_objects(&setup, "period");
}

#[test]
fn a_servo_objects_to_runt_stretched_and_crowded_pulses() {
    let setup = Setup::one(r#"type = "servo", index = 0, pin = 5, min_us = 1000, max_us = 2000"#);
    let mut pin = pin(&setup, 5);
    pulse(&setup, &mut pin, us(1500), ms(19));
    let reading = setup.reading("it");
    assert_eq!((reading.pulse, reading.violations), (Some(us(1500)), 0));
    pulse(&setup, &mut pin, us(900), ms(19));
    assert_objects(&setup, "runt");
    pulse(&setup, &mut pin, us(2100), ms(1));
    assert_objects(&setup, "stretched");
    pulse(&setup, &mut pin, us(1500), ms(50));
    assert_objects(&setup, "too soon");
    assert_eq!(setup.reading("it").pulse, Some(Duration::ZERO));
    pin.set_high().unwrap();
    setup.wait(ms(3));
    assert_objects(&setup, "stretched");
    assert_eq!(setup.reading("it").violations, 4);
}

#[test]
fn a_stepper_driver_objects_to_each_broken_time_and_loses_steps_asleep() {
    let setup = Setup::one(r#"type = "stepper", index = 0, step = 17, dir = 27, sleep = 22"#);
    let [mut step, mut dir, mut sleep] = [17, 27, 22].map(|number| pin(&setup, number));
    setup.bench.advance(Timestamp::from_millis(10));
    pulse(&setup, &mut step, us(2), us(2));
    assert_objects(&setup, "sleeps");
    sleep.set_high().unwrap();
    setup.wait(us(1999));
    pulse(&setup, &mut step, us(2), us(2));
    assert_objects(&setup, "waking");
    dir.set_high().unwrap();
    setup.wait(us(4));
    pulse(&setup, &mut step, us(2), us(2));
    assert_objects(&setup, "turn");
    pulse(&setup, &mut step, us(1), us(1));
    assert_objects(&setup, "too short");
    pulse(&setup, &mut step, us(2), us(2));
    assert_objects(&setup, "low too briefly");
    step.set_high().unwrap();
    dir.set_low().unwrap();
    assert_objects(&setup, "direction");
    let reading = setup.reading("it");
    assert_eq!((reading.position, reading.violations), (Some(3), 6));
}

#[test]
fn a_pca9685_objects_to_a_channel_written_within_500_us_of_waking() {
    for (wait, violations) in [(us(490), 1), (us(500), 0)] {
        let setup = Setup::one(r#"type = "pca9685", index = 0"#);
        let mut i2c = setup.bench.i2c(Path::new("/dev/i2c-1")).unwrap();
        // Writing a channel first puts the bus's time on this output's clock.
        i2c.write(0x40, &[0x06, 0]).unwrap();
        i2c.write(0x40, &[0x00, 0x20]).unwrap();
        setup.wait(wait);
        i2c.write(0x40, &[0x06, 0, 0, 0, 8]).unwrap();
        assert_eq!(setup.reading("it").violations, violations, "{wait:?}");
    }
}

#[test]
fn ws281x_reads_and_judges_the_edges_of_a_pin_too() {
    // The WS2812B's nominal one, and then one that is too long.
    for (one_high, violations) in [(800, 0), (1000, 4)] {
        let bench = Bench::new(Time::Virtual);
        bench.wire([Hookup {
            name: "it".into(),
            port: Port::Pins(vec![(4, Signal::Data)]),
            part: Part::Pulses {
                chip: "ws2812b",
                custom: None,
            },
        }]);
        let (mut pin, clock) = (bench.output_pin(4, false).unwrap(), bench.clock("it"));
        for is_one in [true, false, true, true, false, false, true, false] {
            pin.set_high().unwrap();
            clock.wait_until(clock.now() + ns(if is_one { one_high } else { 400 }));
            pin.set_low().unwrap();
            clock.wait_until(clock.now() + ns(if is_one { 450 } else { 850 }));
        }
        let reading = bench.reading("it", clock.now() + us(50));
        assert_eq!(
            (reading.levels, reading.violations),
            (vec![0xB2], violations)
        );
    }
}
