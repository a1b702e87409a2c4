//! `pdled send`.

use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};

use pdled_core::Failure;
use pdled_formats::trace::Reader;
use pdled_pdb::{Address, Timestamp, Transaction};
use pdled_tools::master::{Action, Master, Player, parse_address, to};

use super::connection::ConnectionArgs;
use crate::cli::catch_signals;
use crate::cli::support::unreadable;

/// Be the bus master: send colours, fades, moves or a trace
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pdled send --port /dev/ttyUSB0 --board 2 setup --ws281x 0=100..249
  pdled send --port /dev/ttyUSB0 --board 2 fade 100 ff8000 --repeat 50 --ms 500
  pdled send --port /dev/ttyUSB0 trace game.trace
  pdled send --link 7563 --board 2 color 100 ff8000")]
pub struct Args {
    #[command(subcommand)]
    traffic: Traffic,
    /// The board's address; 63 is every board. With `trace`, send this board's writes alone
    #[arg(short, long, global = true, value_name = "N", value_parser = parse_address)]
    board: Option<Address>,
    /// Leave out the warnings and the count
    #[arg(short, long, global = true)]
    quiet: bool,
    #[command(flatten)]
    connection: ConnectionArgs,
}

#[derive(clap::Subcommand)]
enum Traffic {
    #[command(flatten)]
    Action(Action),
    /// Send a trace file, at its own times
    Trace {
        /// A trace, as `pdled sniff --trace` records it
        file: PathBuf,
        /// Ignore the times, and send as fast as the connection allows
        #[arg(long, visible_alias = "fast")]
        full_speed: bool,
    },
}

impl Args {
    pub fn run(self) -> Result<(), Failure> {
        let sent = match &self.traffic {
            Traffic::Action(action) => self.send_action(action)?,
            Traffic::Trace { file, full_speed } => self.send_trace(file, *full_speed)?,
        };
        if !self.quiet {
            let plural = if sent == 1 { "" } else { "s" };
            writeln!(io::stdout(), "sent {sent} transaction{plural}")?;
        }
        Ok(())
    }

    fn open(&self) -> Result<Master, Failure> {
        let connection = self.connection.open(None, None)?;
        if connection.lacks_gaps && !self.quiet {
            tracing::warn!(
                "a UART leaves no gap between transactions: a node does not mind, but a real \
                 PD-LED needs --spi"
            );
        }
        Ok(connection.master)
    }

    fn warn_about(&self, board: Address) {
        match board {
            _ if self.quiet || self.connection.is_tcp() => {}
            Address::BROADCAST => tracing::warn!(
                "broadcasting: every PD-16 on this bus takes these writes too, and fires coils"
            ),
            _ => tracing::warn!(
                "writing to address {board}: a PD-16 that shares this address would fire coils"
            ),
        }
    }

    fn send_action(&self, action: &Action) -> Result<u64, Failure> {
        let board = self.board.ok_or_else(|| {
            Failure::input("name the board with --board N; `pdled sniff` shows those in use")
        })?;
        let commands = action.commands().map_err(Failure::input)?;
        let count = commands.len() as u64;
        // A signal must not leave the driver-enable pin high.
        catch_signals()?;
        let mut master = self.open()?;
        self.warn_about(board);
        master.send(to(board, commands)).map_err(link_failed)?;
        master.flush().map_err(link_failed)?;
        Ok(count)
    }

    fn wanted(&self, transaction: Transaction) -> bool {
        self.board.is_none_or(|board| board == transaction.board)
    }

    fn send_trace(&self, path: &Path, full_speed: bool) -> Result<u64, Failure> {
        let name = path.display().to_string();
        let unreadable = |error| unreadable(path, error);
        let mut file = File::open(path).map_err(unreadable)?;
        // A mistake halfway would leave a motor running, so all of a file is checked first.
        // A pipe cannot be read twice.
        if file.stream_position().is_ok() {
            Reader::new(&file, &name).try_for_each(|entry| entry.map(drop))?;
            file.rewind().map_err(unreadable)?;
        }

        let stop = catch_signals()?.stop;
        let mut master = self.open()?;
        let mut player = Player::new(&mut master, &stop);
        let mut reader = Reader::new(file, &name);
        let mut boards = BTreeSet::new();
        for entry in reader.by_ref().take_while(|_| !stop.requested()) {
            let (time, transaction) = entry?;
            if !self.wanted(transaction) {
                continue;
            }
            if boards.insert(transaction.board) {
                self.warn_about(transaction.board);
            }
            let time = if full_speed { Timestamp::ZERO } else { time };
            player.play(time, transaction).map_err(link_failed)?;
        }
        let sent = player.finish().map_err(link_failed)?;
        if let Some(warning) = reader.warning() {
            writeln!(io::stderr(), "{warning}")?;
        }
        if stop.requested() {
            return Err(Failure::fault(format!(
                "interrupted after {sent} transactions"
            )));
        }
        Ok(sent)
    }
}

fn link_failed(error: io::Error) -> Failure {
    Failure::fault(format!("cannot send: {error}"))
}
