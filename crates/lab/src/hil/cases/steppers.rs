//! Steppers. Every case that passes leaves them where they were.

use pdled_pdb::indirect::{CONTROL, STEPPER_TICKS};
use pdled_tools::master::commands;

use crate::hil::guard::{STEPPER_ENABLES, has_output};
use crate::hil::rig::Rig;
use crate::hil::verdict::{CaseResult, ensure, ensure_eq, skip_unless};

/// Half periods: 1,000 steps a second, and the slowest that there is, 244.
pub const FAST: u16 = 16_000;
pub const SLOW: u16 = u16::MAX;
/// A move that the case means to cut short: 8 s at the slow speed.
pub const LONG_MOVE: i32 = 2000;

pub fn position(rig: &Rig, stepper: u8) -> i64 {
    rig.seen()
        .steppers
        .get(&stepper)
        .map_or(0, |state| state.position)
}

pub fn remaining(rig: &Rig, stepper: u8) -> u64 {
    rig.seen()
        .steppers
        .get(&stepper)
        .map_or(0, |state| state.remaining)
}

fn set_enables(rig: &mut Rig, enables: u16) -> CaseResult {
    let control = rig.seen().indirect[usize::from(CONTROL)] & !STEPPER_ENABLES | enables;
    rig.apply(&commands::indirect(CONTROL, control)?)
}

/// Stops both steppers, so that no move is left waiting, and enables them.
pub fn prepare(rig: &mut Rig, ticks: u16) -> CaseResult {
    rig.permits.need_motors()?;
    skip_unless(
        has_output(&rig.state, "stepper"),
        "the node has no stepper output",
    )?;
    rig.send(
        &[
            commands::step(0, 0)?,
            commands::step(1, 0)?,
            commands::indirect(STEPPER_TICKS, ticks)?,
        ]
        .concat(),
    )?;
    set_enables(rig, STEPPER_ENABLES)?;
    come_to_rest(rig)
}

/// A pulse under way at a stop is still finished, and counted.
pub fn come_to_rest(rig: &mut Rig) -> CaseResult {
    rig.eventually(|rig| {
        let at = [0, 1].map(|stepper| (position(rig, stepper), 0));
        rig.throughout(40.0, |rig| {
            let now = [0, 1].map(|stepper| (position(rig, stepper), remaining(rig, stepper)));
            ensure_eq("positions and steps to go after a stop", now, at)
        })
    })
}

fn arrive(rig: &mut Rig, stepper: u8, target: i64) -> CaseResult {
    rig.eventually(|rig| {
        let found = (position(rig, stepper), remaining(rig, stepper));
        ensure_eq(
            &format!("position of stepper {stepper}, and steps to go"),
            found,
            (target, 0),
        )
    })
}

fn travel(rig: &mut Rig, stepper: u8, steps: i32) -> CaseResult {
    let target = position(rig, stepper) + i64::from(steps);
    rig.apply(&commands::step(stepper, steps)?)?;
    arrive(rig, stepper, target)
}

pub fn go_back(rig: &mut Rig, stepper: u8, origin: i64) -> CaseResult {
    prepare(rig, FAST)?;
    travel(rig, stepper, (origin - position(rig, stepper)) as i32)
}

pub fn moves(rig: &mut Rig) -> CaseResult {
    prepare(rig, FAST)?;
    for (stepper, steps) in [(0, 260), (0, -260), (1, -50), (1, 50)] {
        let (other, start) = (position(rig, 1 - stepper), rig.state.time_ms);
        travel(rig, stepper, steps)?;
        ensure_eq(
            "position of the other stepper",
            position(rig, 1 - stepper),
            other,
        )?;
        // A busy node may step late, but never early.
        let took = rig.state.time_ms - start;
        ensure(took >= f64::from(steps.abs() - 1), || {
            format!("{steps} steps at 1,000 a second took only {took:.0} ms")
        })?;
    }
    Ok(())
}

/// A count of 0 ends the move.
pub fn stop(rig: &mut Rig) -> CaseResult {
    prepare(rig, SLOW)?;
    let origin = position(rig, 0);
    rig.apply(&commands::step(0, LONG_MOVE)?)?;
    rig.eventually(|rig| {
        ensure(position(rig, 0) > origin, || {
            "stepper 0 does not move".to_owned()
        })
    })?;
    rig.apply(&commands::step(0, 0)?)?;
    come_to_rest(rig)?;
    ensure(position(rig, 0) < origin + i64::from(LONG_MOVE), || {
        "the move ran to its end".to_owned()
    })?;
    go_back(rig, 0, origin)
}

/// MPF's homing move can arrive before the enable, and must wait for it.
pub fn move_before_enable(rig: &mut Rig) -> CaseResult {
    prepare(rig, FAST)?;
    set_enables(rig, 0)?;
    let origin = position(rig, 1);
    rig.apply(&commands::step(1, 30)?)?;
    rig.throughout(50.0, |rig| {
        ensure_eq("position while disabled", position(rig, 1), origin)
    })?;
    set_enables(rig, STEPPER_ENABLES)?;
    arrive(rig, 1, origin + 30)?;
    travel(rig, 1, -30)
}

/// Which level of the direction pin is forward depends on the board file; it must change.
pub fn pulses(rig: &mut Rig) -> CaseResult {
    let wired = rig.pins.wiring.steppers.clone();
    rig.permits.need_motors()?;
    skip_unless(!wired.is_empty(), "needs --stepper-pins")?;
    prepare(rig, FAST)?;
    for (stepper, [step, dir]) in wired {
        let mut total = 0;
        for (leg, steps) in [40, -100, 60].into_iter().enumerate() {
            rig.pins.restart()?;
            travel(rig, stepper, steps)?;
            let counted = |rig: &mut Rig| {
                rig.pins.collect()?;
                let what = format!("pulses of stepper {stepper} on GPIO {step}");
                ensure_eq(
                    &what,
                    rig.pins.pulses(step).len(),
                    steps.unsigned_abs() as usize,
                )
            };
            rig.eventually(counted)?;
            rig.throughout(20.0, counted)?;

            let first_step = rig.pins.rises(step)[0];
            let in_time = rig.pins.edges(dir).all(|edge| edge.at <= first_step);
            ensure(
                in_time && (leg == 0 || rig.pins.edges(dir).count() == 1),
                || {
                    format!(
                        "stepper {stepper}: the direction on GPIO {dir} must change once, before the first step back"
                    )
                },
            )?;
            total += rig.pins.rises(step).len();
        }
        rig.notes
            .push(format!("{total} steps counted on GPIO {step}"));
    }
    Ok(())
}
