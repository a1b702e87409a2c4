//! `[link]` and `[mpf]`.

use pdled_core::reader::Table;

use super::address::listen;
use super::token;
use crate::plan::{GamePlan, LinkPlan};

pub fn read(table: &Table) -> LinkPlan {
    let listen = table.get("listen").and_then(listen);
    let link = LinkPlan {
        listen,
        token: table
            .get("token")
            .and_then(|value| token::read(value, listen)),
        timeout: (table.duration("timeout_ms", 100.0..=60_000.0))
            .unwrap_or(LinkPlan::default().timeout),
    };
    if link.is_unguarded() && !table.has("token") {
        table.error(
            "listen",
            "this link would let anyone on the network move the motors",
            format!(
                "{}, or listen on loopback alone with a bare port",
                token::ADD
            ),
        );
    }
    table.finish();
    link
}

pub fn read_game(table: &Table) -> Option<GamePlan> {
    let folder = table
        .require("folder", "\"/home/pi/my_game\"")
        .and_then(|it| it.path());
    table.finish();
    Some(GamePlan {
        folder: folder?,
        names: Default::default(),
    })
}
