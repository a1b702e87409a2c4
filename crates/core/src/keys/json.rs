//! Declared keys that come as JSON, from the API or the saved state.

use std::path::Path;

use serde_json::{Map, Value as Json};

use super::{Document, Table, parse_toml};
use crate::{Diagnostic, Severity};

/// What `read` makes of these keys, as if they were a section called `title`, or its first error.
pub fn read_json<T>(
    title: &str,
    keys: &Map<String, Json>,
    read: impl FnOnce(&Table) -> T,
) -> Result<T, Diagnostic> {
    let text = toml::to_string(keys)
        .map_err(|error| Diagnostic::error(format!("{title} cannot be read: {error}")))?;
    let document = Document::new("", &text, Path::new(""));
    let result = parse_toml(&document).map(|tree| {
        let table = Table::new(&document, &tree, 0..0, title.into());
        let result = read(&table);
        table.finish();
        result
    });
    match (
        document.findings(Severity::Error).into_iter().next(),
        result,
    ) {
        (Some(error), _) => Err(Diagnostic {
            excerpt: None,
            ..error
        }),
        (None, result) => result.ok_or(Diagnostic::error(format!("{title} cannot be read"))),
    }
}
