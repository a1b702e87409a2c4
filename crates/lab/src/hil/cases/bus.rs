//! Bursts, other addresses, broadcasts and damage.

use std::io;

use pdled_pdb::model::{PARALLEL_OUTPUTS, REGISTERS};
use pdled_pdb::{Address, Command, Framing, LENGTH, SILENCE, direct, indirect};
use pdled_tools::master::{commands, to};

use super::registers::expect_clear;
use super::{expect_changed, new_levels, resting_levels};
use crate::hil::guard::Motors;
use crate::hil::rig::Rig;
use crate::hil::verdict::{CaseResult, ensure, ensure_eq, ensure_same};

/// The longest burst that MPF has been seen to send.
const MPF_BURST: usize = 2053;

/// Runs of random colours, in at least `count` commands, clear of the parallel outputs and so of
/// the servos. `registers` is updated to match.
pub fn random_frames(
    random: &mut fastrand::Rng,
    count: usize,
    registers: &mut [u8],
) -> io::Result<Vec<Command>> {
    let mut frames = Vec::new();
    while frames.is_empty() || frames.len() < count {
        let first = random.usize(PARALLEL_OUTPUTS..REGISTERS);
        let length = (count - frames.len()).clamp(1, REGISTERS - first);
        let levels = &mut registers[first..][..length];
        random.fill(levels);
        frames.extend(commands::color(first as u16, levels)?);
    }
    Ok(frames)
}

/// Half a second of the link's rate, with no gap.
pub fn burst(rig: &mut Rig) -> CaseResult {
    let mut expected = resting_levels(rig.seen());
    let count = (rig.rate as usize / 2).max(MPF_BURST);
    let frames = random_frames(&mut fastrand::Rng::with_seed(1), count, &mut expected)?;
    rig.apply(&frames)?;
    ensure_same("colour register", 0, &resting_levels(rig.seen()), &expected)?;
    rig.notes.push(format!(
        "{} transactions at {} a second",
        frames.len(),
        rig.rate
    ));
    Ok(())
}

/// Every other address, in the middle of a command to this board.
pub fn other_boards(rig: &mut Rig) -> CaseResult {
    rig.permits.need_isolated_bus()?;
    let before = rig.seen().clone();
    let level = new_levels(&before, 800, 1);
    rig.send(&commands::address(800))?;
    let mut foreign = commands::color(810, &new_levels(&before, 810, 3))?;
    foreign.extend(commands::indirect(25, before.indirect[25] ^ 1)?);
    foreign.extend(commands::rate(before.fade_rate ^ 1));
    foreign.push(Command::Clear);
    for address in (0..Address::BROADCAST.get()).filter_map(Address::new) {
        if !rig.state.boards.contains_key(&address.get()) {
            rig.send_to(address, &foreign)?;
        }
    }
    rig.apply(&[commands::write(direct::COLOR, level[0])])?;
    expect_changed(rig, &before, &[(800, &level)])?;
    ensure_eq("fade rate", rig.seen().fade_rate, before.fade_rate)?;
    ensure_eq(
        "writes taken",
        rig.seen().writes.saturating_sub(before.writes),
        3,
    )
}

pub fn broadcast(rig: &mut Rig) -> CaseResult {
    let before = rig.seen().clone();
    let levels = new_levels(&before, 820, 3);
    rig.send_to(Address::BROADCAST, &commands::color(820, &levels)?)?;
    rig.settle()?;
    expect_changed(rig, &before, &[(820, &levels)])?;
    rig.state.boards.iter().try_for_each(|(address, board)| {
        ensure_same(
            &format!("board {address}, colour register"),
            820,
            &board.registers[820..],
            &levels,
        )
    })
}

pub fn broadcast_clear(rig: &mut Rig) -> CaseResult {
    rig.permits.need_isolated_bus()?;
    if rig
        .state
        .boards
        .values()
        .any(|board| Motors::of(&rig.state, board).holding)
    {
        rig.permits.need_motors()?;
    }
    expect_clear(rig, |rig| {
        rig.send_to(Address::BROADCAST, &[Command::Clear])
    })
}

/// Sends five short runs with `damage` done to the second. Nothing unsent may land, and the last
/// run must.
fn survive(rig: &mut Rig, damage: impl FnOnce(&mut Vec<u8>, usize)) -> CaseResult {
    let before = rig.seen().clone();
    let old = resting_levels(&before);
    let mut sent = old.clone();
    let mut frames = Vec::new();
    for first in [900, 940, 980, 1020, 1060] {
        // Out of step, these nibbles read as Clear, as the Data register and as a move.
        let mut levels = new_levels(&before, first, 6);
        levels[2..5].copy_from_slice(&[0x00, 0x71, indirect::STEPPER_MOVES]);
        sent[usize::from(first)..][..levels.len()].copy_from_slice(&levels);
        frames.extend(commands::color(first, &levels)?);
    }
    let mut wire: Vec<_> = to(rig.board, frames)
        .flat_map(|one| one.encode(Framing::Plain8n1))
        .collect();
    let resyncs = rig.state.bus.resyncs;
    damage(&mut wire, 11 * LENGTH);
    rig.send_damaged(&wire)?;

    let now = resting_levels(rig.seen());
    let allowed = |register: usize| {
        if now[register] == old[register] {
            old[register]
        } else {
            sent[register]
        }
    };
    let allowed: Vec<_> = (0..REGISTERS).map(allowed).collect();
    ensure_same("after damage, colour register", 0, &now, &allowed)?;
    ensure_same(
        "after damage, indirect register",
        0,
        &rig.seen().indirect,
        &before.indirect,
    )?;
    ensure(rig.state.bus.resyncs > resyncs, || {
        "the node did not count the damage".to_owned()
    })?;
    // Traffic for board 1 is ambiguous, and only silence brings it back into step.
    if rig.board.get() == 1 {
        return Ok(());
    }
    ensure_same(
        "after recovery, colour register",
        1060,
        &now[1060..],
        &sent[1060..],
    )
}

pub fn lost_byte(rig: &mut Rig) -> CaseResult {
    (0..LENGTH)
        .try_for_each(|byte| survive(rig, |wire, at| drop(wire.drain(at + byte..=at + byte))))
}

/// A 1 is valid in every field, so the decoder cannot reject that byte by itself.
pub fn inserted_byte(rig: &mut Rig) -> CaseResult {
    (0..LENGTH).try_for_each(|byte| survive(rig, |wire, at| wire.insert(at + byte, 1)))
}

pub fn noise(rig: &mut Rig) -> CaseResult {
    let mut random = fastrand::Rng::with_seed(2);
    survive(rig, |wire, at| {
        drop(wire.splice(at..at, (0..203).map(|_| random.u8(..128))))
    })
}

/// A transaction that silence cuts short is not completed by the bytes that come later.
pub fn cut_short(rig: &mut Rig) -> CaseResult {
    rig.permits.need_damage()?;
    let before = rig.seen().clone();
    rig.apply(&commands::address(1100))?;
    let resyncs = rig.state.bus.resyncs;
    let level = before.registers[1100] ^ 0x80;
    rig.master
        .send_wire(&[rig.board.get(), 1, direct::COLOR, level >> 4])?;
    rig.master.flush()?;
    rig.after_silence(SILENCE, |rig| {
        ensure(rig.state.bus.resyncs > resyncs, || {
            "silence did not end a partial transaction".to_owned()
        })
    })?;
    rig.rendezvous()?;
    expect_changed(rig, &before, &[])
}
