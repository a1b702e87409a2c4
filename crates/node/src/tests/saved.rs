//! A save is all or nothing.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use testkit::{Running, Scratch};

use crate::saved::Saved;

const VERSION_1: &[u8] = include_bytes!("../../../../tests/node/state-v1.json");

/// The node saves too rarely to be caught at it, so this child saves without a pause.
#[test]
#[ignore = "run by the test below"]
fn save_for_ever() {
    let Some(path) = std::env::var_os("SAVE_TO") else {
        return;
    };
    let mut saved = Saved::parse(VERSION_1).unwrap();
    for round in 0..1_000_000 {
        let board = saved.boards[&7].clone();
        saved.boards.retain(|&address, _| address == 7);
        saved
            .boards
            .extend((8..8 + (round % 50) as u8).map(|address| (address, board.clone())));
        Saved::update(Path::new(&path), &saved.boards, None).unwrap();
        eprintln!("saved");
    }
}

#[test]
fn a_kill_at_any_moment_of_a_save_leaves_a_file_that_opens() {
    let scratch = Scratch::new();
    let path = scratch.path("state.json");
    let original = Saved::parse(VERSION_1).unwrap();
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..60 {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command
            .args(["--ignored", "--nocapture", "save_for_ever"])
            .env("SAVE_TO", &path);
        let mut child = Running::spawn(&mut command);
        child.wait_for_log("saved");
        std::thread::sleep(Duration::from_micros(random.u64(..5000)));
        drop(child);
        let saved = Saved::parse(&std::fs::read(&path).unwrap()).unwrap();
        assert_eq!(saved.boards[&7], original.boards[&7]);
    }
}
