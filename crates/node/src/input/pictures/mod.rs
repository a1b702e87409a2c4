//! Network inputs and frame streams, each on a thread of its own.

mod clients;
pub mod frames;
pub(crate) mod inputs;
pub(crate) mod network;
mod osc;

use std::os::fd::BorrowedFd;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pdled_config::Plan;
use pdled_engine::ControlError;
use pdled_engine::compose::{Began, Feed};
use pdled_engine::motion::{Caller, Giver, Mover};
use pdled_formats::Picture;
use pdled_linux::{Clock, Progress, Stop, SystemClock, lock};
use pdled_pdb::Timestamp;
use rustix::event::{PollFd, PollFlags};

use self::clients::Handover;
pub use self::inputs::{Inputs, Prepared};
use crate::Control;

/// What an input may ask of the node that it belongs to.
pub trait Owner: Send + Sync {
    /// The plan that runs now.
    fn running_plan(&self) -> Arc<Plan>;

    /// Carries out a control that a sender gave.
    fn obey(&self, caller: Caller, control: Control) -> Result<(), ControlError>;

    /// A new source's way to the motors.
    fn mover(&self) -> Mover;
}

/// What the thread of one source works with.
#[derive(Clone)]
pub struct SourceContext {
    pub(crate) feed: Feed,
    stop: Stop,
    progress: Progress,
    clients: Handover,
    /// `None` for a source that no motor can follow.
    motors: Option<Arc<Motion>>,
}

/// A sender's hold on the motors, and since when it has been live.
struct Motion {
    mover: Mover,
    began: Mutex<Option<Timestamp>>,
}

impl SourceContext {
    pub fn new(feed: Feed, stop: Stop) -> Self {
        Self {
            feed,
            stop,
            progress: Progress::default(),
            clients: Handover::default(),
            motors: None,
        }
    }

    /// Offers a frame: its channels to the motors first, and then all of it to the compositor.
    fn show(&self, picture: &Picture, now: Timestamp) {
        if let Some(Motion { mover, began }) = self.motors.as_deref() {
            let began = Began::At(*lock(began).get_or_insert(now));
            let giver = Giver::new(
                self.feed.spec(),
                began,
                Caller::Outside(self.name().into()),
                now,
            );
            let frame = picture.raw.as_deref().map(|raw| (Duration::ZERO, raw));
            mover.give(&giver, frame.as_slice(), &[], false);
        }
        self.feed.publish(picture, now);
    }

    /// Gives way to other sources until the next frame.
    fn withdraw(&self) {
        if let Some(Motion { mover, began }) = self.motors.as_deref() {
            *lock(began) = None;
            mover.withdraw();
        }
        self.feed.withdraw();
    }

    fn name(&self) -> &str {
        &self.feed.spec().name
    }

    /// Sleeps until a descriptor is readable or closed, `deadline` has come, or a stop is
    /// requested. Says which descriptors are ready, or gives `None` for a stop. May return early.
    fn wait(&self, descriptors: &[BorrowedFd], deadline: Option<Timestamp>) -> Option<Vec<bool>> {
        let readable = |&fd| PollFd::from_borrowed_fd(fd, PollFlags::IN);
        let mut polled: Vec<_> = descriptors.iter().map(readable).collect();
        polled.push(PollFd::new(&self.stop, PollFlags::IN));
        let timeout = deadline.and_then(|deadline| (deadline - SystemClock.now()).try_into().ok());
        self.progress.waiting();
        // A signal ends the sleep with nothing ready, and the caller waits again.
        let _ = rustix::event::poll(&mut polled, timeout.as_ref());
        self.progress.working(SystemClock.now());
        polled.pop();
        (!self.stop.requested()).then(|| polled.iter().map(|fd| !fd.revents().is_empty()).collect())
    }

    /// Sleeps until `deadline`, or for ever. False if a stop was requested.
    pub(crate) fn sleep(&self, deadline: Option<Timestamp>) -> bool {
        while self.wait(&[], deadline).is_some() {
            if deadline.is_some_and(|deadline| SystemClock.now() >= deadline) {
                return true;
            }
        }
        false
    }
}
