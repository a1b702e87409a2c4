//! One output's sockets: it finds the controller, sends without ever waiting, and notes trouble.

use std::io;
use std::io::ErrorKind;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs};
use std::thread::JoinHandle;
use std::time::Duration;

use pdled_formats::net::sacn;
use pdled_formats::net::send::Packet;
use pdled_network::{Networks, is_for_every_network};
use pdled_pdb::Timestamp;

use super::Destination;
use super::route::Route;

/// UDP confirms nothing, so a controller counts as reached after this long without an error. A
/// host that is switched off causes one only every three or four seconds.
const ERROR_LIFETIME: Duration = Duration::from_secs(5);
/// An error this soon after the first packet means that no packet has arrived. Linux asks for a
/// host's hardware address for 3 s before it gives up.
const FIRST_REFUSAL: Duration = Duration::from_millis(500);
const FIRST_TIMEOUT: Duration = Duration::from_secs(4);
const LOOKUP_RETRY: Duration = Duration::from_secs(2);
/// DHCP may move a controller that seems to work.
const LOOKUP_REFRESH: Duration = Duration::from_secs(60);

type Lookup = JoinHandle<io::Result<SocketAddr>>;

pub struct ControllerSocket {
    to: Destination,
    /// Empty until the controller is found. What is for every network has one on each.
    routes: Vec<Route>,
    networks: Option<Networks>,
    /// This machine's address on each network to send on; empty leaves that to the routing table.
    /// `None` until `networks` has said.
    sources: Option<Vec<IpAddr>>,
    /// It has a thread of its own, which nobody joins while it runs: a resolver can take a minute.
    lookup: Option<Lookup>,
    last_lookup: Option<Timestamp>,
    first_opened: Option<Timestamp>,
    /// Its present problem has lasted since the first packet.
    never_worked: bool,
    /// The last error in words, and when it came.
    problem: Option<(String, Timestamp)>,
}

impl ControllerSocket {
    pub fn new(to: Destination) -> Self {
        let (is_everywhere, sources) = match &to {
            Destination::Multicast(only) if !only.is_unspecified() => (false, vec![(*only).into()]),
            Destination::Multicast(_) => (true, Vec::new()),
            Destination::Address(address) => (is_for_every_network(address.ip()), Vec::new()),
            Destination::Name(..) => (false, Vec::new()),
        };
        let networks = is_everywhere.then(Networks::watch).and_then(Result::ok);
        Self {
            to,
            routes: Vec::new(),
            sources: networks.is_none().then_some(sources),
            networks,
            lookup: None,
            last_lookup: None,
            first_opened: None,
            never_worked: false,
            problem: None,
        }
    }

    /// Why packets do not arrive.
    pub fn problem(&self) -> Option<&str> {
        self.problem.as_ref().map(|(why, _)| why.as_str())
    }

    /// Whether packets arrive, as far as anyone can tell.
    pub fn works(&self) -> bool {
        self.is_open() && self.problem.is_none()
    }

    /// Whether packets have been sent, and all have met an error.
    pub fn has_never_worked(&self) -> bool {
        self.never_worked
    }

    /// Whether packets can leave this machine.
    pub fn is_open(&self) -> bool {
        !self.routes.is_empty()
    }

    /// Whether another thread is finding the controller's address, or the networks.
    pub fn is_looking_up(&self) -> bool {
        self.lookup.is_some() || self.sources.is_none()
    }

    /// Whether any packets wait for room in the kernel.
    pub fn has_backlog(&self) -> bool {
        self.routes.iter().any(|route| !route.backlog.is_empty())
    }

    /// Whether no route is ready for another frame. Slow Wi-Fi must not set a cable's pace.
    pub fn is_busy(&self) -> bool {
        self.is_open() && self.routes.iter().all(|route| !route.backlog.is_empty())
    }

    /// Has the routes that are behind the others sit the next frame out.
    pub fn start_frame(&mut self) {
        let is_busy = self.is_busy();
        for route in &mut self.routes {
            route.skips = !is_busy && !route.backlog.is_empty();
        }
    }

    /// Makes it a problem that the controller has not been found.
    pub fn give_up(&mut self, now: Timestamp) {
        if !self.is_open() && self.problem.is_none() {
            self.problem = Some((format!("cannot find {} in time", self.to), now));
        }
    }

    /// Does what is due to find the controller. Returns true if it has a new way there.
    pub fn connect(&mut self, now: Timestamp) -> bool {
        if let Some(networks) = self.networks.as_ref().and_then(Networks::take_change) {
            let addresses = networks.iter().map(|network| network.address.into());
            (self.sources, self.last_lookup) = (Some(addresses.collect()), None);
            self.routes.clear();
        }
        if self.is_open() {
            self.problem.take_if(|(_, at)| now - *at > ERROR_LIFETIME);
        }
        self.never_worked &= self.problem.is_some();
        let Some(found) = self.find(now) else {
            return false;
        };
        self.last_lookup = Some(now);
        let known = self.routes.first().map(|route| route.to);
        let result = match found {
            Ok(address) if Some(address) == known => return false,
            Ok(address) => self.open(address),
            // The controller is probably still where it was.
            Err(_) if known.is_some() => return false,
            Err(error) => Err(error),
        };
        self.problem = (result.as_ref().err()).map(|error| (self.describe(error), now));
        if result.is_ok() {
            self.first_opened.get_or_insert(now);
        }
        result.is_ok()
    }

    fn find(&mut self, now: Timestamp) -> Option<io::Result<SocketAddr>> {
        self.sources.as_ref()?;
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
            // Each packet names its own group, and all groups go the same way.
            Destination::Multicast(_) => Some(Ok((sacn::group(1), sacn::PORT).into())),
            Destination::Name(host, port) => {
                let started = pdled_linux::threads::spawn("lookup", move || look_up(&host, port));
                started
                    .map(|thread| self.lookup = Some(thread))
                    .err()
                    .map(Err)
            }
        }
    }

    fn open(&mut self, to: SocketAddr) -> io::Result<()> {
        let any: IpAddr = match to {
            SocketAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
            SocketAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
        };
        let sources = self
            .sources
            .as_deref()
            .filter(|sources| !sources.is_empty());
        let routes: io::Result<_> = (sources.unwrap_or(&[any]).iter())
            .map(|&from| Route::open(from, to))
            .collect();
        self.routes = routes?;
        Ok(())
    }

    /// Sends the backlog and then these packets, as far as the kernel takes them.
    pub fn send(&mut self, packets: impl IntoIterator<Item = Packet>, now: Timestamp) {
        let mut packets = Vec::from_iter(packets);
        let mut takers = self
            .routes
            .iter_mut()
            .filter(|route| !route.skips)
            .peekable();
        while let Some(route) = takers.next() {
            match takers.peek() {
                Some(_) => route.backlog.extend(packets.iter().cloned()),
                None => route.backlog.extend(packets.drain(..)),
            }
        }
        let failures = self
            .routes
            .iter_mut()
            .filter_map(|route| route.flush().err());
        if let Some(error) = failures.last() {
            let soon = match error.kind() {
                ErrorKind::ConnectionRefused => FIRST_REFUSAL,
                ErrorKind::HostUnreachable => FIRST_TIMEOUT,
                _ => Duration::ZERO,
            };
            let is_first = self.first_opened.is_some_and(|opened| now - opened < soon);
            self.never_worked |= is_first;
            self.problem = Some((self.describe(&error), now));
        }
        if self.problem.is_some() {
            self.routes
                .iter_mut()
                .for_each(|route| route.backlog.clear());
        }
    }

    fn describe(&self, error: &io::Error) -> String {
        match error.kind() {
            ErrorKind::ConnectionRefused => format!("nothing listens at {}", self.to),
            _ => format!("cannot reach {}: {error}", self.to),
        }
    }
}

/// Prefers IPv4, since few controllers listen on anything else.
fn look_up(host: &str, port: u16) -> io::Result<SocketAddr> {
    let found = (host, port)
        .to_socket_addrs()?
        .min_by_key(SocketAddr::is_ipv6);
    found.ok_or_else(|| ErrorKind::NotFound.into())
}
