//! From a path to text: the limit on size, the encoding, and why a file cannot be read.

use std::fs::File;
use std::io;
use std::io::Read;
use std::path::Path;

use pdled_core::{Diagnostic, Excerpt, join, nearest, quoted};

use crate::shipped;

/// A TOML tree can take 600 times the memory of its text, and a Pi Zero 2 has 512 MB.
const MAX_BYTES: usize = 128 * 1024;

/// Stops just past the limit, so that an endless file is refused too.
pub fn read_bounded(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut file = File::open(path)?.take(MAX_BYTES as u64 + 1);
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn decode<'a>(bytes: &'a [u8], name: &str) -> Result<&'a str, Diagnostic> {
    const SAVE: &str = "save it as plain text with the encoding UTF-8";
    check_size(bytes, name)?;
    if let [0xff, 0xfe, ..]
    | [0xfe, 0xff, ..]
    | [1..=255, 0, 1..=255, 0, ..]
    | [0, 1..=255, 0, 1..=255, ..] = bytes
    {
        return Err(Diagnostic::error(format!("{name} is UTF-16 text")).help(SAVE));
    }
    if bytes.contains(&0) {
        return Err(Diagnostic::error(format!("{name} is not a text file")).help(SAVE));
    }
    std::str::from_utf8(bytes).map_err(|error| {
        let at = error.valid_up_to();
        let span = at..at + char::REPLACEMENT_CHARACTER.len_utf8();
        let excerpt = Excerpt::in_source(name, &String::from_utf8_lossy(bytes), span);
        let error = Diagnostic::error("this character is not UTF-8");
        error.at(excerpt).help(SAVE)
    })
}

pub fn check_size(bytes: &[u8], name: &str) -> Result<(), Diagnostic> {
    if bytes.len() <= MAX_BYTES {
        return Ok(());
    }
    let message = format!(
        "{name} is larger than {} KiB, the most for a board file",
        MAX_BYTES / 1024
    );
    let help = "check that it is the right file; long lists of coordinates go in a CSV file";
    Err(Diagnostic::error(message).help(help))
}

pub fn refuse_mpf(text: &str, name: &str) -> Result<(), Diagnostic> {
    if !text
        .trim_start_matches('\u{feff}')
        .starts_with("#config_version=")
    {
        return Ok(());
    }
    let help = "`pdled init board.toml --mpf FOLDER` makes a board file from a game's folder";
    Err(Diagnostic::error(format!("{name} is part of an MPF game, not a board file")).help(help))
}

pub fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    let diagnostic = Diagnostic::error(format!("cannot read {name}: {error}"));
    match error.kind() {
        io::ErrorKind::NotFound => diagnostic.help(match nearest(name, shipped::names()) {
            Some(near) => format!("did you mean the shipped board file {}?", quoted(near)),
            None => format!(
                "`pdled init` writes a board file; the shipped ones are {}",
                join(shipped::names(), "and")
            ),
        }),
        io::ErrorKind::IsADirectory => diagnostic.help("name the .toml file itself"),
        _ => diagnostic,
    }
}
