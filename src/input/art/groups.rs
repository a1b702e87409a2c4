//! Membership of multicast groups.
//!
//! Linux lets one socket join only 20 groups, but hands every group that the machine has joined
//! to a socket that listens on all addresses. So spare sockets hold the memberships.

use std::io;
use std::net::Ipv4Addr;
use std::time::Duration;

use pdled_pdb::Timestamp;
use socket2::{Domain, Socket, Type};

use super::SourceContext;

/// The default of `net.ipv4.igmp_max_memberships`.
const GROUPS_PER_SOCKET: usize = 20;
/// The most groups that are joined for sACN sync addresses, which any sender can name.
const MAX_ADDED: usize = 32;
/// At boot the network may not be up yet.
const RETRY_DELAY: Duration = Duration::from_secs(5);

pub struct Groups {
    interface: Ipv4Addr,
    wanted: Vec<Ipv4Addr>,
    most: usize,
    /// How many of `wanted` have been joined.
    joined: usize,
    holders: Vec<Socket>,
    retry: Option<Timestamp>,
}

impl Groups {
    pub fn new(interface: Ipv4Addr, groups: impl Iterator<Item = Ipv4Addr>) -> Self {
        let wanted: Vec<_> = groups.collect();
        Self {
            interface,
            most: wanted.len() + MAX_ADDED,
            wanted,
            joined: 0,
            holders: Vec::new(),
            retry: None,
        }
    }

    pub fn add(&mut self, group: Ipv4Addr) {
        if self.wanted.len() < self.most && !self.wanted.contains(&group) {
            self.wanted.push(group);
        }
    }

    /// Joins what is still wanted. After a failure, it says when to try again.
    pub fn poll(&mut self, now: Timestamp, context: &SourceContext) -> Option<Timestamp> {
        if self.joined == self.wanted.len() || self.retry.is_some_and(|retry| now < retry) {
            return self.retry;
        }
        let fault = self.join().err().map(|error| {
            let group = self.wanted[self.joined];
            format!("cannot join the multicast group {group}: {error}; unicast still works")
        });
        if let (Some(fault), None) = (&fault, self.retry) {
            tracing::warn!("input {:?} {fault}", context.name());
        }
        self.retry = fault.as_ref().map(|_| now + RETRY_DELAY);
        context.feed.set_fault(fault);
        self.retry
    }

    fn join(&mut self) -> io::Result<()> {
        while let Some(group) = self.wanted.get(self.joined) {
            let holder = self.joined / GROUPS_PER_SOCKET;
            if holder == self.holders.len() {
                self.holders
                    .push(Socket::new(Domain::IPV4, Type::DGRAM, None)?);
            }
            self.holders[holder].join_multicast_v4(group, &self.interface)?;
            self.joined += 1;
        }
        Ok(())
    }
}
