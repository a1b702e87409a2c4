//! Tells this machine's systemd what to do with the service.

use std::path::Path;
use std::process::{Command, Stdio};

use pdled_core::{Diagnostic, Failure};

/// The board file that the service runs.
pub const SERVICE_BOARD_FILE: &str = "/etc/pdled/board.toml";

pub fn no_service_file() -> Diagnostic {
    Diagnostic::error(format!("there is no {SERVICE_BOARD_FILE}"))
        .help("name a board file with -c, or run `sudo pdled setup`")
}

/// Runs a program of the system. The error has what it said.
pub fn run(command: &mut Command) -> Result<Vec<u8>, Diagnostic> {
    let name = command.get_program().to_string_lossy().into_owned();
    let failed = |why: &str| Diagnostic::error(format!("{name} failed: {}", why.trim()));
    let output = command
        .output()
        .map_err(|error| failed(&error.to_string()))?;
    match output.status.success() {
        true => Ok(output.stdout),
        false => Err(failed(&String::from_utf8_lossy(&output.stderr))),
    }
}

/// False in a container, or on a card that is mounted in another computer.
pub fn has_systemd() -> bool {
    Path::new("/run/systemd/system").is_dir()
}

pub fn systemctl(arguments: &[&str]) -> Result<(), Diagnostic> {
    run(Command::new("systemctl")
        .args(arguments)
        .stdin(Stdio::null()))
    .map(drop)
}

pub fn is_active() -> bool {
    has_systemd() && systemctl(&["is-active", "pdled"]).is_ok()
}

/// The service, stopped until this is dropped.
pub struct Paused {
    was_running: bool,
}

impl Paused {
    pub fn if_running() -> Result<Self, Failure> {
        let was_running = is_active();
        if was_running && !rustix::process::geteuid().is_root() {
            let help = "run this with sudo, and the service is paused for the test";
            return Err(Failure::Fault(
                Diagnostic::error("the pdled service has the pins").help(help),
            ));
        }
        if was_running {
            tracing::info!("pausing the service");
            systemctl(&["stop", "pdled"]).map_err(Failure::Fault)?;
        }
        Ok(Self { was_running })
    }
}

impl Drop for Paused {
    fn drop(&mut self) {
        if self.was_running
            && let Err(error) = systemctl(&["start", "pdled"])
        {
            tracing::error!("the service has not started again: {}", error.message);
        }
    }
}
