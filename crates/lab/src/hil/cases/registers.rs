//! The direct and indirect registers, and Clear.

use std::time::Duration;

use pdled_pdb::direct::{ADDRESS_HIGH, ADDRESS_LOW, COLOR, DATA, FADE};
use pdled_pdb::model::{FIRST_SHARED, PARALLEL_OUTPUTS, REGISTERS, SERVOS};
use pdled_pdb::{Command, indirect};
use pdled_tools::master::commands;
use pdled_tools::master::commands::{address, write};

use super::{expect_runs, new_levels, resting_levels};
use crate::hil::rig::{RESERVED, Rig};
use crate::hil::verdict::{CaseResult, ensure, ensure_eq, ensure_same};

fn expect_run(rig: &mut Rig, first: u16, count: usize) -> CaseResult {
    let levels = new_levels(rig.seen(), first, count);
    expect_runs(rig, &commands::color(first, &levels)?, &[(first, &levels)])
}

pub fn color(rig: &mut Rig) -> CaseResult {
    [0, 300, 2047]
        .into_iter()
        .try_for_each(|register| expect_run(rig, register, 1))
}

/// Writing one half of the address keeps the other.
pub fn address_halves(rig: &mut Rig) -> CaseResult {
    for (register, half, target) in [(ADDRESS_LOW, 0x56, 0x0356), (ADDRESS_HIGH, 0x05, 0x0534)] {
        let level = new_levels(rig.seen(), target, 1);
        let commands = [
            &address(0x0334)[..],
            &[write(register, half), write(COLOR, level[0])],
        ]
        .concat();
        expect_runs(rig, &commands, &[(target, &level)])?;
    }
    Ok(())
}

pub fn auto_increment(rig: &mut Rig) -> CaseResult {
    expect_run(rig, 400, 6)
}

pub fn carry(rig: &mut Rig) -> CaseResult {
    [254, 1790]
        .into_iter()
        .try_for_each(|first| expect_run(rig, first, 4))
}

/// Writes past register 2047 are dropped, and do not wrap round.
pub fn out_of_range(rig: &mut Rig) -> CaseResult {
    let mut commands = commands::rate(0).to_vec();
    for word in [2048, 2048 + 300, 0x8000, 0xfffe] {
        let level = new_levels(rig.seen(), word % 2048, 1)[0];
        commands.extend(address(word));
        commands.extend([write(COLOR, level), write(FADE, level)]);
    }
    expect_runs(rig, &commands, &[])
}

/// Registers that do not exist change nothing, not even the address.
pub fn reserved(rig: &mut Rig) -> CaseResult {
    let level = new_levels(rig.seen(), 500, 1);
    let mut commands = address(500).to_vec();
    commands.extend(
        [RESERVED]
            .into_iter()
            .chain(8..64)
            .map(|register| write(register, 0x22)),
    );
    commands.extend([26, 32 + indirect::WS_RANGES, 255].map(|index| write(DATA, index)));
    commands.push(write(COLOR, level[0]));
    expect_runs(rig, &commands, &[(500, &level)])
}

/// Every bit of every register, both ways, and no two pages alike.
pub fn every_color(rig: &mut Rig) -> CaseResult {
    if rig.permits.motors {
        // Some of these levels are beyond a servo's travel.
        rig.apply(&commands::indirect(indirect::SERVO_ENABLES, 0)?)?;
        rig.eventually(|rig| ensure_eq("servos still enabled", rig.seen().servos.len(), 0))?;
    }
    let allowed = |&register: &usize| rig.permits.motors || !rig.motors.is_servo_register(register);
    let registers: Vec<_> = (0..REGISTERS).filter(allowed).collect();
    for mask in [0x00, 0xff] {
        let mut commands = Vec::new();
        let mut expected = resting_levels(rig.seen());
        for &register in &registers {
            expected[register] = (register + 29 * (register >> 8)) as u8 ^ mask;
            commands.extend(commands::color(
                register as u16,
                &expected[register..=register],
            )?);
        }
        rig.apply(&commands)?;
        ensure_same("colour register", 0, &rig.seen().registers, &expected)?;
    }
    if registers.len() < REGISTERS {
        rig.notes
            .push("without --motors, the servos' 72 to 83 were left out".to_owned());
    }
    Ok(())
}

/// Control and the moves have cases of their own. The values are harmless to strips and motors.
pub fn every_indirect(rig: &mut Rig) -> CaseResult {
    for round in [0, 1] {
        let mut writes = vec![(4, 11), (5, 25), (6, 41), (7, 9700), (25, 0x5aa5)];
        writes.extend((8..20).map(|index| (index, 101 * u16::from(index))));
        // Only a Clear can make the node forget that the chain manager was set up.
        if rig.check_permits(&[Command::Clear]).is_ok() {
            writes.extend([(1, 0), (2, 1023), (3, 1024), (21, 290), (22, 20_000)]);
        }
        if rig.permits.motors {
            // With level 0, the servos that this enables get no pulse.
            rig.send(&commands::color(FIRST_SHARED as u16, &[0; SERVOS])?)?;
            writes.push((indirect::SERVO_ENABLES, 0x0800));
        }
        let mut expected = rig.seen().indirect.clone();
        for (index, value) in &mut writes {
            *value += round;
            expected[usize::from(*index)] = *value;
        }
        rig.apply(&commands::indirects(writes)?)?;
        ensure_same("indirect register", 0, &rig.seen().indirect, &expected)?;
    }
    Ok(())
}

pub fn clear(rig: &mut Rig) -> CaseResult {
    expect_clear(rig, |rig| rig.send(&[Command::Clear]))
}

/// Indirect registers return to their presets, which a first Clear reveals.
pub fn expect_clear(rig: &mut Rig, send_clear: impl Fn(&mut Rig) -> CaseResult) -> CaseResult {
    rig.apply(&[Command::Clear])?;
    let presets = rig.seen().indirect.clone();
    let changed = [indirect::WS_RANGES, 25].map(|index| (index, presets[usize::from(index)] ^ 3));
    rig.send(&commands::indirects(changed)?)?;
    rig.send(&commands::color(3, &[0x33])?)?;
    rig.send(&commands::color(2000, &[0x44])?)?;
    rig.apply(&commands::fade(600, &[255], Duration::from_secs(60))?)?;
    send_clear(rig)?;
    rig.settle()?;

    let board = rig.seen();
    let mut expected = vec![0; REGISTERS];
    expected[..PARALLEL_OUTPUTS].fill(board.reset_level);
    ensure_same("colour register", 0, &board.registers, &expected)?;
    ensure(board.fades.is_empty(), || {
        "a fade is still running".to_owned()
    })?;
    ensure_same("indirect register", 0, &board.indirect, &presets)?;
    ensure_eq(
        "address and fade rate",
        (board.address_register, board.fade_rate),
        (0, 0),
    )
}
