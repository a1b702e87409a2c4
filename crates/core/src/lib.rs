//! What every layer above the chips shares: diagnostics, declared keys, bytes to text, and the
//! hand-over between threads.

#![warn(missing_docs)]

mod diagnostic;
pub mod failure;
pub mod handover;
pub mod keys;
pub mod text;
mod words;

pub use self::diagnostic::{
    Diagnostic, Excerpt, MIN_SECRET_CHARS, Severity, TOKEN_ALPHABET, TOKEN_CHARS, names_a_secret,
};
pub use self::failure::Failure;
pub use self::words::{join, nearest, quoted};
