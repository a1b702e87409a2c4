//! The built-in cases.

mod bus;
mod chains;
mod fades;
mod registers;
mod servos;
mod steppers;
mod watchdog;
mod waveforms;

use pdled_pdb::Command;
use pdled_pdb::model::BoardState;

pub(super) use self::bus::random_frames;
pub(super) use self::steppers::{position, remaining};
use super::restore::resting_levels;
use super::rig::Rig;
use super::verdict::{CaseResult, ensure_same};

pub struct Case {
    /// `group/name`.
    pub name: String,
    pub(super) run: Box<dyn Fn(&mut Rig) -> CaseResult>,
    /// The node is restored first, because the case may rely on its configuration.
    pub(super) from_found_state: bool,
}

impl Case {
    pub(super) fn new(name: &str, run: impl Fn(&mut Rig) -> CaseResult + 'static) -> Self {
        Self {
            name: name.to_owned(),
            run: Box::new(run),
            from_found_state: false,
        }
    }
}

/// Simple things come first, so that the first failure names the fault.
pub fn built_in() -> Vec<Case> {
    vec![
        Case::new("registers/color", registers::color),
        Case::new("registers/address-halves", registers::address_halves),
        Case::new("registers/auto-increment", registers::auto_increment),
        Case::new("registers/carry", registers::carry),
        Case::new("registers/out-of-range", registers::out_of_range),
        Case::new("registers/reserved", registers::reserved),
        Case::new("fades/immediate", fades::immediate),
        Case::new("fades/rate-is-total-duration", fades::duration),
        Case::new("fades/rate-high-byte", fades::rate_high_byte),
        Case::new("fades/keeps-its-rate", fades::keeps_its_rate),
        Case::new("fades/from-present-level", fades::from_present_level),
        Case::new("fades/color-cancels-fade", fades::color_cancels),
        Case::new("bus/full-rate-burst", bus::burst),
        Case::new("registers/every-color", registers::every_color),
        Case::new("chains/ranges", chains::ranges),
        Case::new("chains/outputs", chains::outputs),
        Case::new("chains/waveforms", waveforms::leds),
        Case::new("registers/every-indirect", registers::every_indirect),
        Case::new("registers/clear", registers::clear),
        Case::new("bus/other-boards", bus::other_boards),
        Case::new("bus/broadcast", bus::broadcast),
        Case::new("bus/broadcast-clear", bus::broadcast_clear),
        Case::new("damage/lost-byte", bus::lost_byte),
        Case::new("damage/inserted-byte", bus::inserted_byte),
        Case::new("damage/noise", bus::noise),
        Case::new("damage/cut-short", bus::cut_short),
        Case::new("servos/levels", servos::levels),
        Case::new("servos/pulses", servos::pulses),
        Case::new("steppers/moves", steppers::moves),
        Case::new("steppers/stop", steppers::stop),
        Case::new("steppers/move-before-enable", steppers::move_before_enable),
        Case::new("steppers/pulses", steppers::pulses),
        Case::new("watchdog/expiry", watchdog::expiry),
        Case::new("watchdog/stops-motors", watchdog::stops_motors),
    ]
}

/// Levels for `count` registers from `first`, each unlike the one that is there.
fn new_levels(board: &BoardState, first: u16, count: usize) -> Vec<u8> {
    let old = &resting_levels(board)[usize::from(first)..][..count];
    let changed = |(index, &level): (usize, &u8)| level.wrapping_add(1 + (index * 37 % 255) as u8);
    old.iter().enumerate().map(changed).collect()
}

/// Sends `commands`, which must set these runs of colour registers and change no other.
fn expect_runs(rig: &mut Rig, commands: &[Command], runs: &[(u16, &[u8])]) -> CaseResult {
    let before = rig.seen().clone();
    rig.apply(commands)?;
    expect_changed(rig, &before, runs)
}

fn expect_changed(rig: &Rig, before: &BoardState, runs: &[(u16, &[u8])]) -> CaseResult {
    let mut expected = resting_levels(before);
    for &(first, levels) in runs {
        let first = usize::from(first);
        ensure_same(
            "colour register",
            first,
            &rig.seen().registers[first..],
            levels,
        )?;
        expected[first..][..levels.len()].copy_from_slice(levels);
    }
    ensure_same(
        "unwritten colour register",
        0,
        &resting_levels(rig.seen()),
        &expected,
    )?;
    ensure_same(
        "indirect register",
        0,
        &rig.seen().indirect,
        &before.indirect,
    )
}
