//! A simulated node in a folder of its own, and a client that has its token.

use std::fs;

use serde_json::{Value, json};
use testkit::{Running, Scratch, pdled};

use crate::client;
use crate::client::Reply;

pub const TOKEN: &str = "open-sesame";
pub const BEARER: (&str, &str) = ("authorization", "Bearer open-sesame");
pub const FILE: &str = "node/board.toml";

pub struct Owner {
    pub node: Running,
    pub url: String,
    pub folder: Scratch,
}

impl Owner {
    pub fn start(board_file: &str) -> Self {
        let folder = Scratch::new();
        let mut command = pdled();
        command.args(["run", "--simulate", "--http", "0", "-c"]);
        let mut node = Running::node(command.arg(folder.file(FILE, board_file)));
        let url = node.url();
        Self { node, url, folder }
    }

    pub fn on_disk(&self) -> String {
        fs::read_to_string(self.folder.path(FILE)).unwrap()
    }

    /// The names in one of its folders, sorted.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.folder.path(folder)).unwrap();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<_> = names.collect();
        names.sort();
        names
    }

    pub fn ask(&self, method: &str, path: &str, body: Value) -> Reply {
        let url = format!("{}{path}", self.url);
        client::request(method, &url, &[BEARER], body.to_string())
    }

    pub fn get(&self, path: &str) -> Value {
        let reply = self.ask("GET", path, json!(null));
        assert_eq!(reply.status, 200, "{}", reply.json());
        reply.json()
    }
}
