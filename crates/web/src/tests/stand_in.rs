//! The real server in front of a node that a test can hold up, count the calls of, or make ill.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use pdled_config::Plan;
use pdled_engine::ControlError;
use pdled_node::state::State;
use pdled_node::{BusLog, Control, NodeView};

use crate::server::Server;

#[derive(Default)]
pub struct StandIn {
    pub state: Mutex<Option<State>>,
    pub stalled: Mutex<Vec<String>>,
    pub plan: Mutex<Arc<Plan>>,
    /// Those that it has carried out.
    pub controls: Mutex<Vec<Control>>,
    /// Each of these makes the next such call panic.
    pub state_panics: AtomicBool,
    pub plan_panics: AtomicBool,
    asked: AtomicU64,
}

impl StandIn {
    /// The node, its server and its URL.
    pub fn serve(state: State) -> (Arc<Self>, Server, String) {
        let node = Arc::new(Self {
            state: Mutex::new(Some(state)),
            ..Self::default()
        });
        let server = Server::start(
            std::net::TcpListener::bind("127.0.0.1:0").unwrap(),
            node.clone(),
            None,
        )
        .unwrap();
        let url = format!("http://{}", server.address());
        (node, server, url)
    }

    pub fn serve_with_controls() -> (Arc<Self>, Server, String) {
        let served = Self::serve(State::default());
        let mut plan = Plan::default();
        plan.http.controls = true;
        *served.0.plan.lock().unwrap() = Arc::new(plan);
        served
    }

    /// How often the server has asked for the state, or passed on a control.
    pub fn asked(&self) -> u64 {
        self.asked.load(Ordering::SeqCst)
    }
}

impl NodeView for StandIn {
    fn state(&self) -> Option<State> {
        self.asked.fetch_add(1, Ordering::SeqCst);
        assert!(!self.state_panics.swap(false, Ordering::SeqCst));
        self.state.lock().unwrap().clone()
    }

    fn plan(&self) -> Arc<Plan> {
        assert!(!self.plan_panics.swap(false, Ordering::SeqCst));
        self.plan.lock().unwrap().clone()
    }

    fn log(&self, _from: u64) -> BusLog {
        BusLog::default()
    }

    fn control_as(
        &self,
        _: pdled_engine::motion::Caller,
        control: Control,
    ) -> Result<(), ControlError> {
        self.asked.fetch_add(1, Ordering::SeqCst);
        self.controls.lock().unwrap().push(control);
        Ok(())
    }

    fn watch(&self) -> tokio::sync::watch::Receiver<pdled_node::LiveState> {
        tokio::sync::watch::Sender::default().subscribe()
    }

    fn stalled(&self) -> Vec<String> {
        self.stalled.lock().unwrap().clone()
    }
}
