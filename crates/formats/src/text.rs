//! The text of a layout file, and places in it.

use pdled_core::{Diagnostic, Excerpt};

/// The most that a layout file may hold.
pub const MAX_FILE_BYTES: usize = 64 << 20;
/// Of a longer line, only the part around a fault is quoted.
const MAX_QUOTED_BYTES: usize = 4096;

pub(crate) fn decode(bytes: &[u8], file: &str) -> Result<String, Diagnostic> {
    if bytes.len() > MAX_FILE_BYTES {
        let limit = MAX_FILE_BYTES >> 20;
        return Err(Diagnostic::error(format!(
            "{file} is larger than {limit} MiB"
        )));
    }
    Ok(pdled_core::text::decode(bytes).into_owned())
}

/// An error at byte `at` of `text`. A long line is cut, since programs write whole files on one.
pub(crate) fn fault(file: &str, text: &str, at: usize, message: impl Into<String>) -> Diagnostic {
    let mut excerpt = Excerpt::in_source(file, text, at..at + 1);
    if excerpt.text.len() > MAX_QUOTED_BYTES {
        let (line, at) = (&excerpt.text, excerpt.span.start);
        let [from, to] = [at.saturating_sub(40), at + 40].map(|end| line.floor_char_boundary(end));
        excerpt = Excerpt::in_line(
            file,
            excerpt.line,
            &line[from..to],
            at - from..at - from + 1,
        )
        .label(format!("byte {} of this line", at + 1));
    }
    Diagnostic::error(message).at(excerpt)
}
