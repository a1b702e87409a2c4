//! Reads a node's state, and gives it controls, over HTTP.

use std::time::Duration;

use pdled_core::Diagnostic;
use pdled_node::Control;
use pdled_node::state::State;
use pdled_pdb::indirect;
use pdled_pdb::model::{BoardState, REGISTERS};
use ureq::Agent;
pub use ureq::http::Method;
use ureq::http::{Request, Uri};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
const FIRST_TIMEOUT: Duration = Duration::from_secs(6);
/// A node that has answered once is given longer.
const TIMEOUT: Duration = Duration::from_secs(25);
const MAX_ANSWER_BYTES: u64 = 32 << 20;

pub struct ApiClient {
    agent: Agent,
    /// The scheme, host and port.
    base: String,
}

impl ApiClient {
    /// `node` is a URL, or a host and port.
    pub fn new(node: &str) -> Result<Self, Diagnostic> {
        let base = node
            .trim()
            .trim_end_matches('/')
            .trim_end_matches("/api/state");
        let scheme = if base.contains("://") { "" } else { "http://" };
        // A bare number would be taken for an IPv4 address.
        let host = if base.parse::<u16>().is_ok() {
            "127.0.0.1:"
        } else {
            ""
        };
        let base = format!("{scheme}{host}{base}");
        let plain_http = |uri: Uri| uri.scheme_str() == Some("http") && uri.host().is_some();
        if !format!("{base}/api/state").parse().is_ok_and(plain_http) {
            let wrong = Diagnostic::error(format!("{node:?} is not the address of a node"));
            return Err(wrong.help("write it as http://pdled.local:8080"));
        }
        // The node is on the local network: a proxy or a redirect would lead to another machine.
        let config = Agent::config_builder()
            .proxy(None)
            .max_redirects(0)
            .http_status_as_error(false)
            .timeout_connect(Some(CONNECT_TIMEOUT));
        let agent = config.build().into();
        Ok(Self { agent, base })
    }

    /// The first request, which gives up within seconds and says what to check.
    pub fn first_state(&self) -> Result<State, Diagnostic> {
        self.fetch(FIRST_TIMEOUT).map_err(|cause| {
            Diagnostic::error(cause).help(
                "start the node with `--http 0.0.0.0:8080`, or with boards/hil.toml, and check \
                 its address and port",
            )
        })
    }

    pub fn state(&self) -> Result<State, String> {
        self.fetch(TIMEOUT)
    }

    /// The error is the node's reason for refusing, or why it cannot be reached.
    pub fn control(&self, control: &Control, token: Option<&str>) -> Result<(), String> {
        self.change(Method::POST, "control", &serde_json::json!(control), token)
    }

    /// Any request that changes something, to a `path` below `/api/`. The error is as `control`'s.
    pub fn change(
        &self,
        method: Method,
        path: &str,
        body: &serde_json::Value,
        token: Option<&str>,
    ) -> Result<(), String> {
        let url = format!("{}/api/{path}", self.base);
        let mut request = Request::builder()
            .method(method)
            .uri(&url)
            .header("Content-Type", "application/json");
        if let Some(token) = token {
            request = request.header("Authorization", format!("Bearer {token}"));
        }
        let request = request
            .body(body.to_string())
            .map_err(|error| format!("cannot ask {url}: {error}"))?;
        let request = self
            .agent
            .configure_request(request)
            .timeout_global(Some(TIMEOUT));
        let sent = self.agent.run(request.build());
        let mut response =
            sent.map_err(|error| format!("cannot reach the node at {url}: {error}"))?;
        if response.status().is_success() {
            return Ok(());
        }
        let body = response.body_mut().read_to_vec().unwrap_or_default();
        let body: serde_json::Value = serde_json::from_slice(&body).unwrap_or_default();
        let status = format!("{url} answered {}", response.status());
        Err(body["error"].as_str().map_or(status, str::to_owned))
    }

    fn fetch(&self, timeout: Duration) -> Result<State, String> {
        let url = &format!("{}/api/state", self.base);
        let unreachable = |error| format!("cannot reach the node at {url}: {error}");
        let request = self.agent.get(url).config().timeout_global(Some(timeout));
        let mut response = request.build().call().map_err(unreachable)?;
        let body = response.body_mut().with_config().limit(MAX_ANSWER_BYTES);
        let body = body.read_to_vec().map_err(unreachable)?;
        if !response.status().is_success() {
            let text: String = String::from_utf8_lossy(&body).chars().take(200).collect();
            return Err(format!(
                "{url} answered {}: {}",
                response.status(),
                text.trim()
            ));
        }
        let foreign = |cause: String| format!("{url} is not the state of a node: {cause}");
        let state: State = serde_json::from_slice(&body).map_err(|e| foreign(e.to_string()))?;
        let sizes = |board: &BoardState| (board.registers.len(), board.indirect.len());
        if state
            .boards
            .values()
            .any(|board| sizes(board) != (REGISTERS, indirect::COUNT))
        {
            return Err(foreign(
                "a board has the wrong number of registers".to_owned(),
            ));
        }
        Ok(state)
    }
}
