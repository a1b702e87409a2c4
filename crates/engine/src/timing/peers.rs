//! The other players that a leader or a follower has heard.

use std::net::IpAddr;

use pdled_pdb::Timestamp;
use serde::{Deserialize, Serialize};

/// As many as a leader can list. One more takes the place of the one that has been silent longest.
const MAX_PEERS: usize = 256;

/// Another player. Scripts rely on these field names: add to them, never rename them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub struct Peer {
    /// Where its packets come from.
    pub address: IpAddr,
    /// Its host name, once it has given one.
    pub name: Option<String>,
    /// The node's clock when it was last heard.
    pub heard_ms: f64,
    /// The file that a leader is playing.
    pub file: Option<String>,
    /// That file is not in the shows folder.
    pub lacks_file: bool,
}

/// In the order in which they were first heard.
#[derive(Debug, Default)]
pub struct Peers(Vec<Peer>);

impl Peers {
    /// Notes a packet, with the host name in it or an empty one.
    pub fn hear(&mut self, address: IpAddr, host: &str, now: Timestamp) {
        let known = self.0.iter().position(|peer| peer.address == address);
        let place = known.unwrap_or_else(|| self.add(address));
        let peer = &mut self.0[place];
        peer.heard_ms = now.as_millis_f64();
        if !host.is_empty() {
            peer.name = Some(host.into());
        }
    }

    fn add(&mut self, address: IpAddr) -> usize {
        if self.0.len() == MAX_PEERS {
            let earlier =
                |&a: &usize, &b: &usize| self.0[a].heard_ms.total_cmp(&self.0[b].heard_ms);
            self.0
                .remove((0..MAX_PEERS).min_by(earlier).unwrap_or_default());
        }
        self.0.push(Peer {
            address,
            name: None,
            heard_ms: 0.0,
            file: None,
            lacks_file: false,
        });
        self.0.len() - 1
    }

    /// All of them, without their files.
    pub fn list(&self) -> Vec<Peer> {
        self.0.clone()
    }
}
