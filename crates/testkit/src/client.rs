//! Requests through `ureq`, which shares no code with the server.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::Value;
use ureq::http::{HeaderMap, Request};

use crate::{eventually, repo};

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap()
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers[name].to_str().unwrap()
    }

    #[track_caller]
    pub fn assert_refused(&self, status: u16, reason: &str) {
        let error = self.json()["error"].to_string();
        assert_eq!(self.status, status, "{error}");
        assert!(error.contains(reason), "{error}");
    }

    /// A snapshot's header, and the bytes that it points into.
    pub fn snapshot(&self) -> (Value, &[u8]) {
        assert_eq!(self.status, 200, "{}", String::from_utf8_lossy(&self.body));
        let (length, rest) = self.body.split_first_chunk().unwrap();
        let (header, data) = rest.split_at(u32::from_le_bytes(*length) as usize);
        (serde_json::from_slice(header).unwrap(), data)
    }
}

pub fn request(method: &str, url: &str, headers: &[(&str, &str)], body: impl AsRef<[u8]>) -> Reply {
    let config = ureq::Agent::config_builder()
        .proxy(None)
        .http_status_as_error(false);
    let agent = config.build().new_agent();
    let mut request = Request::builder().method(method).uri(url);
    for &(name, value) in headers {
        request = request.header(name, value);
    }
    let response = match method {
        "POST" | "PUT" | "PATCH" => agent.run(request.body(body.as_ref()).unwrap()),
        _ => agent.run(request.body(()).unwrap()),
    };
    let (head, content) = response.unwrap().into_parts();
    let mut body = Vec::new();
    content.into_reader().read_to_end(&mut body).unwrap();
    Reply {
        status: head.status.as_u16(),
        headers: head.headers,
        body,
    }
}

pub fn get(url: &str, path: &str, headers: &[(&str, &str)]) -> Reply {
    request("GET", &format!("{url}{path}"), headers, "")
}

pub fn post_control(url: &str, headers: &[(&str, &str)], body: &str) -> Reply {
    let headers = [headers, &[("content-type", "application/json")]].concat();
    request("POST", &format!("{url}/api/control"), &headers, body)
}

/// Posts a control, and returns the status.
pub fn control(url: &str, control: Value) -> u16 {
    post_control(url, &[], &control.to_string()).status
}

/// `GET /api/state` from the node at `url`.
pub fn api_state(url: &str) -> Value {
    let reply = get(url, "/api/state", &[]);
    assert_eq!(reply.status, 200);
    reply.json()
}

/// The first state that has `value` at a JSON pointer.
pub fn wait_for_state(url: &str, pointer: &str, value: impl Into<Value>) -> Value {
    let value = value.into();
    eventually(&format!("{pointer} is {value}"), || {
        Some(api_state(url)).filter(|state| state.pointer(pointer) == Some(&value))
    })
}

/// The findings in `GET /api/health`, whole.
pub fn health_findings(url: &str) -> Vec<Value> {
    serde_json::from_value(get(url, "/api/health", &[]).json()["findings"].take()).unwrap()
}

/// The codes of the findings in `GET /api/health`.
pub fn findings(url: &str) -> Vec<String> {
    let code = |finding: &Value| finding["code"].as_str().unwrap().to_owned();
    health_findings(url).iter().map(code).collect()
}

/// Waits until the findings have exactly these codes, and gives their messages.
#[track_caller]
pub fn wait_for_findings(url: &str, codes: &[&str]) -> Vec<String> {
    let manual = std::fs::read_to_string(repo("docs/api.md")).unwrap();
    for code in codes {
        assert!(
            manual.contains(&format!("`{code}`")),
            "docs/api.md lacks {code}"
        );
    }
    let mut last = Value::Null;
    eventually(&format!("the findings are {codes:?}"), || {
        let reply = get(url, "/api/health", &[]);
        let health = reply.json();
        assert_eq!(reply.status, if health["ok"] == true { 200 } else { 503 });
        if health != last {
            eprintln!("{health}");
            last = health.clone();
        }
        let found = health["findings"].as_array().unwrap().iter();
        let texts = |key: &str| -> Vec<String> {
            found
                .clone()
                .map(|one| one[key].as_str().unwrap().into())
                .collect()
        };
        (texts("code") == codes).then(|| texts("message"))
    })
}

/// Sends a control that claims to be `length` bytes long, and does not wait for the answer.
pub fn send_claiming(url: &str, body: &str, length: usize) -> TcpStream {
    let mut stream = TcpStream::connect(url.trim_start_matches("http://")).unwrap();
    let head = "POST /api/control HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json";
    let request = format!("{head}\r\nContent-Length: {length}\r\n\r\n{body}");
    stream.write_all(request.as_bytes()).unwrap();
    stream
}

pub fn send(url: &str, body: &str) -> TcpStream {
    send_claiming(url, body, body.len())
}

pub fn status(mut stream: TcpStream) -> u16 {
    let mut line = [0; 12];
    stream.read_exact(&mut line).unwrap();
    String::from_utf8_lossy(&line[9..]).parse().unwrap()
}

pub const ROUTES: [&str; 9] = [
    "/",
    "/page/main.js",
    "/page/layout",
    "/page/live",
    "/api/state",
    "/api/health",
    "/api/log",
    "/metrics",
    "/nowhere",
];

/// Changes a zone's look.
pub fn patch_zone(url: &str, zone: &str, keys: Value) -> Reply {
    let (url, json) = (
        format!("{url}/api/zones/{zone}"),
        [("content-type", "application/json")],
    );
    request("PATCH", &url, &json, keys.to_string())
}
