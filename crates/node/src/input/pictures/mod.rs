//! Network inputs and frame streams, each on a thread of its own.

mod clients;
pub mod frames;
pub(crate) mod inputs;
pub(crate) mod network;

use std::os::fd::BorrowedFd;

use pdled_engine::compose::Feed;
use pdled_linux::{Clock, Progress, Stop, SystemClock};
use pdled_pdb::Timestamp;
use rustix::event::{PollFd, PollFlags};

use self::clients::Handover;
pub use self::inputs::{Inputs, Prepared};

/// What the thread of one source works with.
#[derive(Clone)]
pub struct SourceContext {
    pub(crate) feed: Feed,
    stop: Stop,
    progress: Progress,
    clients: Handover,
}

impl SourceContext {
    pub fn new(feed: Feed, stop: Stop) -> Self {
        Self {
            feed,
            stop,
            progress: Progress::default(),
            clients: Handover::default(),
        }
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
