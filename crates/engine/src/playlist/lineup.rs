//! All that a node may play, and with what.

use std::net::SocketAddr;
use std::path::PathBuf;

use pdled_formats::net::multisync::is_file_name;
use pdled_formats::playback::FileOptions;

use super::{Content, Item, PlaylistPlan};
use crate::ControlError;
use crate::compose::SourceSpec;

const NO_FOLDER: &str = "has no [shows] section, so no file can be played by name";

/// A board file's `[[playlist]]`s, `[shows]`, `[audio]` and `[sync]`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Lineup {
    pub playlists: Vec<PlaylistPlan>,
    pub shows: Option<ShowsPlan>,
    pub audio: Option<AudioPlan>,
    pub sync: Option<SyncPlan>,
}

/// The files that the API, a button or a leader may name.
#[derive(Clone, Debug, PartialEq)]
pub struct ShowsPlan {
    /// The source under which a cued file plays.
    pub source: SourceSpec,
    pub folder: PathBuf,
    /// For the folder's FSEQ files.
    pub options: FileOptions,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AudioPlan {
    /// ALSA's name for it.
    pub device: String,
    pub volume: f64,
    /// The seconds by which sound is heard later than the card says.
    pub offset: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SyncPlan {
    /// The source under which sync packets are counted, and a leader's file plays.
    pub source: SourceSpec,
    pub listen: SocketAddr,
    pub role: SyncRole,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SyncRole {
    /// With the hosts and ports to send to.
    Leader(Vec<(String, u16)>),
    Follower,
}

impl SyncPlan {
    /// Each as `HOST:PORT`.
    pub fn followers(&self) -> Vec<String> {
        match &self.role {
            SyncRole::Leader(to) => to
                .iter()
                .map(|(host, port)| format!("{host}:{port}"))
                .collect(),
            SyncRole::Follower => Vec::new(),
        }
    }
}

impl Lineup {
    /// The sources that playlists, cued files and a leader's files play as.
    pub fn sources(&self) -> impl Iterator<Item = &SourceSpec> {
        (self.playlists.iter().map(|list| &list.source))
            .chain(self.shows.iter().map(|shows| &shows.source))
            .chain(self.sync.iter().map(|sync| &sync.source))
    }

    /// The shows folder: the only place from which the network can name a file.
    pub fn folder(&self) -> Result<&ShowsPlan, ControlError> {
        self.shows.as_ref().ok_or(ControlError::NotSetUp(NO_FOLDER))
    }

    /// How the file called `name` plays. If a playlist has it, that item's settings apply.
    pub fn item(&self, name: &str) -> Result<Item, ControlError> {
        let shows = self.folder()?;
        if !is_file_name(name) {
            return Err(ControlError::FileName(name.into()));
        }
        let path = shows.folder.join(name);
        let mut listed = self.playlists.iter().flat_map(|list| &list.items);
        if let Some(item) = listed.find(|item| item.content.path() == Some(&path)) {
            return Ok(Item {
                duration: None,
                ..item.clone()
            });
        }
        let options = match name.to_ascii_lowercase().ends_with(".fseq") {
            true => shows.options,
            false => FileOptions::default(),
        };
        Ok(Item::new(Content::File { path, options }))
    }
}
