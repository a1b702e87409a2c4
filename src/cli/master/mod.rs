//! Commands for the other end of the bus.

mod hil;
mod link;
mod send;
mod sniff;

use super::Failure;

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
