//! `sync_group`: which outputs start each picture together.

use pdled_core::keys;
use pdled_core::keys::{Kind, MAX_NAME_CHARS, Table, Value, custom};

/// The group of this machine's own outputs, unless they name another.
pub const LOCAL_GROUP: &str = "canvas";
/// The group of outputs to other controllers, whose lower frame rate would slow the local ones.
pub const NETWORK_GROUP: &str = "network";

keys! {
    pub struct SyncGroupKey {
        /// the outputs with which it starts each picture. `false` is no group, so it runs at its
        /// own rate and holds up no other
        sync_group: Option<Option<String>> =
            custom(Kind::Either(vec![Kind::Text, Kind::Whole(i64::MIN, i64::MAX), Kind::Flag]), name)
                .called("a name, a number or `false`").page()
                .usually("`\"canvas\"`; to another controller `\"network\"`, if it shows the canvas"),
    }
}

pub fn group(table: &Table, default: Option<&str>) -> Option<String> {
    SyncGroupKey::read(table)
        .sync_group
        .unwrap_or(default.map(str::to_owned))
}

/// `true` is the local group, and `false` or `"none"` is none.
fn name(value: Value) -> Option<Option<String>> {
    if let Some(number) = value.peek_int() {
        return Some(Some(number.to_string()));
    }
    Some(match value.peek_flag() {
        Some(flag) => flag.then(|| LOCAL_GROUP.into()),
        None => Some(value.label(MAX_NAME_CHARS)?.to_lowercase()).filter(|name| name != "none"),
    })
}
