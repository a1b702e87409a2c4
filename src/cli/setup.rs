//! `pdled setup`.

use std::path::PathBuf;

use pdled_core::Failure;
use pdled_tools::doctor::SystemFiles;
use pdled_tools::setup::{self, Questions, Wishes};

/// Set this Pi up as a node: boot files, groups, folders, the service and the page. It shows its
/// changes first
#[derive(clap::Args)]
#[command(after_help = "\
With no board file yet, it asks what the Pi will drive. These answer that in advance:
  sudo pdled setup --pixels 144 --supply 3A
  sudo pdled setup --mpf /opt/game --supply 10A --yes")]
pub struct Args {
    #[command(flatten)]
    wishes: Wishes,
    /// Ask nothing: take the default for each question, and make the changes
    #[arg(short, long)]
    yes: bool,
    /// Take back the last set-up. Edits made since then are kept
    #[arg(long, conflicts_with = "Wishes")]
    undo: bool,
    /// Set up a copy of a system's /boot, /dev, /etc, /proc and /sys under this folder
    #[arg(long, value_name = "DIR", default_value = "/")]
    root: PathBuf,
}

impl Args {
    pub fn run(self) -> Result<(), Failure> {
        let questions = Questions {
            takes_defaults: self.yes,
        };
        let wishes = (!self.undo).then_some(&self.wishes);
        setup::run(SystemFiles::at(self.root)?, wishes, questions)
    }
}
