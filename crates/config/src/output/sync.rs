//! `sync_group`: which outputs start each picture together.

use pdled_core::reader::{MAX_NAME_CHARS, Table};

/// The group of this machine's own outputs, unless they name another.
pub const LOCAL_GROUP: &str = "canvas";
/// The group of outputs to other controllers, whose lower frame rate would slow the local ones.
pub const NETWORK_GROUP: &str = "network";

/// Reads a name or a number; `true` is the local group, and `false` or `"none"` is none.
pub fn group(table: &Table, default: Option<&str>) -> Option<String> {
    let Some(value) = table.get("sync_group") else {
        return default.map(str::to_owned);
    };
    if let Some(number) = value.peek_int() {
        return Some(number.to_string());
    }
    let name = match value.peek_flag() {
        Some(flag) => flag.then_some(LOCAL_GROUP)?,
        None => value.label(MAX_NAME_CHARS)?,
    };
    Some(name.to_lowercase()).filter(|name| name != "none")
}
