//! What the tests share: running `pdled`, ptys, traces and outside tools.

pub mod board_file;
mod bus;
pub mod chips;
pub mod client;
pub mod link;
mod process;
mod resolver;
pub mod rig;
mod tools;
mod traces;
pub mod wire;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub use pdled_linux::serial::Pty;
use tempfile::TempDir;

pub use self::bus::*;
pub use self::client::{api_state, control, findings, wait_for_state};
pub use self::process::*;
pub use self::resolver::{private_resolver, slow_name_server};
pub use self::tools::*;
pub use self::traces::*;

pub fn repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path)
}

/// Polls until `probe` gives something. The limit only ends a test that has already failed.
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(
            start.elapsed() < Duration::from_secs(60),
            "never happened: {what}"
        );
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A folder that is removed with its files.
pub struct Scratch(TempDir);

impl Scratch {
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }
}

pub fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// The files of one of the repository's folders.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(repo(folder)).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths
        .filter(|path| path.extension().is_some_and(|found| found == extension))
        .collect()
}
