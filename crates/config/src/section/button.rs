//! `[[button]]`.

use std::time::Duration;

use pdled_core::keys::{Kind, Table, by_hand, choice, flag, time};
use pdled_core::{keys, quoted};
use pdled_engine::playlist::{Cue, Lineup, Playable};
use pdled_formats::net::multisync::is_file_name;
use pdled_linux::Model;
use pdled_output::header::gpio;

use super::source::warn_of_missing;

#[derive(Clone, Debug, PartialEq)]
pub struct ButtonPlan {
    pub pin: u8,
    pub active_high: bool,
    pub debounce: Duration,
    /// A motion sensor: it gives its cue for as long as it is active.
    pub motion: bool,
    pub cue: Cue,
}

keys! {
    pub struct ButtonKeys(model: Option<Model> = None) {
        /// where it is wired
        pin: Option<u8> = gpio(model).required(17),
        /// `"motion"` is a sensor: it plays again for as long as someone is there
        motion as "type": bool = choice([("button", false), ("motion", true)]).or("button"),
        /// the level of a press. The Pi's own resistor pulls the other way
        active_high as "active": Option<bool> =
            choice([("low", false), ("high", true)]).usually("`\"low\"`; `\"high\"` for a sensor"),
        /// how long a level must stand to count
        debounce as "debounce_ms": Duration = time(0.0..=10_000.0).or(30),
        /// what a press does; `"pause"` also resumes
        action: Option<&'static Cue> = choice(ACTIONS).or("play"),
    }

    pub struct PlayKeys {
        /// the file of the shows folder that it plays
        file = by_hand(Kind::Text),
        /// or the name of the playlist
        playlist = by_hand(Kind::Text),
        /// it plays until it is stopped
        repeat: bool = flag().or(false),
        /// a press while it plays starts it again
        restart: bool = flag().or(false),
    }
}

const ACTIONS: [(&str, Option<&Cue>); 5] = [
    ("play", None),
    ("stop", Some(&Cue::Stop)),
    ("pause", Some(&Cue::TogglePause)),
    ("resume", Some(&Cue::Resume)),
    ("next", Some(&Cue::Next)),
];

pub fn read(table: &Table, lineup: &Lineup, model: Option<Model>) -> Option<ButtonPlan> {
    let keys = ButtonKeys::read(table, model);
    let cue = match keys.action {
        Some(cue) => {
            table.forbid(
                &["file", "playlist", "repeat", "restart"],
                "for this action",
            );
            Some(cue.clone())
        }
        None => {
            let PlayKeys { repeat, restart } = PlayKeys::read(table);
            playable(table, lineup).map(|what| Cue::Play {
                what,
                repeat,
                restart,
            })
        }
    };
    table.finish();
    Some(ButtonPlan {
        pin: keys.pin?,
        active_high: keys.active_high.unwrap_or(keys.motion),
        debounce: keys.debounce,
        motion: keys.motion,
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
