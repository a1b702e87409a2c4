//! Who may look, and who may change what.

use std::hint::black_box;
use std::net::{IpAddr, SocketAddr};

use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, StatusCode, header};
use pdled_config::HttpPlan;
use serde::Serialize;

use crate::announce;
use crate::refusal::Refusal;

/// What the controls ask of one client.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(test, derive(ts_rs::TS))]
pub enum Access {
    /// The board file does not enable them.
    Off,
    /// They need a token here, and the board file sets none.
    NoToken,
    Token,
    Open,
}

pub struct Guard {
    on_loopback: bool,
    hostname: String,
}

impl Guard {
    pub fn new(listen: SocketAddr, hostname: &str) -> Self {
        Self {
            on_loopback: listen.ip().to_canonical().is_loopback(),
            hostname: plain(hostname),
        }
    }

    /// Any web site can point a name of its own at this machine, and then read from it as from
    /// its own server. So only addresses and known names are served.
    pub fn check_host(&self, headers: &HeaderMap, http: &HttpPlan) -> Result<(), Refusal> {
        let Some(host) = host(headers) else {
            let reason = "the request needs one valid Host header";
            return Err(Refusal::new(StatusCode::BAD_REQUEST, reason));
        };
        let known = address(&host).is_some()
            || host == "localhost"
            || self.is_own_name(&host)
            || (http.announce && host == announce::host_name(&self.hostname))
            || http.hosts.iter().any(|name| plain(name) == host);
        known.then_some(()).ok_or_else(|| {
            forbidden(format!(
                "this node is not known as {host}: use its address, or add the name to `hosts` \
                 under [http] in the board file"
            ))
        })
    }

    /// A machine that has a domain in its name still goes by the first part, and mDNS adds `.local`.
    fn is_own_name(&self, host: &str) -> bool {
        let short = host.strip_suffix(".local").unwrap_or(host);
        host == self.hostname || self.hostname.split('.').next() == Some(short)
    }

    pub fn access(&self, headers: &HeaderMap, http: &HttpPlan) -> Access {
        match (http.controls, &http.token) {
            (false, _) => Access::Off,
            (true, Some(_)) => Access::Token,
            (true, None) if self.on_loopback && !proxied(headers) => Access::Open,
            (true, None) => Access::NoToken,
        }
    }

    pub fn check_control(&self, headers: &HeaderMap, http: &HttpPlan) -> Result<(), Refusal> {
        if !same_origin(headers) {
            return Err(forbidden(
                "controls are taken only from this node's own page, not from another origin",
            ));
        }
        match self.access(headers, http) {
            Access::Off => Err(forbidden(
                "controls are off: set `controls = true` under [http] in the board file",
            )),
            Access::NoToken => Err(forbidden(
                "controls beyond loopback need a token: set `token` under [http] in the board file",
            )),
            Access::Token if !bears_token(headers, http) => Err(wrong_token()),
            Access::Token | Access::Open => Ok(()),
        }
    }
}

/// What the board file may allow to those who have the token, and to nobody else.
#[derive(Clone, Copy)]
pub enum Permission {
    Edit,
    Uploads,
}

pub fn check_permission(
    headers: &HeaderMap,
    http: &HttpPlan,
    permission: Permission,
) -> Result<(), Refusal> {
    let (allowed, key) = match permission {
        Permission::Edit => (http.edit, "edit"),
        Permission::Uploads => (http.uploads, "uploads"),
    };
    if !same_origin(headers) {
        Err(forbidden(
            "this is taken only from the node's own page, not from another origin",
        ))
    } else if !allowed {
        Err(forbidden(format!(
            "this is off: set `{key} = true` under [http] in the board file"
        )))
    } else if !bears_token(headers, http) {
        Err(wrong_token())
    } else {
        Ok(())
    }
}

fn wrong_token() -> Refusal {
    let reason = "the token is missing or wrong: it is `token` under [http] in the board file";
    Refusal::new(StatusCode::UNAUTHORIZED, reason)
}

fn forbidden(reason: impl Into<String>) -> Refusal {
    Refusal::new(StatusCode::FORBIDDEN, reason)
}

/// A header that is there exactly once.
fn only(headers: &HeaderMap, name: HeaderName) -> Option<&[u8]> {
    let mut values = headers.get_all(name).iter();
    let value = values.next()?;
    values.next().is_none().then_some(value.as_bytes())
}

fn plain(name: &str) -> String {
    name.trim_end_matches('.').to_ascii_lowercase()
}

/// The Host header without its port.
fn host(headers: &HeaderMap) -> Option<String> {
    let authority = Authority::try_from(only(headers, header::HOST)?).ok()?;
    (!authority.as_str().contains('@')).then(|| plain(authority.host()))
}

fn address(host: &str) -> Option<IpAddr> {
    host.trim_matches(['[', ']']).parse().ok()
}

/// A proxy on this machine brings clients from anywhere to the loopback address.
fn proxied(headers: &HeaderMap) -> bool {
    let local = host(headers).is_some_and(|host| {
        host == "localhost" || address(&host).is_some_and(|ip| ip.to_canonical().is_loopback())
    });
    !local || headers.contains_key(header::FORWARDED) || headers.contains_key("x-forwarded-for")
}

/// Browsers name the origin of every POST; scripts name none.
fn same_origin(headers: &HeaderMap) -> bool {
    headers.get_all(header::ORIGIN).iter().all(|origin| {
        let origin = origin.as_bytes();
        let site = (origin.strip_prefix(b"http://")).or(origin.strip_prefix(b"https://"));
        site.zip(only(headers, header::HOST))
            .is_some_and(|(site, host)| site.eq_ignore_ascii_case(host))
    })
}

fn bears_token(headers: &HeaderMap, http: &HttpPlan) -> bool {
    const SCHEME: &[u8] = b"bearer ";
    let offered = only(headers, header::AUTHORIZATION)
        .and_then(|value| value.split_at_checked(SCHEME.len()))
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case(SCHEME));
    offered
        .zip(http.token.as_ref())
        .is_some_and(|((_, offered), token)| same_secret(offered.trim_ascii(), token.as_bytes()))
}

/// Takes as long wherever the first difference is.
fn same_secret(offered: &[u8], secret: &[u8]) -> bool {
    let pairs = offered.iter().zip(secret.iter().cycle());
    let difference = pairs.fold(offered.len() ^ secret.len(), |difference, (a, b)| {
        black_box(difference | usize::from(a ^ b))
    });
    difference == 0
}

#[cfg(test)]
mod tests {
    use super::*;

    const LOOPBACK: &str = "127.0.0.1:8080";
    const EVERYWHERE: &str = "0.0.0.0:8080";

    fn headers(lines: &[&str]) -> HeaderMap {
        let pairs = lines.iter().map(|line| line.split_once(": ").unwrap());
        pairs
            .map(|(name, value)| (name.parse::<HeaderName>().unwrap(), value.parse().unwrap()))
            .collect()
    }

    fn status(result: Result<(), Refusal>) -> u16 {
        result.map_or_else(|refusal| refusal.status.as_u16(), |()| 200)
    }

    fn control(listen: &str, token: Option<&str>, lines: &[&str]) -> u16 {
        let http = HttpPlan {
            controls: true,
            token: token.map(String::from),
            ..HttpPlan::default()
        };
        status(Guard::new(listen.parse().unwrap(), "pi").check_control(&headers(lines), &http))
    }

    #[test]
    fn only_addresses_and_known_names_are_served() {
        let guard = Guard::new(EVERYWHERE.parse().unwrap(), "Cabinet");
        let http = HttpPlan {
            hosts: vec!["Wall.example".into()],
            ..HttpPlan::default()
        };
        let check = |lines: &[&str]| status(guard.check_host(&headers(lines), &http));
        for (host, expected) in [
            ("192.0.2.7:8080", 200),
            ("[::1]:8080", 200),
            ("LOCALHOST", 200),
            ("cabinet:8080", 200),
            ("cabinet.local.:8080", 200),
            ("wall.example", 200),
            ("other.example", 403),
            ("localhost.other.example", 403),
            ("127.0.0.1.other.example", 403),
            ("cabinet.other.example", 403),
            ("other.example@localhost", 400),
            ("two words", 400),
        ] {
            assert_eq!(check(&[&format!("host: {host}")]), expected, "{host}");
        }
        assert_eq!(check(&[]), 400);
        assert_eq!(check(&["host: localhost", "host: other.example"]), 400);
    }

    #[test]
    fn a_machine_whose_name_has_a_domain_answers_to_its_short_name_too() {
        for name in ["cabinet.local", "cabinet.home.example"] {
            let guard = Guard::new(EVERYWHERE.parse().unwrap(), name);
            let check = |host| {
                status(
                    guard.check_host(&headers(&[&format!("host: {host}")]), &HttpPlan::default()),
                )
            };
            let hosts = [name, "cabinet", "cabinet.local", "cabinet.other.example"];
            assert_eq!(hosts.map(check), [200, 200, 200, 403], "{name}");
        }
    }

    #[test]
    fn controls_need_a_token_beyond_loopback() {
        assert_eq!(control(LOOPBACK, None, &["host: localhost:8080"]), 200);
        assert_eq!(control(EVERYWHERE, None, &["host: localhost:8080"]), 403);
        assert_eq!(control(LOOPBACK, None, &["host: wall.example"]), 403);
        let forwarded = ["host: localhost:8080", "x-forwarded-for: 192.0.2.7"];
        assert_eq!(control(LOOPBACK, None, &forwarded), 403);
    }

    #[test]
    fn a_token_that_is_set_must_match_exactly_even_on_loopback() {
        for listen in [LOOPBACK, EVERYWHERE] {
            assert_eq!(control(listen, Some("sesame"), &["host: localhost"]), 401);
            for (offer, expected) in [
                ("Bearer sesame", 200),
                ("bearer  sesame", 200),
                ("Bearer Sesame", 401),
                ("Bearer sesam", 401),
                ("Bearer sesamesesame", 401),
                ("Bearer ", 401),
                ("Basic  sesame", 401),
            ] {
                let lines = ["host: localhost", &format!("authorization: {offer}")];
                assert_eq!(control(listen, Some("sesame"), &lines), expected, "{offer}");
            }
        }
    }

    #[test]
    fn controls_come_only_from_the_same_origin() {
        for (origin, expected) in [
            ("http://localhost:8080", 200),
            ("https://localhost:8080", 200),
            ("http://localhost:8081", 403),
            ("http://localhost", 403),
            ("http://localhost:8080.other.example", 403),
            ("null", 403),
        ] {
            let lines = ["host: localhost:8080", &format!("origin: {origin}")];
            assert_eq!(control(LOOPBACK, None, &lines), expected, "{origin}");
        }
    }
}
