//! Servos: their registers, and the pulses on their pins.

use std::time::Duration;

use pdled_pdb::indirect::{SERVO_COUNT, SERVO_ENABLES};
use pdled_pdb::model::{FIRST_SHARED, SERVOS};
use pdled_tools::master::commands;

use crate::hil::guard::has_output;
use crate::hil::pins::percentile;
use crate::hil::rig::Rig;
use crate::hil::verdict::{CaseResult, ensure, ensure_eq, skip_unless};

const COUNT: u16 = 300;
/// 1.2, 1.5 and 1.8 ms: within the travel of any hobby servo.
const LEVELS: [u8; 3] = [128, 160, 192];
/// The median of this many pulses is judged, so a late interrupt at either end does not count.
const SAMPLE: usize = 7;
/// About three degrees.
const TOLERANCE_US: f64 = 30.0;
/// Longer than any servo period.
const QUIET_MS: f64 = 120.0;

fn pulse_us(level: u8) -> f64 {
    f64::from(level) * f64::from(COUNT) / 32.0
}

/// Levels go first, as MPF sends them, so that no servo ever sees an old one.
fn enable(rig: &mut Rig, servos: u16, levels: [u8; SERVOS]) -> CaseResult {
    rig.permits.need_motors()?;
    skip_unless(
        has_output(&rig.state, "servo"),
        "the node has no servo output",
    )?;
    rig.send(&commands::color(FIRST_SHARED as u16, &levels)?)?;
    rig.apply(&commands::indirects([
        (SERVO_ENABLES, servos),
        (SERVO_COUNT, COUNT),
    ])?)
}

pub fn levels(rig: &mut Rig) -> CaseResult {
    let levels = std::array::from_fn(|index| LEVELS[0] + 5 * index as u8);
    for servos in [0x555, 0xaaa, 0] {
        enable(rig, servos, levels)?;
        let enabled = (0..)
            .zip(levels)
            .filter(|(index, _)| servos >> index & 1 == 1);
        let expected: Vec<(u8, _, _)> = enabled
            .map(|(index, level)| (index, level, pulse_us(level).round()))
            .collect();
        rig.eventually(|rig| {
            let servos = rig.seen().servos.iter();
            let found: Vec<_> = servos
                .map(|(&index, servo)| (index, servo.level, servo.pulse_us.round()))
                .collect();
            ensure_eq("enabled servos, with level and pulse", &found, &expected)
        })?;
    }
    Ok(())
}

pub fn pulses(rig: &mut Rig) -> CaseResult {
    let wired = rig.pins.wiring.servos.clone();
    rig.permits.need_motors()?;
    skip_unless(!wired.is_empty(), "needs --servo-pin")?;
    let servos = wired.iter().fold(0, |mask, (index, _)| mask | 1 << index);
    let mut worst: f64 = 0.0;
    for level in LEVELS {
        enable(rig, servos, [level; SERVOS])?;
        rig.pins.restart()?;
        for &(index, pin) in &wired {
            let error = rig.eventually(|rig| measure(rig, index, pin, pulse_us(level)))?;
            worst = worst.max(error);
        }
    }
    rig.notes
        .push(format!("median pulse within {worst:.1} us at each level"));

    enable(rig, servos, [0; SERVOS])?;
    rig.eventually(|rig| {
        rig.pins.restart()?;
        rig.throughout(QUIET_MS, |rig| rig.pins.collect())?;
        let pulsing = wired
            .iter()
            .find(|&&(_, pin)| !rig.pins.rises(pin).is_empty());
        ensure_eq(
            "servo that pulses at level 0",
            pulsing.map(|(index, _)| index),
            None,
        )
    })
}

/// Returns the error of the latest pulses, in microseconds.
fn measure(rig: &mut Rig, index: u8, pin: u8, expected: f64) -> CaseResult<f64> {
    rig.pins.collect()?;
    let mut latest: Vec<Duration> = rig
        .pins
        .pulses(pin)
        .into_iter()
        .rev()
        .take(SAMPLE)
        .collect();
    ensure(latest.len() == SAMPLE, || {
        format!("servo {index}: no pulses on GPIO {pin}; check the wire")
    })?;
    latest.sort_unstable();
    let found = percentile(&latest, 0.5).as_secs_f64() * 1e6;
    let error = (found - expected).abs();
    ensure(error <= TOLERANCE_US, || {
        format!("servo {index}: pulses of {found:.0} us, expected {expected:.0} us")
    })?;
    Ok(error)
}
