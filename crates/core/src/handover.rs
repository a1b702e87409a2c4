//! The two ways in which one thread hands something to another.
//!
//! A value of which only the newest matters goes through [`latest`], which never waits, locks or
//! allocates. Work for a thread that owns some state goes through its [`Mailbox`].

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::AcqRel;
use std::sync::{Arc, mpsc};
use std::task::Waker;
use std::time::Duration;

/// Longer than any stall that the node lets pass.
const REPLY_TIMEOUT: Duration = Duration::from_secs(10);

/// The writing end of [`latest`].
pub struct Writer<T: Send> {
    buffers: triple_buffer::Input<T>,
    reader: Waker,
}

/// The reading end of [`latest`].
pub type Reader<T> = triple_buffer::Output<T>;

/// Both ends for a value that starts as `first`. `reader` wakes the thread that reads it.
pub fn latest<T: Clone + Send>(first: &T, reader: Waker) -> (Writer<T>, Reader<T>) {
    let (buffers, output) = triple_buffer::triple_buffer(first);
    (Writer { buffers, reader }, output)
}

impl<T: Send> Writer<T> {
    /// Hands over what `fill` makes of an older value. The reader is woken if that `is_news`.
    pub fn write(&mut self, is_news: bool, fill: impl FnOnce(&mut T)) {
        fill(self.buffers.input_buffer_mut());
        self.buffers.publish();
        if is_news {
            self.reader.wake_by_ref();
        }
    }
}

/// What a [`Mailbox`] carries.
pub type Work<T> = Box<dyn FnOnce(&mut T) + Send>;
/// The receiving end of a [`Mailbox`].
pub type Inbox<T> = mpsc::Receiver<Work<T>>;

/// Sends work to the thread that owns a `T`, which so needs no lock. Clones share it.
pub struct Mailbox<T> {
    work: mpsc::Sender<Work<T>>,
    owner: Waker,
}

impl<T> Clone for Mailbox<T> {
    fn clone(&self) -> Self {
        let (work, owner) = (self.work.clone(), self.owner.clone());
        Self { work, owner }
    }
}

impl<T> Mailbox<T> {
    /// `owner` has the thread look at the other end.
    pub fn new(owner: Waker) -> (Self, Inbox<T>) {
        let (work, inbox) = mpsc::channel();
        (Self { work, owner }, inbox)
    }

    /// Has `work` run whenever the thread comes to it.
    pub fn post(&self, work: impl FnOnce(&mut T) + Send + 'static) {
        // If the thread has gone, the node has failed or stopped.
        let _ = self.work.send(Box::new(work));
        self.owner.wake_by_ref();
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
        let (mailbox, inbox) = Mailbox::<u32>::new(Waker::noop().clone());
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
