//! Checking a board file.

use std::path::PathBuf;

use super::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Validate a board file
    Check {
        /// The board file, or the name of a shipped one
        file: PathBuf,
    },
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        let Self::Check { file } = self;
        Ok(crate::config::load(&file).map(drop)?)
    }
}
