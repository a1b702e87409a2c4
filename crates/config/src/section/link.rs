//! `[link]` and `[mpf]`.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use pdled_core::keys;
use pdled_core::keys::{Table, relative_path, time};

use super::address::listener;
use super::token::{self, secret};

/// The name of the light at each board address and colour register.
pub type LightNames = BTreeMap<(u8, usize), String>;

keys! {
    #[derive(Clone, Debug, PartialEq)]
    pub struct LinkPlan {
        /// `7563` for [a master](link.md) on this machine, or an address such as `"0.0.0.0:7563"`
        listen: Option<SocketAddr> = listener().usually("off"),
        /// [a secret](board-file.md#tokens), which is needed beyond loopback
        token: Option<String> = secret(listen),
        /// silence after which the master's motors stop and the link is free
        timeout as "timeout_ms": Duration = time(100.0..=60_000.0).or(1000),
    }

    /// The MPF game that the node serves. `names` is empty until a command has read it.
    #[derive(Clone, Debug, PartialEq)]
    pub struct GamePlan {
        /// an MPF machine folder, for [its lights' names](mpf.md#names). The node runs without it too
        folder: PathBuf = relative_path().required("/home/pi/my_game").or_default(),
        ..names: LightNames,
    }
}

impl LinkPlan {
    pub(crate) fn checked(table: &Table) -> Self {
        let link = Self::read(table);
        if link.is_unguarded() && !table.has("token") {
            let message = "this link would let anyone on the network move the motors";
            table.error("listen", message, token::ADD_OR_STAY_LOCAL);
        }
        link
    }

    /// Whether other machines could connect without knowing a secret.
    pub fn is_unguarded(&self) -> bool {
        token::is_unguarded(self.listen, self.token.as_deref())
    }
}
