//! A file that a command's flag names, which is replaced whole or not at all.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use pdled_core::{Diagnostic, Failure};
use pdled_linux::files::{Replacement, draft_of, follow_links, same_file};

/// These stand for a file that is open already, whose holder would not see a replacement.
const DESCRIPTORS: [&str; 4] = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"];

/// Dropping it leaves the named file as it was.
#[must_use]
pub struct OutputFile {
    path: PathBuf,
    /// `None` for a pipe or a device, which has nothing to keep.
    draft: Option<(PathBuf, Replacement)>,
}

impl OutputFile {
    /// Begins the file that `flag` names, unless it is one of the command's `inputs`, and gives
    /// what to write to. An input of `-` is standard input.
    pub fn begin(
        flag: &str,
        path: &Path,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<(Self, File), Failure> {
        let name = path.display();
        let is_the_output = |input: &Path| match input == Path::new("-") {
            true => same_file(Path::new("/dev/stdin"), path),
            false => same_file(input, path),
        };
        if (inputs.into_iter()).any(|input| is_the_output(input.as_ref())) {
            let error = Diagnostic::error(format!("{flag} would overwrite {name}"));
            let help = "name a file that this command does not read";
            return Err(error.help(help).into());
        }
        Self::open(path).map_err(|error| Failure::input(format!("cannot create {name}: {error}")))
    }

    fn open(named: &Path) -> io::Result<(Self, File)> {
        let path = named.to_owned();
        let is_descriptor = DESCRIPTORS.iter().any(|start| named.starts_with(start));
        match named.metadata() {
            Ok(old) if is_descriptor || !old.is_file() => {
                return Ok((Self { path, draft: None }, File::create(named)?));
            }
            // A rename would not ask whether the old file may be written.
            Ok(_) => drop(File::options().write(true).open(named)?),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => return Err(error),
        }
        let target = follow_links(named);
        // The draft's name is always the same, so kills leave one at most.
        let replacement = Replacement::begin(&target)?;
        let file = replacement.file.try_clone()?;
        let draft = Some((draft_of(&target), replacement));
        Ok((Self { path, draft }, file))
    }

    /// Where the new content is until `commit`.
    pub fn draft(&self) -> Option<&Path> {
        self.draft.as_ref().map(|(path, _)| path.as_path())
    }

    /// Gives the name to what has been written. Whatever is written later goes to the same file.
    pub fn commit(self) -> Result<(), Failure> {
        let saved = self.draft.map_or(Ok(()), |(_, draft)| draft.commit());
        saved.map_err(|error| {
            Failure::fault(format!("cannot save {}: {error}", self.path.display()))
        })
    }
}
