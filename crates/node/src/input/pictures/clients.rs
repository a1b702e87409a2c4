//! The TCP connections of an OPC input.

use std::io;
use std::io::Read;
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pdled_formats::net::Malformed;
use pdled_formats::net::opc::{Opc, OpcClient};
use pdled_linux::{Clock, SystemClock, lock};
use socket2::{SockRef, TcpKeepalive};

use super::SourceContext;
use super::network::SocketHost;

const MAX_CLIENTS: usize = 8;
/// A client that lost power never closes. The kernel probes it this often, and gives up at 3.
const KEEPALIVE: Duration = Duration::from_secs(10);
/// The pause after `accept` fails, as it does for as long as descriptors have run out.
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

struct Client {
    stream: TcpStream,
    from: SocketAddr,
    state: OpcClient,
    /// It has sent a picture.
    sending: bool,
}

/// Connections on their way from an input that a reload ends to the one that replaces it. MPF
/// connects once, and never again.
#[derive(Clone, Default)]
pub struct Handover(Arc<Mutex<Vec<Client>>>);

impl Handover {
    /// Takes those of `old`'s clients that would reach a listener at `address` too.
    pub fn take_from(&self, old: &Self, address: SocketAddr) {
        let reaches = |client: &mut Client| {
            client.stream.local_addr().is_ok_and(|called| {
                let is_covered = address.ip().is_unspecified() || address.ip() == called.ip();
                is_covered && address.port() == called.port()
            })
        };
        lock(&self.0).extend(lock(&old.0).extract_if(.., reaches));
    }
}

pub struct Clients<'a> {
    /// It does not block.
    listener: &'a TcpListener,
    clients: Vec<Client>,
    warned: bool,
}

impl<'a> Clients<'a> {
    pub fn new(listener: &'a TcpListener) -> Self {
        Self {
            listener,
            clients: Vec::new(),
            warned: false,
        }
    }

    /// Goes on with the clients of the input from before a reload, and shows what they had sent.
    pub fn adopt(&mut self, opc: &mut Opc, host: &mut SocketHost) {
        self.clients = std::mem::take(&mut lock(&host.context.clients.0));
        self.clients.truncate(MAX_CLIENTS);
        for client in &mut self.clients {
            client.sending = opc.resume(&client.state, host);
        }
    }

    /// Leaves the clients connected, for the next input to adopt.
    pub fn leave(self, context: &SourceContext) {
        *lock(&context.clients.0) = self.clients;
    }

    /// Clients such as MPF send only when something changes, so their silence is not a loss.
    pub fn any_sending(&self) -> bool {
        self.clients.iter().any(|client| client.sending)
    }

    pub fn descriptors(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        let streams = self.clients.iter().map(|client| client.stream.as_fd());
        std::iter::once(self.listener.as_fd()).chain(streams)
    }

    /// `ready` has an entry for each of `descriptors`.
    pub fn serve(
        &mut self,
        ready: &[bool],
        buffer: &mut [u8],
        opc: &mut Opc,
        host: &mut SocketHost,
    ) {
        let mut readable = ready[1..].iter();
        self.clients
            .retain_mut(|client| readable.next() != Some(&true) || client.read(buffer, opc, host));
        if ready[0]
            && self
                .accept(host)
                .is_err_and(|error| error.kind() != io::ErrorKind::WouldBlock)
        {
            host.context.sleep(Some(SystemClock.now() + ACCEPT_PAUSE));
        }
    }

    /// When every place is taken, a connection that has sent no picture makes room.
    fn accept(&mut self, host: &SocketHost) -> io::Result<()> {
        let (stream, from) = self.listener.accept()?;
        if self.clients.len() == MAX_CLIENTS {
            let Some(idle) = self.clients.iter().position(|client| !client.sending) else {
                if !std::mem::replace(&mut self.warned, true) {
                    let name = host.context.name();
                    tracing::warn!("input {name:?} has {MAX_CLIENTS} clients, and refused {from}");
                }
                return Ok(());
            };
            self.clients.remove(idle);
        }
        stream.set_nonblocking(true)?;
        let keepalive = TcpKeepalive::new()
            .with_time(KEEPALIVE)
            .with_interval(KEEPALIVE);
        SockRef::from(&stream).set_tcp_keepalive(&keepalive.with_retries(3))?;
        self.clients.push(Client {
            stream,
            from,
            state: OpcClient::default(),
            sending: false,
        });
        Ok(())
    }
}

impl Client {
    /// False once the connection is over.
    fn read(&mut self, buffer: &mut [u8], opc: &mut Opc, host: &mut SocketHost) -> bool {
        use io::ErrorKind::{Interrupted, WouldBlock};
        match self.stream.read(buffer) {
            Ok(count @ 1..) => {
                let heard = host.heard;
                let result = opc.stream(&mut self.state, &buffer[..count], host);
                host.count(self.from, result);
                self.sending |= host.heard != heard;
                true
            }
            Err(error) if matches!(error.kind(), WouldBlock | Interrupted) => true,
            Ok(0) | Err(_) => {
                if !self.state.is_empty() {
                    host.count(
                        self.from,
                        Err(Malformed("the connection closed inside a message")),
                    );
                }
                if self.sending {
                    host.heard = Some(SystemClock.now());
                }
                false
            }
        }
    }
}
