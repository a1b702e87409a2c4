//! The MultiSync socket of a leader or a follower.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr, UdpSocket};
use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pdled_engine::compose::Feed;
use pdled_engine::playlist::{Stage, SyncRole};
use pdled_engine::timing::{Follower, Leader, MasterListener, MasterTeller, OnAir, Peers};
use pdled_formats::net::ReplyLimit;
use pdled_formats::net::multisync::{GROUP, Master, PORT, Packet, Ping};
use pdled_formats::{Addressing, Mapping};
use pdled_linux::{Clock, SystemClock, lock};
use pdled_network::{Groups, Interface, Networks, OwnSender, is_echo, is_for_every_network};
use pdled_pdb::{Timestamp, earliest};
use socket2::SockRef;

use super::Setup;
use super::sync_target::{Target, target};
use crate::input::pictures::network::address_facing;

/// A flood must not keep the director from its frames.
const PACKETS_AT_ONCE: usize = 64;
/// The first list of the networks takes a moment.
const NETWORKS_POLL: Duration = Duration::from_millis(10);
/// A leader pings this often, so that it is heard while it plays no file. Followers answer.
const PING_INTERVAL: Duration = Duration::from_secs(3);
/// Other makers' players answer only a discovery, which makes each of them broadcast.
const DISCOVERY_INTERVAL: Duration = Duration::from_secs(60);

pub struct SyncSocket {
    socket: Arc<UdpSocket>,
    _own: Option<OwnSender>,
    listen: SocketAddr,
    feed: Feed,
    /// `None` for a follower.
    leader: Option<Leader>,
    targets: Vec<Arc<Target>>,
    pub peers: Peers,
    teller: MasterTeller,
    /// What a follower has heard of its leader's brightness and blackout.
    pub leaders: MasterListener,
    /// Those of a show that this node lights.
    channels: Range<usize>,
    /// `None` unless it listens where the group is heard.
    group: Option<Groups>,
    /// `None` if it listens on one address, and so sends on that network alone.
    networks: Option<Networks>,
    /// `None` until `networks` has said.
    interfaces: Option<Vec<Interface>>,
    replies: ReplyLimit,
    next_ping: Timestamp,
    next_discovery: Timestamp,
    join_fault: Arc<Mutex<Option<String>>>,
    send_fault: Option<String>,
}

impl SyncSocket {
    /// `None` without a `[sync]` section.
    pub fn new(setup: &Setup) -> Option<Self> {
        let (sync, socket) = (setup.lineup.sync.as_ref()?, setup.socket.clone()?);
        let (leader, targets) = match &sync.role {
            SyncRole::Leader(to) => (Some(Leader::default()), to.iter().map(target).collect()),
            SyncRole::Follower => (None, Vec::new()),
        };
        if let Ok(address) = socket.set_broadcast(true).and(socket.local_addr()) {
            tracing::info!("{:?} is listening on {address}", sync.source.name);
        }
        let is_everywhere = sync.listen.ip().is_unspecified();
        let mut new = Self {
            _own: OwnSender::new(&socket).ok(),
            socket,
            listen: sync.listen,
            feed: setup.feed(&sync.source.name)?,
            leader,
            targets,
            peers: Peers::default(),
            teller: MasterTeller::default(),
            leaders: MasterListener::default(),
            channels: 0..0,
            group: None,
            networks: is_everywhere.then(Networks::watch).and_then(Result::ok),
            interfaces: None,
            replies: ReplyLimit::default(),
            next_ping: Timestamp::ZERO,
            next_discovery: Timestamp::ZERO,
            join_fault: Arc::default(),
            send_fault: None,
        };
        new.take_channels(setup);
        if is_everywhere && sync.listen.port() == PORT {
            new.group = new.join();
        }
        Some(new)
    }

    fn join(&self) -> Option<Groups> {
        let (name, shared) = (self.feed.spec().name.clone(), self.join_fault.clone());
        let report = move |fault: Option<String>| {
            if let Some(fault) = &fault {
                tracing::warn!("{name:?} {fault}");
            }
            *lock(&shared) = fault;
        };
        let joined = Groups::join(Ipv4Addr::UNSPECIFIED, vec![GROUP], report.clone());
        let fail = |error| report(Some(format!("cannot join the group {GROUP}: {error}")));
        joined.map_err(fail).ok()
    }

    /// A reload may change the canvas, and leave `[sync]` as it is.
    pub fn take_channels(&mut self, setup: &Setup) {
        let options = setup.lineup.shows.as_ref().map(|shows| shows.options);
        let options = options.unwrap_or_default();
        let addressing = Addressing {
            skip: options.skip,
            order: options.order,
            mapping: Mapping::Wire,
        };
        self.channels = addressing.span(&setup.layout);
    }

    /// Reads the packets that have come.
    pub fn receive(&mut self, follower: &mut Follower) {
        let mut buffer = [0; 1500];
        for _ in 0..PACKETS_AT_ONCE {
            let Ok((length, from)) = self.socket.recv_from(&mut buffer) else {
                return;
            };
            if !is_echo(from) {
                self.feed.count_packet();
                match Packet::parse(&buffer[..length]) {
                    Ok(packet) => self.take(&packet, from, follower),
                    Err(_) => self.feed.count_malformed(),
                }
            }
        }
    }

    fn take(&mut self, packet: &Packet, from: SocketAddr, follower: &mut Follower) {
        let (now, is_leader) = (SystemClock.now(), self.leader.is_some());
        let sender = from.ip().to_canonical();
        match *packet {
            // Players listen on the usual port, whichever they send from.
            Packet::Discover => self.answer((from.ip(), PORT).into(), now),
            Packet::Ping { follows, host, .. } if is_leader && follows => {
                self.peers.hear(sender, host, now);
            }
            Packet::Ping { leads, host, .. } if !is_leader && leads => {
                self.peers.hear(sender, host, now);
                follower.receive(packet, (sender, from.port()).into(), now);
                self.answer(from, now);
            }
            Packet::Sync(_) | Packet::Blank if !is_leader => {
                self.peers.hear(sender, "", now);
                follower.receive(packet, (sender, from.port()).into(), now);
            }
            Packet::Master(master) if !is_leader => {
                self.leaders.hear(master, sender, follower.leader(), now)
            }
            _ => {}
        }
    }

    fn answer(&mut self, to: SocketAddr, now: Timestamp) {
        if self.replies.allows(now) {
            // Whoever gets no answer asks again.
            let _ = self.send(to, &|own| vec![self.ping(own, false)]);
        }
    }

    /// Sends what is due, and says when to call again at the latest.
    pub fn poll(
        &mut self,
        on_air: Option<OnAir>,
        master: Master,
        now: Timestamp,
    ) -> Option<Timestamp> {
        if let Some(interfaces) = self.networks.as_ref().and_then(Networks::take_change) {
            self.interfaces = Some(interfaces);
            (self.next_ping, self.next_discovery) = (now, now);
            if self.group.is_some() {
                // Whoever misses this can still ask.
                let _ = self.send((GROUP, PORT).into(), &|own| vec![self.ping(own, false)]);
            }
        }
        if self.networks.is_some() && self.interfaces.is_none() {
            return Some(now + NETWORKS_POLL);
        }
        let mut packets = Vec::new();
        let mut collect = |packet: Packet| packets.extend(packet.encode());
        let due = self.leader.as_mut()?.poll(on_air, now, &mut collect);
        if self.teller.tells(master, now) {
            collect(Packet::Master(master));
        }
        let pings = now >= self.next_ping;
        // Their answers come to the usual port alone.
        let discovers = pings && self.listen.port() == PORT && now >= self.next_discovery;
        if pings {
            self.next_ping = now + PING_INTERVAL;
        }
        if discovers {
            self.next_discovery = now + DISCOVERY_INTERVAL;
        }
        if pings || !packets.is_empty() {
            let fault = self.send_to_followers(&|own| {
                let ping = pings.then(|| self.ping(own, false));
                let discovery = discovers.then(|| self.ping(own, true));
                packets
                    .iter()
                    .cloned()
                    .chain(ping)
                    .chain(discovery)
                    .collect()
            });
            if let Some(new) = fault.as_ref().filter(|_| fault != self.send_fault) {
                tracing::warn!("{:?} {new}", self.feed.spec().name);
            }
            self.send_fault = fault;
        }
        earliest(earliest(due, self.teller.due), Some(self.next_ping))
    }

    /// Shows one fault as the source's: the socket's, or else that of the leader's file.
    pub fn report(&self, file_fault: Option<&String>) {
        let fault = (self.send_fault.clone()).or_else(|| lock(&self.join_fault).clone());
        self.feed.set_fault(fault.or_else(|| file_fault.cloned()));
    }

    /// Returns the first failure.
    fn send_to_followers(&self, packets: Packets) -> Option<String> {
        let mut fault = None;
        for address in self
            .targets
            .iter()
            .filter_map(|target| lock(target).clone())
        {
            let sent = address.and_then(|to| {
                (self.send(to, packets)).map_err(|error| format!("cannot send to {to}: {error}"))
            });
            fault = fault.or(sent.err());
        }
        fault
    }

    /// What is meant for everyone goes out on each network.
    fn send(&self, to: SocketAddr, packets: Packets) -> io::Result<()> {
        let send_from = |own, to| {
            let send = |packet: &Vec<u8>| self.socket.send_to(packet, to).map(drop);
            packets(own).iter().try_for_each(send)
        };
        let choose = |own| SockRef::from(&*self.socket).set_multicast_if_v4(&own);
        let interfaces = self.interfaces.as_deref().unwrap_or_default();
        if !is_for_every_network(to.ip()) || interfaces.is_empty() {
            choose(Ipv4Addr::UNSPECIFIED)?;
            return match address_facing(to, self.listen.ip()).map(|own| own.to_canonical()) {
                Ok(IpAddr::V4(own)) => send_from(own, to),
                // Falcon Player then takes the address that the packet came from.
                _ => send_from(Ipv4Addr::UNSPECIFIED, to),
            };
        }
        let on_each = interfaces.iter().map(|interface| {
            let own = interface.address;
            match to.ip().is_multicast() {
                true => choose(own).and_then(|()| send_from(own, to)),
                false => send_from(own, (interface.broadcast(), to.port()).into()),
            }
        });
        on_each.fold(Ok(()), Result::and)
    }

    fn ping(&self, address: Ipv4Addr, discovers: bool) -> Vec<u8> {
        let system = rustix::system::uname();
        let ping = Ping {
            discovers,
            leads: self.leader.is_some(),
            address,
            host: &system.nodename().to_string_lossy(),
            version: env!("CARGO_PKG_VERSION"),
            model: "pdled",
            channels: self.channels.clone(),
        };
        ping.encode()
    }
}

/// The packets to send, given this machine's address on the network that they go to.
type Packets<'a> = &'a dyn Fn(Ipv4Addr) -> Vec<Vec<u8>>;
