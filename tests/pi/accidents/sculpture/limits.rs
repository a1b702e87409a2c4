//! Holds what was on a sculpture's wires to its board file.
//!
//! A busy machine can only make an edge late, so each time is held to the least that it may be.

use std::ops::Range;

pub const SERVO_SPEED: f64 = 1.5;
pub const SERVO_ACCELERATION: f64 = 10.0;
/// The neck's position from which only a stranger can have sent it.
pub const FORBIDDEN: f64 = 0.81;
const PERIOD: f64 = 0.02;

pub const TRAVEL: i64 = 100;
/// The steps from where the stepper starts to its switch.
pub const SWITCH: i64 = 15;
pub const SPEED: f64 = 200.0;
pub const ACCELERATION: f64 = 1000.0;

/// `ends` are the times at which the node was stopped or killed. No motor can brake then. `latest`
/// is the most seconds by which the machine held an edge up.
pub fn check(log: &[(f64, String)], ends: &[Range<f64>], latest: f64) {
    let has_ended = |time: Range<f64>| {
        ends.iter()
            .any(|end| end.start <= time.end && time.start <= end.end)
    };
    for (channel, furthest) in [("pwm0", 1.0), ("pwm1", FORBIDDEN)] {
        let pulses =
            log.iter().filter_map(
                |(time, line)| match line.split(' ').collect::<Vec<_>>()[..] {
                    ["pwm", path, _, high] if path.ends_with(channel) && high != "0" => {
                        Some((*time, high.parse::<f64>().unwrap() / 1e6 - 1.0))
                    }
                    _ => None,
                },
            );
        servo(&Vec::from_iter(pulses), furthest, has_ended);
    }
    let (mut steps, mut way) = (Vec::new(), -1);
    for (time, line) in log {
        match &**line {
            "gpio 27 0" => way = -1,
            "gpio 27 1" => way = 1,
            "gpio 17 1" => steps.push((*time, way)),
            _ => {}
        }
    }
    stepper(&steps, latest > 3.0 / SPEED, has_ended);
}

/// Each change of the pulse, with its time. Whatever comes between two, the servo is at the first.
fn servo(changes: &[(f64, f64)], furthest: f64, has_ended: impl Fn(Range<f64>) -> bool) {
    let (top, ramp) = (
        SERVO_SPEED * PERIOD + 1e-5,
        SERVO_ACCELERATION * PERIOD * PERIOD + 1e-5,
    );
    assert!(
        changes
            .iter()
            .all(|(_, position)| (0.0..=furthest).contains(position)),
        "past an end"
    );
    // It is not known for the first pulse of a run.
    let mut stride = None::<f64>;
    for pair in changes.windows(2) {
        let [(before, from), (time, to)] = [pair[0], pair[1]];
        if has_ended(before..time) {
            // A kill may come between the noting of a pulse and its writing.
            assert!(
                (to - from).abs() <= top + ramp,
                "it jumps after a restart: {pair:?}"
            );
            stride = None;
        } else {
            assert!((to - from).abs() <= top, "too fast: {pair:?}");
            // A period at rest is not written.
            let last = stride.unwrap_or(ramp.copysign(to - from));
            let rests_between = f64::max(last.abs(), (to - from).abs()) <= ramp;
            assert!(
                rests_between || (to - from - last).abs() <= ramp,
                "too sudden after {last}: {pair:?}"
            );
            stride = Some(to - from);
        }
    }
    for run in changes.windows(30) {
        let way: f64 = run
            .windows(2)
            .map(|pair| (pair[1].1 - pair[0].1).abs())
            .sum();
        assert!(
            way <= SERVO_SPEED * (run[29].0 - run[0].0) + 3.0 * top,
            "too fast: {run:?}"
        );
    }
}

/// Each step's time and way.
fn stepper(steps: &[(f64, i64)], has_stalled: bool, has_ended: impl Fn(Range<f64>) -> bool) {
    let places = Vec::from_iter(steps.iter().scan(SWITCH, |place, (_, way)| {
        *place += way;
        Some(*place)
    }));
    assert!(
        places.iter().all(|place| (0..=TRAVEL).contains(place)),
        "past an end"
    );
    // Sixteen of these make an interval, as much of which may be made up for.
    let least = |steps: usize| steps as f64 / SPEED - 0.1 / SPEED;
    for run in steps.windows(6) {
        assert!(run[5].0 - run[0].0 >= least(5), "too fast: {run:?}");
    }
    let ramp = |steps: usize| 0.95 * (2.0 * steps as f64 / ACCELERATION).sqrt();
    let mut first = 0;
    for leg in steps.chunk_by(|a, b| a.1 == b.1 && !has_ended(a.0..b.0)) {
        let (last, next) = (first + leg.len() - 1, steps.get(first + leg.len()));
        for (count, (time, _)) in leg.iter().enumerate().take(20) {
            assert!(time - leg[0].0 >= ramp(count), "a sudden start: {leg:?}");
        }
        // It stops dead at its switch.
        let turn = next.filter(|next| places[last] > 0 && !has_ended(steps[last].0..next.0));
        assert!(
            turn.is_none_or(|turn| turn.0 - steps[last].0 > 4.0 / SPEED),
            "a sudden turn: {leg:?}"
        );
        first += leg.len();
    }
    for (run, &place) in steps.windows(3).zip(&places[1..]) {
        let stops_dead = run[1].0 - run[0].0 < 2.0 / SPEED && run[2].0 - run[1].0 > 10.0 / SPEED;
        let has_cause = has_stalled || place == 0 || has_ended(run[1].0..run[2].0);
        assert!(!stops_dead || has_cause, "a sudden stop: {run:?}");
    }
}
