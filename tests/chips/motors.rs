//! What servos and stepper drivers receive from a whole node.

use std::time::Duration;

use pdled_pdb::Timestamp;
use pdled_sim::{Event, Pauses};
use testkit::writes;

use super::master::Master;
use super::support::*;

const SERVO_LEVELS: u16 = 72;
const SERVO_ENABLES: u8 = 20;
const SERVO_COUNT: u8 = 21;
/// Half a step of a PCA9685 at 50 Hz.
const ROUNDING: Duration = Duration::from_nanos(2500);

/// MPF's passing mask of 400 would enable exactly these three.
const SERVOS: [(&str, &str); 3] = [
    ("gpio", r#"type = "servo", index = 4, pin = 5"#),
    ("pwm", r#"type = "servo", index = 7, pin = 12"#),
    ("pca", r#"type = "servo", index = 8, channel = 0"#),
];

/// At MPF's default count of 300 ticks of 32 MHz for each level.
fn width(level: u8) -> Duration {
    Duration::from_nanos(u64::from(level) * 9375)
}

/// Sends the configuration that MPF sent, with a real bus's or a slow master's time between writes.
fn connect(master: &mut Master, trace: &str, between: Duration) {
    for (_, [_, register, value]) in writes(trace).iter().filter(|(time, _)| *time == 100.0) {
        master.write(*register, *value);
        master.wait(between);
    }
}

#[test]
fn mpfs_passing_servo_values_reach_no_pin_on_connecting_or_reconnecting() {
    for between in [Duration::ZERO, us(7), us(1000)] {
        let mut master = Master::new(&SERVOS);
        master.colors(SERVO_LEVELS, &[160; 12]);
        master.wait(ms(30));
        // This game has no servos, and the next has all twelve.
        connect(&mut master, "mpf_parallel", between);
        master.wait(ms(100));
        for (name, _) in SERVOS {
            assert_eq!(servo_pulses(master.bench(), name), [], "{name}");
        }
        for phase in 0..40 {
            connect(&mut master, "mpf_servos", between);
            master.wait(ms(60) + us(517) * phase);
        }
        for (name, _) in SERVOS {
            let pulses = servo_pulses(master.bench(), name);
            assert!(pulses.len() > 100, "{name}");
            let wrong = pulses
                .iter()
                .find(|(_, pulse)| pulse.abs_diff(width(160)) > ROUNDING);
            assert_eq!(wrong, None, "{name}");
            let gap = pulses
                .windows(2)
                .find(|pair| pair[1].0 - pair[0].0 > us(20_001));
            assert_eq!(gap, None, "{name}");
        }
    }
}

#[test]
fn no_change_enable_clear_or_shutdown_cuts_or_stretches_a_pulse() {
    const LEVELS: [u8; 3] = [110, 160, 255];
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut master = Master::new(&SERVOS);
        for _ in 0..60 {
            match random.u8(..10) {
                0 => master.clear(),
                1 => master.configure(&[(SERVO_ENABLES, 0)]),
                2 => master.colors(SERVO_LEVELS, &[0; 12]),
                3..6 => master.configure(&[(SERVO_ENABLES, 0xFFF), (SERVO_COUNT, 300)]),
                _ => master.colors(SERVO_LEVELS, &[LEVELS[random.usize(..3)]; 12]),
            }
            master.wait(us(random.u64(..45_000)));
        }
        master.configure(&[(SERVO_ENABLES, 0xFFF), (SERVO_COUNT, 300)]);
        master.colors(SERVO_LEVELS, &[255; 12]);
        // Over the seeds, shutdown falls at every phase of the period.
        let start = Timestamp::from_millis(4000) + us(500) * seed as u32;
        master.node.run_until(start);
        master.node.shut_down();
        master.bench().advance(start + ms(200));
        for (name, _) in SERVOS {
            let pulses = servo_pulses(master.bench(), name);
            for (time, pulse) in &pulses {
                let whole = LEVELS
                    .iter()
                    .any(|&level| pulse.abs_diff(width(level)) <= ROUNDING);
                assert!(whole, "{name}, seed {seed}: {pulse:?} at {time:?}");
            }
            assert!(pulses.last().unwrap().0 < start + ms(5), "{name}");
            let reading = master.bench().reading(name, start + ms(200));
            assert_eq!(
                (reading.pulse, reading.last_violation),
                (Some(Duration::ZERO), None)
            );
        }
    }
}

#[test]
fn end_stops_hold_on_every_kind_of_servo() {
    for (_, keys) in SERVOS {
        let mut master = Master::new(&[("it", &format!("{keys}, min_us = 1000, max_us = 2000"))]);
        master.configure(&[(SERVO_ENABLES, 0xFFF), (SERVO_COUNT, 300)]);
        for (level, stop) in [(1, us(1000)), (255, us(2000))] {
            master.colors(SERVO_LEVELS, &[level; 12]);
            master.wait(ms(100));
            let (_, pulse) = servo_pulses(master.bench(), "it").pop().unwrap();
            assert!((us(1000)..=us(2000)).contains(&pulse) && pulse.abs_diff(stop) < us(5));
        }
    }
}

#[test]
fn pauses_at_random_edges_delay_steps_but_lose_none_and_make_no_burst() {
    // MPF's default speed: 2 x 13,524 ticks of 32 MHz.
    let period = Duration::from_nanos(845_250);
    for (seed, keys) in [
        (1, ""),
        (2, ""),
        (3, ", acceleration = 20000"),
        (4, ", invert_dir = true"),
    ] {
        let keys = format!(r#"type = "stepper", index = 0, step = 17, dir = 27, sleep = 22{keys}"#);
        let mut master = Master::new(&[("it", &keys)]);
        let pauses = Pauses {
            seed,
            one_in: 10,
            longest: ms(5),
        };
        master.bench().set_pauses("it", Some(pauses));
        master.configure(&[(22, 13_524), (0, 1 << 8)]);
        // Each move follows as soon as the one before should have ended, so a backlog builds up.
        let moves = [400_i16, -150, 1, -1, -700, 300];
        for steps in moves {
            master.configure(&[(23, steps.unsigned_abs() | u16::from(steps < 0) << 15)]);
            master.wait(period * steps.unsigned_abs().into() + ms(30));
        }
        master.wait(ms(3000));
        assert_eq!(master.output("it").position, Some(-150));

        let steps = master.bench().history("it");
        assert_eq!(steps.len(), 1552, "seed {seed}");
        assert_eq!(steps.last().unwrap().event, Event::Step(-150));
        let intervals: Vec<_> = steps
            .windows(2)
            .map(|pair| pair[1].time - pair[0].time)
            .collect();
        let shortest = intervals.iter().min().unwrap();
        assert!(
            *shortest >= period.mul_f64(0.9),
            "seed {seed}: {shortest:?}"
        );
        assert!(
            intervals
                .iter()
                .filter(|&&interval| interval > 2 * period)
                .count()
                > 100
        );
    }
}
