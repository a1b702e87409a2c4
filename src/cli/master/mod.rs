//! Commands for the other end of the bus.

mod hil;
mod link;
mod send;
mod sniff;

use std::time::Duration;

use super::{Failure, support};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Be the bus master: send colours, fades, moves or a trace
    Send(send::Args),
    /// Decode a bus in words, and record it
    Sniff(sniff::Args),
    /// Test a node from a second Pi, over the bus and through its API
    Hil(hil::Args),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Send(args) => args.run(),
            Self::Sniff(args) => args.run(),
            Self::Hil(args) => args.run(),
        }
    }
}

/// Seconds, or a time with units such as `10m` or `1h30m`.
fn parse_duration(text: &str) -> Result<Duration, String> {
    let with_units = || text.parse::<jiff::SignedDuration>().ok()?.try_into().ok();
    let span = support::seconds(text).ok().or_else(with_units);
    span.ok_or_else(|| "write seconds, or a time such as 500ms, 10m or 1h30m".to_owned())
}
