//! Requests through `ureq`, which shares no code with the server.

use std::io::Read;

use serde_json::Value;
use ureq::http::{HeaderMap, Request};

use super::eventually;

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
        "POST" | "PUT" => agent.run(request.body(body.as_ref()).unwrap()),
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
