//! Everything that outputs could show at one instant, and which of it each shows.

use std::time::Duration;

use pdled_formats::Layout;
use pdled_pdb::model::{Board, Boards};
use pdled_pdb::{Timestamp, earliest};

use super::Segment;
use super::pattern::Test;
use super::sources::Source;

/// How the plan ranks PDB, and paces frames.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rules {
    /// The bus's rank among the sources of a segment that also shows the canvas.
    pub pdb_priority: u8,
    /// Silence after which a board gives way to any live source.
    pub pdb_timeout: Option<Duration>,
    /// The least time between the frames of a fade, or of dither.
    pub frame_interval: Duration,
}

pub struct Scene<'a> {
    pub now: Timestamp,
    pub rules: &'a Rules,
    pub boards: &'a Boards,
    pub layout: Option<&'a Layout>,
    pub source: Option<&'a Source>,
    pub test: Option<&'a Test>,
    pub blackout: bool,
    pub brightness: f32,
    /// Counts changes of the controls and the plan.
    pub revision: u64,
}

/// The sources that a segment may show, apart from tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Candidates {
    /// A place in the boards.
    pub board: Option<usize>,
    pub canvas: bool,
}

impl Candidates {
    /// Those of null pixels.
    pub const NOTHING: Self = Self {
        board: None,
        canvas: false,
    };

    /// Those of a segment which shows only the canvas.
    pub const CANVAS: Self = Self {
        board: None,
        canvas: true,
    };

    pub fn of(segment: &Segment) -> Self {
        Self {
            board: segment.pdb.as_ref().map(|view| view.board),
            canvas: segment.pixels.is_some(),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Choice<'a> {
    /// The safe state.
    Dark,
    Pdb(&'a Board),
    Art(&'a Source),
    Test(&'a Test),
}

/// Equal for two choices only if they give the same levels, fades and dither apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Version {
    kind: u8,
    content: u64,
    scene: u64,
}

impl<'a> Scene<'a> {
    /// The earliest time for the next frame of a fade, or of dither.
    pub fn next_frame(&self) -> Timestamp {
        self.now + self.rules.frame_interval
    }

    /// What a segment of the output with this name shows, and when time alone will change that.
    pub fn choose(&self, name: &str, candidates: Candidates) -> (Choice<'a>, Option<Timestamp>) {
        if self.blackout || candidates == Candidates::NOTHING {
            return (Choice::Dark, None);
        }
        let aimed = |test: &&Test| test.output.as_ref().is_none_or(|output| output == name);
        if let Some(test) = self.test.filter(aimed) {
            return (
                Choice::Test(test),
                earliest(test.step(self.now).1, Some(test.until)),
            );
        }
        let source = self.source.filter(|_| candidates.canvas);
        let board = candidates.board.map(|place| &self.boards[place]);
        match (board.filter(|board| !board.watchdog_expired()), source) {
            (Some(board), Some(source)) => {
                let timeout = self.rules.pdb_timeout.unwrap_or(Duration::MAX);
                let lapses = board.last_write().map(|last| last + timeout);
                let outranks = self.rules.pdb_priority >= source.feed.spec().priority;
                match lapses.filter(|&lapses| outranks && self.now < lapses) {
                    Some(lapses) => (Choice::Pdb(board), Some(lapses)),
                    None => (Choice::Art(source), None),
                }
            }
            (Some(board), None) => (Choice::Pdb(board), None),
            (None, Some(source)) => (Choice::Art(source), None),
            (None, None) => (Choice::Dark, None),
        }
    }

    pub fn version(&self, choice: Choice<'_>) -> Version {
        let (kind, content) = match choice {
            Choice::Dark => (0, 0),
            Choice::Pdb(board) => (1, board.revision()),
            Choice::Art(source) => (2, source.revision),
            Choice::Test(test) => (3, test.step(self.now).0),
        };
        Version {
            kind,
            content,
            scene: self.revision,
        }
    }
}

impl<'a> Choice<'a> {
    /// As the state JSON names it.
    pub fn name(self) -> Option<&'a str> {
        match self {
            Self::Dark => None,
            Self::Pdb(..) => Some("pdb"),
            Self::Art(source) => Some(&source.feed.spec().name),
            Self::Test(_) => Some("test"),
        }
    }
}
