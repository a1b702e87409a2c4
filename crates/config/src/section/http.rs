//! `[http]`.

use pdled_core::quoted;
use pdled_core::reader::{Table, Value};

use super::address::is_beyond_loopback;
use super::node::MAX_TIMEOUT_MS;
use super::{address, token};
use crate::plan::HttpPlan;

pub fn read(table: &Table) -> HttpPlan {
    let default = HttpPlan::default();
    let hosts = table.get("hosts").and_then(|hosts| hosts.list(64, host));
    let listen = table.get("listen").and_then(address::listen);
    let http = HttpPlan {
        listen,
        controls: table.flag("controls").unwrap_or(default.controls),
        edit: with_token(table, "edit"),
        uploads: with_token(table, "uploads"),
        announce: table.flag("announce").unwrap_or(default.announce),
        token: table
            .get("token")
            .and_then(|value| token::read(value, listen)),
        hosts: hosts.unwrap_or_default(),
        test_timeout: table
            .duration("test_timeout_ms", 1.0..=MAX_TIMEOUT_MS)
            .unwrap_or(default.test_timeout),
    };
    let open = http.listen.filter(is_beyond_loopback);
    if let Some(address) = open.filter(|_| http.controls && !table.has("token")) {
        table.error(
            "controls",
            format!("controls on {address} would let anyone on the network move the motors"),
            format!(
                "{}, or listen on loopback alone with a bare port",
                token::ADD
            ),
        );
    }
    table.finish();
    http
}

/// A permission that needs the token even on loopback.
fn with_token(table: &Table, key: &'static str) -> bool {
    let allowed = table.flag(key).unwrap_or(false);
    if allowed && !table.has("token") {
        table.error(key, format!("`{key}` needs a token"), token::ADD);
    }
    allowed
}

fn host(value: Value) -> Option<String> {
    let host = value.label(253)?;
    if host.contains(|c: char| !c.is_ascii_alphanumeric() && !"-._".contains(c)) {
        let help = "give the name alone, such as \"pinball.local\", without http:// or a port";
        return value.error(format!("{} is not a host name", quoted(host)), help);
    }
    Some(host.to_ascii_lowercase())
}
