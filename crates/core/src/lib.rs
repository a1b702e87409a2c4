//! What every layer above the chips shares: diagnostics, declared keys, and bytes to text.

#![warn(missing_docs)]

mod diagnostic;
pub mod failure;
pub mod keys;
pub mod text;
mod words;

pub use self::diagnostic::{
    Diagnostic, Excerpt, MIN_SECRET_CHARS, Severity, TOKEN_ALPHABET, TOKEN_CHARS, names_a_secret,
};
pub use self::failure::Failure;
pub use self::words::{join, nearest, quoted};
