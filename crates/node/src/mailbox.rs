//! Sends work to a thread that owns some state, so that the state needs no lock.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::AcqRel;
use std::sync::{Arc, mpsc};
use std::time::Duration;

/// Longer than any stall that `Progress` would let pass.
pub const REPLY_TIMEOUT: Duration = Duration::from_secs(10);

pub type Work<T> = Box<dyn FnOnce(&mut T) + Send>;

/// The sending end. Clones share it.
pub struct Mailbox<T> {
    work: mpsc::Sender<Work<T>>,
    wake: Arc<dyn Fn() + Send + Sync>,
}

impl<T> Clone for Mailbox<T> {
    fn clone(&self) -> Self {
        Self {
            work: self.work.clone(),
            wake: self.wake.clone(),
        }
    }
}

impl<T> Mailbox<T> {
    /// `wake` has the thread look at the other end.
    pub fn new(wake: impl Fn() + Send + Sync + 'static) -> (Self, mpsc::Receiver<Work<T>>) {
        let (work, inbox) = mpsc::channel();
        (
            Self {
                work,
                wake: Arc::new(wake),
            },
            inbox,
        )
    }

    /// Has `work` run whenever the thread comes to it.
    pub fn post(&self, work: impl FnOnce(&mut T) + Send + 'static) {
        // If the thread has gone, the node has failed or stopped.
        let _ = self.work.send(Box::new(work));
        (self.wake)();
    }

    /// Runs `work` there. `None` means that it did not run, and never will: the thread has gone,
    /// or did not come to it in time.
    pub fn call_within<R: Send + 'static>(
        &self,
        timeout: Duration,
        work: impl FnOnce(&mut T) -> R + Send + 'static,
    ) -> Option<R> {
        let (reply, result) = mpsc::sync_channel(1);
        // Whichever end sets it first decides whether the work runs.
        let decided = Arc::new(AtomicBool::new(false));
        let own = decided.clone();
        self.post(move |state| {
            if !own.swap(true, AcqRel) {
                let _ = reply.send(work(state));
            }
        });
        let under_way = || decided.swap(true, AcqRel).then(|| result.recv().ok())?;
        result.recv_timeout(timeout).ok().or_else(under_way)
    }

    /// `call_within`, for as long as a thread that is merely busy could need.
    pub fn call<R: Send + 'static>(
        &self,
        work: impl FnOnce(&mut T) -> R + Send + 'static,
    ) -> Option<R> {
        self.call_within(REPLY_TIMEOUT, work)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_was_reported_as_not_done_never_runs() {
        let (mailbox, inbox) = Mailbox::<u32>::new(|| {});
        assert_eq!(
            mailbox.call_within(Duration::ZERO, |steps| *steps += 1000),
            None
        );
        mailbox.post(|steps| *steps += 1);
        let mut steps = 0;
        inbox.try_iter().for_each(|work| work(&mut steps));
        assert_eq!(steps, 1);
    }
}
