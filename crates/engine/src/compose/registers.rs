//! What a segment sees of a board's colour registers.

use std::ops::Range;

use pdled_pdb::Timestamp;
use pdled_pdb::model::{Board, PARALLEL_OUTPUTS};

use super::Window;

impl Window {
    /// The registers shown now: none while a chain is disabled.
    pub(super) fn range(&self, board: &Board, capacity: usize) -> Range<usize> {
        let range = match self {
            Self::Chain(kind, chain) => board.chain(*kind, *chain).unwrap_or_default(),
            Self::Serial(range) | Self::Registers(range) | Self::Parallel(range) => range.clone(),
        };
        range.start..range.end.min(range.start + capacity)
    }

    /// Fills `values` with how bright each register in `range` asks its emitter to be: 0 is
    /// dark, whatever the off level.
    pub(super) fn read(
        &self,
        board: &Board,
        range: Range<usize>,
        off_high: &[bool],
        now: Timestamp,
        values: &mut Vec<u8>,
    ) {
        values.resize(range.len(), 0);
        board.read(range.start, now, values);
        let flip = |place: usize| match off_high.get(place) {
            Some(true) => u8::MAX,
            _ => 0,
        };
        for ((register, value), &high) in range.clone().zip(values.iter_mut()).zip(off_high) {
            if high {
                *value = !board.level_dark_high(register, now);
            }
        }
        if board.has_silent_master() {
            for (register, value) in range.clone().zip(values.iter_mut()) {
                if board.is_abandoned(register) {
                    *value = 0;
                }
            }
        }
        if let (Self::Chain(..), Some(served)) = (self, board.served()) {
            for (register, value) in range.clone().zip(values.iter_mut()) {
                if !served.iter().any(|range| range.contains(&register)) {
                    *value = 0;
                }
            }
        }
        let parallel = range.start..range.end.min(PARALLEL_OUTPUTS);
        for (place, (register, value)) in parallel.zip(values).enumerate() {
            match self {
                Self::Parallel(_) if board.is_taken(register) => *value = 0,
                Self::Parallel(_) | Self::Registers(_) if board.holds_reset_high(register) => {
                    *value = u8::MAX ^ flip(place);
                }
                _ => {}
            }
        }
    }
}
