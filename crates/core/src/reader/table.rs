//! One section of the file, which remembers the keys that it was asked for.

use std::cell::RefCell;
use std::ops::{Range, RangeInclusive};
use std::path::PathBuf;
use std::time::Duration;

use toml::de::DeTable;

use super::{Source, Value};
use crate::diagnostic::Diagnostic;
use crate::words::{join, nearest, quoted};

/// Ask for every key that the section may have, then call `finish` to report the rest.
pub struct Table<'a> {
    source: &'a Source<'a>,
    entries: &'a DeTable<'a>,
    /// The heading, at which findings about absent keys point.
    span: Range<usize>,
    title: String,
    known: RefCell<Vec<&'static str>>,
}

impl<'a> Table<'a> {
    pub fn new(
        source: &'a Source<'a>,
        entries: &'a DeTable<'a>,
        span: Range<usize>,
        title: String,
    ) -> Self {
        Self {
            source,
            entries,
            span,
            title,
            known: RefCell::default(),
        }
    }

    /// Sets what messages call the section, such as `a servo output`.
    pub fn titled(self, title: impl Into<String>) -> Self {
        let title = title.into();
        Self { title, ..self }
    }

    pub fn source(&self) -> &'a Source<'a> {
        self.source
    }

    pub fn get(&self, key: &'static str) -> Option<Value<'a>> {
        let mut known = self.known.borrow_mut();
        if !known.contains(&key) {
            known.push(key);
        }
        Some(Value::new(self.source, key, self.entries.get(key)?))
    }

    pub fn has(&self, key: &'static str) -> bool {
        self.get(key).is_some()
    }

    /// Keeps `finish` from reporting these keys, which are read later or not at all.
    pub fn allow(&self, keys: &[&'static str]) {
        for key in keys {
            self.get(key);
        }
    }

    /// As `get`, but an absent key is an error whose fix is `key = example`.
    pub fn require(&self, key: &'static str, example: &str) -> Option<Value<'a>> {
        let value = self.get(key);
        if value.is_none() {
            let message = format!("{} needs `{key}`", self.title);
            self.error(
                key,
                message,
                format!("add a line such as: {key} = {example}"),
            );
        }
        value
    }

    /// Every key with its value, for a section whose keys the user chooses.
    pub fn entries(self) -> impl Iterator<Item = (&'a str, Value<'a>)> {
        self.entries.iter().map(|(key, value)| {
            let key = key.get_ref().as_ref();
            (key, Value::new(self.source, key, value))
        })
    }

    pub fn int<T>(&self, key: &'static str, range: RangeInclusive<T>) -> Option<T>
    where
        T: TryFrom<i64> + PartialOrd + std::fmt::Display,
    {
        self.get(key)?.int(range)
    }

    pub fn number(&self, key: &'static str, range: RangeInclusive<f64>) -> Option<f64> {
        self.get(key)?.number(range)
    }

    /// See [`Value::duration`].
    pub fn duration(&self, key: &'static str, range: RangeInclusive<f64>) -> Option<Duration> {
        self.get(key)?.duration(range)
    }

    pub fn flag(&self, key: &'static str) -> Option<bool> {
        self.get(key)?.flag()
    }

    /// See [`Value::path`].
    pub fn path(&self, key: &'static str) -> Option<PathBuf> {
        self.get(key)?.path()
    }

    /// See [`Value::device`].
    pub fn device(&self, key: &'static str) -> Option<PathBuf> {
        self.get(key)?.device()
    }

    /// See [`Value::choice`].
    pub fn choice<T: Copy>(&self, key: &'static str, choices: &[(&str, T)]) -> Option<T> {
        self.get(key)?.choice(choices)
    }

    /// The section `[key]`.
    pub fn table(&self, key: &'static str) -> Option<Table<'a>> {
        self.get(key)?.table()
    }

    /// The sections `[[key]]`, of which there may be `most`. A lone `[key]` counts as one.
    pub fn tables(&self, key: &'static str, most: usize) -> Vec<Table<'a>> {
        let items = self.get(key).and_then(|value| value.items(most));
        let tables = items.into_iter().flatten().filter_map(Value::table);
        tables.map(|it| it.titled(format!("[[{key}]]"))).collect()
    }

    /// The value of `key`, or the heading if there is none.
    pub fn span(&self, key: &str) -> Range<usize> {
        let value = self.entries.get(key);
        value.map_or(self.span.clone(), |value| value.span())
    }

    /// Reports an error at `span(key)`.
    pub fn error(&self, key: &str, message: impl Into<String>, help: impl Into<String>) {
        let error = Diagnostic::error(message).help(help);
        self.source.report_at(self.span(key), "", error);
    }

    /// Reports advice at `span(key)`.
    pub fn warn(&self, key: &str, message: impl Into<String>, help: impl Into<String>) {
        let warning = Diagnostic::warning(message).help(help);
        self.source.report_at(self.span(key), "", warning);
    }

    /// Reports each of `keys` that is present, as having no meaning `when` (`with spi`).
    pub fn forbid(&self, keys: &[&'static str], when: &str) {
        for key in keys.iter().filter(|key| self.has(key)) {
            let message = format!("`{key}` has no meaning {when}");
            self.error(key, message, format!("remove `{key}`"));
        }
    }

    /// Reports each key that was never asked for, and suggests the nearest one that was.
    pub fn finish(&self) {
        let known = self.known.borrow();
        for key in self.entries.keys() {
            let name = key.get_ref().as_ref();
            if known.contains(&name) {
                continue;
            }
            let help = match nearest(name, known.iter().copied()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the keys here are {}", join(known.iter(), "and")),
            };
            let message = format!("unknown key {} in {}", quoted(name), self.title);
            let error = Diagnostic::error(message).help(help);
            self.source.report_at(key.span(), "", error);
        }
    }
}
