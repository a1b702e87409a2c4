//! `[[button]]`.

use std::time::Duration;

use pdled_core::quoted;
use pdled_core::reader::Table;
use pdled_engine::playlist::{Cue, Lineup, Playable};
use pdled_formats::net::multisync::is_file_name;
use pdled_linux::Model;
use pdled_output::header::read_pin;

use super::art::warn_of_missing;

const DEBOUNCE: Duration = Duration::from_millis(30);

#[derive(Clone, Debug, PartialEq)]
pub struct ButtonPlan {
    pub pin: u8,
    pub active_high: bool,
    pub debounce: Duration,
    /// A motion sensor: it gives its cue for as long as it is active.
    pub motion: bool,
    pub cue: Cue,
}

pub fn read(table: &Table, lineup: &Lineup, model: Option<Model>) -> Option<ButtonPlan> {
    let pin = table
        .require("pin", "17")
        .and_then(|pin| read_pin(pin, model));
    let motion = table.choice("type", &[("button", false), ("motion", true)]) == Some(true);
    let active_high = table.choice("active", &[("low", false), ("high", true)]);
    let debounce = table.duration("debounce_ms", 0.0..=10_000.0);
    let actions = [
        ("play", None),
        ("stop", Some(&Cue::Stop)),
        ("pause", Some(&Cue::TogglePause)),
        ("resume", Some(&Cue::Resume)),
        ("next", Some(&Cue::Next)),
    ];
    let cue = match table.choice("action", &actions).flatten() {
        Some(cue) => {
            table.forbid(
                &["file", "playlist", "repeat", "restart"],
                "for this action",
            );
            Some(cue.clone())
        }
        None => {
            let [repeat, restart] = ["repeat", "restart"].map(|key| table.flag(key) == Some(true));
            playable(table, lineup).map(|what| Cue::Play {
                what,
                repeat,
                restart,
            })
        }
    };
    table.finish();
    Some(ButtonPlan {
        pin: pin?,
        active_high: active_high.unwrap_or(motion),
        debounce: debounce.unwrap_or(DEBOUNCE),
        motion,
        cue: cue?,
    })
}

fn playable(table: &Table, lineup: &Lineup) -> Option<Playable> {
    match (table.get("file"), table.get("playlist")) {
        (Some(value), None) => {
            let name = value.text()?;
            let Some(shows) = lineup.shows.as_ref().filter(|_| is_file_name(name)) else {
                let help = "give the name alone, and the folder as `folder` in a [shows] section";
                return value.error("a button plays a file of the shows folder", help);
            };
            let path = shows.folder.join(name);
            if !path.is_file() {
                let help = "the button does nothing until it is";
                warn_of_missing(table, "file", &path, help);
            }
            Some(Playable::File(name.into()))
        }
        (None, Some(value)) => {
            let name = value.text()?;
            if lineup.playlists.iter().all(|list| list.source.name != name) {
                let help = "give a [[playlist]] this `name`";
                return value.error(format!("there is no playlist {}", quoted(name)), help);
            }
            Some(Playable::Playlist(name.into()))
        }
        _ => {
            let help = "give one of `file` and `playlist`, or another `action`";
            table.error("playlist", "a button plays one thing", help);
            None
        }
    }
}
