//! Searches the traffic that the node keeps, and puts it into words only when a viewer asks.

use std::collections::VecDeque;
use std::ops::Range;

use pdled_node::BusLog;
use pdled_pdb::{Kind, Line, Narrator};
use serde::Serialize;

use crate::log_filter::LogFilter;

/// The most that the page gets at a time.
const MAX_LINES: usize = 300;
/// Of the API's numbered lines.
const KEPT_LINES: usize = 1000;
/// Snapshots wait behind a search, so a long one is made of several requests.
const MAX_BLOCKS: usize = 16;

/// Gives the node's transactions from a number on.
pub type ReadLog<'a> = &'a dyn Fn(u64) -> BusLog;

/// A write means nothing without the address before it. So this notes every board's address and
/// fade rate at the start of each block of transactions, and a search can begin at any block.
pub struct History {
    /// Random, so that a page notices a restart, after which numbers start afresh.
    run: u32,
    /// The number of each block's first transaction, and what was known before it.
    blocks: VecDeque<(u64, Narrator)>,
    /// The number of the first transaction that `narrator` has not seen.
    unread: u64,
    narrator: Narrator,
    /// The last lines that the API has been asked for.
    numbered: VecDeque<Entry>,
    /// The number of its next line, and the first transaction that has no line yet.
    next_number: u64,
    unnumbered: u64,
}

/// The lines of the transactions from `first` up to `next`.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "LogPage"))]
pub struct Found {
    run: u32,
    first: u64,
    next: u64,
    /// Transactions before this are gone.
    oldest: u64,
    lines: Vec<FoundLine>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct FoundLine {
    /// The number of the first transaction after it.
    end: u64,
    #[serde(flatten)]
    entry: Entry,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Entry {
    time_ms: f64,
    /// `None` on a line that stands for traffic passed over.
    board: Option<u8>,
    kind: &'static str,
    registers: Option<[u16; 2]>,
    text: String,
}

/// What `/api/log` gives.
#[derive(Serialize)]
pub struct Numbered<'a> {
    /// The number of the first line here.
    first: u64,
    /// What to ask for next.
    next: u64,
    lines: Vec<&'a Entry>,
}

impl Default for History {
    fn default() -> Self {
        Self {
            run: fastrand::u32(..),
            blocks: VecDeque::new(),
            unread: 0,
            narrator: Narrator::new(),
            numbered: VecDeque::new(),
            next_number: 0,
            unnumbered: 0,
        }
    }
}

impl History {
    /// The lines numbered `from` and later. A number from before a restart gives them all.
    pub fn numbered(&mut self, log: ReadLog, from: u64) -> Numbered<'_> {
        let found = self.find(
            log,
            self.unnumbered..u64::MAX,
            &LogFilter::default(),
            KEPT_LINES,
        );
        let gap = found
            .lines
            .first()
            .filter(|_| found.first > self.unnumbered)
            .map(|line| Entry {
                time_ms: line.entry.time_ms,
                board: None,
                kind: "gap",
                registers: None,
                text: format!("transactions not logged: {}", found.first - self.unnumbered),
            });
        self.unnumbered = found.next;
        for entry in gap
            .into_iter()
            .chain(found.lines.into_iter().map(|line| line.entry))
        {
            self.numbered.push_back(entry);
            self.next_number += 1;
        }
        self.numbered
            .drain(..self.numbered.len().saturating_sub(KEPT_LINES));
        let (oldest, next) = (
            self.next_number - self.numbered.len() as u64,
            self.next_number,
        );
        let first = if (oldest..=next).contains(&from) {
            from
        } else {
            oldest
        };
        let lines = self.numbered.range((first - oldest) as usize..).collect();
        Numbered { first, next, lines }
    }

    /// The last lines of these transactions that `filter` shows.
    pub fn search(&mut self, log: ReadLog, among: Range<u64>, filter: &LogFilter) -> Found {
        self.find(log, among, filter, MAX_LINES)
    }

    /// Works back from the end of `among`, for `most` lines or `MAX_BLOCKS` blocks at most.
    fn find(&mut self, log: ReadLog, among: Range<u64>, filter: &LogFilter, most: usize) -> Found {
        self.catch_up(log);
        let (from, next) = (among.start, among.end.min(self.unread));
        let mut oldest = self.blocks.front().map_or(self.unread, |block| block.0);
        let (mut first, mut lines) = (next, Vec::new());
        let earlier = self.blocks.iter().rev().filter(|block| block.0 < next);
        for (start, narrator) in earlier.take(MAX_BLOCKS) {
            if first <= from || lines.len() >= most {
                break;
            }
            let block = log(*start);
            if block.first > *start {
                oldest = first;
                break;
            }
            let wanted = from.max(*start)..first;
            first = wanted.start;
            lines.splice(..0, narrate(narrator.clone(), &block, wanted, filter));
        }
        let surplus = lines.len().saturating_sub(most);
        if let Some(dropped) = lines.drain(..surplus).next_back() {
            first = dropped.end;
        }
        Found {
            run: self.run,
            first,
            next,
            oldest,
            lines,
        }
    }

    fn catch_up(&mut self, log: ReadLog) {
        let total = log(u64::MAX).first;
        while self.unread < total {
            let traffic = log(self.unread);
            if traffic.first > self.unread {
                self.blocks.clear();
                (self.unread, self.narrator) = (traffic.first, Narrator::after_gap());
            }
            let place = self.unread % BusLog::LONGEST;
            if place == 0 || self.blocks.is_empty() {
                self.blocks.push_back((self.unread, self.narrator.clone()));
            }
            let rest_of_block = (BusLog::LONGEST - place) as usize;
            for &(_, transaction) in traffic.entries.iter().take(rest_of_block) {
                self.narrator.skip(transaction);
                self.unread += 1;
            }
        }
        let oldest = log(0).first;
        self.blocks.retain(|block| block.0 >= oldest);
    }
}

fn narrate(
    mut narrator: Narrator,
    block: &BusLog,
    wanted: Range<u64>,
    filter: &LogFilter,
) -> Vec<FoundLine> {
    let mut lines = Vec::new();
    let mut keep = |line: Line, number: u64| {
        if filter.shows(&line) {
            // A run's line comes with the transaction after it.
            let is_run = matches!(line.kind, Kind::Color | Kind::Fade);
            lines.push(FoundLine {
                end: number + u64::from(!is_run),
                entry: Entry {
                    time_ms: line.time.as_millis_f64(),
                    board: Some(line.board.get()),
                    kind: line.kind.name(),
                    text: line.to_string(),
                    registers: line.registers.map(|range| range.into_inner().into()),
                },
            });
        }
    };
    narrator.watch(filter.registers());
    for (number, &(time, transaction)) in (block.first..wanted.end).zip(&block.entries) {
        if number < wanted.start {
            narrator.skip(transaction);
        } else {
            narrator.push(time, transaction, &mut |line| keep(line, number));
        }
    }
    narrator.flush(&mut |line| keep(line, wanted.end));
    lines
}

#[cfg(test)]
mod tests {
    use pdled_pdb::{Address, Timestamp, Transaction};

    use super::*;

    /// A node that has had these writes, and kept those from `oldest` on.
    fn log(writes: &[[u8; 3]], oldest: u64) -> impl Fn(u64) -> BusLog {
        move |from: u64| {
            let first = from.clamp(oldest, writes.len() as u64);
            let kept = writes[first as usize..].iter();
            let entries = kept.take(BusLog::LONGEST as usize).map(|&[board, at, to]| {
                let board = Address::new(board).unwrap_or(Address::BROADCAST);
                (Timestamp::ZERO, Transaction::write(board, at, to))
            });
            let entries = entries.collect();
            BusLog { first, entries }
        }
    }

    /// Every line that a filter finds, asked for as the page does, and the oldest number kept.
    fn find(writes: &[[u8; 3]], oldest: u64, filter: &str) -> (Vec<String>, u64) {
        let (mut history, filter) = (History::default(), LogFilter::parse(filter).unwrap());
        let (mut texts, mut to) = (Vec::new(), u64::MAX);
        loop {
            let found = history.search(&log(writes, oldest), 0..to, &filter);
            texts.splice(..0, found.lines.into_iter().map(|line| line.entry.text));
            if found.first <= found.oldest {
                return (texts, found.oldest);
            }
            to = found.first;
        }
    }

    #[test]
    fn the_address_carries_from_one_request_to_the_next_but_not_over_a_gap() {
        let writes = [
            &[[2, 0, 9], [2, 1, 0x10], [2, 1, 0x20]][..],
            &[[2, 1, 0x30]; 8],
        ]
        .concat();
        let mut history = History::default();
        history.numbered(&log(&writes[..2], 0), 0);
        history.numbered(&log(&writes[..3], 0), 0);
        let lines = history.numbered(&log(&writes, 10), 1).lines;
        let expected = [
            "board 2: color 10 to 20",
            "transactions not logged: 7",
            "board 2: color ? to 30",
        ];
        assert_eq!(
            Vec::from_iter(lines.iter().map(|line| &line.text)),
            expected
        );
    }

    #[test]
    fn old_lines_go_and_the_rest_keep_their_numbers() {
        let writes = Vec::from_iter((0..1200).map(|n| [2, 9, (n % 100) as u8]));
        let (mut history, all) = (History::default(), log(&writes, 0));
        history.numbered(&log(&writes[..600], 0), 0);
        for from in [0, 199, 200, 5000] {
            let page = history.numbered(&all, from);
            assert_eq!((page.first, page.next, page.lines.len()), (200, 1200, 1000));
        }
        assert_eq!(
            history.numbered(&all, 1199).lines[0].text,
            "board 2: write register 9 = 99"
        );
        assert!(history.numbered(&all, 1200).lines.is_empty());
    }

    #[test]
    fn one_write_is_found_far_back_with_the_address_from_long_before_it() {
        let other = vec![[5, 1, 0]; 150_000];
        let writes = [&[[2, 6, 1]][..], &other, &[[2, 0, 44], [2, 1, 9]], &other].concat();
        let (lines, _) = find(&writes, 0, "board:2");
        assert_eq!(lines, ["board 2: color 300 to 09"]);
    }

    #[test]
    fn going_back_gives_each_line_once() {
        let pair = |n: u32| [[2, 0, (n % 200) as u8], [2, 1, 7], [2, 9, (n % 256) as u8]];
        let writes: Vec<_> = (0..3000).flat_map(pair).collect();
        let expected = (0..3000).flat_map(|n| {
            let color = format!("board 2: color {} to 07", n % 200);
            [color, format!("board 2: write register 9 = {}", n % 256)]
        });
        assert_eq!(find(&writes, 0, "").0, expected.collect::<Vec<_>>());
    }

    #[test]
    fn after_a_gap_half_an_address_is_not_taken_for_a_register() {
        let low_only = [[2, 6, 1], [2, 0, 44], [2, 1, 9], [2, 0, 50], [2, 1, 8]];
        let writes = [&low_only[..], &[[2, 0, 44], [2, 6, 1], [2, 1, 7]]].concat();
        let expected = [
            "board 2: color ? (low byte 44) to 09",
            "board 2: color 300 to 07",
        ];
        let (lines, oldest) = find(&writes, 1, "register:300");
        assert_eq!(lines, expected);
        assert_eq!(oldest, 1);
    }

    #[test]
    fn a_register_is_asked_for_in_any_usual_way_and_its_level_is_given() {
        let mut writes = vec![[2, 0, 100]];
        writes.extend((100..=255).map(|level| [2, 1, level]));
        writes.extend([[2, 0, 50], [2, 1, 1], [63, 9, 1], [3, 9, 1]]);
        for (filter, ending) in [
            ("register:200", "200 to c8"),
            ("Register 200", "200 to c8"),
            ("board 2: register: 0xC8", "200 to c8"),
            ("register:200..203", "200..203 to c8c9ca cb"),
            ("register:90-100", "100 to 64"),
        ] {
            let (lines, _) = find(&writes, 0, filter);
            assert_eq!(lines.len(), 1, "{filter}");
            let ending = format!("(156 levels), with {ending}");
            assert!(lines[0].ends_with(&ending), "{filter}: {lines:?}");
        }
        let (lines, _) = find(&writes, 0, "board:2 -color");
        assert_eq!(lines, ["all boards: write register 9 = 1"]);
        for wrong in ["register:", "register:9..2", "board:two", "register 70000"] {
            assert!(LogFilter::parse(wrong).is_err(), "{wrong}");
        }
    }
}
