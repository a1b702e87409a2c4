//! One line of a trace.

use std::ops::Range;

use pdled_pdb::{Address, Timestamp, Transaction};

use super::MAX_TIME_MS;

const SHAPE: &str = "write `time_ms board register value` or `time_ms board clear`";

/// In the first column, these would pass for comments.
const SPREADSHEET_ERRORS: [&str; 6] = ["#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"];

/// What is wrong with a line, and which of its bytes.
pub struct Mistake {
    pub span: Range<usize>,
    pub cause: String,
    pub help: &'static str,
}

#[derive(Clone, Copy, Default)]
struct Field<'a> {
    text: &'a str,
    start: usize,
}

impl Field<'_> {
    fn mistake(self, cause: String, help: &'static str) -> Mistake {
        Mistake {
            span: self.start..self.start + self.text.len(),
            cause,
            help,
        }
    }

    fn up_to(self, name: &str, max: u8) -> Result<u8, Mistake> {
        let number = parse_integer(self.text).and_then(|number| u8::try_from(number).ok());
        number.filter(|&number| number <= max).ok_or_else(|| {
            self.mistake(
                format!("the {name} must be a whole number from 0 to {max}"),
                "write it in decimal, or in hex with 0x",
            )
        })
    }

    fn time(self, earliest: Timestamp) -> Result<Timestamp, Mistake> {
        let millis = match parse_integer(self.text) {
            Some(whole) => Some(whole as f64),
            None if self.text.contains(',') => self.text.replace(',', ".").parse().ok(),
            None => self.text.parse().ok(),
        };
        let Some(millis) = millis.filter(|millis| (0.0..=MAX_TIME_MS as f64).contains(millis))
        else {
            return Err(self.mistake(
                format!("the time must be a number from 0 to {MAX_TIME_MS} (31 days)"),
                "count milliseconds from the start of the trace; begin a comment with #",
            ));
        };
        let time = Timestamp::from_millis_f64(millis);
        if time < earliest {
            return Err(self.mistake(
                format!("time goes back, from {} ms", earliest.as_millis_f64()),
                "put the lines in the order in which they are sent",
            ));
        }
        Ok(time)
    }
}

/// Decimal or `0x` hex. A spreadsheet's `255.0` is 255.
pub fn parse_integer(text: &str) -> Option<u64> {
    if let Some(hex) = text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        return u64::from_str_radix(hex, 16).ok();
    }
    text.parse().ok().or_else(|| {
        let (whole, fraction) = text.split_once('.')?;
        let exact = fraction.bytes().all(|digit| digit == b'0');
        whole.parse().ok().filter(|_| exact)
    })
}

/// `None` for a line with no write on it. A time before `earliest` is a mistake.
pub fn parse(line: &str, earliest: Timestamp) -> Result<Option<(Timestamp, Transaction)>, Mistake> {
    if let Some(error) = SPREADSHEET_ERRORS
        .iter()
        .find(|&error| line.starts_with(error))
    {
        return Err(Mistake {
            span: 0..error.len(),
            cause: "the time is a spreadsheet's error value".to_owned(),
            help: "mend the formula; if this is a comment, put a space after the #",
        });
    }
    let code = line.split('#').next().unwrap_or(line);
    // Spreadsheets that separate with semicolons write a decimal comma.
    let delimiter = if code.contains(';') { ';' } else { ',' };
    let separates = |c: char| c.is_whitespace() || c == delimiter || c == '"' || c == '\u{feff}';
    let mut words = code.split(separates).filter(|text| !text.is_empty());
    let mut next = || {
        let text = words.next()?;
        let start = text.as_ptr().addr() - line.as_ptr().addr();
        Some(Field { text, start })
    };

    let Some(time) = next() else {
        return Ok(None);
    };
    if time.text.starts_with(char::is_alphabetic) && code.to_lowercase().contains("board") {
        return check_heading(code).map(|()| None);
    }
    let (board, third, value) = (next(), next(), next());
    let time = time.time(earliest)?;
    let too_short = || Mistake {
        span: 0..code.trim_end().len(),
        cause: "this line has too few fields".to_owned(),
        help: SHAPE,
    };
    let board = board.ok_or_else(too_short)?.up_to("board", 63)?;
    let board = Address::new(board).unwrap_or(Address::BROADCAST);
    let third = third.ok_or_else(too_short)?;
    let (transaction, extra) = if third.text.eq_ignore_ascii_case("clear") {
        (Transaction::clear(board), value)
    } else {
        let register = third.up_to("register", 63)?;
        let value = value.ok_or_else(too_short)?.up_to("value", 255)?;
        (Transaction::write(board, register, value), next())
    };
    match extra {
        Some(extra) => Err(extra.mistake("this line has too many fields".to_owned(), SHAPE)),
        None => Ok(Some((time, transaction))),
    }
}

/// A spreadsheet's heading row. Columns in another order could read as valid writes.
fn check_heading(code: &str) -> Result<(), Mistake> {
    let lower = code.to_lowercase();
    let places = ["time", "board", "reg", "val"].map(|name| lower.find(name));
    if places[0].is_some() && places.is_sorted() {
        return Ok(());
    }
    Err(Mistake {
        span: 0..code.trim_end().len(),
        cause: "these are not the columns of a trace".to_owned(),
        help: "they are time_ms, board, register and value, in that order",
    })
}
