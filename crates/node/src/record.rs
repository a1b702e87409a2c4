//! The record of the pins in force, from which `pdled safe` works after the node has died.
//!
//! It holds the board file's text, because that is a format which every later release reads: after
//! an upgrade, the new `safe` cleans up after the old node. After that object come the names of
//! the outputs that have been reached since it was written, one JSON string a line.

use std::collections::BTreeSet;
use std::fs::{DirBuilder, File};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, Weak};
use std::{fs, io};

use pdled_config::{BoardFile, Plan};
use pdled_linux::lock;
use pdled_output::Witness;
use serde::{Deserialize, Serialize};

/// systemd sets it, for `ExecStopPost` too.
const SERVICE_FOLDER: &str = "RUNTIME_DIRECTORY";

#[derive(Serialize, Deserialize)]
struct Content {
    text: String,
    /// The size of the canvas, whose layout file may have changed since.
    pixels: Option<usize>,
    /// Those of the file's outputs that the command drives.
    outputs: Vec<String>,
    /// Those of `outputs` that had not been reached when this was written, and so were off.
    unreached: Vec<String>,
}

/// A record on disk, locked for as long as this lives.
pub struct Record {
    path: PathBuf,
    /// Outputs that the process never reached, and so has not left on.
    pub unreached: Vec<String>,
    locked: Arc<File>,
}

/// The outputs of the plan in force that have been reached, and the record that is told of more.
#[derive(Debug, Default)]
pub struct Reached {
    names: Mutex<BTreeSet<String>>,
    record: Mutex<Weak<File>>,
}

impl Reached {
    pub fn contains(&self, output: &str) -> bool {
        lock(&self.names).contains(output)
    }

    pub fn keep_only(&self, outputs: &[String]) {
        lock(&self.names).retain(|name| outputs.contains(name));
    }

    /// Goes on with the record that `write` makes. An output that is reached meanwhile waits for it.
    pub fn move_to(&self, write: impl FnOnce() -> io::Result<Record>) -> io::Result<Record> {
        let mut file = lock(&self.record);
        write().inspect(|record| *file = Arc::downgrade(&record.locked))
    }
}

impl Witness for Reached {
    fn reached(&self, output: &str) {
        lock(&self.names).insert(output.into());
        let line = format!("\n{}", serde_json::Value::from(output));
        if let Some(file) = lock(&self.record).upgrade()
            && let Err(error) = (&*file).write_all(line.as_bytes())
        {
            tracing::warn!("cannot record for `pdled safe` that {output:?} is in use: {error}");
        }
    }
}

impl Record {
    /// Records `plan`, which was made from `file`. It appears whole or not at all.
    pub fn write(file: &BoardFile, plan: &Plan, unreached: Vec<String>) -> io::Result<Self> {
        static WRITTEN: AtomicU32 = AtomicU32::new(0);
        let content = Content {
            text: pdled_config::edit::mask(&file.text),
            pixels: plan
                .canvas
                .as_ref()
                .map(|canvas| canvas.layout.cells().len()),
            outputs: plan
                .outputs
                .iter()
                .map(|output| output.name.clone())
                .collect(),
            unreached,
        };
        let name = format!(
            "{}{}-{}",
            prefix(&file.path),
            std::process::id(),
            WRITTEN.fetch_add(1, Relaxed)
        );
        let folder = folder()?;
        let (new, path) = (folder.join(format!(".{name}")), folder.join(name + ".json"));
        // The board file itself may be private.
        let mut locked = File::options()
            .write(true)
            .create(true)
            .truncate(true)
            .mode(0o600)
            .open(&new)?;
        locked.try_lock()?;
        let written = locked
            .write_all(&serde_json::to_vec(&content)?)
            .and_then(|()| fs::rename(&new, &path));
        written.inspect_err(|_| drop(fs::remove_file(&new)))?;
        Ok(Self {
            path,
            unreached: content.unreached,
            locked: Arc::new(locked),
        })
    }

    /// What dead processes recorded for this board file, each with the outputs that it drove.
    pub fn left_behind(board_file: &Path) -> Vec<(Self, Plan)> {
        let prefix = prefix(board_file);
        let entries = folder()
            .and_then(fs::read_dir)
            .into_iter()
            .flatten()
            .flatten();
        let ours =
            entries.filter(|entry| entry.file_name().as_bytes().starts_with(prefix.as_bytes()));
        ours.filter_map(|entry| Self::read(entry.path(), board_file))
            .collect()
    }

    fn read(path: PathBuf, board_file: &Path) -> Option<(Self, Plan)> {
        let locked = File::open(&path).ok()?;
        locked.try_lock().ok()?;
        let mut values = serde_json::Deserializer::from_reader(io::BufReader::new(&locked));
        let mut content = Content::deserialize(&mut values).ok()?;
        while let Ok(reached) = String::deserialize(&mut values) {
            content.unreached.retain(|name| *name != reached);
        }
        let mut plan = pdled_config::parse_outputs(&content.text, board_file, content.pixels)?;
        plan.outputs
            .retain(|output| content.outputs.contains(&output.name));
        Some((
            Self {
                path,
                unreached: content.unreached,
                locked: Arc::new(locked),
            },
            plan,
        ))
    }

    /// For when its outputs are safe, or another record covers them.
    pub fn remove(self) {
        // A record that cannot be removed only has its outputs made safe once more.
        let _ = fs::remove_file(&self.path);
    }

    /// For when the command has ended safely. The service's record stays for `ExecStopPost`, which
    /// would otherwise go by a board file that may have been edited since.
    pub fn close(self) {
        if std::env::var_os(SERVICE_FOLDER).is_none() {
            self.remove();
        }
    }
}

/// How the names of one board file's records begin, whether or not the file is still there.
fn prefix(board_file: &Path) -> String {
    format!("pins-{:016x}-", hash(board_file))
}

/// The same for every way of naming a board file.
pub fn hash(board_file: &Path) -> u64 {
    let path = std::path::absolute(board_file).unwrap_or_default();
    let folder = path
        .parent()
        .and_then(|folder| folder.canonicalize().ok())
        .unwrap_or_default();
    let path = folder.join(path.file_name().unwrap_or_default());
    // FNV-1a, because the standard hasher may differ between releases.
    let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    path.as_os_str()
        .as_bytes()
        .iter()
        .fold(0xcbf2_9ce4_8422_2325, mix)
}

/// A folder that only this user can write to, in memory if the machine has such a place.
pub fn folder() -> io::Result<PathBuf> {
    if let Some(folder) =
        std::env::var_os(SERVICE_FOLDER).and_then(|all| std::env::split_paths(&all).next())
    {
        return Ok(folder);
    }
    let user = rustix::process::geteuid().as_raw();
    let shared = Some(PathBuf::from("/dev/shm")).filter(|memory| memory.is_dir());
    let folder = shared
        .unwrap_or_else(std::env::temp_dir)
        .join(format!("pdled-{user}"));
    DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(&folder)?;
    let found = fs::symlink_metadata(&folder)?;
    match found.is_dir() && found.uid() == user && found.mode() & 0o022 == 0 {
        true => Ok(folder),
        false => Err(io::Error::other(format!(
            "others can write to {}",
            folder.display()
        ))),
    }
}

#[cfg(test)]
mod tests;
