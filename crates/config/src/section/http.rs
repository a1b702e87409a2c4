//! `[http]`.

use std::net::SocketAddr;
use std::time::Duration;

use pdled_core::keys::{Table, Value, flag, label, time};
use pdled_core::{keys, quoted};

use super::address::{is_beyond_loopback, listener};
use super::node::MAX_TIMEOUT_MS;
use super::token::{self, secret};

keys! {
    #[derive(Clone, Debug, PartialEq)]
    pub struct HttpPlan {
        /// `8080` for this machine alone, or an address such as `"0.0.0.0:8080"`
        listen: Option<SocketAddr> = listener().usually("off"),
        /// lets the page show test patterns and jog motors
        controls: bool = flag().or(false),
        /// lets the page [edit this file](page-setup.md); needs `token`
        edit: bool = flag().or(false),
        /// lets the page [change the shows folder](page-setup.md#shows); needs `token`
        uploads: bool = flag().or(false),
        /// [announces the page](page-setup.md#finding-the-node) by mDNS
        announce: bool = flag().or(false),
        /// [a secret](board-file.md#tokens), which controls need beyond loopback
        token: Option<String> = secret(listen),
        /// names that the node may be reached by, besides its addresses, `localhost` and the
        /// machine's own name, with or without `.local`
        hosts: Vec<String> = label(253).then(host).list(64).or_default(),
        /// a test pattern lapses after this
        test_timeout as "test_timeout_ms": Duration = time(1.0..=MAX_TIMEOUT_MS).or(60_000),
    }
}

impl HttpPlan {
    pub(crate) fn checked(table: &Table) -> Self {
        let http = Self::read(table);
        if table.has("token") {
            return http;
        }
        // These need the token even on loopback.
        for (key, _) in [("edit", http.edit), ("uploads", http.uploads)]
            .into_iter()
            .filter(|(_, is_on)| *is_on)
        {
            table.error(key, format!("`{key}` needs a token"), token::ADD);
        }
        if let Some(address) = http
            .listen
            .filter(|address| http.controls && is_beyond_loopback(address))
        {
            let message =
                format!("controls on {address} would let anyone on the network move the motors");
            table.error("controls", message, token::ADD_OR_STAY_LOCAL);
        }
        http
    }

    /// Whether other machines could change anything without knowing a secret.
    pub fn is_unguarded(&self) -> bool {
        (self.controls || self.edit || self.uploads)
            && token::is_unguarded(self.listen, self.token.as_deref())
    }
}

fn host(value: Value, host: String) -> Option<String> {
    if host.contains(|c: char| !c.is_ascii_alphanumeric() && !"-._".contains(c)) {
        let help = "give the name alone, such as \"pinball.local\", without http:// or a port";
        return value.error(format!("{} is not a host name", quoted(&host)), help);
    }
    Some(host.to_ascii_lowercase())
}
