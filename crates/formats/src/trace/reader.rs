//! Streams a trace of any length.

use std::io;
use std::io::{BufRead, Read};

use pdled_core::text::{TextStream, decode_stream};
use pdled_core::{Diagnostic, Excerpt};
use pdled_pdb::{Timestamp, Transaction};

use super::{MAX_LINE, RECORDING_MARK, line};

/// What stopped a line.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Newline,
    File,
    Nul,
    Limit,
}

/// Yields each write with its time. It ends after the first error.
pub struct Reader<R> {
    input: TextStream<R>,
    file_name: String,
    line: Vec<u8>,
    number: usize,
    after_carriage_return: bool,
    time: Timestamp,
    recording: bool,
    cut_off: bool,
    finished: bool,
}

impl<R: Read> Reader<R> {
    /// The name is for messages only.
    pub fn new(input: R, file_name: &str) -> Self {
        Self {
            input: decode_stream(input),
            file_name: file_name.to_owned(),
            line: Vec::new(),
            number: 0,
            after_carriage_return: false,
            time: Timestamp::ZERO,
            recording: false,
            cut_off: false,
            finished: false,
        }
    }

    /// At the end: says so if the file is a recording that was cut off.
    pub fn warning(&self) -> Option<Diagnostic> {
        self.cut_off.then(|| {
            Diagnostic::warning(format!(
                "{}: the recording was cut off in line {}; the lines before it are used",
                self.file_name, self.number
            ))
        })
    }

    /// Never reads much past the limit, so a huge file that is not a trace is refused at once.
    fn read_line(&mut self) -> io::Result<End> {
        self.line.clear();
        self.number += 1;
        loop {
            let buffer = match self.input.fill_buf() {
                Ok([]) => return Ok(End::File),
                Ok(buffer) => &buffer[..buffer.len().min(MAX_LINE + 1)],
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(error),
            };
            if std::mem::take(&mut self.after_carriage_return) && buffer[0] == b'\n' {
                self.input.consume(1);
                continue;
            }
            let stop = buffer.iter().position(|b| matches!(b, b'\n' | b'\r' | 0));
            let length = stop.unwrap_or(buffer.len());
            let terminator = buffer.get(length).copied();
            self.line.extend_from_slice(&buffer[..length]);
            self.input.consume(length + usize::from(stop.is_some()));
            self.after_carriage_return = terminator == Some(b'\r');
            match terminator {
                _ if self.line.len() > MAX_LINE => return Ok(End::Limit),
                Some(0) => return Ok(End::Nul),
                Some(_) => return Ok(End::Newline),
                None => {}
            }
        }
    }

    fn next_line(&mut self) -> Result<Option<(Timestamp, Transaction)>, Diagnostic> {
        let end = self.read_line().map_err(|error| {
            Diagnostic::error(format!("cannot read {}: {error}", self.file_name))
        })?;
        let bytes = &self.line;
        self.recording |= self.number == 1 && bytes.starts_with(RECORDING_MARK.as_bytes());
        self.finished = end != End::Newline;
        let refuse =
            |cause: &str| Diagnostic::error(format!("{}:{}: {cause}", self.file_name, self.number));
        match end {
            // After a power loss a file ends in mid-line, or in blocks of zeros. What is left
            // of "255" must not pass for 25.
            End::File | End::Nul if self.recording => {
                self.cut_off = end == End::Nul || !bytes.is_empty();
                return Ok(None);
            }
            End::Limit => {
                return Err(refuse(&format!("the line is longer than {MAX_LINE} bytes"))
                    .help("a trace is a text file with one write on each line"));
            }
            End::Nul => {
                return Err(refuse("this is not text: it holds a NUL byte")
                    .help("save it as UTF-8; `replay --uart` reads raw UART bytes"));
            }
            End::Newline | End::File => {}
        }
        // Comments may be in any encoding.
        let text = String::from_utf8_lossy(bytes);
        line::parse(&text, self.time).map_err(|mistake| {
            let excerpt = Excerpt::in_line(&self.file_name, self.number, &text, mistake.span);
            Diagnostic::error(mistake.cause)
                .at(excerpt)
                .help(mistake.help)
        })
    }
}

impl<R: Read> Iterator for Reader<R> {
    type Item = Result<(Timestamp, Transaction), Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.finished {
            match self.next_line() {
                Ok(None) => {}
                Ok(Some(entry)) => {
                    self.time = entry.0;
                    return Some(Ok(entry));
                }
                Err(error) => {
                    self.finished = true;
                    return Some(Err(error));
                }
            }
        }
        None
    }
}
