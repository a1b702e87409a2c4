//! A state, for people.

use std::io;
use std::io::Write;

use pdled_engine::compose::OutputState;
use pdled_node::state::State;
use pdled_pdb::Address;
use pdled_pdb::model::BoardState;

pub fn write(out: &mut impl Write, state: &State) -> io::Result<()> {
    let bus = &state.bus;
    writeln!(
        out,
        "at {:.3} ms: {} transactions, {} resyncs, {} bytes dropped",
        state.time_ms, bus.transactions, bus.resyncs, bus.dropped_bytes
    )?;
    for (address, board) in &state.boards {
        write_board(out, *address, board)?;
    }
    for (address, count) in bus
        .addresses
        .iter()
        .filter(|(address, _)| **address != Address::BROADCAST.get())
    {
        if !state.boards.contains_key(address) {
            writeln!(
                out,
                "board {address}: not in the board file, so {count} transactions were ignored"
            )?;
        }
    }
    for (name, output) in &state.outputs {
        write_output(out, name, output)?;
    }
    for (name, supply) in &state.supplies {
        let (current, budget, demand) = (supply.current_ma, supply.budget_ma, supply.demand_ma);
        writeln!(
            out,
            "supply {name:?}: {current:.0} of {budget:.0} mA, {demand:.0} mA wanted"
        )?;
    }
    Ok(())
}

fn write_board(out: &mut impl Write, address: u8, board: &BoardState) -> io::Result<()> {
    let lit = board.registers.iter().filter(|&&level| level > 0).count();
    let expired = if board.watchdog_expired {
        ", watchdog expired"
    } else {
        ""
    };
    let (writes, fading) = (board.writes, board.fades.len());
    writeln!(
        out,
        "board {address}: {writes} writes, {lit} registers above 0, {fading} fading{expired}"
    )?;
    for (chain, range) in &board.chains {
        match range {
            Some([first, last]) => writeln!(out, "  chain {chain}: registers {first} to {last}")?,
            None => writeln!(out, "  chain {chain}: enabled, with an impossible range")?,
        }
    }
    for (index, servo) in &board.servos {
        writeln!(
            out,
            "  servo {index}: level {}, {:.1} us",
            servo.level, servo.pulse_us
        )?;
    }
    for (index, stepper) in board
        .steppers
        .iter()
        .filter(|(_, one)| one.enabled || one.remaining > 0)
    {
        writeln!(
            out,
            "  stepper {index}: at {}, {} to go",
            stepper.position, stepper.remaining
        )?;
    }
    Ok(())
}

fn write_output(out: &mut impl Write, name: &str, output: &OutputState) -> io::Result<()> {
    write!(out, "output {name:?} ({}): ", output.kind)?;
    match (output.position, output.pulse_us) {
        (Some(position), _) => write!(out, "at {position} after {} pulses", output.frames)?,
        (_, Some(pulse)) => write!(out, "{pulse:.1} us")?,
        _ => {
            let lit = output.levels.iter().filter(|&&level| level > 0).count();
            write!(
                out,
                "{} frames, {lit} of {} levels above 0",
                output.frames,
                output.levels.len()
            )?;
        }
    }
    writeln!(out, ", {} violations", output.violations)?;
    let notes = [&output.fault, &output.warning, &output.last_violation];
    notes
        .into_iter()
        .flatten()
        .try_for_each(|note| writeln!(out, "  {note}"))
}
