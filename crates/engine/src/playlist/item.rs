//! Playlists and their items.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use pdled_formats::Mapping;
use pdled_formats::playback::FileOptions;

use crate::compose::SourceSpec;
use crate::effect::Effect;
use crate::palette::Palette;
use crate::timing::Schedule;

pub const DEFAULT_FPS: f64 = 40.0;
pub const FPS: RangeInclusive<f64> = 0.1..=250.0;
pub const SPEEDS: RangeInclusive<f64> = 0.01..=100.0;

#[derive(Clone, Debug, PartialEq)]
pub struct PlaylistPlan {
    pub source: SourceSpec,
    pub schedule: Schedule,
    /// It plays only when a button or the API asks, and has no hours.
    pub on_cue: bool,
    /// The item that is playing when its hours end plays to its own end.
    pub finish: bool,
    pub shuffle: bool,
    /// How long each item takes to fade in over what was before it.
    pub crossfade: Duration,
    /// At least one.
    pub items: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    pub content: Content,
    /// A longer show is cut off at this, and a shorter one repeats.
    pub duration: Option<Duration>,
    pub brightness: f64,
    pub sound: Sound,
    pub volume: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Sound {
    /// The file that an FSEQ names, if it names one.
    Media,
    File(PathBuf),
    None,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    File {
        path: PathBuf,
        options: FileOptions,
    },
    Effect {
        effect: Effect,
        fps: f64,
        mapping: Mapping,
    },
    Text {
        text: String,
        /// `None` is white.
        palette: Option<Palette>,
        speed: f64,
    },
}

impl PlaylistPlan {
    /// A playlist of one item, which plays on cue.
    pub fn of(source: SourceSpec, item: Item) -> Self {
        Self {
            source,
            schedule: Schedule::default(),
            on_cue: true,
            finish: false,
            shuffle: false,
            crossfade: Duration::ZERO,
            items: vec![item],
        }
    }
}

impl Item {
    /// An item whose other keys all have their defaults.
    pub fn new(content: Content) -> Self {
        Self {
            content,
            duration: None,
            brightness: 1.0,
            sound: Sound::Media,
            volume: 1.0,
        }
    }
}

impl Content {
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::File { path, .. } => Some(path),
            Self::Effect { .. } | Self::Text { .. } => None,
        }
    }
}
