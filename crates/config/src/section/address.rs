//! The network addresses that several sections, and some flags, take.

use std::net::{Ipv4Addr, SocketAddr};

use pdled_core::keys::{Declaration, Kind, Value, custom};
use pdled_core::{keys, quoted};

/// An address to listen on. A bare port, `:port` and `localhost:port` are on loopback.
pub fn parse_listen(text: &str) -> Result<SocketAddr, String> {
    let lower = text.trim().to_ascii_lowercase();
    let address = lower.strip_prefix("http://").unwrap_or(&lower);
    let address = address.trim_end_matches('/');
    let port = match address.split_once(':') {
        Some(("" | "localhost", port)) => port,
        _ => address,
    };
    match port.parse::<u16>() {
        Ok(port) => Ok((Ipv4Addr::LOCALHOST, port).into()),
        Err(_) => address.parse().map_err(|_| {
            let text = quoted(text);
            format!("{text} is neither a port such as 8080 nor an address such as 0.0.0.0:8080")
        }),
    }
}

/// A port, or text for `parse_listen`.
pub fn listener() -> Declaration<'static, SocketAddr> {
    let help = "use 8080 for this machine alone, or \"0.0.0.0:8080\" for the whole network";
    port_or_address(|value| read_listen(value, help))
}

/// A key that takes either, and that `convert` reads.
pub fn port_or_address<'a>(
    convert: impl Fn(Value) -> Option<SocketAddr> + 'a,
) -> Declaration<'a, SocketAddr> {
    let kinds = vec![Kind::Whole(0, u16::MAX.into()), Kind::Text];
    custom(Kind::Either(kinds), convert).called("a port or an address")
}

/// `help` is the fix to offer for bad text.
pub fn read_listen(value: Value, help: &str) -> Option<SocketAddr> {
    if !value.is_text() {
        return Some((Ipv4Addr::LOCALHOST, value.int(0..=u16::MAX)?).into());
    }
    parse_listen(value.text()?).map_or_else(|message| value.error(message, help), Some)
}

/// Whether other machines can reach a socket that listens here.
pub fn is_beyond_loopback(address: &SocketAddr) -> bool {
    !address.ip().to_canonical().is_loopback()
}

keys! {
    pub struct InterfaceKey {
        /// with multicast, this machine's IPv4 address on the one network to use. The default is
        /// [every network](running.md#networks)
        interface: Ipv4Addr = custom(Kind::Text, own_address).called("an address").or("0.0.0.0"),
    }
}

fn own_address(value: Value) -> Option<Ipv4Addr> {
    let help = "give this machine's address on the lighting network, such as \"10.0.0.5\"";
    let address = value.text()?.trim().parse().ok();
    address.or_else(|| value.error("`interface` is not an IPv4 address", help))
}

/// Another machine, as `HOST` or `HOST:PORT`.
pub fn host_and_port(value: Value, text: &str, usual: u16) -> Option<(String, u16)> {
    let (host, port) = match text.split_once(':') {
        Some((host, port)) => (host, port.parse().unwrap_or(0)),
        None => (text, usual),
    };
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
    if port == 0 || host.is_empty() || !host.chars().all(is_plain) {
        let help = format!(
            "give a name or an IPv4 address, as in \"porch.local\" or \"192.168.1.21:{usual}\""
        );
        // An address that was written as a URL may hold a password.
        let it = if text.contains('@') {
            "this".into()
        } else {
            pdled_core::quoted(text)
        };
        return value.error(format!("{it} is not a host"), help);
    }
    Some((host.into(), port))
}
