//! One value, and its conversions.

use std::fmt::Display;
use std::ops::{Range, RangeInclusive};
use std::path::PathBuf;

use toml::Spanned;
use toml::de::DeValue;

use super::{Document, Table};
use crate::diagnostic::Diagnostic;
use crate::words::{join, nearest, quoted};

/// Each conversion reports a value that does not fit, and then returns `None`.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    document: &'a Document<'a>,
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Value<'a> {
    pub(super) fn new(document: &'a Document, key: &'a str, value: &'a Spanned<DeValue>) -> Self {
        Self {
            document,
            key,
            value,
        }
    }

    /// The key that has it.
    pub fn key(self) -> &'a str {
        self.key
    }

    /// Whether it is in quotation marks.
    pub fn is_text(self) -> bool {
        self.value.get_ref().is_str()
    }

    /// Whether it is in brackets.
    pub fn is_list(self) -> bool {
        self.value.get_ref().is_array()
    }

    /// Whether it is a section.
    pub fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    /// Reports an error at this value. It returns `None`, to be the caller's result.
    pub fn error<T>(self, message: impl Into<String>, help: impl Into<String>) -> Option<T> {
        let error = Diagnostic::error(message).help(help);
        self.document.report_at(self.value.span(), "", error);
        None
    }

    fn wrong_type<T>(self, wanted: &str, help: impl Into<String>) -> Option<T> {
        let found = match self.value.get_ref() {
            DeValue::String(_) => "text",
            DeValue::Integer(_) => "a number",
            DeValue::Float(_) => "a decimal",
            DeValue::Boolean(_) => "true or false",
            DeValue::Datetime(_) => "a date or time",
            DeValue::Array(_) => "a list",
            DeValue::Table(_) => "a section",
        };
        self.error(format!("`{}` takes {wanted}, not {found}", self.key), help)
    }

    /// The value as a number, if it is one; infinite if it is too long to hold.
    fn numeric(self) -> Option<f64> {
        match self.value.get_ref() {
            DeValue::Integer(int) => {
                let int = i64::from_str_radix(int.as_str(), int.radix());
                Some(int.map_or(f64::INFINITY, |int| int as f64))
            }
            DeValue::Float(float) => Some(float.as_str().parse().unwrap_or(f64::NAN)),
            _ => None,
        }
    }

    /// The value if it is a whole number, with nothing reported if it is not.
    pub fn peek_int(self) -> Option<i64> {
        let whole = self.numeric().filter(|number| number.fract() == 0.0);
        whole.map(|number| number as i64)
    }

    fn not_a_number<T>(self, wanted: &str, range: &RangeInclusive<impl Display>) -> Option<T> {
        let quotes = if self.is_text() {
            ", without quotation marks"
        } else {
            ""
        };
        let (least, most) = (range.start(), range.end());
        self.wrong_type(wanted, format!("use {least} to {most}{quotes}"))
    }

    fn out_of_range<T>(self, range: &RangeInclusive<impl Display>) -> Option<T> {
        let help = format!("use {} to {}", range.start(), range.end());
        self.error(format!("`{}` is out of range", self.key), help)
    }

    /// A whole number; `8e6` and `2.0` count.
    pub fn int<T>(self, range: RangeInclusive<T>) -> Option<T>
    where
        T: TryFrom<i64> + PartialOrd + Display,
    {
        match self.numeric() {
            Some(number) if !number.is_finite() => self.out_of_range(&range),
            Some(number) if number.fract() == 0.0 => T::try_from(number as i64)
                .ok()
                .filter(|int| range.contains(int))
                .or_else(|| self.out_of_range(&range)),
            _ => self.not_a_number("a whole number", &range),
        }
    }

    /// The place in `numbers` of a value that must be one of them.
    pub(super) fn place_among(self, numbers: &[u16]) -> Option<usize> {
        let int = self.peek_int();
        let place = numbers
            .iter()
            .position(|&number| Some(number.into()) == int);
        place.or_else(|| {
            let message = format!("`{}` cannot have this value", self.key);
            self.error(message, format!("use {}", join(numbers, "or")))
        })
    }

    /// Never NaN, which no range holds.
    pub fn number(self, range: RangeInclusive<f64>) -> Option<f64> {
        match self.numeric() {
            Some(number) if range.contains(&number) => Some(number),
            Some(_) => self.out_of_range(&range),
            None => self.not_a_number("a number", &range),
        }
    }

    /// The value if it is true or false, with nothing reported if it is not.
    pub fn peek_flag(self) -> Option<bool> {
        self.value.get_ref().as_bool()
    }

    /// `true` or `false`.
    pub fn flag(self) -> Option<bool> {
        let help = "write true or false, without quotation marks";
        let flag = self.value.get_ref().as_bool();
        flag.or_else(|| self.wrong_type("true or false", help))
    }

    /// Any text.
    pub fn text(self) -> Option<&'a str> {
        let text = self.value.get_ref().as_str();
        text.or_else(|| self.wrong_type("text", "write it in quotation marks"))
    }

    /// Text that is fit to show: not blank, on one line, and of at most `most` characters.
    pub fn label(self, most: usize) -> Option<&'a str> {
        let text = self.text()?.trim();
        let problem = if text.is_empty() {
            "is empty"
        } else if text.contains(char::is_control) {
            "holds a control character"
        } else if text.chars().nth(most).is_some() {
            "is too long"
        } else {
            return Some(text);
        };
        let help = format!("use 1 to {most} printable characters");
        self.error(format!("`{}` {problem}", self.key), help)
    }

    /// A path; a relative one starts from the board file's folder.
    pub fn path(self) -> Option<PathBuf> {
        let path = self.document.dir().join(self.label(4096)?);
        Some(path.components().collect())
    }

    /// The path of a device. One that the kernel names may lack `/dev/`, and be in any case.
    pub fn device(self) -> Option<PathBuf> {
        const FAMILIES: [&str; 9] = [
            "spidev", "i2c-", "leds", "gpiochip", "serial", "ttyUSB", "ttyACM", "ttyAMA", "ttyS",
        ];
        let text = self.label(4096)?.to_ascii_lowercase();
        let name = text.strip_prefix("/dev/").unwrap_or(&text);
        let family = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
        let number = &name[family.len()..];
        match FAMILIES
            .iter()
            .find(|known| known.eq_ignore_ascii_case(family))
        {
            Some(family) if !number.is_empty() => Some(format!("/dev/{family}{number}").into()),
            _ => self.path(),
        }
    }

    /// One of some words, whatever its letter case, spaces, hyphens and underscores.
    pub fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Option<T> {
        let names = || choices.iter().map(|(name, _)| *name);
        let all = || format!("use {}", join(names().map(quoted), "or"));
        let Some(text) = self.value.get_ref().as_str() else {
            return self.wrong_type("text", all());
        };
        let plain = |word: &str| word.to_lowercase().replace([' ', '\t', '-', '_'], "");
        let wanted = plain(text);
        let found = choices.iter().find(|(name, _)| plain(name) == wanted);
        found.map(|(_, choice)| *choice).or_else(|| {
            // Another number is another part, such as a WS2816, and no slip of the finger.
            let digits = |word: &str| word.replace(|c: char| !c.is_ascii_digit(), "");
            let is_other_part =
                |name| digits(name).len() > 2 && !digits(text).starts_with(&digits(name));
            let alike = names().filter(|name| !is_other_part(name));
            let help = match nearest(text, alike) {
                Some(near) => format!("did you mean {}?", quoted(near)),
                None => all(),
            };
            self.error(format!("unknown `{}` {}", self.key, quoted(text)), help)
        })
    }

    /// The items of a list of at most `most`. Anything else counts as a list of itself.
    pub fn items(self, most: usize) -> Option<Vec<Self>> {
        let Some(list) = self.value.get_ref().as_array() else {
            return Some(vec![self]);
        };
        if list.len() > most {
            let message = format!("`{}` has {} entries", self.key, list.len());
            return self.error(message, format!("the most is {most}"));
        }
        Some(list.iter().map(|value| Self { value, ..self }).collect())
    }

    /// `items`, each converted. Every bad one is reported.
    pub fn list<T>(self, most: usize, convert: impl FnMut(Self) -> Option<T>) -> Option<Vec<T>> {
        let converted: Vec<_> = self.items(most)?.into_iter().map(convert).collect();
        converted.into_iter().collect()
    }

    /// An inclusive `[first, last]`, or one number, among `count` things numbered from 0.
    /// The result's end is exclusive.
    pub fn range(self, count: usize) -> Option<Range<usize>> {
        let key = self.key;
        let length = self.value.get_ref().as_array().map(|list| list.len());
        if self.is_text() || !matches!(length, None | Some(1 | 2)) {
            let help = format!("write the first and the last, as in {key} = [0, 11]");
            return self.error(format!("`{key}` is not a range"), help);
        }
        let ends = self.list(2, |end| end.int(0..=count.saturating_sub(1)))?;
        let (first, last) = (*ends.first()?, *ends.last()?);
        if first > last {
            let help = format!("a range is [first, last], both included: [{last}, {first}]");
            return self.error(format!("`{key}` ends before it starts"), help);
        }
        Some(first..last + 1)
    }

    /// The section that it is.
    pub fn table(self) -> Option<Table<'a>> {
        let title = format!("[{}]", self.key);
        match self.value.get_ref() {
            DeValue::Table(keys) => Some(Table::new(self.document, keys, self.value.span(), title)),
            _ => self.wrong_type("a section", format!("put its keys under one {title} line")),
        }
    }
}
