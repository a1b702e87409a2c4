//! Holds an edit to the keys that are declared to be the page's.

use std::collections::BTreeSet;
use std::ops::Range;

use pdled_core::keys::{Document, Form, Key, Kind, Page};
use pdled_core::{Diagnostic, nearest, quoted};
use pdled_output::Role;
use toml::de::{DeTable, DeValue};

use super::{Node, items, paths};
use crate::declared::forms;
use crate::plan::Plan;

/// Reports each difference between the trees that the page may not make.
pub fn compare(document: &Document, plan: &Plan, old: &DeTable, new: &DeTable) {
    let comparison = Comparison {
        document,
        plan,
        old,
    };
    comparison.section(
        "",
        &changeable(&forms(), Page::Free),
        [Some(old), Some(new)],
        0..0,
    );
}

/// The keys whose permission is at least `least`.
fn changeable(forms: &[Form], least: Page) -> Vec<Key> {
    let keys = forms.iter().flat_map(Form::keys);
    keys.filter(|key| key.page >= least).cloned().collect()
}

struct Comparison<'a> {
    document: &'a Document<'a>,
    plan: &'a Plan,
    old: &'a DeTable<'a>,
}

impl Comparison<'_> {
    /// A section that is absent counts as empty. So one can be added or removed only if all of its
    /// keys are `free`.
    fn section(&self, path: &str, free: &[Key], tables: [Option<&DeTable>; 2], at: Range<usize>) {
        let names = tables.into_iter().flatten().flat_map(|table| table.keys());
        for name in BTreeSet::from_iter(names.map(|name| name.get_ref().as_ref())) {
            let [old, new] = tables.map(|table| table?.get(name));
            let inner = format!("{path}.{name}");
            let inner = inner.strip_prefix('.').unwrap_or(&inner);
            let at = new.map_or(at.clone(), Node::span);
            match free.iter().find(|key| key.name == name) {
                Some(Key {
                    kind: Kind::Section(forms, _),
                    ..
                }) => self.sections(inner, &forms(), &items(old), &items(new), at),
                Some(key) => self.check_path(key, new),
                None if same(old, new) => {}
                None => {
                    let values = free
                        .iter()
                        .filter(|key| !matches!(key.kind, Kind::Section(..)));
                    self.refuse(inner, nearest(name, values.map(|key| key.name)), at);
                    // A section that was removed, or has moved, would list every key.
                    if new.is_none() && !path.is_empty() {
                        return;
                    }
                }
            }
        }
    }

    fn sections(&self, path: &str, forms: &[Form], old: &[&Node], new: &[&Node], at: Range<usize>) {
        let [free, if_new] = [Page::Free, Page::IfNew].map(|least| changeable(forms, least));
        for place in 0..old.len().max(new.len()) {
            let free = match self.plan.outputs.get(place).map(|output| &output.role) {
                _ if path != "output" => &free[..],
                Some(Role::Light(_)) => &free,
                Some(Role::Servo(_) | Role::Stepper(_)) => &[],
                // `effects` checks that it is an LED strip.
                None => &if_new,
            };
            let tables = [old, new].map(|all| all.get(place)?.get_ref().as_table());
            let at = new.get(place).map_or(at.clone(), |table| table.span());
            self.section(path, free, tables, at);
        }
    }

    fn check_path(&self, key: &Key, value: Option<&Node>) {
        let Some((value, text)) = value.and_then(|value| Some((value, value.get_ref().as_str()?)))
        else {
            return;
        };
        let checked = if key.kind.may_be(|kind| matches!(kind, Kind::Device)) {
            paths::check_spi(text)
        } else if key.kind.may_be(|kind| matches!(kind, Kind::Path))
            && !names(self.old, key.name, text)
        {
            paths::check_file(text, self.document.dir(), self.plan)
        } else {
            Ok(())
        };
        if let Err(error) = checked {
            self.document.report_at(value.span(), "", error);
        }
    }

    fn refuse(&self, key: &str, near: Option<&str>, at: Range<usize>) {
        let help = match near {
            Some(near) => format!("did you mean `{near}`? If not, edit the file on the node"),
            None if key.starts_with("output.") => {
                "edit the file on the node itself; here, outputs stay in order and new ones go last"
                    .into()
            }
            None => "edit the file on the node itself".into(),
        };
        let error = Diagnostic::error(format!("the page may not change {}", quoted(key)));
        self.document.report_at(at, "", error.help(help));
    }
}

/// Whether the owner has given `key` this path somewhere, so that it may be wherever it is.
fn names(table: &DeTable, key: &str, path: &str) -> bool {
    let values = table.values().flat_map(|value| items(Some(value)));
    table.get(key).and_then(|value| value.get_ref().as_str()) == Some(path)
        || values
            .filter_map(|value| value.get_ref().as_table())
            .any(|inner| names(inner, key, path))
}

/// Whether two values are equal, wherever they are written.
fn same(old: Option<&Node>, new: Option<&Node>) -> bool {
    use DeValue::{Array, Boolean, Datetime, Float, Integer, String, Table};
    let Some((old, new)) = old.zip(new) else {
        return old.is_none() && new.is_none();
    };
    match (old.get_ref(), new.get_ref()) {
        (String(a), String(b)) => a == b,
        (Integer(a), Integer(b)) => (a.as_str(), a.radix()) == (b.as_str(), b.radix()),
        (Float(a), Float(b)) => a.as_str() == b.as_str(),
        (Boolean(a), Boolean(b)) => a == b,
        (Datetime(a), Datetime(b)) => a == b,
        (Array(a), Array(b)) => {
            a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| same(Some(a), Some(b)))
        }
        (Table(a), Table(b)) => {
            a.len() == b.len() && a.iter().all(|(key, a)| same(Some(a), b.get(key)))
        }
        _ => false,
    }
}
