//! `token`, under `[http]` and `[link]`.

use std::net::SocketAddr;

use pdled_core::MIN_SECRET_CHARS;
use pdled_core::keys::{Declaration, Kind, Value, custom};
use pdled_pdb::link::MAX_TOKEN;

use super::address::is_beyond_loopback;

/// The fix for a section that lacks one.
pub const ADD: &str = "add a `token`, with a new one from `pdled token`";
pub const ADD_OR_STAY_LOCAL: &str = "add a `token`, with a new one from `pdled token`, or listen on loopback alone with a bare port";
const REPLACE: &str = "put a new one from `pdled token` here, and give it to whatever connects";

/// The manual, messages and the page have shown these in a token's place.
const PRINTED: [&str; 3] = ["choose-your-own", "a-long-secret", "********"];
/// These are in pdled's source, for its tests and benchmarks, which stay on loopback.
const IN_SOURCE: [&str; 6] = [
    "open-sesame",
    "top-secret",
    "for-the-tests",
    "benchmark",
    "one-of-mine",
    "my-old-one",
];

fn is_among(token: &str, known: &[&str]) -> bool {
    known.iter().any(|known| token.eq_ignore_ascii_case(known))
}

/// Whether other machines can reach `listen`, and `token` would not keep them out.
pub fn is_unguarded(listen: Option<SocketAddr>, token: Option<&str>) -> bool {
    listen.as_ref().is_some_and(is_beyond_loopback)
        && token.is_none_or(|token| is_among(token, &IN_SOURCE))
}

/// The token of a section that listens on `listen`.
pub fn secret(listen: Option<SocketAddr>) -> Declaration<'static, String> {
    custom(Kind::Text, move |value| read(value, listen))
}

/// A token travels in an HTTP header, which holds nothing but ASCII.
fn read(value: Value, listen: Option<SocketAddr>) -> Option<String> {
    let token = value.text()?.trim();
    let problem = if token.is_empty() {
        "is empty".into()
    } else if token.len() < MIN_SECRET_CHARS {
        format!("is too short: it takes {MIN_SECRET_CHARS} or more characters")
    } else if token.len() > MAX_TOKEN {
        format!("is too long: it takes {MAX_TOKEN} characters at most")
    } else if !token.bytes().all(|byte| byte.is_ascii_graphic()) {
        "takes only ASCII letters, digits and marks, without spaces".into()
    } else if is_among(token, &PRINTED) || is_unguarded(listen, Some(token)) {
        "has been published, so anyone may know it".into()
    } else {
        return Some(token.to_owned());
    };
    value.error(format!("`token` {problem}"), REPLACE)
}
