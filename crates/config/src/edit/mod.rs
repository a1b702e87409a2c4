//! Edits from the page, which may change only a part of the board file.
//!
//! `permissions` compares the two texts before anything that they name is opened. `effects` then compares
//! the two plans, for what allowed keys do to others.

mod commission;
mod draft;
mod effects;
mod idle;
mod paths;
mod permissions;
mod scene;
mod secrets;

use std::path::Path;

use pdled_core::keys::Document;
use pdled_core::{Diagnostic, Severity, keys};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub use self::commission::{Observed, commission};
pub use self::draft::{set, tables};
pub use self::scene::with_scene;
pub use self::secrets::{mask, without_secrets};
use crate::file;
use crate::load::{BoardFile, Checked, parse};
use crate::plan::Plan;

type Node<'a> = Spanned<DeValue<'a>>;

/// Checks `text`, whose secrets are masked, as the next version of `old`, which gave `plan`.
/// The result has the secrets back, and no output is charged less idle current than before.
pub fn check(old: &BoardFile, plan: &Plan, text: &str) -> Result<Checked, Vec<Diagnostic>> {
    let name = old.path.to_string_lossy();
    let dir = old.path.parent().unwrap_or(Path::new(""));
    let text = file::decode(text.as_bytes(), &name)?;
    let document = Document::new(&name, &text, dir);
    let errors = || document.findings(Severity::Error);
    let new = keys::parse_toml(&document).ok_or_else(errors)?;
    let masked = mask(&old.text);
    permissions::compare(&document, plan, &tree(&masked), &new);
    if document.errors() > 0 {
        return Err(errors());
    }
    let checked = parse(&secrets::unmask(&text, &old.text), &name, dir)?;
    effects::compare(&document, &new, plan, &checked.plan);
    if document.errors() > 0 {
        return Err(errors());
    }
    let Some(kept) = idle::kept(plan, &checked) else {
        return Ok(checked);
    };
    // The warnings go on pointing at the lines that the user sees.
    let Checked { plan, file, .. } = parse(&kept, &name, dir)?;
    Ok(checked.with(plan, file))
}

/// For text that is known to be TOML.
fn tree(text: &str) -> DeTable<'_> {
    DeTable::parse_recoverable(text).0.into_inner()
}

/// As in the reader, a lone `[key]` is a list of one.
fn items<'a, 'b>(value: Option<&'a Node<'b>>) -> Vec<&'a Node<'b>> {
    match value.and_then(|value| value.get_ref().as_array()) {
        Some(list) => list.iter().collect(),
        None => Vec::from_iter(value),
    }
}
