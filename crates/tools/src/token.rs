//! Makes the tokens that guard the page and the link.

use std::io;

use pdled_core::{TOKEN_ALPHABET, TOKEN_CHARS};

/// A new token, from the kernel's random numbers.
pub fn new() -> io::Result<String> {
    let mut bytes = [0; TOKEN_CHARS];
    getrandom::fill(&mut bytes).map_err(io::Error::other)?;
    Ok(String::from_iter(bytes.map(|byte| {
        char::from(TOKEN_ALPHABET[usize::from(byte) % TOKEN_ALPHABET.len()])
    })))
}
