//! Switches the page on in a board file, and says where it is.

use std::io;
use std::io::{IsTerminal, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use pdled_config::HttpPlan;
use pdled_core::Failure;
use qrcode::QrCode;
use qrcode::render::unicode::Dense1x2;
use toml_edit::{DocumentMut, Item};

use super::revise::drop_comment;
use crate::doctor::SystemFiles;
use crate::service::SERVICE_BOARD_FILE;
use crate::token;

const EVERYWHERE: &str = "0.0.0.0:8080";

fn http_key<'a>(file: &'a DocumentMut, key: &str) -> Option<&'a Item> {
    file.get("http")?.get(key)
}

/// A file that has a token is left as its owner wrote it. Any other gets the token of the
/// `installed` file, so that phones stay signed in, or else a new one.
pub fn switched_on(text: &str, installed: &str) -> Result<String, Failure> {
    let mut file: DocumentMut = text.parse().map_err(Failure::input)?;
    if http_key(&file, "token").is_some() {
        return Ok(text.to_owned());
    }
    let installed = installed.parse::<DocumentMut>().unwrap_or_default();
    let known = http_key(&installed, "token").and_then(Item::as_str);
    let token = known.map_or_else(token::new, |known| Ok(known.to_owned()))?;
    let has_shows = file.contains_key("shows");
    let http = file.entry("http").or_insert(toml_edit::table());
    let http = http
        .as_table_like_mut()
        .ok_or_else(|| Failure::input("`http` is not a section"))?;
    http.entry("listen").or_insert(toml_edit::value(EVERYWHERE));
    drop_comment(http, "listen", "read-only");
    pdled_config::edit::set(http, "token", token);
    let permissions = ["controls", "edit", "announce"].into_iter();
    for key in permissions.chain(has_shows.then_some("uploads")) {
        http.entry(key).or_insert(toml_edit::value(true));
    }
    Ok(file.to_string())
}

/// The token is shown only on a terminal, where no log keeps it.
pub fn announce(
    out: &mut (impl Write + ?Sized),
    http: &HttpPlan,
    system: &SystemFiles,
) -> io::Result<()> {
    let Some(listen) = http.listen else {
        return writeln!(out, "It has no `listen` under [http], so there is no page.");
    };
    let mut hosts = Vec::new();
    if listen.ip().is_unspecified() {
        let interfaces = system.is_this_machine().then(if_addrs::get_if_addrs);
        let addresses = interfaces.and_then(Result::ok).into_iter().flatten();
        let usable = addresses.filter(|interface| {
            interface.ip().is_ipv4() && !interface.is_loopback() && !interface.is_link_local()
        });
        hosts.extend(usable.map(|interface| format!("{}:{}", interface.ip(), listen.port())));
        let name = system.text("/etc/hostname");
        let name = name
            .trim()
            .split('.')
            .next()
            .filter(|name| !name.is_empty());
        hosts.extend(name.map(|name| format!("{}.local:{}", name.escape_debug(), listen.port())));
    }
    if hosts.is_empty() {
        let ip = Some(listen.ip()).filter(|ip| !ip.is_unspecified());
        hosts.push(
            SocketAddr::new(ip.unwrap_or(IpAddr::V4(Ipv4Addr::LOCALHOST)), listen.port())
                .to_string(),
        );
    }
    let shown = http.token.as_deref().filter(|_| io::stdout().is_terminal());
    // A browser keeps what follows the # to itself.
    let fragment = shown.map_or(String::new(), |token| format!("#token={}", escaped(token)));
    let urls = Vec::from_iter(hosts.iter().map(|host| format!("http://{host}/{fragment}")));
    if let Ok(code) = QrCode::new(&urls[0]) {
        let picture = code
            .render::<Dense1x2>()
            .dark_color(Dense1x2::Light)
            .light_color(Dense1x2::Dark)
            .build();
        // White on black, whatever the terminal's own colours are.
        let (on, off) = if io::stdout().is_terminal() {
            ("\x1b[97;40m", "\x1b[0m")
        } else {
            ("", "")
        };
        writeln!(out)?;
        picture
            .lines()
            .try_for_each(|line| writeln!(out, "{on}{line}{off}"))?;
    }
    writeln!(out, "\nThe page is at {}", urls.join("\n            or "))?;
    match (shown, &http.token) {
        (Some(_), _) => writeln!(
            out,
            "These hold its token: whoever has one can change this node."
        ),
        (None, Some(_)) => writeln!(out, "Its token is under [http] in {SERVICE_BOARD_FILE}."),
        (None, None) => Ok(()),
    }
}

fn escaped(token: &str) -> String {
    let escape = |byte: u8| match byte.is_ascii_alphanumeric() {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    token.bytes().map(escape).collect()
}
