//! `[[button]]`.

use std::time::Duration;

use pdled_core::keys::{Kind, MAX_NAME_CHARS, Table, by_hand, choice, flag, label, time};
use pdled_core::{keys, quoted};
use pdled_engine::playlist::{Cue, Lineup, Playable};
use pdled_formats::net::multisync::is_file_name;
use pdled_linux::Model;
use pdled_output::header::gpio;

use super::scene;
use super::source::warn_of_missing;
use super::zone::KnownZones;

#[derive(Clone, Debug, PartialEq)]
pub struct ButtonPlan {
    pub name: Option<String>,
    pub pin: u8,
    pub active_high: bool,
    pub debounce: Duration,
    /// A motion sensor: it gives its cue for as long as it is active.
    pub motion: bool,
    pub press: Press,
    /// The zone that a press is confined to.
    pub zone: Option<String>,
}

/// What a press does.
#[derive(Clone, Debug, PartialEq)]
pub enum Press {
    Cue(Cue),
    Scene(String),
    /// Takes the looks away that were set by hand.
    Release,
}

keys! {
    pub struct ButtonKeys(model: Option<Model> = None) {
        /// what `pdled show press` calls it
        name: Option<String> = label(MAX_NAME_CHARS).usually("its GPIO's number"),
        /// where it is wired
        pin: Option<u8> = gpio(model).required(17),
        /// `"motion"` is a sensor: it plays again for as long as someone is there
        motion as "type": bool = choice([("button", false), ("motion", true)]).or("button"),
        /// the level of a press. The Pi's own resistor pulls the other way
        active_high as "active": Option<bool> =
            choice([("low", false), ("high", true)]).usually("`\"low\"`; `\"high\"` for a sensor"),
        /// how long a level must stand to count
        debounce as "debounce_ms": Duration = time(0.0..=10_000.0).or(30),
        /// what a press does. `"pause"` also resumes, and `"release"` gives the zones that were set
        /// by hand back to the schedule
        action: Option<&'static Press> = choice(ACTIONS).or("play"),
        /// confines what it does to [this zone](zones.md#a-source-for-each-zone)
        zone = by_hand(Kind::Text),
    }

    pub struct PlayKeys {
        /// the file of the shows folder that it plays
        file = by_hand(Kind::Text),
        /// or the name of the playlist
        playlist = by_hand(Kind::Text),
        /// or of [the scene](zones.md#scenes) that it calls
        scene = by_hand(Kind::Text),
        /// it plays until it is stopped, or another cue takes its place
        repeat: bool = flag().or(false),
        /// a press while it plays starts it again
        restart: bool = flag().or(false),
    }
}

const ACTIONS: [(&str, Option<&Press>); 6] = [
    ("play", None),
    ("stop", Some(&Press::Cue(Cue::Stop))),
    ("pause", Some(&Press::Cue(Cue::TogglePause))),
    ("resume", Some(&Press::Cue(Cue::Resume))),
    ("next", Some(&Press::Cue(Cue::Next))),
    ("release", Some(&Press::Release)),
];

pub fn read_all(
    tables: &[Table],
    lineup: &Lineup,
    zones: &KnownZones,
    model: Option<Model>,
) -> Vec<ButtonPlan> {
    let mut buttons: Vec<ButtonPlan> = Vec::new();
    for table in tables {
        let Some(button) = read(table, lineup, zones, model) else {
            continue;
        };
        if button.name.is_some() && buttons.iter().any(|other| other.name == button.name) {
            table.error(
                "name",
                "two buttons have this name",
                "give each button its own",
            );
        }
        buttons.push(button);
    }
    buttons
}

fn read(
    table: &Table,
    lineup: &Lineup,
    zones: &KnownZones,
    model: Option<Model>,
) -> Option<ButtonPlan> {
    let keys = ButtonKeys::read(table, model);
    let zone = zones.of(table);
    let press = match (keys.action, table.get("scene")) {
        (Some(press), _) => {
            table.forbid(
                &["file", "playlist", "scene", "repeat", "restart"],
                "for this action",
            );
            Some(press.clone())
        }
        (None, Some(name)) => {
            table.forbid(&["file", "playlist", "repeat", "restart"], "beside `scene`");
            table.allow(PlayKeys::group());
            let scene = scene::named(name, zone.as_ref().unwrap_or(zones.all()), lineup);
            scene.map(|scene| Press::Scene(scene.name))
        }
        (None, None) => {
            let PlayKeys { repeat, restart } = PlayKeys::read(table);
            playable(table, lineup).map(|what| {
                Press::Cue(Cue::Play {
                    what,
                    repeat,
                    restart,
                })
            })
        }
    };
    if matches!(press, Some(Press::Cue(_))) && lineup.sources().next().is_none() {
        let help = "add a [[playlist]] or a [shows] section";
        table.error("", "there is no show for a button to control", help);
    }
    table.finish();
    Some(ButtonPlan {
        name: keys.name,
        pin: keys.pin?,
        active_high: keys.active_high.unwrap_or(keys.motion),
        debounce: keys.debounce,
        motion: keys.motion,
        press: press?,
        zone: zone.map(|zone| zone.name.clone()),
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
            let help = "give one of `file`, `playlist` and `scene`, or another `action`";
            table.error("playlist", "a button plays one thing", help);
            None
        }
    }
}
