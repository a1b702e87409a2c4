//! Short ways to say what should come of a board file.

use std::path::Path;

use pdled_core::Diagnostic;
use pdled_output::{LightPlan, Role};
pub use testkit::board_file::*;

use crate::load::Checked;
use crate::plan::Plan;

pub fn parse(text: &str) -> Result<Checked, Vec<Diagnostic>> {
    crate::parse(text, "test.toml", Path::new("/etc/pdled"))
}

pub fn rendered(diagnostics: &[Diagnostic]) -> String {
    diagnostics
        .iter()
        .map(|diagnostic| format!("{diagnostic}\n"))
        .collect()
}

#[track_caller]
pub fn checked(text: &str) -> Checked {
    match parse(text) {
        Ok(checked) => checked,
        Err(errors) => panic!("{text}\n{}", rendered(&errors)),
    }
}

#[track_caller]
pub fn plan(text: &str) -> Plan {
    checked(text).plan
}

#[track_caller]
pub fn role(text: &str) -> Role {
    plan(text).outputs.remove(0).role
}

#[track_caller]
pub fn light(text: &str) -> LightPlan {
    match role(text) {
        Role::Light(light) => *light,
        other => panic!("not a light: {other:?}"),
    }
}

/// `find` gives just one finding, which says `words` and gives a fix. It points at the line of
/// `marked` that starts with `^`, or else at the last line.
#[track_caller]
fn assert_one(marked: &str, words: &str, find: impl Fn(&str) -> Vec<Diagnostic>) {
    let line = marked.lines().position(|line| line.starts_with('^'));
    let line = line.map_or(marked.lines().count(), |place| place + 1);
    let text = marked.replacen('^', "", 1);
    let found = find(&text);
    let context = format!(
        "expected {words:?} at line {line}:\n{text}\n{}",
        rendered(&found)
    );
    let [
        Diagnostic {
            message,
            excerpt: Some(at),
            help: Some(help),
            ..
        },
    ] = &found[..]
    else {
        panic!("{context}");
    };
    assert_eq!(at.line, line, "{context}");
    let (quoted, shown) = (
        text.lines().nth(line - 1).unwrap(),
        at.text.trim_end_matches('*'),
    );
    assert!(
        quoted.len() == at.text.len() && quoted.starts_with(shown),
        "{context}"
    );
    // The quoted line is left out: it holds whatever words the test wrote there.
    let said = [message, &at.label, help];
    assert!(said.iter().any(|text| text.contains(words)), "{context}");
}

/// See `assert_one`.
#[track_caller]
pub fn assert_error(marked: &str, words: &str) {
    assert_one(marked, words, |text| parse(text).err().unwrap_or_default());
}

/// All but the one that a file has no supply, which most of these short files would get.
#[track_caller]
pub fn warnings(text: &str) -> Vec<Diagnostic> {
    let mut warnings = checked(text).warnings;
    warnings.retain(|warning| !warning.message.starts_with("nothing limits"));
    warnings
}

/// Its only warning may be that its supply cannot give full white.
#[track_caller]
pub fn assert_only_dimmed(text: &str) {
    let warnings = checked(text).warnings;
    let is_dimmed = |warning: &Diagnostic| warning.message.starts_with("full white");
    assert!(warnings.iter().all(is_dimmed), "{}", rendered(&warnings));
}

/// See `assert_one`.
#[track_caller]
pub fn assert_warning(marked: &str, words: &str) {
    assert_one(marked, words, warnings);
}

/// Each case is a short file, which `expand` makes whole, and some words of its error.
#[track_caller]
pub fn assert_errors(expand: impl Fn(&str) -> String, cases: &[(&str, &str)]) {
    for (short, words) in cases {
        assert_error(&expand(short), words);
    }
}

/// As `assert_errors`, for files that are valid.
#[track_caller]
pub fn assert_warnings(expand: impl Fn(&str) -> String, cases: &[(&str, &str)]) {
    for (short, words) in cases {
        assert_warning(&expand(short), words);
    }
}

#[track_caller]
pub fn assert_clean(text: &str) {
    assert_eq!(rendered(&warnings(text)), "", "{text}");
}

/// What `pdled check --json` prints.
#[track_caller]
pub fn report(text: &str) -> serde_json::Value {
    serde_json::json!(crate::report::CheckResult::of(Ok(&checked(text))))
}
