//! `pdled run --simulate` on a pty, with the API on.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use testkit::{Pty, Running, Scratch, Writes, pdled, uart, wait_for_state};

pub fn numbers(list: &Value) -> Vec<u64> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|number| number.as_u64().unwrap())
        .collect()
}

pub struct Live {
    pub node: Running,
    pub pty: Pty,
    pub url: String,
}

impl Live {
    /// Writes board.toml in `scratch`, and gives the command that runs it.
    pub fn command(scratch: &Scratch, board_file: &str, pty: &Pty) -> Command {
        let mut command = pdled();
        command.args(["run", "--simulate", "--json", "--http", "0", "-c"]);
        command.arg(scratch.file("board.toml", board_file));
        command.arg("--port").arg(&pty.path);
        command
    }

    pub fn spawn(command: &mut Command, pty: Pty) -> Self {
        let mut node = Running::node(command);
        Self {
            url: node.url(),
            node,
            pty,
        }
    }

    pub fn start(scratch: &Scratch, board_file: &str) -> Self {
        let pty = Pty::open().unwrap();
        Self::spawn(&mut Self::command(scratch, board_file, &pty), pty)
    }

    /// The node keeps its configuration in state.json, in `scratch`.
    pub fn start_saving(scratch: &Scratch, board_file: &str) -> Self {
        let pty = Pty::open().unwrap();
        let mut command = Self::command(scratch, board_file, &pty);
        Self::spawn(command.arg("--state").arg(scratch.path("state.json")), pty)
    }

    pub fn send(&mut self, writes: Writes) {
        self.pty.write_all(&uart(&writes)).unwrap();
    }

    /// The first state in which the JSON pointer has this value.
    pub fn until(&self, pointer: &str, value: impl Into<Value>) -> Value {
        wait_for_state(&self.url, pointer, value)
    }
}

/// The boards in a state file, if it has been written.
pub fn saved_boards(path: &Path) -> Option<Value> {
    let mut file: Value = serde_json::from_slice(&std::fs::read(path).ok()?).unwrap();
    Some(file["boards"].take())
}
