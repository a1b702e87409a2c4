//! Which traffic is of interest.

use std::ops::RangeInclusive;

use pdled_pdb::{Address, Kind, Line};

/// An empty list lets everything through.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    pub boards: Vec<Address>,
    pub kinds: Vec<Kind>,
    /// Only colours and fades that touch these registers.
    pub registers: Option<RangeInclusive<u16>>,
}

impl Filter {
    /// A broadcast is for every board.
    pub fn takes_board(&self, board: Address) -> bool {
        self.boards.is_empty() || board == Address::BROADCAST || self.boards.contains(&board)
    }

    pub fn shows(&self, line: &Line) -> bool {
        let overlaps = |wanted: &RangeInclusive<u16>| {
            let written = line.registers.as_ref();
            written.is_some_and(|run| run.start() <= wanted.end() && wanted.start() <= run.end())
        };
        (self.kinds.is_empty() || self.kinds.contains(&line.kind))
            && self.registers.as_ref().is_none_or(overlaps)
    }
}
