//! Does what `doctor` would print, and can undo it.
//!
//! `board` settles the board file, and `planner` asks `doctor` again and again about the machine as
//! it would then be. That gives a list of `change`s. They are shown, written to the `journal`, and
//! only then made.

mod answers;
mod board;
mod change;
mod journal;
mod lines;
mod page;
mod planner;
mod questions;
mod revise;
mod undo;

use std::io;
use std::io::Write;
use std::process::Command;

use pdled_core::{Diagnostic, Failure, Severity};
use pdled_linux::{Identity, Platform};

use self::board::Board;
pub use self::board::Wishes;
use self::change::Changes;
use self::journal::Journal;
use self::planner::Planned;
pub use self::questions::Questions;
use crate::doctor::SystemFiles;
use crate::service;
use crate::service::SERVICE_BOARD_FILE;

/// Debian's mark of a machine whose changes wait for a reboot.
const REBOOT_REQUIRED: &str = "/run/reboot-required";

/// Sets a machine up; or without `wishes`, takes the last set-up back.
pub fn run(
    system: SystemFiles,
    wishes: Option<&Wishes>,
    questions: Questions,
) -> Result<(), Failure> {
    if system.is_this_machine() && !rustix::process::geteuid().is_root() {
        let error = Diagnostic::error("setting a machine up needs root");
        return Err(error
            .help("run `sudo pdled setup`; `pdled doctor` only looks")
            .into());
    }
    let _only_one = Journal::lock(&system)?;
    let Some(wishes) = wishes else {
        return undo::run(&system, &questions);
    };
    let identity = Identity::read(&system.path("/"));
    let model = identity.model_for(&Platform::default()).map_err(|_| {
        let help = "run it on the Pi. Here, `pdled init --model pi4` writes a board file, and \
                        `pdled run --simulate` tries it";
        Failure::Fault(Diagnostic::error("this machine is not a Pi").help(help))
    })?;
    let board = Board::settle(wishes, &system, model, &questions)?;
    let planned = planner::plan(&system, &board)?;
    let mut out = io::stdout();
    let needs_reboot = planned.needs_reboot || system.has(REBOOT_REQUIRED);
    if planned.changes.is_empty() {
        writeln!(out, "This {model} is set up already: nothing to change.")?;
    } else {
        writeln!(
            out,
            "To set this {model} up:\n\n{}",
            planned.changes.describe()
        )?;
        questions.agree()?;
        Journal::record(&system, &planned.changes)?;
        make(&system, &planned.changes, planned.needs_reboot)?;
        writeln!(out, "Done. `sudo pdled setup --undo` takes it back.")?;
    }
    Journal::finish(&system)?;
    let is_live = system.is_this_machine() && service::has_systemd();
    // Until the reboot, a wrong clock could light the LEDs at random.
    if is_live && !needs_reboot && (!planned.changes.is_empty() || !service::is_active()) {
        service::systemctl(&["restart", "pdled"])
            .map_err(|error| Failure::Fault(error.help("`journalctl -u pdled` says why")))?;
    }
    conclude(&mut out, &system, &board, &planned)?;
    if needs_reboot {
        writeln!(
            out,
            "\nThe node starts after a reboot. Then `sudo pdled selftest` checks its outputs."
        )?;
        if is_live && !questions.takes_defaults && questions.confirm("Reboot now?").unwrap_or(false)
        {
            service::systemctl(&["reboot"]).map_err(Failure::Fault)?;
        }
    } else {
        writeln!(out, "\n`sudo pdled selftest` checks the node's outputs.")?;
    }
    Ok(())
}

/// Makes the changes, and has a running system read them.
fn make(system: &SystemFiles, changes: &Changes, needs_reboot: bool) -> Result<(), Failure> {
    // Before the changes, so that a run which is killed after them does not forget.
    if needs_reboot && system.has("/run") {
        std::fs::write(
            system.path(REBOOT_REQUIRED),
            "*** System restart required ***\n",
        )?;
    }
    changes.make(system).map_err(Failure::Fault)?;
    if system.is_this_machine() && service::has_systemd() {
        service::systemctl(&["daemon-reload"]).map_err(Failure::Fault)?;
        if changes.touch("/etc/udev") {
            for arguments in [&["control", "--reload"][..], &["trigger", "--settle"]] {
                service::run(Command::new("udevadm").args(arguments)).map_err(Failure::Fault)?;
            }
        }
    }
    Ok(())
}

/// What is left to the owner, and how to reach the page.
fn conclude(
    out: &mut impl Write,
    system: &SystemFiles,
    board: &Board,
    planned: &Planned,
) -> io::Result<()> {
    if !board.notes.is_empty() {
        writeln!(out, "{}", board.notes.trim_end())?;
    }
    if !planned.left.is_empty() {
        let has_error = planned
            .left
            .iter()
            .any(|problem| problem.severity == Severity::Error);
        writeln!(
            out,
            "\n{}",
            if has_error {
                "Left for you to do:"
            } else {
                "Worth knowing:"
            }
        )?;
    }
    for problem in &planned.left {
        writeln!(out, "\n{}", problem.diagnostic())?;
    }
    writeln!(out, "\nThe board file is {SERVICE_BOARD_FILE}.")?;
    page::announce(out, &board.plan.http, system)
}
