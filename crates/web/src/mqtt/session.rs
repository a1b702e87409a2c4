//! One connection to the broker.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use pdled_config::{MqttPlan, Plan};
use pdled_node::NodeView;
use rumqttc::{
    AsyncClient, ConnectReturnCode, ConnectionError, Event, LastWill, MqttOptions, Packet, Publish,
    QoS,
};
use serde_json::Value as Json;
use tokio::sync::mpsc;
use tokio::time::{Instant, MissedTickBehavior};

use super::commands;
use super::entities::{self, Topics};

const KEEP_ALIVE: Duration = Duration::from_secs(20);
/// Room for the description of thousands of zones.
const LARGEST_PACKET: usize = 8 << 20;
/// Messages that may wait for the broker, or for the node. A state that finds no room is sent later.
const QUEUE: usize = 1024;
/// What the schedule and senders do to the zones is looked at this often.
const TICK: Duration = Duration::from_secs(1);
/// Currents change with every frame, and Home Assistant stores each reading.
const CURRENT_INTERVAL: Duration = Duration::from_secs(10);
/// A slider that is being moved is reported at this interval.
const SETTLE: Duration = Duration::from_millis(50);

pub fn explain(error: &ConnectionError) -> String {
    use ConnectReturnCode::{BadUserNamePassword, NotAuthorized};
    match error {
        ConnectionError::ConnectionRefused(BadUserNamePassword | NotAuthorized) => {
            "it refuses this `username` and `password`".into()
        }
        ConnectionError::Io(error) => error.to_string(),
        error => error.to_string(),
    }
}

/// Runs until the connection fails.
pub async fn run(
    plan: &MqttPlan,
    topics: &Topics,
    view: &dyn NodeView,
    mut connected: impl FnMut(),
) -> ConnectionError {
    let (host, port) = &plan.broker;
    // A clean session, so that no command from while the node was away is delivered late.
    let mut options = MqttOptions::new(topics.device_id(), host, *port);
    options
        .set_clean_session(true)
        .set_keep_alive(KEEP_ALIVE)
        .set_max_packet_size(LARGEST_PACKET, LARGEST_PACKET);
    options.set_last_will(LastWill::new(
        topics.of("status"),
        "offline",
        QoS::AtLeastOnce,
        true,
    ));
    if let Some(username) = &plan.username {
        options.set_credentials(username, plan.password.as_deref().unwrap_or_default());
    }
    let (client, mut events) = AsyncClient::new(options, QUEUE);
    // The first event is the broker's yes.
    if let Err(error) = events.poll().await {
        return error;
    }
    connected();
    let (received, messages) = mpsc::channel(QUEUE);
    let listen = async {
        loop {
            match events.poll().await {
                Ok(Event::Incoming(Packet::Publish(message))) => drop(received.send(message).await),
                Ok(_) => {}
                Err(error) => return error,
            }
        }
    };
    let session = Session {
        client,
        topics,
        view,
        described: None,
        sent: BTreeMap::new(),
        stale: Vec::new(),
        currents_due: Instant::now(),
    };
    tokio::select! {
        error = listen => error,
        () = session.serve(messages) => ConnectionError::RequestsDone,
    }
}

struct Session<'a> {
    client: AsyncClient,
    topics: &'a Topics,
    view: &'a dyn NodeView,
    /// The plan that Home Assistant has been told of, and in which words.
    described: Option<(Arc<Plan>, Json)>,
    /// By topic, the state that the broker has been given to retain.
    sent: BTreeMap<String, String>,
    currents_due: Instant,
    /// The states of entities that have gone. They are cleared once Home Assistant has let go of them.
    stale: Vec<String>,
}

impl Session<'_> {
    async fn serve(mut self, mut messages: mpsc::Receiver<Publish>) {
        let topics = self.topics;
        // The description that the broker has kept says which entities there were before.
        let commands = commands::PATHS.map(|path| topics.of(&format!("{path}/set")));
        for topic in [topics.description(), topics.birth()]
            .into_iter()
            .chain(commands)
        {
            let _ = self.client.try_subscribe(topic, QoS::AtMostOnce);
        }
        let (mut live, mut ticks) = (self.view.watch(), tokio::time::interval(TICK));
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        self.tell();
        loop {
            tokio::select! {
                message = messages.recv() => {
                    let Some(message) = message else { return };
                    self.take(&message);
                    if !messages.is_empty() {
                        continue;
                    }
                }
                Ok(()) = live.changed() => tokio::time::sleep(SETTLE).await,
                _ = ticks.tick() => {
                    for topic in std::mem::take(&mut self.stale) {
                        self.retain(&topic, "");
                        self.sent.remove(&topic);
                    }
                }
            }
            live.mark_unchanged();
            self.tell();
            if !self.stale.is_empty() {
                ticks.reset();
            }
        }
    }

    fn retain(&self, topic: &str, payload: &str) -> bool {
        self.client
            .try_publish(topic, QoS::AtMostOnce, true, payload)
            .is_ok()
    }

    fn take(
        &mut self,
        Publish {
            topic,
            payload,
            retain,
            ..
        }: &Publish,
    ) {
        let text = pdled_core::text::decode(payload);
        if *topic == self.topics.description() {
            if *retain
                && let Some((old, (_, new))) =
                    serde_json::from_str(&text).ok().zip(self.described.clone())
            {
                self.describe(&old, &new);
            }
        } else if *topic == self.topics.birth() {
            if !retain && text == "online" {
                self.described = None;
                self.sent.clear();
            }
        } else if *retain {
            tracing::warn!(
                "the retained command on {} is not obeyed",
                pdled_core::quoted(topic)
            );
        } else if let Err(cause) = commands::obey(self.topics.command(topic), &text, self.view) {
            tracing::warn!(
                "the command on {} is not obeyed: {cause}",
                pdled_core::quoted(topic)
            );
        }
    }

    /// Home Assistant removes an entity only when a description names it with nothing but its platform.
    fn describe(&mut self, old: &Json, new: &Json) -> bool {
        let topic = self.topics.description();
        let (farewell, states) = entities::farewell(old, new);
        self.stale.extend(states);
        farewell
            .iter()
            .chain([new])
            .all(|description| self.retain(&topic, &description.to_string()))
    }

    fn tell(&mut self) {
        let plan = self.view.plan();
        if !self
            .described
            .as_ref()
            .is_some_and(|(known, _)| Arc::ptr_eq(known, &plan))
        {
            let new = entities::description(self.topics, &plan);
            let old = self.described.clone().map_or(Json::Null, |(_, old)| old);
            if !self.describe(&old, &new) {
                return;
            }
            self.described = Some((plan, new));
            self.sent.clear();
            self.currents_due = Instant::now();
        }
        let Some(state) = self.view.state() else {
            return;
        };
        let mut states = entities::states(self.topics, self.view, &state);
        if Instant::now() >= self.currents_due {
            self.currents_due = Instant::now() + CURRENT_INTERVAL;
            states.extend(entities::currents(self.topics, &state));
        }
        for (topic, payload) in states {
            if self.sent.get(&topic) != Some(&payload) && self.retain(&topic, &payload) {
                self.sent.insert(topic, payload);
            }
        }
    }
}
