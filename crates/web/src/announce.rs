//! Announces the page by mDNS, so that phones and browsers of services find it.

use std::net::SocketAddr;
use std::time::Duration;

use mdns_sd::{IfKind, IfPredicate, ServiceDaemon, ServiceInfo};

const SERVICE_TYPE: &str = "_http._tcp.local.";
/// A DNS label has 63 bytes at most.
const MAX_NAME_BYTES: usize = 50;
const GOODBYE_TIMEOUT: Duration = Duration::from_millis(500);

/// Dropping it withdraws the announcement.
#[derive(Default)]
pub struct Announcer {
    address: Option<SocketAddr>,
    daemon: Option<ServiceDaemon>,
}

impl Announcer {
    /// Announces the page at `address`, or nothing. A failure is logged, and costs nothing else.
    pub fn announce(&mut self, address: Option<SocketAddr>) {
        if std::mem::replace(&mut self.address, address) == address {
            return;
        }
        if let Some(stopping) = self.daemon.take().and_then(|daemon| daemon.shutdown().ok()) {
            // Without the goodbye, others forget the page a little later.
            let _ = stopping.recv_timeout(GOODBYE_TIMEOUT);
        }
        match address {
            Some(address) if address.ip().to_canonical().is_loopback() => {
                tracing::warn!("the page is not announced, since it is for this machine alone");
            }
            Some(address) => match self.start(address) {
                Ok(host) => tracing::info!("announcing the page as {host}:{}", address.port()),
                Err(error) => tracing::warn!("cannot announce the page: {error}"),
            },
            None => {}
        }
    }

    fn start(&mut self, address: SocketAddr) -> mdns_sd::Result<String> {
        let system = rustix::system::uname();
        let machine = system.nodename().to_string_lossy();
        let (host, machine) = (host_name(&machine), label(&machine));
        let daemon = self.daemon.insert(ServiceDaemon::new()?);
        // Only where the page can be reached.
        daemon.disable_interface(IfKind::All)?;
        daemon.enable_interface(match address.ip() {
            // `IfKind::Addr` would keep to the adapter that has the address now.
            ip if !ip.is_unspecified() => {
                IfKind::Predicate(IfPredicate::new(move |interface| interface.ip() == ip))
            }
            ip if ip.is_ipv4() => IfKind::IPv4,
            _ => IfKind::All,
        })?;
        let (name, port) = (format!("pdled on {machine}"), address.port());
        let path = &[("path", "/")][..];
        let service = ServiceInfo::new(SERVICE_TYPE, &name, &format!("{host}."), (), port, path)?;
        daemon.register(service.enable_addr_auto())?;
        Ok(host)
    }
}

impl Drop for Announcer {
    fn drop(&mut self) {
        self.announce(None);
    }
}

/// The machine's own name is Avahi's to announce, and Avahi gives it up if anyone else does.
pub fn host_name(machine: &str) -> String {
    format!("pdled-{}.local", label(machine).to_ascii_lowercase())
}

fn label(machine: &str) -> &str {
    let first = machine.split('.').next().unwrap_or_default();
    &first[..first.floor_char_boundary(MAX_NAME_BYTES)]
}
