//! The state in the compact form that the page reads: the length of a JSON header as four bytes,
//! low byte first, then the header, then the levels and registers that it points into.

use std::collections::BTreeMap;
use std::mem::take;

use pdled_node::state::State;
use serde::Serialize;

use crate::health::Health;

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Header {
    tick: u32,
    layout: u32,
    health: Health,
    /// Without levels, registers and fades.
    state: State,
    /// By output. A level takes one byte, or two, low first, where `max_level` is over 255.
    levels: BTreeMap<String, Span>,
    /// By board.
    registers: BTreeMap<u8, Span>,
    /// By board: register, target and milliseconds to go.
    fades: BTreeMap<u8, Vec<(u16, u8, u32)>>,
}

/// An offset and a length, in bytes after the header.
type Span = (usize, usize);

pub fn encode(tick: u32, layout: u32, health: Health, mut state: State) -> Option<Vec<u8>> {
    let mut data = Vec::new();
    let mut levels = BTreeMap::new();
    for (name, output) in &mut state.outputs {
        let start = data.len();
        let shown = take(&mut output.levels).into_iter();
        if output.max_level > 255 {
            data.extend(shown.flat_map(u16::to_le_bytes));
        } else {
            data.extend(shown.map(|level| level as u8));
        }
        levels.insert(name.clone(), (start, data.len() - start));
    }
    let mut registers = BTreeMap::new();
    let mut fades = BTreeMap::new();
    for (&address, board) in &mut state.boards {
        registers.insert(address, (data.len(), board.registers.len()));
        data.append(&mut board.registers);
        let running = take(&mut board.fades).into_iter();
        let running = running.map(|(at, fade)| (at, fade.target, fade.remaining_ms as u32));
        fades.insert(address, running.collect());
    }
    let header = Header {
        tick,
        layout,
        health,
        state,
        levels,
        registers,
        fades,
    };
    let header = serde_json::to_vec(&header).ok()?;
    let length = u32::try_from(header.len()).ok()?.to_le_bytes();
    Some([&length[..], &header, &data].concat())
}
