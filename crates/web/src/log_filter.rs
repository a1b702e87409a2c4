//! What the page's filter field means.

use std::ops::RangeInclusive;

use pdled_pdb::{Address, Kind, Line};

const MAX_BYTES: usize = 200;

/// Lets through the lines that agree with every term.
#[derive(Debug, Default)]
pub struct LogFilter {
    /// Each with whether a line should match it.
    terms: Vec<(Term, bool)>,
}

#[derive(Debug)]
enum Term {
    Text(String),
    Boards(RangeInclusive<u16>),
    Registers(RangeInclusive<u16>),
}

impl LogFilter {
    pub fn parse(text: &str) -> Result<Self, String> {
        if text.len() > MAX_BYTES {
            return Err(format!("a filter is at most {MAX_BYTES} bytes"));
        }
        let text = text.to_lowercase();
        let (mut words, mut terms) = (text.split_whitespace().peekable(), Vec::new());
        while let Some(word) = words.next() {
            let unwanted = word.strip_prefix('-').filter(|rest| !rest.is_empty());
            let word = unwanted.unwrap_or(word);
            let (key, value) = word.split_once([':', '=']).unwrap_or((word, ""));
            let numbered = match key {
                "board" => Term::Boards,
                "register" | "registers" => Term::Registers,
                _ => {
                    terms.push((Term::Text(word.into()), unwanted.is_none()));
                    continue;
                }
            };
            let is_number = |next: &&str| next.starts_with(|letter: char| letter.is_ascii_digit());
            let value = match value {
                "" => words.next_if(is_number).unwrap_or_default(),
                value => value,
            };
            let term = match range(value.trim_end_matches(':')) {
                Some(range) => numbered(range),
                None if word == key && value.is_empty() => Term::Text(word.into()),
                None => {
                    return Err(format!(
                        "`{key}` takes a number or a range, such as `{key}:2` or `{key}:2..5`"
                    ));
                }
            };
            terms.push((term, unwanted.is_none()));
        }
        Ok(Self { terms })
    }

    /// The registers whose levels the user is looking for.
    pub fn registers(&self) -> Option<RangeInclusive<u16>> {
        self.terms.iter().find_map(|term| match term {
            (Term::Registers(range), true) => Some(range.clone()),
            _ => None,
        })
    }

    /// A broadcast passes every board term, and a write to an unknown register every register term.
    pub fn shows(&self, line: &Line) -> bool {
        let mut text = None;
        self.terms.iter().all(|(term, wanted)| {
            let matches = match (term, &line.registers) {
                (Term::Text(word), _) => {
                    (text.get_or_insert_with(|| line.to_string().to_lowercase())).contains(word)
                }
                (Term::Boards(_), _) if line.board == Address::BROADCAST => return true,
                (Term::Boards(boards), _) => boards.contains(&line.board.get().into()),
                (Term::Registers(range), Some(run)) => {
                    run.start() <= range.end() && range.start() <= run.end()
                }
                (Term::Registers(_), None) => {
                    return !wanted || matches!(line.kind, Kind::Color | Kind::Fade);
                }
            };
            matches == *wanted
        })
    }
}

/// `200`, `0xc8`, `200..205` or `200-205`.
fn range(text: &str) -> Option<RangeInclusive<u16>> {
    let number = |text: &str| match text.strip_prefix("0x") {
        Some(hex) => u16::from_str_radix(hex, 16).ok(),
        None => text.parse().ok(),
    };
    let ends = text.split_once("..").or_else(|| text.split_once('-'));
    let (first, last) = ends.unwrap_or((text, text));
    Some(number(first)?..=number(last)?).filter(|range| !range.is_empty())
}
