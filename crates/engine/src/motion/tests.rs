//! On virtual time, where speed and acceleration can be measured exactly.

use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

use fastrand::Rng;
use pdled_formats::RawChannels;
use pdled_pdb::Timestamp;

use super::*;
use crate::compose::{Began, SourceSpec};

const PERIOD: Duration = Duration::from_millis(20);

/// A stepper says whether it has a switch.
fn attach(stepper: Option<bool>) -> (Arc<MotorSet>, Aim) {
    let motors = Arc::<MotorSet>::default();
    let spec = MotorSpec {
        name: "arm".into(),
        channel: Some(MotorChannel {
            channels: 0..2,
            range: [1, 65535],
        }),
        follows: vec!["desk".into()],
    };
    let (aim, _) = motors.attach(
        &spec,
        stepper.map(|has_switch| (TRAVEL.steps, has_switch)),
        TRAVEL.limits,
        Waker::noop().clone(),
    );
    (motors, aim)
}

fn giver(name: &str, priority: u8) -> Giver {
    let began = Began::At(Timestamp::ZERO);
    Giver::new(
        &SourceSpec::new(name, priority),
        began,
        Caller::Node,
        Timestamp::ZERO,
    )
}

fn send(mover: &Mover, giver: &Giver, value: u16) {
    let mut raw = RawChannels::new(0..2);
    raw.write(0, &value.to_be_bytes());
    mover.give(giver, &[(Duration::ZERO, &raw)], &[], false);
}

fn ease(position: f64, seconds: f64) -> [Move; 1] {
    [Move {
        motor: "arm".into(),
        position,
        time: Duration::from_secs_f64(seconds),
    }]
}

fn state(motors: &MotorSet) -> MotorState {
    motors.states(Timestamp::ZERO).remove(0).2
}

/// Two sources that do whatever a source can.
fn meddle(random: &mut Rng, motors: &MotorSet, movers: &[Mover; 2]) {
    let which = random.usize(..2);
    let (mover, giver) = (&movers[which], giver(["low", "high"][which], which as u8));
    match random.u8(..10) {
        0 => mover.withdraw(),
        1 => mover.set_held(random.bool(), &Caller::Node),
        2 => mover.give(&giver, &[], &ease(random.f64(), random.f64()), true),
        3 => send(mover, &giver, 0),
        4 | 5 => send(mover, &giver, random.choice([1, u16::MAX]).unwrap()),
        6 if random.bool() => motors.jog("arm", Jog::Stop, &Caller::Node).unwrap(),
        6 | 7 => motors.release_one("arm", &Caller::Node).unwrap(),
        _ => send(mover, &giver, random.u16(..)),
    }
}

fn limits(speed: f64, acceleration: f64, park: Option<f64>) -> Limits {
    Limits {
        speed,
        acceleration,
        park,
    }
}

#[test]
fn no_sources_take_a_servo_past_its_ends_speed_or_acceleration() {
    for seed in 0..200 {
        let mut random = Rng::with_seed(seed);
        let park = random.bool().then(|| random.f64());
        let limits = limits(
            0.1 + 5.0 * random.f64(),
            0.2 * 1000f64.powf(random.f64()),
            park,
        );
        let (motors, aim) = attach(None);
        let movers = [(); 2].map(|()| Mover::new(motors.clone()));
        let mut servo = ServoMotion::new(aim, limits, PERIOD, Some(0.5));
        let mut positions = vec![0.5, 0.5];
        for period in 0..1000 {
            if random.u8(..8) == 0 {
                meddle(&mut random, &motors, &movers);
            }
            positions.extend(servo.next(None, Timestamp::ZERO + PERIOD * period));
        }
        let seconds = PERIOD.as_secs_f64();
        assert!(positions.iter().any(|&position| position != 0.5), "{seed}");
        for three in positions.windows(3) {
            let (before, after) = (three[1] - three[0], three[2] - three[1]);
            assert!((0.0..=1.0).contains(&three[2]), "{seed}");
            assert!(after.abs() / seconds <= limits.speed + 1e-9, "{seed}");
            assert!(
                (after - before).abs() / seconds.powi(2) <= limits.acceleration + 1e-6,
                "{seed}"
            );
        }
    }
}

/// The positions of a servo's next pulses.
fn pulses(servo: &mut ServoMotion, periods: std::ops::Range<u32>) -> Vec<f64> {
    Vec::from_iter(periods.filter_map(|period| servo.next(None, Timestamp::ZERO + PERIOD * period)))
}

#[test]
fn a_servo_takes_the_least_time_that_its_limits_allow_and_eases_in_the_time_asked() {
    let (motors, aim) = attach(None);
    let (mover, show) = (Mover::new(motors), giver("show", 10));
    let mut servo = ServoMotion::new(aim, limits(2.0, 20.0, None), PERIOD, Some(0.0));
    assert!(
        pulses(&mut servo, 0..5).is_empty(),
        "nothing has asked for a position"
    );
    send(&mover, &show, u16::MAX);
    // A whole travel at 2 a second, and 0.1 s for the ramps: 0.6 s, in which the first pulse comes at once.
    let way = pulses(&mut servo, 5..50);
    assert_eq!(way.iter().position(|&position| position == 1.0), Some(28));

    mover.give(&show, &[], &ease(0.2, 2.0), true);
    let way = pulses(&mut servo, 50..160);
    assert!(
        (way[50] - 0.6).abs() < 0.01 && (way[25] - 0.875).abs() < 0.01,
        "{way:?}"
    );
    assert_eq!(way.iter().position(|&position| position == 0.2), Some(100));
}

#[test]
fn zero_holds_and_only_a_source_that_has_gone_parks() {
    let (motors, aim) = attach(None);
    let (mover, desk) = (Mover::new(motors), giver("desk", 100));
    let mut servo = ServoMotion::new(aim, limits(1.0, 5.0, Some(0.0)), PERIOD, None);
    send(&mover, &desk, u16::MAX);
    let before = *pulses(&mut servo, 0..20).last().unwrap();
    send(&mover, &desk, 0);
    let held = *pulses(&mut servo, 20..200).last().unwrap();
    // From 1 a second, at 5 a second each second.
    assert!((held - before - 0.1).abs() < 0.015, "{before} {held}");
    mover.withdraw();
    assert_eq!(pulses(&mut servo, 200..400).last(), Some(&0.0));
}

/// A stepper and its mechanism, whose switch is closed at `switch` and below.
struct Axis {
    motion: StepperMotion,
    switch: i64,
    position: i64,
    now: Timestamp,
    /// Each step's time and direction, and whether it had homed.
    steps: Vec<(f64, bool, bool)>,
    furthest: [i64; 2],
}

impl Axis {
    fn new(travel: Travel, switch: Option<i64>) -> (Arc<MotorSet>, Self) {
        let (motors, aim) = attach(Some(switch.is_some()));
        let axis = Self {
            motion: StepperMotion::new(aim, travel, switch.map(|_| false)),
            switch: switch.unwrap_or(i64::MIN),
            position: 0,
            now: Timestamp::ZERO,
            steps: Vec::new(),
            furthest: [0; 2],
        };
        (motors, axis)
    }

    fn run(&mut self, seconds: f64) {
        let end = self.now + Duration::from_secs_f64(seconds);
        while self.now < end {
            match self.motion.next(self.position <= self.switch, self.now) {
                Next::Step { forward, interval } => {
                    self.position += if forward { 1 } else { -1 };
                    self.furthest = [
                        self.furthest[0].min(self.position),
                        self.furthest[1].max(self.position),
                    ];
                    self.steps.push((
                        self.now.as_millis_f64() / 1e3,
                        forward,
                        self.motion.is_homed(),
                    ));
                    self.now += interval;
                }
                Next::Rest(until) => self.now = until.map_or(end, |until| until.min(end)),
            }
        }
    }
}

const TRAVEL: Travel = Travel {
    steps: 1000,
    limits: Limits {
        speed: 1000.0,
        acceleration: 2000.0,
        park: None,
    },
    home_speed: 250.0,
};

#[test]
fn no_sources_take_a_stepper_past_its_ends_speed_or_acceleration() {
    for seed in 0..100 {
        let mut random = Rng::with_seed(seed);
        let park = random.bool().then(|| random.f64());
        let limits = limits(
            50.0 + 3000.0 * random.f64(),
            200.0 * 1000f64.powf(random.f64()),
            park,
        );
        let travel = Travel {
            steps: random.u32(20..2000),
            limits,
            home_speed: limits.speed / 4.0,
        };
        let switch = -i64::from(random.u32(..=travel.steps));
        let (motors, mut axis) = Axis::new(travel, Some(switch));
        let movers = [(); 2].map(|()| Mover::new(motors.clone()));
        motors.jog("arm", Jog::Home, &Caller::Node).unwrap();
        axis.run(200.0);
        for _ in 0..100 {
            meddle(&mut random, &motors, &movers);
            axis.run(0.3 * random.f64());
        }
        assert!(
            axis.furthest[0] >= switch && axis.furthest[1] <= switch + i64::from(travel.steps),
            "{seed}"
        );
        let homed = Vec::from_iter(axis.steps.iter().filter(|step| step.2));
        assert!(homed.len() > 10, "{seed}");
        // Each step is sent as its interval begins, so that interval's mean speed is the step's. A
        // mean is the speed at some time within its interval.
        let speeds = Vec::from_iter(homed.windows(2).map(|pair| {
            let interval = pair[1].0 - pair[0].0;
            (if pair[0].1 { 1.0 } else { -1.0 } / interval, interval)
        }));
        for pair in speeds.windows(2) {
            let [(before, first), (after, second)] = [pair[0], pair[1]];
            assert!(after.abs() <= limits.speed * 1.0001, "{seed}");
            let acceleration = (after - before).abs() / ((first + second) / 2.0);
            // The time of a pause is no step's, and the last step before it is within a step of rest.
            let pauses = first.max(second) > 2.0 / limits.acceleration.sqrt();
            match pauses {
                true => assert!(
                    before.abs().max(after.abs()).powi(2) <= 4.0 * limits.acceleration,
                    "{seed}"
                ),
                false => assert!(
                    acceleration <= limits.acceleration * 1.01,
                    "{seed}: {acceleration} {limits:?}"
                ),
            }
        }
    }
}

#[test]
fn a_stepper_homes_when_first_asked_and_then_counts_from_its_switch() {
    for (switch, nearest) in [(-300, -300), (0, 0), (40, 0)] {
        let (motors, mut axis) = Axis::new(TRAVEL, Some(switch));
        axis.run(5.0);
        assert_eq!((axis.steps.len(), state(&motors).position), (0, None));
        let mover = Mover::new(motors.clone());
        mover.give(&giver("show", 10), &[], &ease(0.25, 0.0), false);
        axis.run(10.0);
        assert_eq!((axis.position, axis.furthest[0]), (switch + 250, nearest));
        assert_eq!(state(&motors).position, Some(0.25));
    }
}

#[test]
fn a_switch_that_never_closes_or_opens_ends_the_search_until_it_is_asked_for_again() {
    for (switch, failure, end) in [
        (-5000, Homing::NoSwitch, -1110),
        (5000, Homing::SwitchStuck, 110),
    ] {
        let (motors, mut axis) = Axis::new(TRAVEL, Some(switch));
        let (mover, show) = (Mover::new(motors.clone()), giver("show", 10));
        for _ in 0..40 {
            send(&mover, &show, 30_000);
            axis.run(0.5);
            mover.withdraw();
            axis.run(0.5);
        }
        assert_eq!((state(&motors).homing, axis.position), (Some(failure), end));
        axis.switch = end - 20;
        motors.jog("arm", Jog::Home, &Caller::Node).unwrap();
        axis.run(5.0);
        assert_eq!(
            (state(&motors).position, axis.position),
            (Some(0.0), end - 20)
        );
    }
}

#[test]
fn a_spike_on_the_switch_is_no_home_and_a_slip_is_counted() {
    let (motors, mut axis) = Axis::new(TRAVEL, Some(-400));
    let (mover, show) = (Mover::new(motors.clone()), giver("show", 10));
    send(&mover, &show, u16::MAX);
    axis.run(0.5);
    assert!(matches!(
        axis.motion.next(true, axis.now),
        Next::Rest(Some(_))
    ));
    axis.run(10.0);
    assert_eq!((axis.position, state(&motors).slips), (600, 0));

    axis.position -= 100;
    send(&mover, &show, 1);
    axis.run(10.0);
    assert_eq!((axis.furthest[0], state(&motors).slips), (-400, 1));
}

#[test]
fn a_stepper_without_a_switch_takes_positions_only_once_it_is_zeroed_by_hand() {
    let (motors, mut axis) = Axis::new(TRAVEL, None);
    let mover = Mover::new(motors.clone());
    mover.give(&giver("show", 10), &[], &ease(0.5, 0.0), false);
    axis.run(5.0);
    assert_eq!(axis.steps, []);
    let by_hand = motors.move_by_hand(&giver("hand", 50), &ease(1.0, 0.0)[0]);
    assert!(matches!(by_hand, Err(crate::ControlError::NotHomed(_))));
    motors.jog("arm", Jog::By(-30), &Caller::Node).unwrap();
    axis.run(5.0);
    motors.jog("arm", Jog::Home, &Caller::Node).unwrap();
    axis.run(500.0);
    assert_eq!(
        axis.position, -30,
        "the hands that zeroed it may still be there"
    );
    motors.release_one("arm", &Caller::Node).unwrap();
    axis.run(5.0);
    assert_eq!(axis.position, 470);
}

#[test]
fn a_caller_from_outside_cannot_end_a_stop_that_is_not_its_own() {
    let (motors, _aim) = attach(None);
    let desk = Caller::Outside("desk".into());
    motors.jog("arm", Jog::Stop, &Caller::Node).unwrap();
    motors.jog("arm", Jog::Stop, &desk).unwrap();
    motors.release_one("arm", &desk).unwrap();
    motors
        .move_by_hand(
            &Giver {
                caller: desk.clone(),
                ..giver("desk", 50)
            },
            &ease(1.0, 0.0)[0],
        )
        .unwrap();
    assert!(state(&motors).stopped);
    motors.release_one("arm", &Caller::Node).unwrap();
    motors.jog("arm", Jog::Stop, &desk).unwrap();
    motors.release_one("arm", &desk).unwrap();
    assert!(!state(&motors).stopped);
}

#[test]
fn a_motor_keeps_up_with_a_show_that_it_can_read_ahead_and_overshoots_nothing() {
    const FRAME: Duration = Duration::from_millis(25);
    // xLights' ramp: 400 steps a second from the start, and a sudden end at step 800.
    let steps = |frame: u32| (10 * frame).min(800);
    let frames = Vec::from_iter((0..200).map(|frame| {
        let mut raw = RawChannels::new(0..2);
        raw.write(0, &((1 + steps(frame) * 65534 / 1000) as u16).to_be_bytes());
        raw
    }));
    let frames = Vec::from_iter((0..).map(|frame| FRAME * frame).zip(&frames));
    let (motors, mut axis) = Axis::new(TRAVEL, None);
    motors.jog("arm", Jog::Home, &Caller::Node).unwrap();
    axis.run(1e-6);
    motors.release_one("arm", &Caller::Node).unwrap();
    let mover = Mover::new(motors);
    for frame in 0..120 {
        mover.give(
            &giver("show", 10),
            &frames[frame as usize..][..40],
            &[],
            false,
        );
        let end = Timestamp::ZERO + FRAME * (frame + 1);
        axis.run((end - axis.now).as_secs_f64());
        let is_under_way = (25..70).contains(&frame);
        assert!(
            !is_under_way || axis.position.abs_diff(steps(frame).into()) <= 10,
            "{frame}: {}",
            axis.position
        );
    }
    assert_eq!((axis.position, axis.furthest[1]), (800, 800));
}
