//! The soak's network sender and viewers, all on loopback.

use std::io;
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use pdled_linux::Stop;

use crate::bench::{BenchResult, http_client};

const VIEWERS: usize = 3;
/// Viewers leave and come back, as people do.
const VISIT: Duration = Duration::from_secs(5);
const REDRAW: Duration = Duration::from_millis(50);

pub fn free_port() -> io::Result<SocketAddr> {
    UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()
}

pub struct Clients<'scope>(Vec<ScopedJoinHandle<'scope, io::Result<u64>>>);

pub fn start<'scope>(
    scope: &'scope Scope<'scope, '_>,
    input: SocketAddr,
    page: SocketAddr,
    stop: &'scope Stop,
) -> Clients<'scope> {
    let viewers = (0..VIEWERS).map(|_| scope.spawn(move || view(page, stop)));
    Clients(
        viewers
            .chain([scope.spawn(move || send(input, stop).map(|()| 0))])
            .collect(),
    )
}

impl Clients<'_> {
    /// Waits for them to end.
    pub fn bytes_seen(self) -> BenchResult<u64> {
        self.0
            .into_iter()
            .map(|client| Ok(client.join().map_err(|_| "a client panicked")??))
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

/// Fetches the picture and the bus log as often as the page does, and counts the bytes.
fn view(page: SocketAddr, stop: &Stop) -> io::Result<u64> {
    let mut seen = 0;
    while !stop.requested() {
        let browser = http_client(Some(super::STEP_TIMEOUT));
        let start = Instant::now();
        while start.elapsed() < VISIT && !stop.sleep(REDRAW) {
            for path in ["page/live", "api/log"] {
                let answer = browser.get(format!("http://{page}/{path}")).call();
                let mut body = answer.map_err(io::Error::other)?.into_body().into_reader();
                seen += io::copy(&mut body, &mut io::sink())?;
            }
        }
    }
    Ok(seen)
}
