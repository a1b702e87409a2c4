//! The files of the shows folder, as the page changes them. All of this may wait for the disk.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use axum::http::StatusCode;
use pdled_show::net::multisync::is_file_name;
use serde::Serialize;
use tokio::sync::OwnedSemaphorePermit;

use super::refusal::Refusal;
use crate::atomic::Replacement;
use crate::config::Plan;
use crate::config::reader::{join, quoted};
use crate::input::art::FileKind;

/// No show can have this name. Since it is always the same, a crash leaves at most one.
const DRAFT: &str = ".upload.new";
/// Left free, so that the saved configuration and the board file can still be written.
const RESERVE_BYTES: u64 = 16 << 20;
/// A slow card would otherwise gather minutes of writing, all due at the end.
const SYNC_BYTES: usize = 8 << 20;
const MAX_LISTED: usize = 10_000;

#[derive(Serialize)]
pub struct Listed {
    name: String,
    bytes: u64,
    kind: FileKind,
}

/// `None` unless it is a plain file name with the ending of a show or a sound.
fn kind_of(name: &str) -> Option<FileKind> {
    FileKind::of(name).filter(|_| is_file_name(name))
}

/// The shows and sounds, by name. A folder that cannot be read has none.
pub fn list(folder: &Path) -> Vec<Listed> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let listed = entries.filter_map(|entry| {
        let name = entry.file_name().into_string().ok()?;
        let kind = kind_of(&name)?;
        let metadata = fs::metadata(entry.path()).ok()?;
        let bytes = metadata.is_file().then_some(metadata.len())?;
        Some(Listed { name, bytes, kind })
    });
    let mut listed: Vec<_> = listed.take(MAX_LISTED).collect();
    listed.sort_by_cached_key(|file| file.name.to_lowercase());
    listed
}

/// The bytes that an upload may take.
pub fn room(folder: &Path) -> io::Result<u64> {
    let disk = rustix::fs::statvfs(folder)?;
    Ok((disk.f_bavail.saturating_mul(disk.f_frsize)).saturating_sub(RESERVE_BYTES))
}

/// A name that can only mean a show or a sound in the folder, even if the board file is there too.
pub struct ShowFile {
    plan: Arc<Plan>,
    folder: PathBuf,
    name: String,
    kind: FileKind,
}

impl ShowFile {
    pub fn named(plan: Arc<Plan>, name: String) -> Result<Self, Refusal> {
        let Some(shows) = &plan.art.shows else {
            let reason = "the board file has no [shows] section, so there is no folder for this";
            return Err(Refusal::new(StatusCode::FORBIDDEN, reason));
        };
        let Some(kind) = kind_of(&name) else {
            let endings = join(FileKind::BY_EXTENSION.map(|(ending, _)| ending), "or");
            let reason = format!(
                "{} is not a plain file name that ends in {endings}",
                quoted(&name)
            );
            return Err(Refusal::new(StatusCode::UNPROCESSABLE_ENTITY, reason));
        };
        Ok(Self {
            folder: shows.folder.clone(),
            plan,
            name,
            kind,
        })
    }

    pub fn delete(&self) -> Result<(), Refusal> {
        fs::remove_file(self.folder.join(&self.name)).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => Refusal::new(
                StatusCode::NOT_FOUND,
                format!("there is no {}", quoted(&self.name)),
            ),
            _ => unwritable(error),
        })
    }
}

/// A file on its way in. Dropping it leaves the folder as it was.
pub struct Upload {
    draft: Replacement,
    file: ShowFile,
    unsynced: usize,
    /// Last, so that the draft is gone before the next upload makes its own.
    _turn: OwnedSemaphorePermit,
}

impl Upload {
    pub fn begin(file: ShowFile, length: u64, turn: OwnedSemaphorePermit) -> Result<Self, Refusal> {
        let folder = &file.folder;
        let draft = fs::create_dir_all(folder)
            .and_then(|()| Replacement::begin_in(folder.join(DRAFT), &folder.join(&file.name)))
            .map_err(unwritable)?;
        let room = room(folder).map_err(unwritable)?;
        if length > room {
            let [length, room] = [length, room].map(|bytes| bytes as f64 / 1e6);
            let reason = format!("the disk has room for {room:.1} MB, and this is {length:.1} MB");
            return Err(Refusal::new(StatusCode::INSUFFICIENT_STORAGE, reason));
        }
        Ok(Self {
            draft,
            file,
            unsynced: 0,
            _turn: turn,
        })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Refusal> {
        self.draft.file.write_all(bytes).map_err(unwritable)?;
        self.unsynced += bytes.len();
        if self.unsynced >= SYNC_BYTES {
            self.unsynced = 0;
            self.draft.file.sync_data().map_err(unwritable)?;
        }
        Ok(())
    }

    /// Gives the file its name, if it will play.
    pub fn finish(self) -> Result<(), Refusal> {
        let file = &self.file;
        let draft = file.folder.join(DRAFT);
        let checked = file.kind.check(&draft, &file.name, &file.plan.art);
        checked.map_err(|reason| Refusal::new(StatusCode::UNPROCESSABLE_ENTITY, reason))?;
        self.draft.commit().map_err(unwritable)
    }
}

fn unwritable(error: io::Error) -> Refusal {
    let reason = format!("cannot write to the shows folder: {error}; see `pdled doctor`");
    Refusal::new(StatusCode::INSUFFICIENT_STORAGE, reason)
}
