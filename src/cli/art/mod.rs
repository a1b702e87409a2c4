//! Playing shows and effects.

mod play;
mod record;
mod source;
mod watch;

use super::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    Play(play::Args),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Play(args) => args.run(),
        }
    }
}
