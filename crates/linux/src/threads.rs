//! Starting, stopping and restarting threads.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::{Clock, Progress, Stop, SystemClock, rt};

/// Keeps work that panics at once from taking a core.
const RESTART_DELAY: Duration = Duration::from_millis(500);

/// The names of real-time threads start with `rt-`.
pub fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> io::Result<JoinHandle<T>> {
    let mut builder = thread::Builder::new().name(name.replace('\0', " "));
    if name.starts_with("rt-") {
        builder = builder.stack_size(rt::STACK_BYTES);
    }
    builder.spawn(work)
}

/// Starts a thread that may block on a disk, a card or a name server, so nobody waits for it.
pub fn detach(name: &str, work: impl FnOnce() + Send + 'static) {
    if let Err(error) = spawn(name, work) {
        tracing::error!("cannot start the thread {name:?}: {error}");
    }
}

/// `None` if `work` panics. The panic hook has reported that.
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

/// Does `work`, and begins it again after each panic, until it returns or `stop` is requested.
pub fn keep_running(stop: &Stop, mut work: impl FnMut(), after_panic: impl Fn()) {
    while catch_panic(&mut work).is_none() {
        after_panic();
        if stop.sleep(RESTART_DELAY) {
            return;
        }
    }
}

/// A thread that is asked to stop, and waited for, when this is dropped.
#[derive(Debug)]
pub struct Task {
    /// Its owner may request it early, so that several tasks end together.
    pub stop: Stop,
    /// As the thread marks it.
    pub progress: Progress,
    /// A thread that has not ended this long after the drop is left behind.
    pub patience: Duration,
    thread: JoinHandle<()>,
}

impl Task {
    /// Its `patience` is a second.
    pub fn spawn(
        name: &str,
        work: impl FnOnce(&Stop, &Progress) + Send + 'static,
    ) -> io::Result<Self> {
        let (stop, progress) = (Stop::new()?, Progress::default());
        Ok(Self {
            stop: stop.clone(),
            progress: progress.clone(),
            patience: Duration::from_secs(1),
            thread: spawn(name, move || {
                work(&stop, &progress);
                progress.waiting();
            })?,
        })
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.stop.request();
        let deadline = SystemClock.now() + self.patience;
        while !self.thread.is_finished() && SystemClock.now() < deadline {
            thread::sleep(Duration::from_micros(500));
        }
        if !self.thread.is_finished() {
            let name = self.thread.thread().name().unwrap_or_default();
            tracing::error!("thread {name:?} hangs, and is left behind");
            self.progress.waiting();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::sync::Arc;

    use super::*;

    #[test]
    fn work_begins_again_after_a_panic_unless_a_stop_was_requested() {
        for (is_stopped, expected) in [(false, 2), (true, 1)] {
            let (stop, runs) = (Stop::new().unwrap(), Cell::new(0));
            let work = || {
                assert!(
                    runs.replace(runs.get() + 1) > 0,
                    "the first run meets a bug"
                )
            };
            keep_running(&stop, work, || {
                if is_stopped {
                    stop.request();
                }
            });
            assert_eq!(runs.get(), expected);
        }
    }

    #[test]
    fn a_dropped_task_has_let_go_of_what_it_held() {
        let held = Arc::new(());
        let own = held.clone();
        let work = move |stop: &Stop, _: &_| drop((stop.sleep(Duration::from_secs(600)), own));
        let mut task = Task::spawn("test", work).unwrap();
        task.patience = Duration::from_secs(60);
        drop(task);
        assert_eq!(Arc::strong_count(&held), 1);
    }
}
