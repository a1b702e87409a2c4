//! The HTTP API and the live page.

mod announce;
mod assets;
mod call_queue;
mod connections;
mod control_queue;
mod guard;
mod health;
mod history;
mod journal;
mod layout;
mod live;
mod log_filter;
mod metrics;
mod refusal;
mod routes;
mod server;
mod setup;
mod show_folder;
mod shows;
mod snapshot;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use announce::Announcer;
pub use server::Server;
pub use setup::{EditError, Editor};

use pdled_pdb::{Timestamp, Transaction};

use crate::config::Plan;
use crate::control::Control;
use crate::state::State;

/// The running node, as the server sees it. Calls may block for a moment.
pub trait NodeView: Send + Sync {
    /// `None` if the node does not answer.
    fn state(&self) -> Option<State>;

    /// The plan in force, with the addresses that dip switches set; a reload gives a new `Arc`.
    /// This one never blocks.
    fn plan(&self) -> Arc<Plan>;

    /// Up to [`BusLog::LONGEST`] transactions, from number `from` or the oldest that is kept.
    fn log(&self, from: u64) -> BusLog;

    /// The error says why the control was not carried out, and never will be. The server waits
    /// for the answer, so a node that is stalled must give up by itself.
    fn control(&self, control: Control) -> Result<(), String>;

    /// Threads that have stopped making progress.
    fn stalled(&self) -> Vec<String>;

    /// `None` if the node was not started from a board file that it can reload.
    fn editor(&self) -> Option<Arc<dyn Editor>> {
        None
    }
}

/// A stretch of bus traffic, for any address.
#[derive(Clone, Debug, Default)]
pub struct BusLog {
    /// The number of the first entry; the node's first transaction is 0.
    pub first: u64,
    pub entries: Vec<(Timestamp, Transaction)>,
}

impl BusLog {
    /// The most entries that one has.
    pub const LONGEST: u64 = 8192;
}
