//! The wording that messages share.

use std::fmt::Display;

/// Longer text is cut short in a message, and is never a misspelling.
const MAX_CHARS: usize = 60;

/// A user's text in quotation marks, escaped and of a bounded length.
pub fn quoted(text: &str) -> String {
    let mut shown = String::new();
    let mut characters = text.chars();
    // `{:?}` would also escape the accents and vowel signs of ordinary words.
    for character in characters.by_ref().take(MAX_CHARS) {
        if character.is_control() || matches!(character, '"' | '\\') {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    let more = characters.next().map_or("", |_| "...");
    format!("\"{shown}\"{more}")
}

/// `a, b and c`, or with another last word such as `or`.
pub fn join(items: impl IntoIterator<Item = impl Display>, last_word: &str) -> String {
    let mut items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() {
        last
    } else {
        format!("{} {last_word} {last}", items.join(", "))
    }
}

/// The known word that `word` is most likely a slip for, if any is near.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if word.is_empty() || word.len() > MAX_CHARS {
        return None;
    }
    let word = word.to_lowercase();
    let scored = known.into_iter().filter_map(|candidate| {
        let lower = candidate.to_lowercase();
        let edits = strsim::damerau_levenshtein(&word, &lower);
        // `watchdog` for `watchdog_ms`, or `data_pin` for `data`.
        let has_part = |whole: &str, part: &str| whole.split('_').any(|piece| piece == part);
        let related = has_part(&lower, &word)
            || has_part(&word, &lower)
            || (word.len() > 3 && lower.starts_with(&word))
            || (lower.len() > 2 && word.starts_with(&lower));
        (related || edits <= (word.len().max(lower.len()) / 3).max(1)).then_some((edits, candidate))
    });
    scored.min_by_key(|(edits, _)| *edits).map(|(_, word)| word)
}
