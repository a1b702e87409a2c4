//! One snapshot a tick, shared by every viewer.
//!
//! A viewer asks for the next snapshot when it has drawn the last. So a slow one skips some,
//! nothing queues up behind a stalled one, and none is taken while nobody looks.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::body::Bytes;
use pdled_config::Plan;
use pdled_linux::lock;
use pdled_node::NodeView;
use tokio::time::{Instant, sleep_until};

use crate::call_queue::CallQueue;
use crate::health::Health;
use crate::refusal::Refusal;
use crate::snapshot;

const SHORTEST_TICK: Duration = Duration::from_millis(50);
const LONGEST_TICK: Duration = Duration::from_secs(1);
/// A tick lasts this many times as long as its snapshot took, so a slow or busy Pi takes fewer.
const TICK_TO_SNAPSHOT_RATIO: u32 = 5;

pub struct Live {
    latest: tokio::sync::Mutex<Latest>,
    layout: Mutex<(u32, Arc<Plan>)>,
}

struct Latest {
    tick: u32,
    snapshot: Result<Bytes, Refusal>,
    expires: Instant,
}

impl Live {
    pub fn new(plan: Arc<Plan>) -> Self {
        let latest = Latest {
            tick: 0,
            snapshot: Err(Refusal::no_answer()),
            expires: Instant::now(),
        };
        Self {
            latest: latest.into(),
            // Random, so that a page also notices a restart.
            layout: Mutex::new((fastrand::u32(..), plan)),
        }
    }

    /// The plan in force, and a number that changes with it.
    pub fn plan(&self, view: &dyn NodeView) -> (u32, Arc<Plan>) {
        let mut known = lock(&self.layout);
        let plan = view.plan();
        if !Arc::ptr_eq(&known.1, &plan) {
            *known = (known.0.wrapping_add(1), plan);
        }
        known.clone()
    }

    /// A current snapshot, other than the one numbered `seen`.
    pub async fn next(
        self: Arc<Self>,
        seen: Option<u32>,
        calls: &CallQueue,
    ) -> Result<Bytes, Refusal> {
        let asked = Instant::now();
        let mut latest = self.latest.lock().await;
        if seen == Some(latest.tick) {
            // Waiting without the lock lets other viewers fetch this tick meanwhile.
            let expires = latest.expires;
            drop(latest);
            sleep_until(expires).await;
            latest = self.latest.lock().await;
        }
        if seen == Some(latest.tick) || latest.expires <= asked {
            let started = Instant::now();
            let tick = latest.tick.wrapping_add(1);
            let live = self.clone();
            let snapshot = calls.ask(move |view| live.take(tick, view)).await;
            let pause =
                (started.elapsed() * TICK_TO_SNAPSHOT_RATIO).clamp(SHORTEST_TICK, LONGEST_TICK);
            *latest = Latest {
                tick,
                snapshot,
                expires: Instant::now() + pause,
            };
        }
        latest.snapshot.clone()
    }

    fn take(&self, tick: u32, view: &dyn NodeView) -> Option<Bytes> {
        let state = view.state()?;
        let health = Health::ask(view, &state);
        snapshot::encode(tick, self.plan(view).0, health, state).map(Bytes::from)
    }
}
