//! The board file's canvas, inputs, playlists, and what else concerns shows.

mod button;
mod canvas;
mod input;
mod playlist;
mod schedule;
mod shows;
mod universes;
pub mod week;

use std::path::Path;
use std::sync::Arc;

use pdled_show::compose::{Correction, SourceSpec};
use pdled_show::{Layout, Patch};

use super::Plan;
use super::reader::{MAX_NAME_CHARS, Table};

pub use button::{ButtonPlan, Cue, Playable};
pub use canvas::read_layout_bytes;
pub use input::{InputPlan, Protocol, Transport};
pub use playlist::{Content, DEFAULT_FPS, FPS, Item, PlaylistPlan, SPEEDS, Sound};
pub use shows::{AudioPlan, ShowsPlan, SyncPlan, SyncRole};

const MAX_INPUTS: usize = 32;
const MAX_PLAYLISTS: usize = 64;
const MAX_BUTTONS: usize = 64;
/// The highest start channel: FSEQ counts in 24 bits.
pub const LAST_CHANNEL: usize = 1 << 24;

/// The canvas, and all that puts pictures on it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ArtPlan {
    pub canvas: Option<CanvasPlan>,
    /// This and the later fields are empty without a canvas.
    pub inputs: Vec<InputPlan>,
    pub playlists: Vec<PlaylistPlan>,
    pub shows: Option<ShowsPlan>,
    pub audio: Option<AudioPlan>,
    pub sync: Option<SyncPlan>,
    pub buttons: Vec<ButtonPlan>,
}

impl ArtPlan {
    /// The sources that playlists, cued files and a leader's files play as.
    pub fn show_sources(&self) -> impl Iterator<Item = &SourceSpec> {
        (self.playlists.iter().map(|list| &list.source))
            .chain(self.shows.iter().map(|shows| &shows.source))
            .chain(self.sync.iter().map(|sync| &sync.source))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct CanvasPlan {
    pub layout: Arc<Layout>,
    /// What outputs use unless they set their own.
    pub color: Correction,
}

/// Reads `start_channel`, and counts it from 0.
pub(super) fn first_channel(table: &Table) -> Option<usize> {
    Some(table.int("start_channel", 1..=LAST_CHANNEL)? - 1)
}

/// A missing file is no error: it may be on a stick that is plugged in later, or this machine may
/// not be the node.
fn warn_of_missing(table: &Table, key: &str, path: &Path, help: &str) {
    table.warn(key, format!("{} is not there", path.display()), help);
}

/// Reads the `[canvas]` of the whole file, `root`.
pub(super) fn read_canvas(root: &Table) -> ArtPlan {
    ArtPlan {
        canvas: root.table("canvas").and_then(|table| canvas::read(&table)),
        ..ArtPlan::default()
    }
}

/// Reads the inputs and playlists. They come after the outputs, whose start channels decide which
/// channels a sender must give.
pub(super) fn read_sources(root: &Table, plan: &Plan) -> ArtPlan {
    let mut canvas = plan.art.canvas.clone();
    let patch = Patch::of(plan.lights().flat_map(|(_, light)| &light.spec.segments));
    if let Some(canvas) = canvas.as_mut().filter(|_| patch.is_some()) {
        Arc::make_mut(&mut canvas.layout).set_patch(patch);
    }
    let inputs = root.tables("input", MAX_INPUTS);
    let playlists = root.tables("playlist", MAX_PLAYLISTS);
    let buttons = root.tables("button", MAX_BUTTONS);
    let [shows, audio, sync] = ["shows", "audio", "sync"].map(|key| root.table(key));
    let location = root
        .table("location")
        .map(|it| schedule::read_location(&it));
    let Some(layout) = canvas.as_ref().map(|canvas| &canvas.layout) else {
        let lists = [&inputs, &playlists, &buttons].into_iter().flatten();
        let mut sections = lists.chain([&shows, &audio, &sync].into_iter().flatten());
        if let Some(table) = sections.next()
            && !root.has("canvas")
        {
            let help = "add a [canvas] section, with `length = 60` for a strip of 60 pixels";
            table.error("", "there is no canvas to show this on", help);
        }
        return ArtPlan::default();
    };
    let mut names = SourceNames::default();
    let mut art = ArtPlan {
        inputs: input::read_all(inputs, layout, &mut names),
        playlists: (playlists.iter())
            .filter_map(|table| playlist::read(table, layout, location, &mut names))
            .collect(),
        shows: shows
            .as_ref()
            .and_then(|table| shows::read(table, &mut names)),
        audio: audio.as_ref().map(shows::read_audio),
        sync: sync.and_then(|table| shows::read_sync(&table, shows.is_some(), &mut names)),
        buttons: Vec::new(),
        canvas,
    };
    let model = plan.node.platform.model;
    art.buttons = buttons
        .iter()
        .filter_map(|table| button::read(table, &art, model))
        .collect();
    if let Some(table) = buttons.first()
        && art.show_sources().next().is_none()
    {
        let help = "add a [[playlist]] or a [shows] section";
        table.error("", "there is no show for a button to control", help);
    }
    art
}

/// Leaves the art sections unread, and takes the canvas to be a strip of `pixels`.
pub(super) fn skip(root: &Table, pixels: Option<usize>) -> ArtPlan {
    root.allow(&[
        "canvas", "input", "playlist", "shows", "audio", "sync", "button", "location",
    ]);
    let strip = |pixels| CanvasPlan {
        layout: Arc::new(Layout::strip(pixels)),
        color: Correction::default(),
    };
    ArtPlan {
        canvas: pixels.map(strip),
        ..ArtPlan::default()
    }
}

/// The names of the sources so far.
#[derive(Default)]
struct SourceNames(Vec<String>);

impl SourceNames {
    /// What the state calls the sources that a board file does not list.
    const RESERVED: [&str; 2] = ["pdb", "test"];

    /// Reads `name` and `priority`. Unnamed sources are `kind`, then `kind-2` and so on.
    fn source(&mut self, table: &Table, kind: &str, priority: u8) -> SourceSpec {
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
