//! The sockets of one network input.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener, UdpSocket};
use std::os::fd::AsFd;
use std::time::Duration;

use pdled_config::{InputPlan, Protocol};
use pdled_core::Diagnostic;
use pdled_formats::net::artnet::ArtNet;
use pdled_formats::net::ddp::Ddp;
use pdled_formats::net::opc::Opc;
use pdled_formats::net::sacn::Sacn;
use pdled_formats::net::{Host, Malformed, Receiver, Universes, sacn};
use pdled_formats::{Channels, Layout, Picture};
use pdled_linux::{Clock, SystemClock};
use pdled_network::{Groups, is_echo};
use pdled_pdb::{Timestamp, earliest};
use socket2::SockRef;

use super::SourceContext;
use super::clients::Clients;
use crate::input::interface;
use crate::input::sockets::Binder;

/// A frame of 100,000 pixels comes as 600 packets at once. The kernel may grant less.
const RECEIVE_BUFFER_BYTES: usize = 4 << 20;
/// Packets taken between two looks at the time and the stop request.
const BURST: usize = 256;
/// How often a receiver is asked for its problems, while it has any or packets come.
const REVIEW_INTERVAL: Duration = Duration::from_millis(250);

enum Parser<'a> {
    Datagrams(Box<dyn Receiver>),
    Opc(Box<Opc>, Clients<'a>),
}

impl Parser<'_> {
    fn receiver(&mut self) -> &mut dyn Receiver {
        match self {
            Self::Datagrams(receiver) => receiver.as_mut(),
            Self::Opc(opc, _) => opc.as_mut(),
        }
    }
}

/// An input's sockets, which outlive a panic of its server.
pub struct InputSockets {
    socket: UdpSocket,
    /// OPC alone has one.
    listener: Option<TcpListener>,
    address: SocketAddr,
}

impl InputSockets {
    pub fn new(
        name: &str,
        listen: SocketAddr,
        protocol: &Protocol,
        sockets: &mut Binder,
    ) -> Result<Self, Diagnostic> {
        let mut bind = || {
            let (socket, listener) = match protocol {
                Protocol::Opc(_) => sockets
                    .both(name, listen)
                    .map(|(udp, tcp)| (udp, Some(tcp)))?,
                Protocol::Ddp { .. } => (sockets.udp(name, listen)?, None),
                Protocol::Sacn { .. } | Protocol::ArtNet(_) => {
                    (sockets.shared_udp(name, listen)?, None)
                }
            };
            SockRef::from(&socket).set_recv_buffer_size(RECEIVE_BUFFER_BYTES)?;
            Ok(Self {
                address: socket.local_addr()?,
                socket,
                listener,
            })
        };
        bind().map_err(|error| cannot_listen(name, listen, &error))
    }

    /// Where it takes TCP clients, if it does.
    pub fn tcp_address(&self) -> Option<SocketAddr> {
        self.listener.as_ref().map(|_| self.address)
    }
}

pub(super) fn cannot_listen(name: &str, listen: SocketAddr, error: &io::Error) -> Diagnostic {
    let help = match error.kind() {
        io::ErrorKind::AddrInUse => "stop the program that has this port, or change `listen`",
        io::ErrorKind::PermissionDenied => "use a port above 1023",
        _ => "`listen` takes one of this machine's own addresses, or \"0.0.0.0\" for all",
    };
    Diagnostic::error(format!("input {name:?} cannot listen on {listen}: {error}")).help(help)
}

pub struct Server<'a> {
    socket: &'a UdpSocket,
    address: SocketAddr,
    parser: Parser<'a>,
    /// The interface, and the multicast groups to join there.
    groups: Option<(Ipv4Addr, Vec<Ipv4Addr>)>,
    timeout: Option<Duration>,
}

impl<'a> Server<'a> {
    pub fn new(
        bound: &'a InputSockets,
        input: &InputPlan,
        protocol: &Protocol,
        layout: &Layout,
    ) -> Self {
        let (name, channels) = (
            &input.source.name,
            Channels::partial(layout, input.addressing),
        );
        let mut groups = None;
        // sACN and Art-Net take the timeout, since their universes time out one by one.
        let mut timeout = input.source.timeout;
        let parser = match (protocol, &bound.listener) {
            (
                Protocol::Sacn {
                    numbering,
                    multicast,
                    merge,
                },
                _,
            ) => {
                let universes = Universes::new(channels, numbering, timeout.take());
                groups = multicast
                    .map(|interface| (interface, universes.numbers().map(sacn::group).collect()));
                Parser::Datagrams(Box::new(Sacn::new(universes, *merge)))
            }
            (Protocol::ArtNet(numbering), _) => {
                let universes = Universes::new(channels, numbering, timeout.take());
                Parser::Datagrams(Box::new(ArtNet::new(universes, name)))
            }
            (&Protocol::Ddp { offset }, _) => {
                Parser::Datagrams(Box::new(Ddp::new(channels, offset)))
            }
            (Protocol::Opc(strips), Some(listener)) => {
                Parser::Opc(Box::new(Opc::new(channels, strips)), Clients::new(listener))
            }
            (Protocol::Opc(strips), None) => {
                Parser::Datagrams(Box::new(Opc::new(channels, strips)))
            }
        };
        tracing::info!("input {name:?} is listening on {}", bound.address);
        Self {
            socket: &bound.socket,
            address: bound.address,
            parser,
            groups,
            timeout,
        }
    }

    pub fn run(mut self, context: &SourceContext) {
        let mut host = SocketHost {
            context,
            socket: self.socket,
            address: self.address,
            groups: (self.groups).and_then(|(interface, groups)| join(interface, groups, context)),
            heard: None,
            warned: false,
        };
        if let Parser::Opc(opc, clients) = &mut self.parser {
            clients.adopt(opc, &mut host);
        }
        let mut buffer = vec![0; 1 << 16];
        let mut review = None;
        loop {
            let now = SystemClock.now();
            let mut deadline = self.parser.receiver().poll(now, &mut host);
            if review.take_if(|at| *at <= now).is_some() {
                let problems = self.parser.receiver().problems(now);
                let is_settled = problems.is_empty() && deadline.is_none();
                review = (!is_settled).then_some(now + REVIEW_INTERVAL);
                let problems = problems.iter().map(ToString::to_string);
                context.feed.set_problems(problems.collect());
            }
            deadline = earliest(deadline, review);
            let connected =
                matches!(&self.parser, Parser::Opc(_, clients) if clients.any_sending());
            if let Some((heard, timeout)) = host.heard.zip(self.timeout).filter(|_| !connected) {
                if now >= heard + timeout {
                    self.parser.receiver().reset();
                    host.withdraw();
                } else {
                    deadline = earliest(deadline, Some(heard + timeout));
                }
            }

            let mut descriptors = vec![self.socket.as_fd()];
            if let Parser::Opc(_, clients) = &self.parser {
                descriptors.extend(clients.descriptors());
            }
            let Some(ready) = context.wait(&descriptors, deadline) else {
                if let Parser::Opc(_, clients) = self.parser {
                    clients.leave(context);
                }
                return;
            };
            let packets = if ready[0] { BURST } else { 0 };
            for _ in 0..packets {
                let Ok((length, from)) = self.socket.recv_from(&mut buffer) else {
                    break;
                };
                // The node's own outputs would feed it its own picture for ever.
                if is_echo(from) {
                    continue;
                }
                let receiver = self.parser.receiver();
                let result =
                    receiver.receive(&buffer[..length], from, SystemClock.now(), &mut host);
                host.count(from, result);
                review.get_or_insert(now + REVIEW_INTERVAL);
            }
            if let Parser::Opc(opc, clients) = &mut self.parser {
                clients.serve(&ready[1..], &mut buffer, opc, &mut host);
                if ready[1..].contains(&true) {
                    review.get_or_insert(now + REVIEW_INTERVAL);
                }
            }
        }
    }
}

/// A failure is the source's fault, for as long as it lasts.
fn join(interface: Ipv4Addr, groups: Vec<Ipv4Addr>, context: &SourceContext) -> Option<Groups> {
    let feed = context.feed.clone();
    let report = move |fault: Option<String>| {
        if let Some(fault) = &fault {
            tracing::warn!("input {:?} {fault}", feed.spec().name);
        }
        feed.set_fault(fault);
    };
    let joined = Groups::join(interface, groups, report.clone());
    let fail = |error| report(Some(format!("cannot join multicast groups: {error}")));
    joined.map_err(fail).ok()
}

/// Carries out what a protocol asks for.
pub struct SocketHost<'a> {
    pub context: &'a SourceContext,
    socket: &'a UdpSocket,
    address: SocketAddr,
    groups: Option<Groups>,
    /// While the input is live, the time from which its timeout runs.
    pub heard: Option<Timestamp>,
    warned: bool,
}

impl SocketHost<'_> {
    pub fn count(&mut self, from: SocketAddr, result: Result<(), Malformed>) {
        self.context.feed.count_packet();
        if let Err(Malformed(cause)) = result {
            self.context.feed.count_malformed();
            if !std::mem::replace(&mut self.warned, true) {
                let name = self.context.name();
                tracing::warn!(
                    "input {name:?} dropped a packet from {from}: {cause}; any more are only counted"
                );
            }
        }
    }
}

impl Host for SocketHost<'_> {
    fn show(&mut self, picture: &Picture) {
        let now = SystemClock.now();
        self.heard = Some(now);
        self.context.show(picture, now);
    }

    fn withdraw(&mut self) {
        self.heard = None;
        self.context.withdraw();
    }

    fn reply(&mut self, to: SocketAddr, packet: &[u8]) {
        // Whoever misses a reply asks again.
        let _ = self.socket.send_to(packet, to);
    }

    fn own_address(&self, peer: SocketAddr) -> (Ipv4Addr, u16) {
        let own = self.address.ip();
        match address_facing(peer, own).unwrap_or(own).to_canonical() {
            IpAddr::V4(ip) => (ip, self.address.port()),
            IpAddr::V6(_) => (Ipv4Addr::UNSPECIFIED, self.address.port()),
        }
    }

    fn mac_address(&self, own: Ipv4Addr) -> Option<[u8; 6]> {
        interface::mac_address(own)
    }

    fn join(&mut self, group: Ipv4Addr) {
        if let Some(groups) = &self.groups {
            groups.add(group);
        }
    }
}

/// The address from which a socket that is bound to `own` sends to `peer`.
pub(crate) fn address_facing(peer: SocketAddr, own: IpAddr) -> io::Result<IpAddr> {
    // Connecting a UDP socket sends nothing, but it has the kernel choose the address.
    let probe = UdpSocket::bind((own, 0))?;
    probe.set_broadcast(true)?;
    probe.connect(peer)?;
    Ok(probe.local_addr()?.ip())
}
