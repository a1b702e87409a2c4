//! Home Assistant, through an MQTT broker. It has a thread of its own, and the node never waits for it.

mod commands;
mod entities;
mod session;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use pdled_config::MqttPlan;
use pdled_node::{Node, NodeView};

use self::entities::Topics;
use crate::async_task::AsyncTask;

/// The pause before a broker is tried again.
const RETRY: Duration = Duration::from_secs(2);

/// Dropping it ends the connection, and the broker then says that the node is offline.
#[derive(Default)]
pub struct Bridge {
    plan: Option<MqttPlan>,
    running: Option<AsyncTask>,
}

impl Bridge {
    /// Connects to the broker that the node's plan names, if that has changed. A failure is logged
    /// and shown in the node's health, and costs nothing else.
    pub fn follow(&mut self, node: &Node) {
        let plan = node.view().plan().mqtt.clone();
        if self.plan == plan {
            return;
        }
        (self.plan, self.running) = (plan.clone(), None);
        let report = node.mqtt_reporter();
        report(None);
        let started = plan.map(|plan| start(plan, node.view(), node.mqtt_reporter()));
        match started.transpose() {
            Ok(running) => self.running = running,
            Err(error) => report(Some(format!("MQTT cannot be started: {error}"))),
        }
    }
}

fn start(
    plan: MqttPlan,
    view: Arc<dyn NodeView>,
    report: impl Fn(Option<String>) + Send + 'static,
) -> io::Result<AsyncTask> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .thread_name("mqtt-lookup")
        .build()?;
    let work = async move || stay_connected(&plan, &*view, &report).await;
    AsyncTask::spawn("mqtt", runtime, work)
}

async fn stay_connected(plan: &MqttPlan, view: &dyn NodeView, report: &dyn Fn(Option<String>)) {
    let machine = rustix::system::uname()
        .nodename()
        .to_string_lossy()
        .into_owned();
    let topics = Topics::new(
        plan.name.as_deref().unwrap_or(&machine),
        &plan.discovery_prefix,
    );
    let (host, port) = &plan.broker;
    let mut logged = None;
    loop {
        let connected = || {
            tracing::info!("connected to the MQTT broker {host}:{port}");
            logged = None;
            report(None);
        };
        let error = session::run(plan, &topics, view, connected).await;
        let fault = Some(format!(
            "no connection to the MQTT broker {host}:{port}: {}",
            session::explain(&error)
        ));
        if let Some(fault) = fault.as_ref().filter(|_| fault != logged) {
            tracing::warn!("{fault}");
        }
        logged.clone_from(&fault);
        report(fault);
        tokio::time::sleep(RETRY).await;
    }
}
