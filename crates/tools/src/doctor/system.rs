//! The files of the machine under examination, which may be a copy in a folder.

use std::collections::BTreeMap;
use std::fs;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use pdled_core::Failure;

/// No file of settings comes near this.
const MOST_BYTES: u64 = 1 << 20;

pub struct SystemFiles {
    root: PathBuf,
    /// Files that are read as if they had this content already.
    changed: BTreeMap<PathBuf, Vec<u8>>,
}

impl SystemFiles {
    pub fn at(root: PathBuf) -> Result<Self, Failure> {
        let root = root
            .canonicalize()
            .ok()
            .filter(|root| root.is_dir())
            .ok_or_else(|| Failure::input(format!("--root {} is not a folder", root.display())))?;
        Ok(Self {
            root,
            ..Self::of_this_machine()
        })
    }

    pub fn of_this_machine() -> Self {
        Self {
            root: "/".into(),
            changed: BTreeMap::new(),
        }
    }

    pub fn is_this_machine(&self) -> bool {
        self.root == Path::new("/")
    }

    /// The machine as it would be with these files.
    pub fn with_files(&self, changed: BTreeMap<PathBuf, Vec<u8>>) -> Self {
        Self {
            root: self.root.clone(),
            changed,
        }
    }

    /// Where the machine's `path` is to be found.
    pub fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        let path = path.as_ref();
        self.root.join(path.strip_prefix("/").unwrap_or(path))
    }

    /// The reverse of `path`.
    pub fn own_path(&self, found: &Path) -> PathBuf {
        Path::new("/").join(found.strip_prefix(&self.root).unwrap_or(found))
    }

    pub fn has(&self, path: impl AsRef<Path>) -> bool {
        self.changed.contains_key(path.as_ref()) || self.path(path).exists()
    }

    /// Empty if the file cannot be read.
    pub fn bytes(&self, path: impl AsRef<Path>) -> Vec<u8> {
        self.changed.get(path.as_ref()).cloned().unwrap_or_else(|| {
            let mut bytes = Vec::new();
            // What was read before a failure is still worth a look.
            let _ = File::open(self.path(path))
                .and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes));
            bytes
        })
    }

    /// As the firmware and the system's programs read it.
    pub fn text(&self, path: impl AsRef<Path>) -> String {
        pdled_core::text::decode_utf8(&self.bytes(path)).into_owned()
    }

    pub fn number(&self, path: impl AsRef<Path>) -> Option<u64> {
        self.text(path).trim().parse().ok()
    }

    /// The paths in a folder, sorted.
    pub fn list(&self, dir: impl AsRef<Path>) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.path(&dir))
            .into_iter()
            .flatten()
            .flatten();
        let mut paths: Vec<_> = entries
            .map(|entry| dir.as_ref().join(entry.file_name()))
            .collect();
        paths.extend(
            self.changed
                .keys()
                .filter(|path| path.parent() == Some(dir.as_ref()))
                .cloned(),
        );
        paths.sort();
        paths.dedup();
        paths
    }

    /// The kernel's name for a device, such as `ttyUSB0`, whichever link leads to it.
    pub fn device_name(&self, path: impl AsRef<Path>) -> Option<String> {
        let real = self.path(path).canonicalize().ok()?;
        Some(real.file_name()?.to_str()?.to_owned())
    }
}
