//! The MultiSync socket of a leader or a follower.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr, ToSocketAddrs, UdpSocket};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use pdled_linux::{Clock, SystemClock, lock};
use pdled_pdb::Timestamp;
use pdled_show::compose::Feed;
use pdled_show::net::multisync::{GROUP, PORT, Packet, Ping};
use pdled_show::timing::{Follower, Leader, OnAir};

use super::{Setup, detach};
use crate::config::art::SyncRole;
use crate::input::art::network::address_facing;

/// At boot the network may not be up yet, and a follower's address may change.
const RETRY_DELAY: Duration = Duration::from_secs(5);
/// A flood must not keep the director from its frames.
const PACKETS_AT_ONCE: usize = 64;
/// A ping is much longer than the request for it, so few are sent.
const PING_INTERVAL: Duration = Duration::from_millis(100);

/// A follower's address, or why its name has none.
type Target = Mutex<Option<Result<SocketAddr, String>>>;

pub struct SyncSocket {
    socket: Arc<UdpSocket>,
    feed: Feed,
    /// `None` for a follower.
    leader: Option<Leader>,
    targets: Vec<Arc<Target>>,
    /// When to try the multicast group again; `None` once it is joined, or if it is not wanted.
    join_at: Option<Timestamp>,
    next_ping: Timestamp,
    join_fault: Option<String>,
    send_fault: Option<String>,
}

impl SyncSocket {
    /// `None` without a `[sync]` section.
    pub fn new(setup: &Setup) -> Option<Self> {
        let (sync, socket) = (setup.plan.sync.as_ref()?, setup.socket.clone()?);
        let (leader, targets) = match &sync.role {
            SyncRole::Leader(to) => (Some(Leader::default()), to.iter().map(target).collect()),
            SyncRole::Follower => (None, Vec::new()),
        };
        if let Ok(address) = socket.set_broadcast(true).and(socket.local_addr()) {
            tracing::info!("{:?} is listening on {address}", sync.source.name);
        }
        let hears_group = sync.listen.ip().is_unspecified() && sync.listen.port() == PORT;
        Some(Self {
            socket,
            feed: setup.feed(&sync.source)?,
            leader,
            targets,
            join_at: hears_group.then(Timestamp::default),
            next_ping: Timestamp::default(),
            join_fault: None,
            send_fault: None,
        })
    }

    /// Reads the packets that have come.
    pub fn receive(&mut self, follower: &mut Follower) {
        let mut buffer = [0; 1500];
        for _ in 0..PACKETS_AT_ONCE {
            let Ok((length, from)) = self.socket.recv_from(&mut buffer) else {
                return;
            };
            let now = SystemClock.now();
            self.feed.count_packet();
            match Packet::parse(&buffer[..length]) {
                Err(_) => self.feed.count_malformed(),
                Ok(Packet::Discover) if now >= self.next_ping => {
                    self.next_ping = now + PING_INTERVAL;
                    // Players listen on the usual port, whichever they send from. One that gets
                    // no answer asks again.
                    let _ = self.ping((from.ip(), PORT).into());
                }
                Ok(packet) if self.leader.is_none() => follower.receive(&packet, from.ip(), now),
                Ok(_) => {}
            }
        }
    }

    /// Sends what is due, and says when to call again at the latest.
    pub fn poll(&mut self, on_air: Option<OnAir>, now: Timestamp) -> Option<Timestamp> {
        if self.join_at.is_some_and(|at| now >= at) {
            let fault = self.join().err().map(|error| {
                format!("cannot join the multicast group {GROUP}: {error}; unicast still works")
            });
            self.join_at = fault.as_ref().map(|_| now + RETRY_DELAY);
            self.set_faults(fault, self.send_fault.clone());
        }
        let mut packets = Vec::new();
        let due = (self.leader.as_mut()?).poll(on_air, now, &mut |it| packets.extend(it.encode()));
        if !packets.is_empty() {
            let send = |target: &Arc<Target>| {
                let address = match lock(target).clone()? {
                    Ok(address) => address,
                    Err(fault) => return Some(fault),
                };
                let mut sent = packets.iter().map(|it| self.socket.send_to(it, address));
                let error = sent.find_map(Result::err)?;
                Some(format!("cannot send to {address}: {error}"))
            };
            let faults: Vec<_> = self.targets.iter().filter_map(send).collect();
            self.set_faults(self.join_fault.clone(), faults.into_iter().next());
        }
        due
    }

    fn join(&self) -> io::Result<()> {
        match self
            .socket
            .join_multicast_v4(&GROUP, &Ipv4Addr::UNSPECIFIED)
        {
            // The socket has outlived a reload.
            Err(error) if error.kind() == io::ErrorKind::AddrInUse => Ok(()),
            Err(error) => Err(error),
            Ok(()) => {
                // Whoever misses this can still ask.
                let _ = self.ping((GROUP, PORT).into());
                Ok(())
            }
        }
    }

    fn ping(&self, to: SocketAddr) -> io::Result<usize> {
        let IpAddr::V4(address) = address_facing(to, Ipv4Addr::UNSPECIFIED.into())? else {
            return Ok(0);
        };
        let system = rustix::system::uname();
        let ping = Ping {
            leads: self.leader.is_some(),
            address,
            host: &system.nodename().to_string_lossy(),
            version: env!("CARGO_PKG_VERSION"),
            model: "pdled",
        };
        self.socket.send_to(&ping.encode(), to)
    }

    /// Logs the faults that are new. The state shows one, and a failure to send matters more.
    fn set_faults(&mut self, join: Option<String>, send: Option<String>) {
        for (known, fault) in [(&mut self.join_fault, join), (&mut self.send_fault, send)] {
            if let Some(new) = fault.as_ref().filter(|_| fault != *known) {
                tracing::warn!("{:?} {new}", self.feed.spec().name);
            }
            *known = fault;
        }
        let shown = self.send_fault.as_ref().or(self.join_fault.as_ref());
        self.feed.set_fault(shown.cloned());
    }
}

/// A name is looked up on a thread of its own, for as long as the target exists.
fn target((host, port): &(String, u16)) -> Arc<Target> {
    let known = host.parse::<IpAddr>().ok().map(|ip| Ok((ip, *port).into()));
    let target = Arc::new(Mutex::new(known.clone()));
    if known.is_none() {
        let (host, port, target) = (host.clone(), *port, Arc::downgrade(&target));
        detach("sync names", move || look_up(&host, port, &target));
    }
    target
}

fn look_up(host: &str, port: u16, target: &Weak<Target>) {
    loop {
        let found = (host, port).to_socket_addrs().ok();
        let found = found.and_then(|mut all| all.find(SocketAddr::is_ipv4));
        let Some(target) = target.upgrade() else {
            return;
        };
        let mut known = lock(&target);
        // The last address stays while the name server is away.
        if found.is_some() || known.is_none() {
            *known = Some(found.ok_or_else(|| format!("cannot find the address of {host}")));
        }
        drop(known);
        drop(target);
        std::thread::sleep(if found.is_some() {
            12 * RETRY_DELAY
        } else {
            RETRY_DELAY
        });
    }
}

#[cfg(test)]
mod tests {
    use std::task::Waker;

    use pdled_show::compose::SourceSpec;

    use super::*;

    #[test]
    fn a_leader_that_sends_still_reports_that_it_could_not_join_the_group() {
        let spec = SourceSpec {
            name: "sync".into(),
            priority: 1,
            timeout: None,
        };
        let mut sync = SyncSocket {
            socket: Arc::new(UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap()),
            feed: Feed::new(spec, Waker::noop().clone()),
            leader: Some(Leader::default()),
            targets: Vec::new(),
            join_at: None,
            next_ping: Timestamp::ZERO,
            join_fault: None,
            send_fault: None,
        };
        sync.set_faults(Some("no route".into()), None);
        let on_air = OnAir {
            playing: (1, Duration::ZERO),
            name: "a.fseq".into(),
            sound: None,
            position: 0.0,
            frame: 0,
            paused: false,
        };
        sync.poll(Some(on_air), Timestamp::ZERO);
        let fault = sync.feed.state(Timestamp::ZERO).fault;
        assert_eq!(fault.as_deref(), Some("no route"));
    }
}
