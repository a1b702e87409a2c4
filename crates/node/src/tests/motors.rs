//! Servos and steppers on virtual time, as their virtual drivers see them.

use pdled_pdb::{Address, Transaction};
use pdled_sim::Event;

use super::support::{apply, colors, indirect, ms, plan};
use crate::control::Control;
use crate::replay::Replay;

/// Stepper 0 is enabled, at 1,000 steps a second.
fn stepper(board: &str, keys: &str) -> Replay {
    let replay = Replay::new(plan(&format!(
        "[[board]]\naddress = 2\n{board}\n[board.preset]\nsteppers = [0]\nstepper_ticks = 16000\n\
         [[output]]\nname = 'm'\ntype = 'stepper'\nindex = 0\nstep = 17\ndir = 27\nsleep = 22\n{keys}"
    )));
    replay.bench().keep_history();
    replay
}

fn go(replay: &mut Replay, at: u64, steps: i16) {
    let data = steps.unsigned_abs() | if steps < 0 { 0x8000 } else { 0 };
    apply(replay, at, indirect(2, &[(23, data)]));
}

/// The time in milliseconds and the position of every step that the virtual driver took.
fn steps(replay: &mut Replay, until: u64) -> Vec<(f64, i64)> {
    replay.run_until(ms(until));
    let state = replay.state();
    assert_eq!(state.outputs["m"].last_violation, None);
    let step = |change: pdled_sim::Change| match change.event {
        Event::Step(position) => Some((change.time.as_millis_f64(), position)),
        _ => None,
    };
    let steps: Vec<_> = replay
        .bench()
        .history("m")
        .into_iter()
        .filter_map(step)
        .collect();
    assert_eq!(
        state.boards[&2].steppers[&0].position,
        steps.last().map_or(0, |step| step.1)
    );
    steps
}

#[test]
fn acceleration_ramps_up_and_down_and_loses_no_step() {
    let mut replay = stepper("", "acceleration = 2000");
    go(&mut replay, 10, 1000);
    replay.run_until(ms(1100));
    let halfway = replay.state().boards[&2].steppers[&0];
    assert!(halfway.remaining > 0 && halfway.position + halfway.remaining as i64 == 1000);
    let steps = steps(&mut replay, 3000);
    assert_eq!(steps.len(), 1000);
    // From rest, 2,000 steps/s² covers 250 steps in the half second that it needs for full speed.
    let time = |from: usize, to: usize| steps[to].0 - steps[from].0;
    assert!((470.0..510.0).contains(&time(0, 250)), "{}", time(0, 250));
    assert!(
        (399.9..400.1).contains(&time(300, 700)),
        "{}",
        time(300, 700)
    );
    assert!(
        (470.0..510.0).contains(&time(749, 999)),
        "{}",
        time(749, 999)
    );
}

#[test]
fn a_lagging_motor_still_goes_the_whole_way_before_it_turns() {
    let mut replay = stepper("", "acceleration = 500");
    go(&mut replay, 10, 300);
    go(&mut replay, 340, -100);
    go(&mut replay, 470, 50);
    let positions: Vec<_> = steps(&mut replay, 6000)
        .into_iter()
        .map(|step| step.1)
        .collect();
    let expected: Vec<_> = (1..=300).chain((200..300).rev()).chain(201..=250).collect();
    assert_eq!(positions, expected);
}

#[test]
fn a_stop_a_clear_and_the_watchdog_each_discard_the_backlog() {
    for cause in ["stop", "clear", "watchdog"] {
        let board = if cause == "watchdog" {
            "watchdog_ms = 300"
        } else {
            ""
        };
        let mut replay = stepper(board, "acceleration = 500");
        go(&mut replay, 0, 5000);
        match cause {
            "stop" => go(&mut replay, 300, 0),
            "clear" => replay.apply(ms(300), Transaction::clear(Address::BROADCAST)),
            _ => {}
        }
        let (last, stopped_at) = *steps(&mut replay, 2000).last().unwrap();
        assert!(
            last <= 300.0 && (10..40).contains(&stopped_at),
            "{cause}: {stopped_at} at {last}"
        );
        assert_eq!(replay.state().boards[&2].steppers[&0].remaining, 0);
        go(&mut replay, 2000, -3);
        assert_eq!(
            steps(&mut replay, 2290).last().unwrap().1,
            stopped_at - 3,
            "{cause}"
        );
    }
}

#[test]
fn a_limit_switch_stops_steps_towards_it_and_allows_those_away() {
    let mut replay = stepper("", "limit = 5");
    go(&mut replay, 10, -1000);
    assert_eq!(steps(&mut replay, 110).len(), 100);
    replay.bench().set_input(5, false);
    assert_eq!(steps(&mut replay, 2000).len(), 100);
    go(&mut replay, 2000, 30);
    assert_eq!(steps(&mut replay, 3000).last().unwrap().1, -70);
    assert_eq!(replay.state().boards[&2].steppers[&0].remaining, 0);
}

#[test]
fn steps_owed_while_the_pins_had_failed_are_never_sent() {
    let mut replay = stepper("", "");
    replay.run_until(ms(10));
    replay.bench().set_failing("m", true);
    go(&mut replay, 10, 200);
    replay.run_until(ms(1000));
    replay.bench().set_failing("m", false);
    assert_eq!(steps(&mut replay, 4000), []);
    go(&mut replay, 4000, 5);
    assert_eq!(steps(&mut replay, 4100).len(), 5);
}

#[test]
fn the_fastest_speed_keeps_the_drivers_pulse_times() {
    let mut replay = stepper("", "min_pulse_us = 10");
    apply(&mut replay, 10, indirect(2, &[(22, 1), (23, 2000)]));
    let steps = steps(&mut replay, 100);
    assert_eq!(steps.len(), 2000);
    assert!(steps.windows(2).all(|pair| pair[1].0 - pair[0].0 >= 0.0199));
}

#[test]
fn a_jog_moves_a_disabled_stepper_until_the_test_ends() {
    let mut replay = stepper("", "");
    apply(&mut replay, 0, indirect(2, &[(0, 0)]));
    let jog = |steps| Control::JogStepper {
        output: "m".into(),
        steps,
    };
    replay.control(jog(-20)).unwrap();
    assert_eq!(steps(&mut replay, 100).last().unwrap().1, -20);
    replay.control(jog(1000)).unwrap();
    replay.run_until(ms(200));
    replay.control(Control::EndTest).unwrap();
    assert!(steps(&mut replay, 2000).last().unwrap().0 <= 200.0);
    assert!(replay.control(jog(i32::MIN)).is_err());
}

#[test]
fn a_servo_keeps_within_its_end_stops_and_rests_without_a_level_or_traffic() {
    let mut replay = Replay::new(plan(
        "[[board]]\naddress = 2\nwatchdog_ms = 300\n[board.preset]\nservos = [4]\n\
         [[output]]\nname = 's'\ntype = 'servo'\nindex = 4\npin = 5\nmin_us = 1000\nmax_us = 2000",
    ));
    let mut pulse_after = |at: u64, level: Option<u8>| {
        level
            .into_iter()
            .for_each(|level| apply(&mut replay, at, colors(2, 76, &[level])));
        replay.run_until(ms(at + 99));
        replay.state().outputs["s"].pulse_us.unwrap()
    };
    assert_eq!(pulse_after(0, Some(160)), 1500.0);
    assert_eq!(pulse_after(100, Some(1)), 1000.0);
    assert_eq!(pulse_after(200, Some(0)), 0.0);
    assert_eq!(pulse_after(300, Some(255)), 2000.0);
    assert_eq!(pulse_after(600, None), 0.0);
}
