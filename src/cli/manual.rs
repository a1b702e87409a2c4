//! Man pages and shell completions, made from the definition of the command line.

use std::io;
use std::io::Write;
use std::path::Path;

use clap::CommandFactory;
use pdled_core::Failure;

use crate::cli::Cli;

pub fn completions(shell: clap_complete::Shell) -> Result<(), Failure> {
    // The generator panics if its writer fails, as a closed pipe does.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "pdled", &mut script);
    Ok(io::stdout().write_all(&script)?)
}

pub fn man_pages(dir: &Path) -> Result<(), Failure> {
    std::fs::create_dir_all(dir)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), dir))
        .map_err(|error| Failure::fault(format!("{}: {error}", dir.display())))
}
