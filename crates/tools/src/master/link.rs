//! A master's end of the TCP link, as an output for wire bytes.

use std::io;
use std::io::{Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pdled_linux::lock;
use pdled_pdb::link::{HEADER, MAX_BODY, Message, Reply};
use pdled_pdb::{LENGTH, link};

const REPLY_TIMEOUT: Duration = Duration::from_secs(10);
const HEARTBEATS_PER_TIMEOUT: u32 = 4;

/// Takes whole transactions, in the `8n1` framing. Dropping it leaves the motors as they are.
pub struct LinkOutput(Arc<Mutex<TcpStream>>);

impl LinkOutput {
    /// `node` is a host, with or without a port; a bare port is on this machine.
    pub fn connect(node: &str, token: &str) -> io::Result<Self> {
        let addresses = match node.parse::<u16>() {
            Ok(port) => ("127.0.0.1", port).to_socket_addrs(),
            Err(_) => node
                .to_socket_addrs()
                .or_else(|_| (node, link::PORT).to_socket_addrs()),
        };
        let mut stream = Err(io::ErrorKind::NotFound.into());
        for address in addresses? {
            stream = stream.or_else(|_| TcpStream::connect_timeout(&address, REPLY_TIMEOUT));
        }
        let mut stream = stream?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(REPLY_TIMEOUT))?;
        stream.set_write_timeout(Some(REPLY_TIMEOUT))?;
        stream.write_all(&[link::GREETING, token.as_bytes(), b"\n"].concat())?;
        let Reply::Welcome { timeout_ms } = receive(&mut stream)? else {
            return Err(not_a_node());
        };
        let interval = Duration::from_millis(timeout_ms.into()) / HEARTBEATS_PER_TIMEOUT;
        let stream = Arc::new(Mutex::new(stream));
        let shared = Arc::downgrade(&stream);
        pdled_linux::threads::spawn("heartbeat", move || {
            std::thread::sleep(interval);
            while shared
                .upgrade()
                .is_some_and(|stream| heartbeat(&stream).is_ok())
            {
                std::thread::sleep(interval);
            }
        })?;
        Ok(Self(stream))
    }
}

/// Keeps the link up and waits for the reply. It does not feed the boards' watchdogs, which expire
/// as they would on a quiet bus.
fn heartbeat(stream: &Mutex<TcpStream>) -> io::Result<()> {
    let (mut stream, feeds_watchdogs) = (lock(stream), false);
    stream.write_all(&Message::Heartbeat { feeds_watchdogs }.encode())?;
    receive(&mut stream).map(drop)
}

fn receive(stream: &mut TcpStream) -> io::Result<Reply> {
    let mut bytes = Vec::with_capacity(HEADER);
    loop {
        match Reply::parse(&bytes).map_err(|_| not_a_node())? {
            Some((Reply::Refused(why), _)) => {
                return Err(io::Error::other(format!("the node says {why:?}")));
            }
            Some((reply, _)) => return Ok(reply),
            None => {
                let mut byte = [0];
                stream
                    .read_exact(&mut byte)
                    .map_err(|error| match error.kind() {
                        io::ErrorKind::UnexpectedEof => io::Error::other("the other end hung up"),
                        io::ErrorKind::WouldBlock => {
                            io::Error::other("the other end does not answer")
                        }
                        _ => error,
                    })?;
                bytes.extend(byte);
            }
        }
    }
}

fn not_a_node() -> io::Error {
    io::Error::other("that is not a node's link")
}

impl Write for LinkOutput {
    fn write(&mut self, wire: &[u8]) -> io::Result<usize> {
        let wire = &wire[..wire.len().min(MAX_BODY / LENGTH * LENGTH)];
        lock(&self.0).write_all(&Message::Wire(wire).encode())?;
        Ok(wire.len())
    }

    /// Returns when the node has it all.
    fn flush(&mut self) -> io::Result<()> {
        heartbeat(&self.0)
    }
}

impl Drop for LinkOutput {
    fn drop(&mut self) {
        // If this is lost, the node stops the motors.
        let _ = lock(&self.0).write_all(&Message::Goodbye.encode());
    }
}
