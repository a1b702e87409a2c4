//! How a command reaches a running node.

use std::io;
use std::io::Write;

use pdled_core::{Diagnostic, Failure};
use pdled_node::Control;
use pdled_node::state::State;
use pdled_tools::master::{ApiClient, Method};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value as Json;

#[derive(clap::Args)]
pub struct Remote {
    /// The node's HTTP address
    #[arg(
        long,
        global = true,
        value_name = "URL",
        default_value = "127.0.0.1:8080"
    )]
    node: String,
    /// The `token` under [http] in the node's board file [default: $PDLED_TOKEN]
    #[arg(long, global = true)]
    token: Option<String>,
}

impl Remote {
    pub fn state(&self) -> Result<State, Failure> {
        let unreached = |error: Diagnostic| {
            Failure::Fault(error.help("set `listen` under [http], and give it as --node"))
        };
        ApiClient::new(&self.node)?.first_state().map_err(unreached)
    }

    pub fn control(&self, control: &Control) -> Result<(), Failure> {
        self.change(Method::POST, "control", &serde_json::json!(control))
    }

    /// `path` is below `/api/`.
    pub fn change(&self, method: Method, path: &str, body: &Json) -> Result<(), Failure> {
        let token = self
            .token
            .clone()
            .or_else(|| std::env::var("PDLED_TOKEN").ok());
        let changed = ApiClient::new(&self.node)?.change(method, path, body, token.as_deref());
        changed.map_err(Failure::fault)
    }
}

/// A name as a part of a path.
pub fn in_path(name: &str) -> String {
    utf8_percent_encode(name, NON_ALPHANUMERIC).to_string()
}

/// Prints lines that hold a node's words, which may be anything.
pub fn print(lines: impl IntoIterator<Item = String>) -> Result<(), Failure> {
    let print = |line: String| {
        writeln!(
            io::stdout(),
            "{}",
            line.replace(char::is_control, "\u{fffd}")
        )
    };
    Ok(lines.into_iter().try_for_each(print)?)
}
