//! One way to a controller: a socket, and the packets that wait for room in it.

use std::collections::VecDeque;
use std::io;
use std::net::{IpAddr, SocketAddr, UdpSocket};

use pdled_formats::net::send::Packet;
use pdled_linux::udp_sender;
use pdled_network::OwnSender;
use rustix::io::Errno;

pub struct Route {
    socket: UdpSocket,
    _own: OwnSender,
    /// Where packets without a group of their own go.
    pub to: SocketAddr,
    pub backlog: VecDeque<Packet>,
    /// It is slower than another route, and sits the present frame out.
    pub skips: bool,
}

impl Route {
    /// Fails if the kernel knows no way there. Multicast and broadcast leave by the interface that
    /// has the address `from` at the time, unless that is unspecified.
    pub fn open(from: IpAddr, to: SocketAddr) -> io::Result<Self> {
        // Connecting sends nothing. The real socket must not, or it would keep its first address.
        udp_sender(from)?.connect(to)?;
        let socket = udp_sender(from)?;
        Ok(Self {
            _own: OwnSender::new(&socket)?,
            socket,
            to,
            backlog: VecDeque::new(),
            skips: false,
        })
    }

    /// Sends the backlog, as far as the kernel takes it. The error may be an earlier packet's.
    pub fn flush(&mut self) -> io::Result<()> {
        let (mut failure, mut is_retry) = (None, false);
        while let Some(Packet { group, bytes }) = self.backlog.front() {
            let to = group.map_or(self.to, |group| (group, self.to.port()).into());
            match self.socket.send_to(bytes, to) {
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
        (failure.or_else(|| self.socket.take_error().ok()?)).map_or(Ok(()), Err)
    }
}

fn is_full(error: &io::Error) -> bool {
    matches!(
        Errno::from_io_error(error),
        Some(Errno::AGAIN | Errno::NOBUFS)
    )
}
