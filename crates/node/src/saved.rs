//! The state file. It keeps the last configuration received, because MPF sends it only once, and
//! what was set by hand.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::{fs, io};

use pdled_core::{Diagnostic, text};
use pdled_linux::files::{Replacement, folder_of, follow_links, open_plain, read_bounded};
use pdled_pdb::model::Received;
use rustix::fs::Access;
use serde::{Deserialize, Serialize};

use crate::LiveState;

/// A file with nothing set by hand has version 1, which every release reads.
const VERSIONS: RangeInclusive<u32> = 1..=2;
/// Far more than 63 boards and a look on every zone need.
const LARGEST_FILE: usize = 16 << 20;

/// The file's content.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Saved {
    version: u32,
    /// By address.
    pub boards: BTreeMap<u8, Received>,
    #[serde(default, skip_serializing_if = "LiveState::is_untouched")]
    pub live: LiveState,
}

impl Default for Saved {
    fn default() -> Self {
        Self {
            version: *VERSIONS.start(),
            boards: BTreeMap::new(),
            live: LiveState::default(),
        }
    }
}

impl Saved {
    /// The error says why these bytes are no saved state that this release can read.
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let saved: Self =
            serde_json::from_str(&text::decode(bytes)).map_err(|error| error.to_string())?;
        match saved.version {
            known if VERSIONS.contains(&known) => Ok(saved),
            other => Err(format!(
                "it has format version {other}, and this pdled reads up to {}",
                VERSIONS.end()
            )),
        }
    }

    /// No file is an empty configuration. A damaged one is reported and set aside. After an error
    /// the file must not be replaced, since it may hold a good configuration.
    pub fn load(path: &Path) -> io::Result<Self> {
        let path = follow_links(path);
        let bytes = match read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Self::default()),
            bytes => bytes?,
        };
        Self::parse(&bytes).or_else(|cause| {
            let aside = set_aside(&path).map_err(|error| {
                io::Error::other(format!(
                    "it is damaged ({cause}), and cannot be set aside: {error}"
                ))
            })?;
            tracing::error!(
                "the saved configuration {} is damaged ({cause}); it is set aside as {}",
                path.display(),
                aside.display()
            );
            Ok(Self::default())
        })
    }

    /// Puts these boards and any `live` state in the file, and keeps its other boards, which may be another node's.
    /// Whenever the power fails, the file is either the old one or the new one.
    pub fn update(
        path: &Path,
        boards: &BTreeMap<u8, Received>,
        live: Option<&LiveState>,
    ) -> io::Result<()> {
        let path = follow_links(path);
        fs::create_dir_all(folder_of(&path))?;
        let folder = File::open(folder_of(&path))?;
        // Not every file system can lock, and the lock matters only if two nodes share the file.
        let _ = folder.lock();
        let mut saved = Self::load(&path)?;
        saved.boards.extend(boards.clone());
        saved
            .boards
            .retain(|_, received| *received != Received::default());

        saved.live = live.cloned().unwrap_or(saved.live);
        saved.version = *if saved.live.is_untouched() {
            VERSIONS.start()
        } else {
            VERSIONS.end()
        };
        let mut new = Replacement::begin(&path)?;
        new.file.write_all(&serde_json::to_vec_pretty(&saved)?)?;
        new.commit()
    }
}

/// Refuses a path that is plainly something else, before it could be set aside or replaced.
pub fn check_path(path: &Path, board_file: &Path) -> Result<(), Diagnostic> {
    let is_toml = |bytes: Vec<u8>| {
        text::decode(&bytes)
            .parse::<toml::Table>()
            .is_ok_and(|table| !table.is_empty())
    };
    let what = match fs::metadata(path) {
        Ok(found) if !found.is_file() => "is not a regular file",
        Ok(_)
            if path.canonicalize().ok() == board_file.canonicalize().ok()
                || read(path).is_ok_and(is_toml) =>
        {
            "is a board file"
        }
        _ => return Ok(()),
    };
    let error = Diagnostic::error(format!("the state file {} {what}", path.display()));
    Err(error.help("name a file for the node to write, such as state.json"))
}

/// Says why a save would fail, as far as that shows without trying one.
pub fn check_writable(path: &Path) -> io::Result<()> {
    let path = follow_links(path);
    let existing = folder_of(&path).ancestors().find(|folder| folder.exists());
    Ok(rustix::fs::access(
        existing.unwrap_or(Path::new(".")),
        Access::WRITE_OK,
    )?)
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    read_bounded(open_plain(path)?, LARGEST_FILE)
}

fn set_aside(path: &Path) -> io::Result<PathBuf> {
    let mut aside = path.with_added_extension("damaged");
    for number in 2.. {
        if !aside.exists() {
            break;
        }
        aside = path.with_added_extension(format!("damaged{number}"));
    }
    fs::rename(path, &aside).map(|()| aside)
}
