//! The node's end of the TCP link, on which a master needs no RS-485.
//!
//! `server` has the sockets, on an ordinary thread. It reaches the thread that owns the boards
//! through `queue`, which never makes that thread wait.

pub mod queue;
mod server;

use serde::{Deserialize, Serialize};

pub use self::server::Server;

/// The `link` of the state JSON.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub struct LinkState {
    /// `None` while the link is off.
    pub listen: Option<String>,
    /// The address of the master that is connected.
    pub master: Option<String>,
    /// Masters that were let in.
    pub connections: u64,
    /// Masters that fell silent.
    pub timeouts: u64,
    /// Connections closed for their greeting, their token or a bad message, or as second masters.
    pub refusals: u64,
    /// Why the last of those was, until a master is let in.
    pub last_refusal: Option<String>,
}
