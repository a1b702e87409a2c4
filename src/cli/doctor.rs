//! `pdled doctor`.

use std::io::{self, Write};
use std::path::PathBuf;

use pdled_core::{Failure, Severity};
use pdled_tools::doctor::{DoctorReport, Host, SetupProblem, SystemFiles, diagnose};
use pdled_tools::service::{SERVICE_BOARD_FILE, no_service_file};

use super::support::load_board_file;

/// Check this machine against a board file, and print each fix
#[derive(clap::Args)]
pub struct Args {
    /// The board file [default: /etc/pdled/board.toml]. Permissions are checked for the service's
    /// user with that file, and for you with any other
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Print the findings as JSON
    #[arg(long)]
    json: bool,
    /// Look at a copy of a system's /boot, /dev, /etc, /proc and /sys under this folder
    #[arg(long, value_name = "DIR", default_value = "/")]
    root: PathBuf,
}

impl Args {
    pub fn run(self) -> Result<(), Failure> {
        let system = SystemFiles::at(self.root)?;
        let service_file = system.path(SERVICE_BOARD_FILE);
        if self.config.is_none() && !service_file.exists() {
            return Err(no_service_file().into());
        }
        let file = self.config.as_deref().unwrap_or(&service_file);
        let checked = load_board_file(file, false)?;
        let (host, problems) = diagnose(system, file, &checked.file.text, checked.plan);
        let errors = problems
            .iter()
            .filter(|problem| problem.severity == Severity::Error);
        let errors = errors.count();
        let printed = match self.json {
            true => writeln!(
                io::stdout(),
                "{:#}",
                serde_json::json!(DoctorReport::new(&host, &problems))
            ),
            false => print_text(&host, &problems, errors),
        };
        Failure::of_check(errors == 0, printed)
    }
}

fn print_text(host: &Host, problems: &[SetupProblem], errors: usize) -> io::Result<()> {
    let mut stdout = io::stdout();
    for problem in problems {
        writeln!(stdout, "{}\n", problem.diagnostic())?;
    }
    let count = |count: usize, noun: &str| match count {
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    };
    let verdict = match (errors, problems.len() - errors) {
        (0, 0) => "nothing to fix".to_owned(),
        (_, warnings) => format!("{}, {}", count(errors, "error"), count(warnings, "warning")),
    };
    if problems.iter().any(|problem| problem.fix.is_automatic()) {
        writeln!(stdout, "`sudo pdled setup` makes such changes for you.")?;
    }
    writeln!(stdout, "{}, for {}: {verdict}", host.model, host.account)
}
