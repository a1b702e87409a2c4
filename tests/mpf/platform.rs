//! Real MPF, with the platform that pip installs from `python/`.

use std::process::Command;

use crate::common::{has_python, repo, stdout_of};

#[test]
fn the_virtual_chips_agree_with_mpf_also_after_each_end_restarts() {
    if has_python("pdled_mpf") {
        let mut command = Command::new("python3");
        command.arg("-B").arg(repo("python/tests/play_game.py"));
        stdout_of(command.arg(env!("CARGO_BIN_EXE_pdled")));
    }
}
