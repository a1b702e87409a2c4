//! A real `pdled run --simulate`, with its bus on a pty and its page on loopback.

use std::io::Write;

use rustix::process::{Pid, Signal, WaitOptions, waitpid};
use serde_json::Value;

use crate::client::Reply;
use crate::{
    Pty, Running, Scratch, api_state, client, colors, indirect, pdled, uart, wait_for_state,
};

pub const BOARD: u8 = 2;

/// Board 2, with four GRB pixels on registers 100 to 111.
pub const STRIP: &str = r#"
    [[board]]
    address = 2

    [[output]]
    name = "strip"
    type = "ws281x"
    registers = [100, 111]
"#;

pub const MOTORS: &str = r#"
    [[output]]
    name = "gate"
    type = "servo"
    index = 4
    pin = 12
    min_us = 1000
    max_us = 2000

    [[output]]
    name = "lift"
    type = "stepper"
    index = 0
    step = 17
    dir = 27
"#;

pub const CONTROLS: &str = "[http]\ncontrols = true\n";

/// An output name that is markup, and needs escaping in JSON, TOML and Prometheus labels too.
pub const AWKWARD_NAME: &str = r#"<img src=x onerror="document.title='run'"> \n é"#;

pub struct Rig {
    pub url: String,
    node: Option<Running>,
    pty: Pty,
    folder: Scratch,
    sent: u64,
}

impl Rig {
    pub fn start(board_file: &str) -> Self {
        let mut rig = Self {
            url: "http://127.0.0.1:0".into(),
            node: None,
            pty: Pty::open().unwrap(),
            folder: Scratch::new(),
            sent: 0,
        };
        rig.resume(board_file);
        rig
    }

    /// Starts the node again at the same address.
    pub fn resume(&mut self, board_file: &str) {
        let mut command = pdled();
        command.args(["run", "--simulate", "--http", self.address()]);
        command.arg("--port").arg(&self.pty.path);
        command
            .arg("-c")
            .arg(self.folder.file("node.toml", board_file));
        self.url = self.node.insert(Running::node(&mut command)).url();
        self.sent = 0;
    }

    pub fn kill(&mut self) {
        self.node = None;
    }

    pub fn reload(&self, board_file: &str) {
        self.folder.file("node.toml", board_file);
        self.signal(Signal::USR1);
    }

    pub fn signal(&self, signal: Signal) {
        self.node.as_ref().unwrap().signal(signal);
    }

    /// SIGSTOP takes a moment to reach every thread.
    pub fn wait_until_paused(&self) {
        let pid = Pid::from_child(&self.node.as_ref().unwrap().child);
        waitpid(Some(pid), WaitOptions::UNTRACED).unwrap();
    }

    pub fn unplug(&mut self) {
        self.pty.master = tempfile::tempfile().unwrap();
    }

    pub fn address(&self) -> &str {
        self.url.trim_start_matches("http://")
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.pty.write_all(bytes).unwrap();
    }

    /// Sends `[board, register, value]`s, and waits until the node has counted exactly those.
    pub fn send(&mut self, writes: &[[u8; 3]]) {
        self.send_bytes(&uart(writes));
        self.sent += writes.len() as u64;
        self.wait_for("/bus/transactions", self.sent);
    }

    pub fn colors(&mut self, first: u16, levels: &[u8]) {
        self.send(&colors(BOARD, first, levels));
    }

    pub fn fade(&mut self, register: u16, target: u8, millis: u32) {
        let [low, high] = u16::try_from(millis / 4).unwrap().to_le_bytes();
        self.send(&[[BOARD, 3, low], [BOARD, 4, high]]);
        self.send(&[colors(BOARD, register, &[]), vec![[BOARD, 2, target]]].concat());
    }

    pub fn indirect(&mut self, index: u8, value: u16) {
        self.send(&indirect(BOARD, &[(index, value)]));
    }

    pub fn state(&self) -> Value {
        api_state(&self.url)
    }

    /// Waits until the state has `value` at a JSON pointer.
    pub fn wait_for(&self, pointer: &str, value: impl Into<Value>) {
        wait_for_state(&self.url, pointer, value);
    }

    pub fn get(&self, path: &str) -> Reply {
        client::get(&self.url, path, &[])
    }

    pub fn control(&self, control: &Value) -> Reply {
        client::post_control(&self.url, &[], &control.to_string())
    }
}
