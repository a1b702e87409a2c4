//! Passes controls to the node in order, and drops a jog that has waited too long.
//!
//! A jog can wait here, behind a stalled node, or in the kernel while the process is paused. By
//! then its sender may have given up, and have a hand in the mechanism.

use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use axum::http::StatusCode;
use pdled_linux::{TcpPeer, lock};
use pdled_node::{Control, NodeView};

use crate::call_queue::CallQueue;
use crate::refusal::Refusal;

const MAX_JOG_AGE: Duration = Duration::from_secs(2);
/// Not zero, since tools such as netcat close their sending half and then wait for the answer.
const MAX_JOG_AGE_AFTER_HANG_UP: Duration = Duration::from_millis(100);
/// How far apart two arrivals must be for the kernel's clock to tell their order.
const ARRIVAL_TOLERANCE: Duration = Duration::from_millis(20);

/// Where a request came from, and when the server read its head.
#[derive(Clone)]
pub struct Receipt {
    pub socket: Weak<OwnedFd>,
    pub read_at: Instant,
}

#[derive(Clone, Copy)]
struct Arrival {
    at: Instant,
    hung_up: bool,
}

impl Receipt {
    fn arrival(&self) -> Arrival {
        let peer = (self.socket.upgrade())
            .and_then(|socket| TcpPeer::of(socket).ok())
            .unwrap_or_default();
        let received = Instant::now().checked_sub(peer.silent_for);
        Arrival {
            at: received.map_or(self.read_at, |at| at.min(self.read_at)),
            hung_up: peer.hung_up,
        }
    }
}

pub struct ControlQueue {
    /// Apart from the viewers' queue, so that no control waits for a viewer.
    calls: CallQueue,
    /// A cue may wait for the disk, and a stop must not wait for that.
    cues: CallQueue,
    /// When the newest stop arrived.
    last_stop: Arc<Mutex<Option<Instant>>>,
}

impl ControlQueue {
    pub fn new(view: Arc<dyn NodeView>) -> Self {
        Self {
            cues: CallQueue::new(view.clone()),
            calls: CallQueue::new(view),
            last_stop: Arc::default(),
        }
    }

    /// Has no timeout of its own: only the node can say that a control it was given did not run.
    pub async fn submit(&self, control: Control, receipt: Receipt) -> Result<(), Refusal> {
        if control.is_stop() {
            let mut last_stop = lock(&self.last_stop);
            *last_stop = last_stop.max(Some(receipt.arrival().at));
        }
        let queue = control.cue().map_or(&self.calls, |_| &self.cues);
        let last_stop = self.last_stop.clone();
        let job = move |view: &dyn NodeView| {
            if control.is_move() {
                let last_stop = *lock(&last_stop);
                check_jog(receipt.arrival(), last_stop, Instant::now())?;
            }
            view.control(control).map_err(|reason| {
                Refusal::new(StatusCode::UNPROCESSABLE_ENTITY, reason.to_string())
            })
        };
        queue.run(job).await?
    }
}

fn check_jog(jog: Arrival, last_stop: Option<Instant>, now: Instant) -> Result<(), Refusal> {
    let age = now.saturating_duration_since(jog.at);
    let reason = if age > MAX_JOG_AGE || (jog.hung_up && age > MAX_JOG_AGE_AFTER_HANG_UP) {
        format!("it waited {:.1} s for the node", age.as_secs_f32())
    } else if last_stop.is_some_and(|stop| jog.at + ARRIVAL_TOLERANCE < stop) {
        // After a pause, connections are read in no particular order.
        "a stop was sent after it".into()
    } else {
        return Ok(());
    };
    let reason = format!("the jog was dropped and nothing moved, because {reason}");
    Err(Refusal::new(StatusCode::SERVICE_UNAVAILABLE, reason))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jog_runs_only_while_it_is_fresh_wanted_and_newer_than_any_stop() {
        let start = Instant::now();
        let time = |millis| start + Duration::from_millis(millis);
        for (now, hung_up, stop, runs) in [
            (2900, false, None, true),
            (3100, false, None, false),
            (1050, true, None, true),
            (1500, true, None, false),
            (1500, false, Some(900), true),
            (1500, false, Some(1200), false),
        ] {
            let at = time(1000);
            let verdict = check_jog(Arrival { at, hung_up }, stop.map(time), time(now));
            assert_eq!(verdict.is_ok(), runs, "{now} {hung_up} {stop:?}");
        }
    }
}
