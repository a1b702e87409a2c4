//! Records a trace.

use std::io::Write;
use std::{fmt, io};

use pdled_pdb::{Command, Timestamp, Transaction};

use super::RECORDING_MARK;

/// A transaction as a line of a trace, to the microsecond. A Read becomes a comment.
#[derive(Clone, Copy, Debug)]
pub struct Entry(pub Timestamp, pub Transaction);

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(time, Transaction { board, command }) = self;
        let micros = time.as_nanos() / 1000;
        if matches!(command, Command::Read { .. }) {
            f.write_str("# ")?;
        }
        write!(f, "{}.{:03} {board} ", micros / 1000, micros % 1000)?;
        match command {
            Command::Read { register } => write!(f, "read {register}"),
            Command::Write { register, value } => write!(f, "{register} {value}"),
            Command::Clear => f.write_str("clear"),
            _ => Err(fmt::Error),
        }
    }
}

/// Marks its file as a recording, so that the reader knows a cut-off when it sees one.
pub struct Writer<W>(W);

impl<W: Write> Writer<W> {
    /// Writes the heading.
    pub fn new(mut output: W) -> io::Result<Self> {
        writeln!(output, "{RECORDING_MARK}\n# time_ms board register value")?;
        Ok(Self(output))
    }

    /// Adds a line.
    pub fn write(&mut self, time: Timestamp, transaction: Transaction) -> io::Result<()> {
        writeln!(self.0, "{}", Entry(time, transaction))
    }

    /// Adds a comment, on one line whatever `text` holds.
    pub fn comment(&mut self, text: &str) -> io::Result<()> {
        writeln!(self.0, "# {}", text.replace(char::is_control, " "))
    }

    /// What it writes to.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.0
    }
}
