//! Checking a board file.

mod inputs;
mod outputs;
mod pinout;
mod report;
mod segments;
mod text;

use std::io::{self, Write};
use std::path::PathBuf;

use pdled_show::Diagnostic;
use serde_json::{Value, json};

use super::Failure;
use crate::config::{self, Checked};
use crate::import::mpf::{Game, GameWiring};
pub use pinout::header_names;
use report::{Note, Report};

/// Check a board file, and show its wiring, frame rates and current
///
/// It touches no hardware, so it works on any machine. Errors give exit status 2; warnings
/// alone give 0.
#[derive(clap::Args)]
pub struct Args {
    /// The board file, or the name of a shipped one such as pi4
    file: PathBuf,
    /// Print the report, or the errors, as JSON
    #[arg(long)]
    json: bool,
    /// List the lights and motors of this MPF game that reach no output; any gives exit status 1
    #[arg(long, value_name = "FOLDER")]
    mpf: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<(), Failure> {
        let checked = config::load(&self.file).inspect_err(|errors| {
            if self.json {
                // The exit status must tell of the errors even if nobody reads them.
                let _ = writeln!(io::stdout(), "{:#}", to_json(Err(errors)));
            }
        })?;
        let game = self.mpf.as_deref().map(Game::load).transpose()?;
        let unreached = game
            .iter()
            .flat_map(|it| GameWiring::new(it, &checked.plan).unreached());
        let unreached: Vec<_> = unreached.collect();
        let printed = self.print(&checked, game.as_ref(), &unreached);
        Failure::of_check(unreached.is_empty(), printed)
    }

    fn print(
        &self,
        checked: &Checked,
        game: Option<&Game>,
        unreached: &[Diagnostic],
    ) -> io::Result<()> {
        let (report, mut stdout) = (Report::new(checked), io::stdout().lock());
        if self.json {
            let mut report = json!(report);
            if game.is_some() {
                report["unreached"] = unreached.iter().map(|it| json!(Note::from(it))).collect();
            }
            return writeln!(stdout, "{report:#}");
        }
        text::write(&mut stdout, &report)?;
        for warning in &checked.warnings {
            writeln!(stdout, "{warning}\n")?;
        }
        writeln!(stdout, "{}", text::verdict(&self.file, &report))?;
        for error in unreached {
            writeln!(stdout, "\n{error}")?;
        }
        let Some(game) = game else { return Ok(()) };
        let all = game.lights.len() + game.motors.len();
        let served = all - unreached.len();
        writeln!(
            stdout,
            "It drives {served} of the game's {all} lights and motors."
        )
    }
}

/// What `--json` prints.
pub fn to_json(checked: Result<&Checked, &[Diagnostic]>) -> Value {
    match checked {
        Ok(checked) => json!(Report::new(checked)),
        Err(errors) => {
            let errors: Vec<_> = errors.iter().map(Note::from).collect();
            json!({ "valid": false, "errors": errors })
        }
    }
}
