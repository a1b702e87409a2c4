//! `[shows]`, `[audio]` and `[sync]`.

use std::net::Ipv4Addr;

use pdled_core::quoted;
use pdled_core::reader::{Table, Value};
use pdled_engine::playlist::{AudioPlan, ShowsPlan, SyncPlan, SyncRole};
use pdled_formats::net::multisync::{GROUP, PORT};
use pdled_formats::playback::FileOptions;

use super::address::parse_listen;
use super::art::{SourceNames, first_channel, warn_of_missing};
use super::input;
use super::playlist::PRIORITY;

const MAX_FOLLOWERS: usize = 256;

pub fn read(table: &Table, names: &mut SourceNames) -> Option<ShowsPlan> {
    let source = names.source(table, "show", PRIORITY);
    let options = FileOptions {
        skip: first_channel(table).unwrap_or(0),
        order: input::order(table),
        ..FileOptions::default()
    };
    let folder = table.require("folder", "\"shows\"").and_then(Value::path);
    if let Some(folder) = folder.as_ref().filter(|folder| !folder.is_dir()) {
        let help = "create it; a path starts from the board file's folder";
        warn_of_missing(table, "folder", folder, help);
    }
    table.finish();
    Some(ShowsPlan {
        source,
        folder: folder?,
        options,
    })
}

pub fn read_audio(table: &Table) -> AudioPlan {
    let device = table.get("device").and_then(device);
    let audio = AudioPlan {
        device: device.unwrap_or(pdled_linux::SoundCard::DEFAULT).into(),
        volume: table.number("volume", 0.0..=1.0).unwrap_or(1.0),
        offset: table.number("offset_ms", -2000.0..=2000.0).unwrap_or(0.0) / 1e3,
    };
    table.finish();
    audio
}

pub fn read_sync(table: &Table, has_folder: bool, names: &mut SourceNames) -> Option<SyncPlan> {
    let source = names.source(table, "sync", PRIORITY);
    let role = table.require("role", "\"follower\"");
    let leads = role.and_then(|role| role.choice(&[("leader", true), ("follower", false)]));
    let to = table.get("to").and_then(|to| to.list(MAX_FOLLOWERS, host));
    let listen = table.get("listen").and_then(|value| {
        let refuse = |message| value.error(message, "followers listen on \"0.0.0.0:32320\"");
        parse_listen(value.text()?).map_or_else(refuse, Some)
    });
    table.finish();
    let (role, port) = if leads? {
        let everyone = || vec![(GROUP.to_string(), PORT)];
        (SyncRole::Leader(to.unwrap_or_else(everyone)), 0)
    } else {
        table.forbid(&["to"], "for a follower");
        if !has_folder {
            let help = "add a [shows] section with folder = \"shows\", and copy the files there";
            table.error("role", "a follower plays its own copy of each show", help);
        }
        (SyncRole::Follower, PORT)
    };
    Some(SyncPlan {
        source,
        listen: listen.unwrap_or((Ipv4Addr::UNSPECIFIED, port).into()),
        role,
    })
}

fn host(value: Value) -> Option<(String, u16)> {
    let text = value.label(260)?;
    let (host, port) = match text.split_once(':') {
        Some((host, port)) => (host, port.parse().unwrap_or(0)),
        None => (text, PORT),
    };
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
    if port == 0 || host.is_empty() || !host.chars().all(is_plain) {
        let help =
            "give a name or an IPv4 address, as in \"porch.local\" or \"192.168.1.21:32320\"";
        return value.error(format!("{} is not a host", quoted(text)), help);
    }
    Some((host.into(), port))
}

/// ALSA reads quotes, braces and `|` as settings of its own, which can run a command.
fn device(value: Value<'_>) -> Option<&str> {
    let name = value.label(200)?;
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.:,=/".contains(c);
    if !name.chars().all(is_plain) {
        let help = "give a name that `aplay -L` lists, such as \"plughw:CARD=Device\"";
        return value.error(format!("{} is not a sound device", quoted(name)), help);
    }
    Some(name)
}
