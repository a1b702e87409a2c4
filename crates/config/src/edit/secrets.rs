//! Hides secrets from the page, and puts them back.

use std::collections::BTreeMap;

use pdled_core::names_a_secret;
use toml_edit::visit_mut::{self, VisitMut};
use toml_edit::{Decor, DocumentMut, Item, KeyMut, RawString, Table, Value};

const MASK: &str = "********";
/// A number follows, by which the comment is found again wherever it has moved.
const COMMENT_MASK: &str = "# ******** ";

/// `text`, with a mask for the value of each secret, and for each comment that may hold one.
pub fn mask(text: &str) -> String {
    hide(text, |number| format!("{COMMENT_MASK}{number}")).0
}

/// As `mask`, for text that leaves the machine, and so need not be put together again.
pub fn without_secrets(text: &str) -> String {
    let masked = hide(text, |_| String::new()).0;
    Vec::from_iter(masked.lines().map(str::trim_end)).join("\n")
}

/// `text`, with what each mask stands for in `original`.
pub fn unmask(text: &str, original: &str) -> String {
    let (_, secrets, comments) = hide(original, |_| String::new());
    let restore_comment = |comment: &str| {
        let (before, rest) = comment.strip_prefix('#')?.split_once(&COMMENT_MASK[1..])?;
        let after = rest.trim_start_matches(|c: char| c.is_ascii_digit());
        let number: usize = rest[..rest.len() - after.len()].parse().ok()?;
        let hidden = &comments.get(number.checked_sub(1)?)?[1..];
        Some(format!("#{before}{hidden}{}", after.trim_end()))
    };
    rewrite(text, |path, _| secrets.get(path).cloned(), restore_comment)
}

/// With the masked text come the secrets by their paths, and the comments that were hidden: those
/// that speak of a secret, as an old token's line does, or repeat one that is in force.
fn hide(
    text: &str,
    comment_mask: fn(usize) -> String,
) -> (String, BTreeMap<String, Value>, Vec<String>) {
    let (mut secrets, mut comments) = (BTreeMap::new(), Vec::new());
    let hide_value = |path: &str, value: &Value| {
        secrets.insert(path.to_owned(), value.clone());
        Some(MASK.into())
    };
    let text = rewrite(text, hide_value, |_| None);
    let values = secrets
        .values()
        .filter_map(|value| Some(value.as_str()?.trim()));
    let values = Vec::from_iter(values.filter(|value| !value.is_empty()));
    let hide_comment = |comment: &str| {
        let is_secret =
            names_a_secret(comment) || values.iter().any(|value| comment.contains(value));
        is_secret.then(|| {
            comments.push(comment.to_owned());
            comment_mask(comments.len())
        })
    };
    (rewrite(&text, |_, _| None, hide_comment), secrets, comments)
}

/// Offers each secret with its path, and each comment, to be replaced. Text that is not TOML could
/// hold a secret anywhere, so nothing is left of it.
fn rewrite(
    text: &str,
    secret: impl FnMut(&str, &Value) -> Option<Value>,
    comment: impl FnMut(&str) -> Option<String>,
) -> String {
    let mut file: DocumentMut = text.parse().unwrap_or_default();
    let path = Vec::new();
    let mut rewriter = Rewriter {
        path,
        secret,
        comment,
    };
    rewriter.visit_document_mut(&mut file);
    file.set_trailing(rewriter.comments(file.trailing()));
    file.to_string()
}

struct Rewriter<S, C> {
    path: Vec<String>,
    secret: S,
    comment: C,
}

impl<S, C: FnMut(&str) -> Option<String>> Rewriter<S, C> {
    /// `blank` holds nothing but spaces, line ends and comments.
    fn comments(&mut self, blank: &RawString) -> String {
        let lines = blank.as_str().unwrap_or_default().split('\n').map(|line| {
            let start = line.find('#');
            let new =
                start.and_then(|at| Some(line[..at].to_owned() + &(self.comment)(&line[at..])?));
            new.unwrap_or(line.into())
        });
        Vec::from_iter(lines).join("\n")
    }

    fn around(&mut self, decor: &mut Decor) {
        if let Some(prefix) = decor.prefix() {
            decor.set_prefix(self.comments(prefix));
        }
        if let Some(suffix) = decor.suffix() {
            decor.set_suffix(self.comments(suffix));
        }
    }
}

impl<S, C> VisitMut for Rewriter<S, C>
where
    S: FnMut(&str, &Value) -> Option<Value>,
    C: FnMut(&str) -> Option<String>,
{
    fn visit_table_mut(&mut self, table: &mut Table) {
        self.around(table.decor_mut());
        visit_mut::visit_table_mut(self, table);
    }

    fn visit_table_like_kv_mut(&mut self, mut key: KeyMut, item: &mut Item) {
        self.around(key.leaf_decor_mut());
        self.path.push(key.get().into());
        if let Some(value) = item.as_value_mut().filter(|_| names_a_secret(key.get()))
            && let Some(mut new) = (self.secret)(&self.path.join("."), value)
        {
            new.decor_mut().clone_from(value.decor());
            *value = new;
        }
        self.visit_item_mut(item);
        self.path.pop();
    }

    fn visit_value_mut(&mut self, value: &mut Value) {
        visit_mut::visit_value_mut(self, value);
        match value {
            Value::Array(list) => list.set_trailing(self.comments(list.trailing())),
            Value::InlineTable(table) => table.set_trailing(self.comments(table.trailing())),
            _ => {}
        }
        self.around(value.decor_mut());
    }
}
