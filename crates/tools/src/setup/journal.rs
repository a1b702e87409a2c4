//! What each run changed, with a copy of every file before and after: the backup, and the way back.
//!
//! It is root's alone. The service's own folder would let the service choose what an undo writes.

use std::fs::{DirBuilder, File};
use std::io::Write;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

use pdled_core::{Diagnostic, Failure};
use pdled_linux::files::{Replacement, folder_of};
use serde::{Deserialize, Serialize};

use super::change::{Changes, Content, Entry};
use crate::doctor::SystemFiles;

const FOLDER: &str = "/var/backups/pdled";
const LIST: &str = "changes.json";
/// Stands in a run's folder until all of its changes are made.
const UNFINISHED: &str = "unfinished";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Stored {
    version: u32,
    #[serde(flatten)]
    changes: Changes,
}

/// One run's folder.
pub struct Journal(PathBuf);

fn failed(path: &Path, error: impl std::fmt::Display) -> Failure {
    let error = Diagnostic::error(format!(
        "cannot keep the backup in {}: {error}",
        path.display()
    ));
    Failure::Fault(error.help("make room or mend that, and run this again"))
}

impl Journal {
    /// Keeps a second run out until the file is dropped.
    pub fn lock(system: &SystemFiles) -> Result<File, Failure> {
        let folder = File::open(system.path("/etc"))?;
        let busy = |_| Failure::fault("another `pdled setup` is running: finish that one first");
        folder.try_lock().map_err(busy)?;
        Ok(folder)
    }

    fn numbered(system: &SystemFiles, number: u32) -> Self {
        Self(system.path(FOLDER).join(number.to_string()))
    }

    /// A folder without a list is a run that was killed before it changed anything.
    fn last_number(system: &SystemFiles) -> Option<u32> {
        let runs = system
            .list(FOLDER)
            .into_iter()
            .filter(|run| system.has(run.join(LIST)));
        runs.filter_map(|run| run.file_name()?.to_str()?.parse().ok())
            .max()
    }

    pub fn last(system: &SystemFiles) -> Option<Self> {
        Some(Self::numbered(system, Self::last_number(system)?))
    }

    pub fn folder(&self) -> &Path {
        &self.0
    }

    pub fn read(&self) -> Result<Changes, Failure> {
        let list = self.0.join(LIST);
        let unreadable =
            |why: String| Failure::fault(format!("cannot read {}: {why}", list.display()));
        let bytes = fs::read(&list).map_err(|error| unreadable(error.to_string()))?;
        let stored: Stored =
            serde_json::from_slice(&bytes).map_err(|error| unreadable(error.to_string()))?;
        if stored.version != VERSION {
            return Err(unreadable("a later release of pdled wrote it".into()));
        }
        let mut changes = stored.changes;
        for entry in changes
            .paths
            .iter_mut()
            .flat_map(|change| [&mut change.before, &mut change.after])
        {
            if let Entry::File(Content::Copy(path), _) = entry {
                *path = self.0.join(&path);
            }
        }
        Ok(changes)
    }

    /// Writes `changes` down before they are made. They join those of a run that did not finish,
    /// so that one undo takes back both.
    pub fn record(system: &SystemFiles, changes: &Changes) -> Result<(), Failure> {
        let unfinished = Self::last(system).filter(|last| last.0.join(UNFINISHED).exists());
        let mut all = unfinished
            .as_ref()
            .map(Self::read)
            .transpose()?
            .unwrap_or_default();
        let next = || Self::numbered(system, Self::last_number(system).unwrap_or(0) + 1);
        let journal = unfinished.unwrap_or_else(next);
        for change in &changes.paths {
            match all
                .paths
                .iter_mut()
                .find(|earlier| earlier.path == change.path)
            {
                Some(earlier) => earlier.after = change.after.clone(),
                None => all.paths.push(change.clone()),
            }
        }
        all.groups
            .retain(|earlier| !changes.groups.contains(earlier));
        all.groups.extend(changes.groups.clone());
        journal
            .write(system, all)
            .map_err(|error| failed(&journal.0, error))
    }

    fn write(&self, system: &SystemFiles, mut changes: Changes) -> io::Result<()> {
        fs::create_dir_all(folder_of(&system.path(FOLDER)))?;
        DirBuilder::new()
            .mode(0o700)
            .recursive(true)
            .create(&self.0)?;
        File::create(self.0.join(UNFINISHED))?;
        for change in &mut changes.paths {
            let inside = change.path.strip_prefix("/").unwrap_or(&change.path);
            for (side, entry) in [("before", &mut change.before), ("after", &mut change.after)] {
                let (Entry::File(content, _), name) = (entry, Path::new(side).join(inside)) else {
                    continue;
                };
                let kept = self.0.join(&name);
                match content {
                    Content::Copy(path) if *path == kept => {}
                    // A show is not stored twice. Its copy is removed only while it equals its source.
                    Content::Copy(_) if side == "after" => continue,
                    _ => store(&kept, content)?,
                }
                *content = Content::Copy(name);
            }
        }
        let stored = Stored {
            version: VERSION,
            changes,
        };
        store(
            &self.0.join(LIST),
            &Content::Bytes(serde_json::to_vec_pretty(&stored)?),
        )
    }

    /// Notes that the last run's changes are all made.
    pub fn finish(system: &SystemFiles) -> io::Result<()> {
        let mark = Self::last(system).map(|last| last.0.join(UNFINISHED));
        mark.filter(|mark| mark.exists())
            .map_or(Ok(()), fs::remove_file)
    }

    /// Takes the run off the list. With `keeps_copies`, its files stay beside the others.
    pub fn forget(self, keeps_copies: bool) -> io::Result<PathBuf> {
        let numbered = |count: u32| self.0.with_added_extension(format!("undone{count}"));
        let kept = (1..)
            .map(numbered)
            .find(|name| !name.exists())
            .unwrap_or_default();
        fs::rename(&self.0, &kept)?;
        if !keeps_copies {
            fs::remove_dir_all(&kept)?;
        }
        Ok(kept)
    }
}

fn store(path: &Path, content: &Content) -> io::Result<()> {
    fs::create_dir_all(folder_of(path))?;
    let mut copy = Replacement::begin(path)?;
    io::copy(&mut content.open()?, &mut copy.file)?;
    copy.file.flush()?;
    copy.commit()
}
