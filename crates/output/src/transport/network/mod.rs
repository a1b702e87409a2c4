//! Another controller, reached over the network by a lighting protocol.

mod group;
mod member;
mod protocol;
mod route;
mod socket;

use std::fmt;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use pdled_chips::Chip;
use pdled_linux::Model;

use self::group::Group;
pub use self::protocol::{Protocol, Span};
use super::{Carrier, Drive, LightPlan, ThreadKind};
use crate::claims::Claims;

/// Where an output's packets go.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Destination {
    /// One controller, or a broadcast address.
    Address(SocketAddr),
    /// A host and a port. Only a running node looks the name up.
    Name(String, u16),
    /// Each packet's own group, from this interface; unspecified is on every network.
    Multicast(Ipv4Addr),
}

impl fmt::Display for Destination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Address(address) => address.fmt(f),
            Self::Name(host, port) => write!(f, "{host}:{port}"),
            Self::Multicast(interface) if interface.is_unspecified() => f.write_str("multicast"),
            Self::Multicast(interface) => write!(f, "multicast from {interface}"),
        }
    }
}

/// A stream of packets to another controller.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    /// The controller.
    pub to: Destination,
    /// What it is sent.
    pub protocol: Protocol,
    /// The least time from one frame to the next.
    pub period: Duration,
    /// The outputs of one group send all their levels, and then all their sync packets.
    pub group: Option<String>,
}

impl Carrier for Network {
    fn connection(&self, light: &LightPlan) -> String {
        format!(
            "{} {}",
            self.to,
            self.protocol.describe(light.spec.capacity)
        )
    }

    fn claim(&self, _: &LightPlan, _: &mut Claims) {}

    fn frame_time(&self, _: &dyn Chip, _: usize, _: Option<Model>) -> Duration {
        self.period
    }

    fn thread_kind(&self) -> ThreadKind {
        ThreadKind::Ordinary
    }

    fn drive(&self) -> Drive<'_> {
        Drive::Machine {
            port: match &self.group {
                Some(group) => format!("network group {group}"),
                // No two outputs begin at the same place on one controller.
                None => format!("network {} {:?}", self.to, self.protocol),
            },
            build: |ends, health, _| Box::new(Group::new(ends, health)),
        }
    }
}
