//! Says what transactions mean: "board 2: fade 300..302 to ff8000 over 500 ms".

mod configuration;

use alloc::borrow::ToOwned;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;
use core::fmt::Write;
use core::ops::RangeInclusive;
use core::time::Duration;

use self::configuration::describe_indirect;
use crate::{Address, Command, Latches, Timestamp, Transaction, direct};

/// Writes further apart than this belong to different frames, and are never joined.
const RUN_SPAN: Duration = Duration::from_millis(10);
/// Levels shown on a line; a longer run ends with its length.
const SHOWN: usize = 24;
const RATE_UNIT_MS: u32 = 4;

/// What a line is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Levels set at once.
    Color,
    /// Levels faded to.
    Fade,
    /// An indirect register other than a stepper move.
    Config,
    /// A stepper's move or stop.
    Move,
    /// A board's reset.
    Clear,
    /// Reads, and registers that a PD-LED does not have.
    Other,
}

impl Kind {
    /// Every kind.
    pub const ALL: [Self; 6] = [
        Self::Color,
        Self::Fade,
        Self::Config,
        Self::Move,
        Self::Clear,
        Self::Other,
    ];

    /// The word for it in filters and JSON.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Color => "color",
            Self::Fade => "fade",
            Self::Config => "config",
            Self::Move => "move",
            Self::Clear => "clear",
            Self::Other => "other",
        }
    }
}

/// One command, or one run of them. `Display` gives the board and the text, without the time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    /// When its first write came.
    pub time: Timestamp,
    /// Whom the writes were for.
    pub board: Address,
    /// What they did.
    pub kind: Kind,
    /// The colour registers written, where the address is known.
    pub registers: Option<RangeInclusive<u16>>,
    /// The same in words.
    pub text: String,
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.board {
            Address::BROADCAST => write!(f, "all boards: {}", self.text),
            board => write!(f, "board {board}: {}", self.text),
        }
    }
}

/// Colours or fades for consecutive registers.
#[derive(Clone, Debug)]
struct Run {
    time: Timestamp,
    board: Address,
    kind: Kind,
    first: Option<u16>,
    /// The low half of `first`, which after a gap may be known alone.
    low: Option<u8>,
    /// A fade's rate, where it is known.
    rate: Option<u16>,
    levels: Vec<u8>,
    count: u16,
    /// Whether it may have written a watched register.
    is_wanted: bool,
    /// The first watched register that it wrote, and the levels from there.
    watched: Option<(u16, Vec<u8>)>,
}

impl Run {
    fn continues_with(&self, next: &Self) -> bool {
        (self.board, self.kind, self.rate) == (next.board, next.kind, next.rate)
            && self.count < u16::MAX
            && self.first.map(|first| first.checked_add(self.count)) == next.first.map(Some)
            && self.low.map(|low| low.wrapping_add(self.count as u8)) == next.low
            && next.time - self.time <= RUN_SPAN
    }

    fn line(self) -> Line {
        let registers = self.first.map(|first| first..=first + (self.count - 1));
        let place = match (self.first, self.low) {
            (Some(first), _) => describe_registers(first, self.count),
            (None, Some(low)) => format!("? (low byte {low})"),
            (None, None) => "?".to_owned(),
        };
        let mut text = format!("{} {place}", self.kind.name());
        write_levels(&mut text, &self.levels);
        if usize::from(self.count) > SHOWN {
            let _ = write!(text, " ... ({} levels)", self.count);
        }
        if let Some(rate) = self.rate {
            let _ = write!(text, " over {} ms", u32::from(rate) * RATE_UNIT_MS);
        }
        if let Some((first, levels)) = self.watched
            && (Some(first) != self.first || levels.len() < self.levels.len())
        {
            let place = describe_registers(first, levels.len() as u16);
            let _ = write!(text, ", with {place}");
            write_levels(&mut text, &levels);
        }
        Line {
            time: self.time,
            board: self.board,
            kind: self.kind,
            registers,
            text,
        }
    }
}

fn describe_registers(first: u16, count: u16) -> String {
    match count {
        1 => first.to_string(),
        _ => format!("{first}..{}", first + (count - 1)),
    }
}

fn write_levels(text: &mut String, levels: &[u8]) {
    text.push_str(" to");
    for (index, level) in levels.iter().enumerate() {
        // Writing to a String cannot fail.
        let _ = write!(text, "{}{level:02x}", if index % 3 == 0 { " " } else { "" });
    }
}

/// Follows each board's address and fade rate, so that those writes need no line of their own.
#[derive(Clone, Debug)]
pub struct Narrator {
    boards: [Latches; 64],
    run: Option<Run>,
    watched: Option<RangeInclusive<u16>>,
}

impl Default for Narrator {
    fn default() -> Self {
        Self::new()
    }
}

impl Narrator {
    /// A narrator that knows nothing of any board yet.
    pub fn new() -> Self {
        Self {
            boards: [Latches::default(); 64],
            run: None,
            watched: None,
        }
    }

    /// A narrator for what follows missed traffic, which may have set any half of an address.
    pub fn after_gap() -> Self {
        Self {
            boards: [Latches::after_gap(); 64],
            ..Self::new()
        }
    }

    /// Reports only the runs that may write these registers, and adds the registers' levels.
    pub fn watch(&mut self, registers: Option<RangeInclusive<u16>>) {
        self.watched = registers;
    }

    /// Follows a transaction, and says nothing of it.
    pub fn skip(&mut self, Transaction { board, command }: Transaction) {
        match board {
            Address::BROADCAST => self.boards.iter_mut().for_each(|one| one.apply(command)),
            _ => self.boards[usize::from(board.get())].apply(command),
        }
    }

    /// Gives `sink` the lines that this transaction completes. A run of levels is complete when
    /// something else follows it, or at `flush`.
    pub fn push(&mut self, time: Timestamp, transaction: Transaction, sink: &mut impl FnMut(Line)) {
        let Transaction { board, command } = transaction;
        let before = self.boards[usize::from(board.get())];
        self.skip(transaction);
        let (kind, text) = match command {
            Command::Clear => (Kind::Clear, "clear".to_owned()),
            Command::Read { register } => (Kind::Other, format!("read register {register}")),
            Command::Write { register, value } => match register {
                direct::COLOR | direct::FADE => {
                    let fade = register == direct::FADE;
                    let run = Run {
                        time,
                        board,
                        kind: if fade { Kind::Fade } else { Kind::Color },
                        first: before.address(),
                        low: before.address_low(),
                        rate: before.rate().filter(|_| fade),
                        levels: Vec::new(),
                        count: 0,
                        is_wanted: false,
                        watched: None,
                    };
                    return self.extend(run, value, sink);
                }
                direct::ADDRESS_LOW | direct::ADDRESS_HIGH => return,
                direct::RATE_LOW | direct::RATE_HIGH => return,
                direct::DATA => match before.address() {
                    Some(word) => describe_indirect(value, word),
                    None => (Kind::Config, format!("indirect {value} = ?")),
                },
                _ => (Kind::Other, format!("write register {register} = {value}")),
            },
        };
        self.flush(sink);
        sink(Line {
            time,
            board,
            kind,
            registers: None,
            text,
        });
    }

    /// Ends the run under way. Call it when the traffic pauses.
    pub fn flush(&mut self, sink: &mut impl FnMut(Line)) {
        if let Some(run) = self.run.take().filter(|run| run.is_wanted) {
            sink(run.line());
        }
    }

    fn extend(&mut self, next: Run, level: u8, sink: &mut impl FnMut(Line)) {
        if (self.run.as_ref()).is_some_and(|run| !run.continues_with(&next)) {
            self.flush(sink);
        }
        let (register, low) = (next.first, next.low);
        let run = self.run.get_or_insert(next);
        match (&self.watched, register, low) {
            (Some(watched), Some(register), _) if watched.contains(&register) => {
                let (_, levels) = run.watched.get_or_insert((register, Vec::new()));
                if levels.len() < SHOWN {
                    levels.push(level);
                }
                run.is_wanted = true;
            }
            (Some(_), Some(_), _) => {}
            (Some(watched), None, Some(low)) => {
                let ahead = low.wrapping_sub(*watched.start() as u8);
                run.is_wanted |= usize::from(ahead) < watched.len();
            }
            _ => run.is_wanted = true,
        }
        run.count += 1;
        if run.levels.len() < SHOWN {
            run.levels.push(level);
        }
    }
}
