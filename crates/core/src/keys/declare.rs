//! The words in which a key is declared.

use std::fmt::Display;
use std::ops::{Range, RangeInclusive};
use std::path::PathBuf;
use std::time::Duration;

use serde_json::Value as Json;

use super::{Fallback, Form, Key, Kind, Page, Value};

/// A key without its name and meaning. Its value is a `T`, and its field an `F`.
pub struct Declaration<'a, T, F = Option<T>> {
    pub(super) key: Key,
    pub(super) convert: Box<dyn Fn(Value) -> Option<T> + 'a>,
    pub(super) field: fn(Option<T>) -> F,
}

/// A key of this kind. `convert` reports a value that does not fit, and then gives `None`.
pub fn custom<'a, T>(kind: Kind, convert: impl Fn(Value) -> Option<T> + 'a) -> Declaration<'a, T> {
    Declaration {
        key: Key {
            name: "",
            meaning: "",
            kind,
            fallback: Fallback::Nothing,
            page: Page::Locked,
        },
        convert: Box::new(convert),
        field: |value| value,
    }
}

/// A key that its section's reader converts, once it knows enough.
pub fn by_hand(kind: Kind) -> Declaration<'static, ()> {
    custom(kind, |_| None)
}

/// `[key]`, which [`Table::table`](super::Table::table) gives.
pub fn section(forms: fn() -> Vec<Form>) -> Declaration<'static, ()> {
    by_hand(Kind::Section(forms, None))
}

/// Up to `most` of `[[key]]`, which [`Table::tables`](super::Table::tables) gives.
pub fn sections(most: usize, forms: fn() -> Vec<Form>) -> Declaration<'static, ()> {
    by_hand(Kind::Section(forms, Some(most)))
}

/// `true` or `false`.
pub fn flag() -> Declaration<'static, bool> {
    custom(Kind::Flag, |value| value.flag())
}

/// A whole number.
pub fn whole<T>(range: RangeInclusive<T>) -> Declaration<'static, T>
where
    T: TryFrom<i64> + TryInto<i64> + PartialOrd + Display + Copy + 'static,
{
    let [least, most] =
        [*range.start(), *range.end()].map(|end| end.try_into().unwrap_or(i64::MAX));
    custom(Kind::Whole(least, most), move |value| {
        value.int(range.clone())
    })
}

/// Any number.
pub fn number(range: RangeInclusive<f64>) -> Declaration<'static, f64> {
    let kind = Kind::Number(*range.start(), *range.end());
    custom(kind, move |value| value.number(range.clone()))
}

/// A time in the unit that ends the key: `_ns`, `_us`, `_ms`, or else seconds.
pub fn time(range: RangeInclusive<f64>) -> Declaration<'static, Duration> {
    number(range).then(|value, count| {
        let nanos = match value.key().rsplit('_').next() {
            Some("ns") => 1.0,
            Some("us") => 1e3,
            Some("ms") => 1e6,
            _ => 1e9,
        };
        Some(Duration::from_nanos((count * nanos).round() as u64))
    })
}

/// One of these numbers. It comes to its place among them.
pub fn one_of(numbers: &'static [u16]) -> Declaration<'static, usize> {
    custom(Kind::OneOf(numbers.into()), |value| {
        value.place_among(numbers)
    })
}

/// One of these words.
pub fn choice<T: Copy + 'static>(
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> Declaration<'static, T> {
    let choices = Vec::from_iter(choices);
    let words = choices.iter().map(|(word, _)| *word).collect();
    custom(Kind::Choice(words), move |value| value.choice(&choices))
}

/// See [`Value::label`].
pub fn label(most: usize) -> Declaration<'static, String> {
    custom(Kind::Text, move |value| {
        value.label(most).map(str::to_owned)
    })
}

/// See [`Value::path`].
pub fn relative_path() -> Declaration<'static, PathBuf> {
    custom(Kind::Path, |value| value.path())
}

/// See [`Value::device`].
pub fn device_path() -> Declaration<'static, PathBuf> {
    custom(Kind::Device, |value| value.device())
}

/// See [`Value::range`].
pub fn range_among(count: usize) -> Declaration<'static, Range<usize>> {
    custom(Kind::Range(count), move |value| value.range(count))
}

impl<'a, T: 'a> Declaration<'a, T> {
    /// Checks or converts a good value further. `next` reports a bad one, and then gives `None`.
    pub fn then<U>(self, next: impl Fn(Value, T) -> Option<U> + 'a) -> Declaration<'a, U> {
        let Self { key, convert, .. } = self;
        let chained = custom(Kind::Text, move |value| next(value, convert(value)?));
        Declaration { key, ..chained }
    }

    /// As `then`, where nothing can go wrong.
    pub fn map<U>(self, next: impl Fn(T) -> U + 'a) -> Declaration<'a, U> {
        self.then(move |_, converted| Some(next(converted)))
    }

    /// Up to `most` of these. One alone counts as a list of itself.
    pub fn list(self, most: usize) -> Declaration<'a, Vec<T>> {
        let kind = Kind::List(self.key.kind.into(), most);
        custom(kind, move |value| value.list(most, &self.convert))
    }

    /// Gives the manual these words for what it takes.
    pub fn called(mut self, words: &'static str) -> Self {
        self.key.kind = Kind::Called(words, self.key.kind.into());
        self
    }

    /// The page may change it.
    pub fn page(mut self) -> Self {
        self.key.page = Page::Free;
        self
    }

    /// The page may give it to a section that it adds.
    pub fn page_if_new(mut self) -> Self {
        self.key.page = Page::IfNew;
        self
    }

    /// Its absence is an error, whose fix is `key = example`.
    pub fn required(mut self, example: impl Into<Json>) -> Self {
        self.key.fallback = Fallback::Required(example.into());
        self
    }

    /// Its default depends on other keys, as these words say. The reader works that out.
    pub fn usually(mut self, words: &'static str) -> Self {
        self.key.fallback = Fallback::Words(words);
        self
    }

    /// Its default, as a file would have it. That also stands in for a bad value.
    pub fn or(mut self, default: impl Into<Json>) -> Declaration<'a, T, T> {
        self.key.fallback = Fallback::Value(default.into());
        self.into_field(|value| value.expect("a key takes its own default"))
    }

    /// The type's default stands in for a value that is absent or bad.
    pub fn or_default(self) -> Declaration<'a, T, T>
    where
        T: Default,
    {
        self.into_field(Option::unwrap_or_default)
    }

    fn into_field(self, field: fn(Option<T>) -> T) -> Declaration<'a, T, T> {
        let Self { key, convert, .. } = self;
        Declaration {
            key,
            convert,
            field,
        }
    }
}
