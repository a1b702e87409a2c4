//! The watchdog.

use std::time::Duration;

use pdled_tools::master::commands;

use super::steppers::{LONG_MOVE, SLOW, position};
use super::{expect_changed, new_levels, steppers};
use crate::hil::rig::Rig;
use crate::hil::verdict::{CaseResult, ensure, ensure_eq, skip_unless};

/// A slow `LONG_MOVE` outlasts this.
const LONGEST_TIMEOUT_MS: u64 = 5000;

fn timeout(rig: &Rig) -> CaseResult<Duration> {
    let millis = rig.seen().watchdog_ms;
    skip_unless(millis > 0, "the node's watchdog is off")?;
    skip_unless(
        millis <= LONGEST_TIMEOUT_MS,
        "the node's watchdog takes over 5 s",
    )?;
    Ok(Duration::from_millis(millis))
}

fn await_expiry(rig: &mut Rig, timeout: Duration) -> CaseResult {
    rig.after_silence(timeout, |rig| {
        ensure(rig.seen().watchdog_expired, || {
            format!("no expiry after {timeout:?} of silence")
        })
    })
}

/// It expires no sooner than it should; the registers stay, the lights go out, and traffic
/// brings them back.
pub fn expiry(rig: &mut Rig) -> CaseResult {
    let timeout = timeout(rig)?;
    let (before, start) = (rig.seen().clone(), rig.state.time_ms);
    let levels = new_levels(&before, 1150, 3);
    rig.apply(&commands::color(1150, &levels)?)?;
    await_expiry(rig, timeout)?;
    let took = rig.state.time_ms - start;
    ensure(took >= timeout.as_secs_f64() * 1e3, || {
        format!("it expired after {took:.0} ms, not {timeout:?}")
    })?;
    expect_changed(rig, &before, &[(1150, &levels)])?;
    if rig.state.boards.len() == 1 {
        rig.after_silence(Duration::ZERO, |rig| {
            let lights = rig
                .state
                .outputs
                .iter()
                .filter(|(_, output)| !output.levels.is_empty());
            let mut lit = lights.filter(|(_, output)| output.source.as_deref() == Some("pdb"));
            ensure_eq(
                "output that still shows the bus",
                lit.next().map(|(name, _)| name),
                None,
            )
        })?;
    }
    rig.eventually(|rig| {
        ensure(!rig.seen().watchdog_expired, || {
            "traffic does not end the expiry".to_owned()
        })
    })?;
    rig.notes.push(format!("seen after {took:.0} ms"));
    Ok(())
}

/// The move ends, and traffic does not start it again.
pub fn stops_motors(rig: &mut Rig) -> CaseResult {
    let timeout = timeout(rig)?;
    steppers::prepare(rig, SLOW)?;
    let origin = position(rig, 0);
    rig.apply(&commands::step(0, LONG_MOVE)?)?;
    await_expiry(rig, timeout)?;
    steppers::come_to_rest(rig)?;
    let moved = position(rig, 0) - origin;
    ensure(moved < LONG_MOVE.into(), || {
        "the move ran to its end".to_owned()
    })?;
    steppers::go_back(rig, 0, origin)
}
