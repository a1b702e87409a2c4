//! Puts a board back as it was found.

use pdled_node::state::State;
use pdled_pdb::indirect::{CONTROL, SERVO_COUNT, SERVO_ENABLES};
use pdled_pdb::model::BoardState;
use pdled_pdb::{Address, Command, indirect};
use pdled_tools::master::commands;

use super::guard::Motors;
use super::rig::Rig;
use super::verdict::{CaseResult, ensure_eq, ensure_same};

const LPD2_ENABLE: u16 = 1 << (indirect::LPD_ENABLE_BIT + 2);
const LPD2: &str = "lpd8806_2";

/// The colour registers once their fades have ended.
pub fn resting_levels(board: &BoardState) -> Vec<u8> {
    let resting = |(register, &level)| board.fades.get(&register).map_or(level, |fade| fade.target);
    (0u16..).zip(&board.registers).map(resting).collect()
}

/// The indirect registers without the two moves, which cannot be written without moving.
fn settings(board: &BoardState) -> Vec<u16> {
    let mut values = board.indirect.clone();
    values[usize::from(indirect::STEPPER_MOVES)..][..2].fill(0);
    values
}

fn compare(now: &BoardState, found: &BoardState) -> CaseResult {
    ensure_same("indirect register", 0, &settings(now), &settings(found))?;
    ensure_eq("chains", &now.chains, &found.chains)?;
    let servos = |board: &BoardState| board.servos.keys().copied().collect::<Vec<_>>();
    ensure_eq("enabled servos", servos(now), servos(found))?;
    ensure_same(
        "colour register",
        0,
        &resting_levels(now),
        &resting_levels(found),
    )
}

/// Restores the board under test, and any other that a broadcast has changed.
pub fn restore(rig: &mut Rig, found: &State) -> CaseResult {
    let tested = rig.board;
    let mut result = Ok(());
    for (&address, board) in &found.boards {
        let Some(address) = Address::new(address) else {
            continue;
        };
        let now = rig.state.boards.get(&address.get());
        let reached = rig.permits.isolated_bus && now.is_some_and(|now| now.writes != board.writes);
        if address == tested || reached {
            rig.board = address;
            result = result.and(restore_board(rig, board, Motors::of(found, board)));
        }
    }
    rig.board = tested;
    result
}

fn restore_board(rig: &mut Rig, found: &BoardState, motors: Motors) -> CaseResult {
    rig.rendezvous()?;
    // Only Clear makes the node forget that a register was ever written, which matters for
    // the chain manager, for presets, and for common-anode LEDs, where a written 0 is lit.
    let may_clear = rig.permits.motors || !motors.holding;
    if may_clear {
        rig.send_unguarded(&[Command::Clear])?;
        rig.settle()?;
    }
    let mut writes = commands::indirects(configuration(rig.seen(), found))?;
    let now = rig.seen();
    for (register, level) in (0..).zip(resting_levels(found)) {
        if now.registers[usize::from(register)] != level || now.fades.contains_key(&register) {
            writes.extend(commands::color(register, &[level])?);
        }
    }
    writes.extend(commands::rate(found.fade_rate));
    writes.extend(commands::address(found.address_register));
    rig.send_unguarded(&writes)?;
    rig.settle()?;
    rig.eventually(|rig| compare(rig.seen(), found))
}

/// The indirect writes that lead from `now` to `found`.
fn configuration(now: &BoardState, found: &BoardState) -> Vec<(u8, u16)> {
    let (mut have, want) = (settings(now), settings(found));
    let wanted = |index: u8| (index, want[usize::from(index)]);
    let differs = |have: &[u16], index: u8| have[usize::from(index)] != wanted(index).1;
    let plain =
        (1..indirect::COUNT as u8).filter(|index| !matches!(*index, SERVO_ENABLES | SERVO_COUNT));
    let mut writes: Vec<_> = plain
        .filter(|&index| differs(&have, index))
        .map(wanted)
        .collect();

    // Indirect 20 and 21 are LPD8806 chain 2's range when Control enables it, then the servos'.
    match found.chains.get(LPD2) {
        Some(&Some(range)) if now.chains.get(LPD2) != Some(&Some(range)) => {
            writes.push((CONTROL, wanted(CONTROL).1 & !LPD2_ENABLE));
            writes.extend([
                (SERVO_ENABLES, range[0]),
                (SERVO_COUNT, range[1]),
                wanted(CONTROL),
            ]);
            have[usize::from(SERVO_ENABLES)..][..2].copy_from_slice(&range);
        }
        _ if differs(&have, CONTROL) => writes.push(wanted(CONTROL)),
        _ => {}
    }
    if differs(&have, SERVO_ENABLES) || differs(&have, SERVO_COUNT) {
        writes.extend([wanted(SERVO_ENABLES), wanted(SERVO_COUNT)]);
    }
    writes
}
