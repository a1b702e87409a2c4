//! Games in temporary folders, and commands run beside them.

use std::fs;
use std::process::Command;

use serde_json::Value;
use testkit::client::health_findings;
use testkit::{Running, Scratch, api_state, eventually, pdled, wait_for_state};

/// A machine folder.
pub struct Folder(pub Scratch);

/// What a command did.
pub struct Ran {
    pub status: i32,
    /// Standard output, and then standard error.
    pub text: String,
}

impl Folder {
    /// Each file goes into `config`, below a version line.
    pub fn game(files: &[(&str, &str)]) -> Self {
        let folder = Self(Scratch::new());
        for (name, text) in files {
            folder.write(
                &format!("config/{name}"),
                &format!("#config_version=6\n{text}"),
            );
        }
        folder
    }

    pub fn write(&self, name: &str, text: &str) {
        self.0.file(name, text);
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path(name)).unwrap()
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = pdled();
        command.args(words.split(' ')).current_dir(self.0.path(""));
        command.env("RUNTIME_DIRECTORY", self.0.path(""));
        command
    }

    pub fn pdled(&self, words: &str) -> Ran {
        let output = self.command(words).output().unwrap();
        Ran {
            status: output.status.code().unwrap(),
            text: String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
        }
    }

    /// Runs board.toml in simulation, with a link.
    pub fn node(&self) -> Node {
        let words = "run -c board.toml --simulate --http 0 --link 0";
        let mut process = Running::node(&mut self.command(words));
        let url = process.url();
        let link = api_state(&url)["link"]["listen"]
            .as_str()
            .unwrap()
            .to_owned();
        Node { process, url, link }
    }

    /// Has `pdled send` write to board 2 of `node`.
    #[track_caller]
    pub fn send(&self, node: &Node, words: &str) {
        self.pdled(&format!("send --link {} --board 2 {words}", node.link))
            .says(0, &[]);
    }

    pub fn with_board_file(text: &str) -> Self {
        let folder = Self::game(&[]);
        folder.write("board.toml", text);
        folder
    }

    /// Imports the game for a Pi 4 as board.toml.
    pub fn import(&self) -> toml::Table {
        self.pdled("init board.toml --mpf . --model pi4")
            .says(0, &[]);
        self.read("board.toml").parse().unwrap()
    }
}

impl Ran {
    #[track_caller]
    pub fn says(&self, status: i32, parts: &[&str]) {
        assert_eq!(self.status, status, "{}", self.text);
        for part in parts {
            assert!(self.text.contains(part), "no {part:?} in:\n{}", self.text);
        }
    }
}

pub struct Node {
    pub process: Running,
    pub url: String,
    pub link: String,
}

impl Node {
    /// A value of the state, by its JSON pointer.
    pub fn get(&self, pointer: &str) -> Value {
        api_state(&self.url)
            .pointer(pointer)
            .cloned()
            .unwrap_or_default()
    }

    pub fn reaches(&self, pointer: &str, value: impl Into<Value>) {
        wait_for_state(&self.url, pointer, value);
    }

    /// Waits for a finding with this code and these words.
    pub fn finds(&self, code: &str, words: &str) {
        eventually(words, || {
            let is_it = |finding: &Value| {
                finding["code"] == code && finding["message"].as_str().unwrap().contains(words)
            };
            health_findings(&self.url).iter().any(is_it).then_some(())
        });
    }
}

/// A board with a chain, two parallel LEDs, a servo and a stepper.
pub const CABINET: &str = r#"
[[board]]
address = 2
dark_on_setup = true
preset = { ws281x_0 = [100, 105], servos = [0], steppers = [0] }

[[output]]
name = "strip"
type = "ws281x"
chain = 0
length = 2

[[output]]
name = "inserts"
type = "pca9685"
index = [0, 1]
off_level = 255

[[output]]
name = "gate"
type = "servo"
index = 0
pin = 12

[[output]]
name = "lift"
type = "stepper"
index = 0
step = 17
dir = 27
limit = 5
simulated_limit = 40
"#;
