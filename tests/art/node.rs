//! A simulated node with a canvas, run as a process.

use std::net::SocketAddr;
use std::process::Command;

use serde_json::Value;
use testkit::{Running, Scratch, api_state, eventually, pdled};

/// An output whose levels are the picture's own bytes.
pub const PLAIN_OUTPUT: &str = r#"
    [[output]]
    name = "leds"
    type = "spi"
    gamma = 1
"#;

pub struct Node {
    pub process: Running,
    pub url: String,
}

impl Node {
    pub fn command(scratch: &Scratch, board_file: &str) -> Command {
        let mut command = pdled();
        command.args(["run", "--simulate", "--json", "--http", "0", "-c"]);
        command.arg(scratch.file("board.toml", board_file));
        command
    }

    pub fn spawn(command: &mut Command) -> Self {
        let mut process = Running::node(command);
        Self {
            url: process.url(),
            process,
        }
    }

    pub fn start(scratch: &Scratch, board_file: &str) -> Self {
        Self::spawn(&mut Self::command(scratch, board_file))
    }

    /// Where the input of this name listens.
    pub fn address(&mut self, input: &str) -> SocketAddr {
        self.process.input_address(input)
    }

    pub fn state(&self) -> Value {
        api_state(&self.url)
    }

    pub fn wait_for(&self, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
        eventually(what, || Some(self.state()).filter(&holds))
    }

    /// Does `meanwhile` over and over, until the virtual chips of `leds` hold these levels.
    pub fn shows_while(&self, expected: &[u8], mut meanwhile: impl FnMut()) {
        eventually(&format!("the LEDs show {expected:?}"), || {
            meanwhile();
            (levels(&self.state(), "leds") == expected).then_some(())
        });
    }

    pub fn shows(&self, expected: &[u8]) {
        self.shows_while(expected, || {});
    }
}

pub fn levels(state: &Value, output: &str) -> Vec<u8> {
    serde_json::from_value(state["outputs"][output]["levels"].clone()).unwrap()
}
