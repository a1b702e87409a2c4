//! One output's socket: it finds the controller, sends without ever waiting, and notes trouble.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs, UdpSocket};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use pdled_linux::udp_sender;
use pdled_pdb::Timestamp;
use pdled_show::net::sacn;
use pdled_show::net::send::Packet;
use rustix::io::Errno;
use socket2::SockRef;

use super::Destination;

/// UDP confirms nothing, so a controller counts as reached after this long without an error. A
/// host that is switched off causes one only every three or four seconds.
const ERROR_LIFETIME: Duration = Duration::from_secs(5);
const LOOKUP_RETRY: Duration = Duration::from_secs(2);
/// DHCP may move a controller that seems to work.
const LOOKUP_REFRESH: Duration = Duration::from_secs(60);

type Lookup = JoinHandle<io::Result<SocketAddr>>;

pub struct ControllerSocket {
    to: Destination,
    /// The socket, and where packets without a group of their own go.
    open: Option<(UdpSocket, SocketAddr)>,
    /// It has a thread of its own, which nobody joins while it runs: a resolver can take a minute.
    lookup: Option<Lookup>,
    last_lookup: Option<Timestamp>,
    /// Packets that the kernel had no room for yet.
    backlog: VecDeque<Packet>,
    /// The last error in words, and when it came.
    problem: Option<(String, Timestamp)>,
}

impl ControllerSocket {
    pub fn new(to: Destination) -> Self {
        Self {
            to,
            open: None,
            lookup: None,
            last_lookup: None,
            backlog: VecDeque::new(),
            problem: None,
        }
    }

    /// Why packets do not arrive.
    pub fn problem(&self) -> Option<&str> {
        self.problem.as_ref().map(|(why, _)| why.as_str())
    }

    /// Whether packets arrive, as far as anyone can tell.
    pub fn works(&self) -> bool {
        self.open.is_some() && self.problem.is_none()
    }

    pub fn is_looking_up(&self) -> bool {
        self.lookup.is_some()
    }

    pub fn has_backlog(&self) -> bool {
        !self.backlog.is_empty()
    }

    /// Does what is due to find the controller. Returns true if it has a new address.
    pub fn connect(&mut self, now: Timestamp) -> bool {
        if self.open.is_some() {
            self.problem.take_if(|(_, at)| now - *at > ERROR_LIFETIME);
        }
        let Some(found) = self.find(now) else {
            return false;
        };
        self.last_lookup = Some(now);
        let known = self.open.as_ref().map(|(_, address)| *address);
        let result = match found {
            Ok(address) if Some(address) == known => return false,
            Ok(address) => self.open_socket(address),
            // The controller is probably still where it was.
            Err(_) if known.is_some() => return false,
            Err(error) => Err(error),
        };
        self.problem = (result.as_ref().err()).map(|error| (self.describe(error), now));
        result.is_ok()
    }

    fn find(&mut self, now: Timestamp) -> Option<io::Result<SocketAddr>> {
        if self.lookup.is_some() {
            let done = self.lookup.take_if(|lookup| lookup.is_finished())?.join();
            return Some(done.unwrap_or_else(|_| Err(ErrorKind::Other.into())));
        }
        let interval = if self.works() {
            LOOKUP_REFRESH
        } else {
            LOOKUP_RETRY
        };
        if self.last_lookup.is_some_and(|last| now - last < interval) {
            return None;
        }
        match self.to.clone() {
            Destination::Address(address) => Some(Ok(address)),
            Destination::Multicast(_) => Some(Ok((Ipv4Addr::UNSPECIFIED, sacn::PORT).into())),
            Destination::Name(host, port) => {
                let thread = thread::Builder::new().name("lookup".into());
                let started = thread.spawn(move || look_up(&host, port));
                started.map(|it| self.lookup = Some(it)).err().map(Err)
            }
        }
    }

    fn open_socket(&mut self, address: SocketAddr) -> io::Result<()> {
        let socket = udp_sender(address.ip())?;
        if let Destination::Multicast(interface) = &self.to {
            SockRef::from(&socket).set_multicast_if_v4(interface)?;
        }
        self.open = Some((socket, address));
        Ok(())
    }

    /// Sends the backlog and then these packets, as far as the kernel takes them.
    pub fn send(&mut self, packets: impl IntoIterator<Item = Packet>, now: Timestamp) {
        let Some((socket, address)) = &self.open else {
            return;
        };
        self.backlog.extend(packets);
        let (mut failure, mut is_retry) = (None, false);
        while let Some(Packet { group, bytes }) = self.backlog.front() {
            let to = group.map_or(*address, |group| (group, address.port()).into());
            match socket.send_to(bytes, to) {
                Ok(_) => (_, is_retry) = (self.backlog.pop_front(), false),
                Err(error) if is_full(&error) => break,
                // The first error may be an earlier packet's, which costs this one its turn.
                Err(error) => {
                    if std::mem::replace(&mut is_retry, true) {
                        self.backlog.clear();
                    }
                    failure = Some(error);
                }
            }
        }
        if let Some(error) = failure.or_else(|| socket.take_error().ok()?) {
            self.problem = Some((self.describe(&error), now));
        }
        if self.problem.is_some() {
            self.backlog.clear();
        }
    }

    fn describe(&self, error: &io::Error) -> String {
        match error.kind() {
            ErrorKind::ConnectionRefused => format!("nothing listens at {}", self.to),
            _ => format!("cannot reach {}: {error}", self.to),
        }
    }
}

fn is_full(error: &io::Error) -> bool {
    matches!(
        Errno::from_io_error(error),
        Some(Errno::AGAIN | Errno::NOBUFS)
    )
}

/// Prefers IPv4, since few controllers listen on anything else.
fn look_up(host: &str, port: u16) -> io::Result<SocketAddr> {
    let found = (host, port)
        .to_socket_addrs()?
        .min_by_key(SocketAddr::is_ipv6);
    found.ok_or_else(|| ErrorKind::NotFound.into())
}
