//! One section of the file, which remembers the keys that were declared for it.

use std::cell::RefCell;
use std::ops::Range;
use std::path::Path;

use toml::de::{DeTable, DeValue};

use super::{Declaration, Document, Fallback, Group, Key, Kind, Value};
use crate::Diagnostic;
use crate::words::{join, nearest, quoted};

/// Read each group of keys that the section has, then call `finish` to report the rest.
///
/// A bad value is reported, and counts as absent. So a section's reader carries on with the
/// default, and one run finds every mistake.
pub struct Table<'a> {
    document: &'a Document<'a>,
    entries: &'a DeTable<'a>,
    /// The heading, at which findings about absent keys point.
    span: Range<usize>,
    title: String,
    declared: RefCell<Vec<Key>>,
    /// The keys that were declared or looked for, of which an unknown one may be a misspelling.
    asked: RefCell<Vec<&'static str>>,
    /// The keys that have an error already.
    refused: RefCell<Vec<&'static str>>,
}

impl<'a> Table<'a> {
    /// `span` is its heading, and `title` what messages call it.
    pub fn new(
        document: &'a Document<'a>,
        entries: &'a DeTable<'a>,
        span: Range<usize>,
        title: String,
    ) -> Self {
        Self {
            document,
            entries,
            span,
            title,
            declared: RefCell::default(),
            asked: RefCell::default(),
            refused: RefCell::default(),
        }
    }

    /// What `read` makes of a section without keys.
    pub fn blank<T>(read: impl FnOnce(&Table) -> T) -> T {
        let document = Document::new("", "", Path::new(""));
        read(&Table::new(&document, &DeTable::new(), 0..0, String::new()))
    }

    /// Sets what messages call the section, such as `a servo output`.
    pub fn titled(self, title: impl Into<String>) -> Self {
        let title = title.into();
        Self { title, ..self }
    }

    /// The file that it is in.
    pub fn document(&self) -> &'a Document<'a> {
        self.document
    }

    /// Reads one key, for [`keys!`](crate::keys!).
    pub fn declare<T, F>(
        &self,
        name: &'static str,
        meaning: &'static str,
        declaration: Declaration<T, F>,
    ) -> F {
        let Declaration {
            key,
            convert,
            field,
        } = declaration;
        let given = self.get(name).and_then(&convert);
        let value = given.or_else(|| match &key.fallback {
            Fallback::Value(default) => {
                // A number, a word or a flag is written in TOML as it is in JSON.
                let text = default.to_string();
                convert(Value::new(
                    self.document,
                    name,
                    &DeValue::parse(&text).ok()?,
                ))
            }
            Fallback::Required(example) if !self.has(name) => {
                let message = format!("{} needs `{name}`", self.title);
                self.error(
                    name,
                    message,
                    format!("add a line such as: {name} = {example}"),
                );
                None
            }
            _ => None,
        });
        self.add(Key {
            name,
            meaning,
            ..key
        });
        field(value)
    }

    fn add(&self, key: Key) {
        self.has(key.name);
        self.declared.borrow_mut().push(key);
    }

    pub(super) fn declared(&self) -> Vec<Key> {
        self.declared.take()
    }

    /// Keeps `finish` from reporting these keys, which are read later or not at all.
    pub fn allow(&self, group: Group) {
        group.keys.into_iter().for_each(|key| self.add(key));
    }

    /// The value of a key that has no error yet.
    pub fn get(&self, key: &'static str) -> Option<Value<'a>> {
        let value = self
            .entries
            .get(key)
            .filter(|_| !self.refused.borrow().contains(&key));
        Some(Value::new(self.document, key, value?))
    }

    /// Whether the key is there, with any value. It is still unknown unless it is declared.
    pub fn has(&self, key: &'static str) -> bool {
        let mut asked = self.asked.borrow_mut();
        if !asked.contains(&key) {
            asked.push(key);
        }
        self.entries.contains_key(key)
    }

    /// Every key with its value, for a section whose keys the user chooses.
    pub fn entries(self) -> impl Iterator<Item = (&'a str, Value<'a>)> {
        self.entries.iter().map(|(key, value)| {
            let key = key.get_ref().as_ref();
            (key, Value::new(self.document, key, value))
        })
    }

    /// The section `[key]`.
    pub fn table(&self, key: &'static str) -> Option<Table<'a>> {
        self.get(key)?.table()
    }

    /// What `read` makes of the section `[key]`, which is then finished.
    pub fn section<T>(&self, key: &'static str, read: impl FnOnce(&Table) -> T) -> Option<T> {
        let table = self.table(key)?;
        let section = read(&table);
        table.finish();
        Some(section)
    }

    /// The sections `[[key]]`, unless there are more than were declared. A lone `[key]` counts as
    /// one.
    pub fn tables(&self, key: &'static str) -> Vec<Table<'a>> {
        let most = self
            .declared
            .borrow()
            .iter()
            .find_map(|declared| match declared.kind {
                Kind::Section(_, most) if declared.name == key => most,
                _ => None,
            });
        let items = self.get(key).and_then(|value| value.items(most?));
        let tables = items.into_iter().flatten().filter_map(Value::table);
        tables
            .map(|table| table.titled(format!("[[{key}]]")))
            .collect()
    }

    /// The value of `key`, or the heading if there is none.
    pub fn span(&self, key: &str) -> Range<usize> {
        let value = self.entries.get(key);
        value.map_or(self.span.clone(), |value| value.span())
    }

    /// Reports an error at `span(key)`.
    pub fn error(&self, key: &'static str, message: impl Into<String>, help: impl Into<String>) {
        self.refused.borrow_mut().push(key);
        let error = Diagnostic::error(message).help(help);
        self.document.report_at(self.span(key), "", error);
    }

    /// Reports advice at `span(key)`.
    pub fn warn(&self, key: &str, message: impl Into<String>, help: impl Into<String>) {
        let warning = Diagnostic::warning(message).help(help);
        self.document.report_at(self.span(key), "", warning);
    }

    /// Reports each of `keys` that is present, as having no meaning `when` (`with spi`).
    pub fn forbid(&self, keys: &[&'static str], when: &str) {
        for key in keys.iter().filter(|key| self.has(key)) {
            let message = format!("`{key}` has no meaning {when}");
            self.error(key, message, format!("remove `{key}`"));
        }
    }

    /// Reports each key that was not declared, and suggests the nearest one that may be meant.
    pub fn finish(&self) {
        let (declared, refused) = (self.declared.borrow(), self.refused.borrow());
        for key in self.entries.keys() {
            let name = key.get_ref().as_ref();
            if refused.contains(&name) || declared.iter().any(|key| key.name == name) {
                continue;
            }
            let mut known = self.asked.borrow().clone();
            known.retain(|&other| other != name);
            let help = match nearest(name, known.iter().copied()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the keys here are {}", join(known, "and")),
            };
            let message = format!("unknown key {} in {}", quoted(name), self.title);
            let error = Diagnostic::error(message).help(help);
            self.document.report_at(key.span(), "", error);
        }
    }
}
