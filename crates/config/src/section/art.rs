//! The board file's canvas, inputs, playlists, and what else concerns shows.

use std::path::Path;

use pdled_core::reader::{MAX_NAME_CHARS, Table};
use pdled_engine::compose::SourceSpec;
use pdled_engine::playlist::Lineup;
use pdled_linux::Model;

use super::button::ButtonPlan;
use super::canvas::CanvasPlan;
use super::input::InputPlan;
use super::{button, input, playlist, schedule, shows};

const MAX_INPUTS: usize = 32;
const MAX_PLAYLISTS: usize = 64;
const MAX_BUTTONS: usize = 64;
/// The highest start channel: FSEQ counts in 24 bits.
pub const LAST_CHANNEL: usize = 1 << 24;

/// Reads `start_channel`, and counts it from 0.
pub fn first_channel(table: &Table) -> Option<usize> {
    Some(table.int("start_channel", 1..=LAST_CHANNEL)? - 1)
}

/// A missing file is no error: it may be on a stick that is plugged in later, or this machine may
/// not be the node.
pub fn warn_of_missing(table: &Table, key: &str, path: &Path, help: &str) {
    table.warn(key, format!("{} is not there", path.display()), help);
}

/// Reads the inputs and playlists. They come after the outputs, whose start channels decide which
/// channels a sender must give.
pub fn read_sources(
    root: &Table,
    canvas: Option<&CanvasPlan>,
    model: Option<Model>,
) -> (Vec<InputPlan>, Lineup, Vec<ButtonPlan>) {
    let inputs = root.tables("input", MAX_INPUTS);
    let playlists = root.tables("playlist", MAX_PLAYLISTS);
    let buttons = root.tables("button", MAX_BUTTONS);
    let [shows, audio, sync] = ["shows", "audio", "sync"].map(|key| root.table(key));
    let location = root
        .table("location")
        .map(|it| schedule::read_location(&it));
    let Some(layout) = canvas.map(|canvas| &canvas.layout) else {
        let lists = [&inputs, &playlists, &buttons].into_iter().flatten();
        let mut sections = lists.chain([&shows, &audio, &sync].into_iter().flatten());
        if let Some(table) = sections.next()
            && !root.has("canvas")
        {
            let help = "add a [canvas] section, with `length = 60` for a strip of 60 pixels";
            table.error("", "there is no canvas to show this on", help);
        }
        return Default::default();
    };
    let mut names = SourceNames::default();
    let inputs = input::read_all(inputs, layout, &mut names);
    let lineup = Lineup {
        playlists: (playlists.iter())
            .filter_map(|table| playlist::read(table, layout, location, &mut names))
            .collect(),
        shows: shows
            .as_ref()
            .and_then(|table| shows::read(table, &mut names)),
        audio: audio.as_ref().map(shows::read_audio),
        sync: sync.and_then(|table| shows::read_sync(&table, shows.is_some(), &mut names)),
    };
    if let Some(table) = buttons.first()
        && lineup.sources().next().is_none()
    {
        let help = "add a [[playlist]] or a [shows] section";
        table.error("", "there is no show for a button to control", help);
    }
    let buttons = buttons
        .iter()
        .filter_map(|table| button::read(table, &lineup, model))
        .collect();
    (inputs, lineup, buttons)
}

/// The names of the sources so far.
#[derive(Default)]
pub struct SourceNames(Vec<String>);

impl SourceNames {
    /// What the state calls the sources that a board file does not list.
    const RESERVED: [&str; 2] = ["pdb", "test"];

    /// Reads `name` and `priority`. Unnamed sources are `kind`, then `kind-2` and so on.
    pub fn source(&mut self, table: &Table, kind: &str, priority: u8) -> SourceSpec {
        let taken = |name: &str| {
            let mut names = self.0.iter().map(String::as_str).chain(Self::RESERVED);
            names.any(|other| other.eq_ignore_ascii_case(name))
        };
        let given = table
            .get("name")
            .and_then(|name| name.label(MAX_NAME_CHARS));
        if given.is_some_and(taken) {
            let help = "give each input and playlist its own name, other than \"pdb\" and \"test\"";
            table.error("name", "this name is taken", help);
        }
        let mut name = given.unwrap_or(kind).to_owned();
        for number in 2.. {
            if !taken(&name) {
                break;
            }
            name = format!("{kind}-{number}");
        }
        self.0.push(name.clone());
        SourceSpec {
            name,
            priority: table.int("priority", 0..=u8::MAX).unwrap_or(priority),
            timeout: None,
        }
    }
}
