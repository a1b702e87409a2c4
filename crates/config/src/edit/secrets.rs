//! Hides secrets from the page, and puts them back.

use std::collections::BTreeMap;
use std::ops::Range;

use pdled_core::names_a_secret;
use toml::de::DeTable;

use super::{items, tree};

const MASK: &str = "\"********\"";
/// A number follows, by which the comment is found again wherever it has moved.
const COMMENT_MASK: &str = "# ******** ";

/// `text`, which is valid TOML, with a mask for the value of each secret, and for each comment
/// that may hold one.
pub fn mask(text: &str) -> String {
    let parts = Parts::of(text);
    let comments = (1..).zip(parts.secret_comments(text));
    let comments = comments.map(|(number, span)| (span, format!("{COMMENT_MASK}{number}")));
    let values = parts.secrets.values();
    let values = values.map(|span| (span.clone(), MASK.to_owned()));
    replaced(text, values.chain(comments).collect())
}

/// As `mask`, for text that leaves the machine, and so need not be put together again.
pub fn without_secrets(text: &str) -> String {
    let masked = mask(text);
    let lines = masked.lines().map(|line| {
        let code = line.split_once(COMMENT_MASK);
        code.map_or(line, |(code, _)| code.trim_end())
    });
    Vec::from_iter(lines).join("\n")
}

/// `text`, with what each mask stands for in `original`.
pub fn unmask(text: &str, original: &str) -> String {
    let (parts, known) = (Parts::of(text), Parts::of(original));
    let hidden = known.secret_comments(original);
    let comments = parts.comments(text).filter_map(|span| {
        let number: usize = text[span.clone()]
            .strip_prefix(COMMENT_MASK)?
            .trim()
            .parse()
            .ok()?;
        Some((span, hidden.get(number.checked_sub(1)?)?))
    });
    let values = parts.secrets.iter();
    let values = values.filter_map(|(path, span)| Some((span.clone(), known.secrets.get(path)?)));
    let restored = values.chain(comments);
    let restored = restored.map(|(span, from)| (span, original[from.clone()].to_owned()));
    replaced(text, restored.collect())
}

/// `text`, with each of these spans replaced. They do not overlap.
pub(super) fn replaced(text: &str, mut edits: Vec<(Range<usize>, String)>) -> String {
    edits.sort_by_key(|(span, _)| (span.start, span.end));
    let mut text = text.to_owned();
    for (span, replacement) in edits.into_iter().rev() {
        text.replace_range(span, &replacement);
    }
    text
}

#[derive(Default)]
struct Parts {
    /// The place of each secret's value, by its path in the tree.
    secrets: BTreeMap<String, Range<usize>>,
    /// The end of each key and value, by its start. A `#` in one begins no comment.
    words: BTreeMap<usize, usize>,
}

impl Parts {
    fn of(text: &str) -> Self {
        let mut parts = Self::default();
        parts.search(&tree(text), "");
        parts
    }

    fn search(&mut self, table: &DeTable, path: &str) {
        for (key, value) in table {
            self.words.insert(key.span().start, key.span().end);
            for (place, item) in items(Some(value)).into_iter().enumerate() {
                let path = format!("{path}/{}/{place}", key.get_ref());
                if let Some(inner) = item.get_ref().as_table() {
                    self.search(inner, &path);
                    continue;
                }
                self.words.insert(item.span().start, item.span().end);
                if names_a_secret(key.get_ref()) {
                    self.secrets.insert(path, item.span());
                }
            }
        }
    }

    fn comments<'a>(&'a self, text: &'a str) -> impl Iterator<Item = Range<usize>> + 'a {
        let mut end = 0;
        text.match_indices('#').filter_map(move |(start, _)| {
            let word = self.words.range(..=start).next_back();
            if start < end || word.is_some_and(|(_, &end)| start < end) {
                return None;
            }
            end = text[start..].find('\n').map_or(text.len(), |at| start + at);
            Some(start..end)
        })
    }

    /// Those that speak of a secret, as an old token's line does, or repeat one that is in force.
    fn secret_comments(&self, text: &str) -> Vec<Range<usize>> {
        let values = self.secrets.values();
        let values = values.map(|span| text[span.clone()].trim_matches(['"', '\'', ' ', '\n']));
        let values: Vec<_> = values.filter(|value| !value.is_empty()).collect();
        let is_secret = |span: &Range<usize>| {
            let comment = &text[span.clone()];
            names_a_secret(comment) || values.iter().any(|value| comment.contains(value))
        };
        self.comments(text).filter(is_secret).collect()
    }
}
