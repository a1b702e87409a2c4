//! Fades, judged by the node's own clock.

use std::ops::RangeInclusive;
use std::time::Duration;

use pdled_pdb::Command;
use pdled_tools::master::commands;

use super::{expect_runs, new_levels};
use crate::hil::rig::Rig;
use crate::hil::verdict::{CaseResult, ensure, ensure_eq};

/// Levels by which a fade may miss the straight line.
const TOLERANCE: f64 = 2.0;

/// A fade that began at some time between two answers.
struct Fade {
    register: u16,
    from: RangeInclusive<f64>,
    to: u8,
    millis: u64,
    began: RangeInclusive<f64>,
}

impl Fade {
    /// `extra` follows the fade on the bus at once.
    fn start(
        rig: &mut Rig,
        register: u16,
        [from, to]: [u8; 2],
        millis: u64,
        extra: &[Command],
    ) -> CaseResult<Self> {
        rig.apply(&commands::color(register, &[from])?)?;
        let before = rig.state.time_ms;
        let fade = commands::fade(register, &[to], Duration::from_millis(millis))?;
        rig.apply(&[&fade, extra].concat())?;
        Ok(Self {
            register,
            from: from.into()..=from.into(),
            to,
            millis,
            began: before..=rig.state.time_ms,
        })
    }

    /// The levels that it may have at a time.
    fn levels(&self, time_ms: f64) -> RangeInclusive<f64> {
        let level = |from: f64, began: f64| {
            let done = ((time_ms - began) / self.millis as f64).clamp(0.0, 1.0);
            from + (f64::from(self.to) - from) * done
        };
        let ends = |range: &RangeInclusive<f64>| [*range.start(), *range.end()];
        let corners =
            ends(&self.from).map(|from| ends(&self.began).map(|began| level(from, began)));
        let corners = corners.as_flattened().iter().copied();
        corners.clone().fold(f64::MAX, f64::min)..=corners.fold(f64::MIN, f64::max)
    }

    fn follow(&self, rig: &mut Rig, millis: f64) -> CaseResult {
        rig.throughout(millis, |rig| {
            let (found, levels) = (rig.level(self.register), self.levels(rig.state.time_ms));
            let (least, most) = (*levels.start(), *levels.end());
            ensure((least - TOLERANCE..=most + TOLERANCE).contains(&found.into()), || {
                format!(
                    "{:.0} ms into a fade to {} over {} ms, the level is {found}, not {least:.0} to {most:.0}",
                    rig.state.time_ms - self.began.end(),
                    self.to,
                    self.millis,
                )
            })
        })
    }

    /// Follows it for a while, and then stops it.
    fn sample(self, rig: &mut Rig) -> CaseResult {
        self.follow(rig, 200.0)?;
        rig.apply(&commands::color(self.register, &[0])?)
    }
}

/// Rate 0 sets the level at once. The address moves on, as after Color.
pub fn immediate(rig: &mut Rig) -> CaseResult {
    let levels = new_levels(rig.seen(), 700, 3);
    expect_runs(
        rig,
        &commands::fade(700, &levels, Duration::ZERO)?,
        &[(700, &levels)],
    )
}

/// A long way and a short way take the same time.
pub fn duration(rig: &mut Rig) -> CaseResult {
    for (register, levels) in [(710, [0, 250]), (711, [140, 100])] {
        Fade::start(rig, register, levels, 300, &[])?.follow(rig, 310.0)?;
        ensure_eq(
            "level at the end of the fade",
            rig.level(register),
            levels[1],
        )?;
    }
    Ok(())
}

pub fn rate_high_byte(rig: &mut Rig) -> CaseResult {
    Fade::start(rig, 720, [255, 0], 4 * 0x0110, &[])?.sample(rig)
}

pub fn keeps_its_rate(rig: &mut Rig) -> CaseResult {
    Fade::start(rig, 730, [0, 255], 1000, &commands::rate(1))?.sample(rig)
}

/// A fade that replaces another starts from wherever that one had got to.
pub fn from_present_level(rig: &mut Rig) -> CaseResult {
    let first = Fade::start(rig, 740, [20, 250], 800, &[])?;
    first.follow(rig, 200.0)?;
    let before = rig.state.time_ms;
    rig.apply(&commands::fade(740, &[0], Duration::from_secs(1))?)?;
    let after = rig.state.time_ms;
    let second = Fade {
        from: *first.levels(before).start()..=*first.levels(after).end(),
        to: 0,
        millis: 1000,
        began: before..=after,
        ..first
    };
    second.sample(rig)
}

pub fn color_cancels(rig: &mut Rig) -> CaseResult {
    Fade::start(rig, 750, [0, 255], 200, &commands::color(750, &[40])?)?;
    rig.throughout(220.0, |rig| {
        ensure_eq("level after Color during a fade", rig.level(750), 40)
    })
}
