//! Where a leader sends.

use std::net::{IpAddr, SocketAddr, ToSocketAddrs};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use pdled_linux::lock;

use super::detach;

/// At boot the network may not be up yet, and a follower's address may change.
const RETRY_DELAY: Duration = Duration::from_secs(5);

/// A follower's address, or why its name has none.
pub type Target = Mutex<Option<Result<SocketAddr, String>>>;

/// A name is looked up on a thread of its own, for as long as the target exists.
pub fn target((host, port): &(String, u16)) -> Arc<Target> {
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
