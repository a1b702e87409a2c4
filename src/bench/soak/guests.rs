//! The soak's network sender and viewers, all on loopback.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpStream, UdpSocket};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use crate::bench::Outcome;
use crate::hal::Stop;

const VIEWERS: usize = 3;
/// Viewers leave and come back, as people do.
const VISIT: Duration = Duration::from_secs(5);

pub fn free_port() -> io::Result<SocketAddr> {
    UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()
}

pub struct Guests<'scope>(Vec<ScopedJoinHandle<'scope, io::Result<u64>>>);

pub fn arrive<'scope>(
    scope: &'scope Scope<'scope, '_>,
    input: SocketAddr,
    page: SocketAddr,
    stop: &'scope Stop,
) -> Guests<'scope> {
    let viewers = (0..VIEWERS).map(|_| scope.spawn(move || view(page, stop)));
    Guests(
        viewers
            .chain([scope.spawn(move || send(input, stop).map(|()| 0))])
            .collect(),
    )
}

impl Guests<'_> {
    /// Waits for them to leave.
    pub fn bytes_seen(self) -> Outcome<u64> {
        self.0
            .into_iter()
            .map(|guest| Ok(guest.join().map_err(|_| "a guest panicked")??))
            .sum()
    }
}

/// DDP at 40 frames a second.
fn send(input: SocketAddr, stop: &Stop) -> io::Result<()> {
    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?;
    let mut random = fastrand::Rng::with_seed(9);
    // Version 1 with push, 8-bit RGB, the default output, offset 0, 900 bytes.
    let mut packet = [&[0x41, 0, 0x0b, 1, 0, 0, 0, 0, 0x03, 0x84][..], &[0; 900]].concat();
    while !stop.sleep(Duration::from_millis(25)) {
        random.fill(&mut packet[10..]);
        socket.send_to(&packet, input)?;
    }
    Ok(())
}

fn view(page: SocketAddr, stop: &Stop) -> io::Result<u64> {
    let (mut seen, mut buffer) = (0, [0; 8192]);
    while !stop.requested() {
        let (mut stream, start) = (TcpStream::connect(page)?, Instant::now());
        stream.set_read_timeout(Some(super::PATIENCE))?;
        write!(stream, "GET /page/live HTTP/1.1\r\nHost: {page}\r\n\r\n")?;
        let mut status = [0; 12];
        stream.read_exact(&mut status)?;
        if status != *b"HTTP/1.1 200" {
            return Err(io::Error::other("the page turned a viewer away"));
        }
        while start.elapsed() < VISIT && !stop.requested() {
            match stream.read(&mut buffer)? {
                0 => break,
                count => seen += count as u64,
            }
        }
    }
    Ok(seen)
}
