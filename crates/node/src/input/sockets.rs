//! Listening sockets that outlive a reload, so that the next plan's are all bound before any of
//! the last plan's is closed.

use std::io;
use std::net::{SocketAddr, TcpListener, UdpSocket};

use pdled_network::bind_early;
use socket2::{Domain, Socket, Type};

const BACKLOG: i32 = 128;

struct Bound {
    owner: String,
    kind: Type,
    address: SocketAddr,
    socket: Socket,
}

/// The sockets of one plan. Each closes when this and all that it handed out are dropped.
#[derive(Default)]
pub struct Sockets(Vec<Bound>);

/// The sockets of the next plan, as they are gathered.
pub struct Binder<'a> {
    old: Vec<&'a Bound>,
    new: Sockets,
}

impl Sockets {
    /// Dropping the binder leaves these as they were.
    pub fn next(&self) -> Binder<'_> {
        Binder {
            old: self.0.iter().collect(),
            new: Sockets::default(),
        }
    }

    pub fn addresses(&self) -> Vec<SocketAddr> {
        self.0.iter().map(|bound| bound.address).collect()
    }
}

impl Binder<'_> {
    /// The socket does not block. An `owner` that asks for port 0 again keeps the port that it has.
    pub fn udp(&mut self, owner: &str, address: SocketAddr) -> io::Result<UdpSocket> {
        self.get(owner, Type::DGRAM, address, false).map(Into::into)
    }

    /// As `udp`, on a port that other lighting programs may hold too, if they allow the same.
    pub fn shared_udp(&mut self, owner: &str, address: SocketAddr) -> io::Result<UdpSocket> {
        let socket = match self.get(owner, Type::DGRAM, address, false) {
            Err(error) if error.kind() == io::ErrorKind::AddrInUse => {
                let socket = self.get(owner, Type::DGRAM, address, true)?;
                tracing::warn!(
                    "{owner:?} shares {address} with another program: both get broadcasts, \
                     but only one gets what is sent to this machine alone"
                );
                socket
            }
            alone => alone?,
        };
        // Programs that start later may share the port too, unless the kernel picked it.
        socket.set_reuse_address(address.port() != 0)?;
        Ok(socket.into())
    }

    /// As `udp`, for a TCP listener.
    pub fn tcp(&mut self, owner: &str, address: SocketAddr) -> io::Result<TcpListener> {
        self.get(owner, Type::STREAM, address, true).map(Into::into)
    }

    /// TCP and UDP on one port. Where the kernel picks it for TCP, it may be taken for UDP.
    pub fn both(
        &mut self,
        owner: &str,
        address: SocketAddr,
    ) -> io::Result<(UdpSocket, TcpListener)> {
        let mut attempt = || {
            let listener = self.tcp(owner, address)?;
            let socket = self.udp(owner, listener.local_addr()?);
            Ok((socket.inspect_err(|_| drop(self.new.0.pop()))?, listener))
        };
        let retries = if address.port() == 0 { 10 } else { 0 };
        (0..retries).fold(attempt(), |result, _| result.or_else(|_| attempt()))
    }

    pub fn finish(self) -> Sockets {
        self.new
    }

    fn get(
        &mut self,
        owner: &str,
        kind: Type,
        address: SocketAddr,
        reuse: bool,
    ) -> io::Result<Socket> {
        let is_same = |old: &&Bound| {
            let any_port = address.port() == 0 && old.owner == owner;
            old.kind == kind
                && old.address.ip() == address.ip()
                && (any_port || old.address.port() == address.port())
        };
        let socket = match self.old.iter().position(is_same) {
            Some(place) => self.old.swap_remove(place).socket.try_clone()?,
            None => self.bind_beside_old(kind, address, reuse)?,
        };
        let address = socket.local_addr()?.as_socket().unwrap_or(address);
        self.new.0.push(Bound {
            owner: owner.to_owned(),
            kind,
            address,
            socket: socket.try_clone()?,
        });
        Ok(socket)
    }

    /// Going from 127.0.0.1 to 0.0.0.0, say, the port is in use by the socket that is about to be
    /// closed. The two share it for as long as binding takes.
    fn bind_beside_old(&self, kind: Type, address: SocketAddr, reuse: bool) -> io::Result<Socket> {
        let socket = Socket::new(Domain::for_address(address), kind, None)?;
        socket.set_nonblocking(true)?;
        socket.set_reuse_address(reuse)?;
        let in_the_way = self
            .old
            .iter()
            .filter(|old| old.kind == kind && old.address.port() == address.port());
        let sharing: Vec<_> = in_the_way.flat_map(|old| [&old.socket, &socket]).collect();
        let share = |on| {
            sharing
                .iter()
                .try_for_each(|socket| socket.set_reuse_port(on))
        };
        let bound = share(true)
            .and_then(|()| bind_early(&socket, address))
            .and_then(|()| match kind {
                Type::STREAM => socket.listen(BACKLOG),
                _ => Ok(()),
            });
        share(false).and(bound)?;
        Ok(socket)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shared_port_is_bound_before_or_after_another_program_that_shares_it() {
        let other = |address: SocketAddr| {
            let socket = Socket::new(Domain::IPV4, Type::DGRAM, None).unwrap();
            socket.set_reuse_address(true).unwrap();
            socket
                .bind(&address.into())
                .map(|()| UdpSocket::from(socket))
        };
        let (none, first) = (
            Sockets::default(),
            other(([127, 0, 0, 1], 0).into()).unwrap(),
        );
        let address = first.local_addr().unwrap();
        assert!(none.next().udp("ddp", address).is_err());
        let _ours = none.next().shared_udp("artnet", address).unwrap();
        drop(first);
        other(address).unwrap();
    }

    #[test]
    fn a_port_passes_to_the_next_plan_at_any_address_and_to_no_stranger() {
        let (none, any_port) = (Sockets::default(), ([127, 0, 0, 1], 0).into());
        let mut binder = none.next();
        let address = binder
            .both("opc", any_port)
            .unwrap()
            .1
            .local_addr()
            .unwrap();
        let first = binder.finish();
        assert_eq!(
            first
                .next()
                .tcp("opc", any_port)
                .unwrap()
                .local_addr()
                .unwrap(),
            address
        );
        first
            .next()
            .both("other", ([0, 0, 0, 0], address.port()).into())
            .unwrap();
        assert!(none.next().tcp("stranger", address).is_err());
        assert!(none.next().udp("stranger", address).is_err());
    }
}
