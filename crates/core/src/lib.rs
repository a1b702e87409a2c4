//! What every layer above the chips shares: diagnostics, and the reading of a board file's keys.

#![warn(missing_docs)]

mod diagnostic;
pub mod failure;
pub mod reader;
mod words;

pub use self::diagnostic::{
    Diagnostic, Excerpt, MIN_SECRET_CHARS, Severity, TOKEN_ALPHABET, TOKEN_CHARS, names_a_secret,
};
pub use self::failure::Failure;
pub use self::words::{join, nearest, quoted};
