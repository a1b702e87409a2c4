//! A machine's configuration files, merged into one tree.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pdled_core::{Diagnostic, Excerpt};
use pdled_linux::files::read_bounded;

use super::yaml;
use super::yaml::{Data, Node};

const MAX_FILES: usize = 256;
/// The limit on all the files together.
const MAX_BYTES: usize = 4 << 20;

/// Reads the game in `path`: a machine folder, its `config` folder, or its first file.
pub fn load(path: &Path) -> Result<Node, Diagnostic> {
    let candidates = [path.join("config/config"), path.join("config"), path.into()];
    let first = candidates
        .iter()
        .find_map(|candidate| find(candidate))
        .ok_or_else(|| {
            Diagnostic::error(format!("{} has no config/config.yaml", path.display()))
                .help("name the machine folder, in which you run `mpf`, or the game's first file")
        })?;
    Loader::default().load(&first)
}

/// MPF lets a name leave out its ending.
fn find(path: &Path) -> Option<PathBuf> {
    let endings = ["yaml", "yml"].map(|ending| path.with_added_extension(ending));
    let mut paths = [path.to_owned()].into_iter().chain(endings);
    paths.find(|path| path.is_file())
}

#[derive(Default)]
struct Loader {
    /// The files that are including the one being read.
    open: Vec<PathBuf>,
    files: usize,
    bytes: usize,
}

impl Loader {
    fn load(&mut self, path: &Path) -> Result<Node, Diagnostic> {
        let name = path.to_string_lossy();
        let text = self.read(path, &name)?;
        let own = yaml::parse(&name, &text)?;
        own.entries()?;
        let mut merged = own.clone();
        self.open.push(path.canonicalize().unwrap_or_default());
        for (word, node) in own.get("config").map_or(Ok(Vec::new()), Node::words)? {
            let wanted = path.with_file_name("").join(word);
            let Some(included) = find(&wanted) else {
                let message = format!("there is no file {}", wanted.display());
                let help = "a name under `config:` starts from this file's folder";
                return Err(node.place.error(message, help));
            };
            if self
                .open
                .contains(&included.canonicalize().unwrap_or_default())
            {
                let message = format!("{} includes itself", included.display());
                return Err(node.place.error(message, "remove this line"));
            }
            merge(&mut merged, &self.load(&included)?);
        }
        self.open.pop();
        Ok(merged)
    }

    fn read(&mut self, path: &Path, name: &str) -> Result<String, Diagnostic> {
        let bytes = File::open(path)
            .and_then(|file| read_bounded(file, MAX_BYTES - self.bytes))
            .map_err(|error| Diagnostic::error(format!("cannot read {name}: {error}")))?;
        (self.files, self.bytes) = (self.files + 1, self.bytes + bytes.len());
        if self.files > MAX_FILES || self.bytes > MAX_BYTES {
            let most = format!("the most is {MAX_FILES} files, and {} MiB", MAX_BYTES >> 20);
            return Err(Diagnostic::error(format!("with {name} the game is too large")).help(most));
        }
        let text = pdled_core::text::decode(&bytes).replace("\r\n", "\n");
        let first = text.lines().next().unwrap_or_default();
        if !matches!(first.trim(), "#config_version=5" | "#config_version=6") {
            return Err(
                Diagnostic::error("this is not an MPF file of version 5 or 6")
                    .at(Excerpt::in_line(name, 1, first, 0..first.len()))
                    .help("its first line must be #config_version=6, or #config_version=5"),
            );
        }
        Ok(text)
    }
}

/// An included file's values win, section by section, as in MPF's `dict_merge`.
fn merge(base: &mut Node, included: &Node) {
    let (ours, theirs) = match (&mut base.data, &included.data) {
        (Data::Map(ours), Data::Map(theirs)) => (Arc::make_mut(ours), theirs),
        (_, Data::Null) => return,
        _ => return base.clone_from(included),
    };
    for (key, value) in theirs.iter() {
        let mut value = value.clone();
        let overwrites = match &mut value.data {
            Data::Map(map) => Arc::make_mut(map).remove("_overwrite").is_some(),
            _ => false,
        };
        if !overwrites && value.get("_delete").is_some() {
            ours.remove(key);
        } else if let Some(old) = ours.get_mut(key).filter(|_| !overwrites) {
            merge(old, &value);
        } else {
            ours.insert(key.clone(), value);
        }
    }
}
