//! The numbered lines of `/api/log`: traffic put into words once, and only when a client asks.

use std::collections::VecDeque;

use pdled_node::BusLog;
use pdled_pdb::{Line, Narrator, Timestamp};
use serde::Serialize;

use crate::history::ReadLog;

const KEPT_LINES: usize = 1000;
/// Transactions before the last so many are passed over, which bounds the work of one request.
const BACKLOG: u64 = 16 * BusLog::LONGEST;

#[derive(Default)]
pub struct Journal {
    narrator: Narrator,
    /// The number of the first transaction not yet read.
    unread: u64,
    lines: VecDeque<Entry>,
    /// Lines ever written, which is the number of the next.
    written: u64,
}

#[derive(Serialize)]
struct Entry {
    time_ms: f64,
    /// `None` on a line that stands for traffic missed.
    board: Option<u8>,
    kind: &'static str,
    registers: Option<[u16; 2]>,
    text: String,
}

#[derive(Serialize)]
pub struct Page<'a> {
    /// The number of the first line here.
    first: u64,
    /// What to ask for next.
    next: u64,
    lines: Vec<&'a Entry>,
}

impl Journal {
    pub fn catch_up(&mut self, log: ReadLog) {
        let total = log(u64::MAX).first;
        while self.unread < total {
            self.read(&log(self.unread.max(total.saturating_sub(BACKLOG))));
        }
    }

    /// Takes the traffic from `unread` on, or what is left of it.
    fn read(&mut self, log: &BusLog) {
        let Some(&(start, _)) = log.entries.first() else {
            return;
        };
        let mut lines = Vec::new();
        if log.first > self.unread {
            // What was missed may have moved any board's address.
            self.narrator = Narrator::after_gap();
            lines.push(Entry::gap(start, log.first - self.unread));
        }
        let mut sink = |line| lines.push(Entry::new(line));
        for &(time, transaction) in &log.entries {
            self.narrator.push(time, transaction, &mut sink);
        }
        self.narrator.flush(&mut sink);
        self.unread = log.first + log.entries.len() as u64;
        self.written += lines.len() as u64;
        for line in lines {
            if self.lines.len() == KEPT_LINES {
                self.lines.pop_front();
            }
            self.lines.push_back(line);
        }
    }

    /// The lines numbered `from` and later. A number from before a restart gives them all.
    pub fn page(&self, from: u64) -> Page<'_> {
        let oldest = self.written - self.lines.len() as u64;
        let known = (oldest..=self.written).contains(&from);
        let first = if known { from } else { oldest };
        Page {
            first,
            next: self.written,
            lines: self.lines.range((first - oldest) as usize..).collect(),
        }
    }
}

impl Entry {
    fn new(line: Line) -> Self {
        Self {
            time_ms: line.time.as_millis_f64(),
            board: Some(line.board.get()),
            kind: line.kind.name(),
            text: line.to_string(),
            registers: line.registers.map(|range| range.into_inner().into()),
        }
    }

    fn gap(time: Timestamp, missed: u64) -> Self {
        Self {
            time_ms: time.as_millis_f64(),
            board: None,
            kind: "gap",
            registers: None,
            text: format!("transactions not logged: {missed}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use pdled_pdb::{Address, Transaction};

    use super::*;

    fn log(first: u64, writes: impl IntoIterator<Item = (u8, u8)>) -> BusLog {
        let board = Address::new(2).unwrap();
        let write =
            |(register, value)| (Timestamp::ZERO, Transaction::write(board, register, value));
        let entries = writes.into_iter().map(write).collect();
        BusLog { first, entries }
    }

    fn texts(journal: &Journal, from: u64) -> Vec<&str> {
        let lines = journal.page(from).lines.into_iter();
        lines.map(|line| line.text.as_str()).collect()
    }

    #[test]
    fn the_address_carries_from_one_reading_to_the_next_but_not_over_a_gap() {
        let mut journal = Journal::default();
        journal.read(&log(0, [(0, 9), (1, 0x10)]));
        journal.read(&log(2, [(1, 0x20)]));
        journal.read(&log(10, [(1, 0x30)]));
        assert_eq!(journal.unread, 11);
        let expected = [
            "board 2: color 10 to 20",
            "transactions not logged: 7",
            "board 2: color ? to 30",
        ];
        assert_eq!(texts(&journal, 1), expected);
    }

    #[test]
    fn old_lines_go_and_the_rest_keep_their_numbers() {
        let mut journal = Journal::default();
        journal.read(&log(0, (0..1200).map(|n| (9, (n % 100) as u8))));
        for from in [0, 199, 200, 5000] {
            let page = journal.page(from);
            assert_eq!((page.first, page.next, page.lines.len()), (200, 1200, 1000));
        }
        assert_eq!(texts(&journal, 1199), ["board 2: write register 9 = 99"]);
        assert!(texts(&journal, 1200).is_empty());
    }
}
