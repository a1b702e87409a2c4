//! Stops the outputs through flags that each output's own thread reads, so that no other thread
//! can hold a stop up. A panic in a thread that outputs depend on sets them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, Mutex, Once, Weak};
use std::thread::JoinHandle;
use std::time::Duration;
use std::{io, thread};

use pdled_linux::{Doorbell, Progress, Stop, join_within, lock, rt};
use pdled_pdb::Timestamp;

/// Long enough for a slow card to take the last save.
const JOIN_TIMEOUT: Duration = Duration::from_secs(5);

/// The stop flags, and the threads to wake and to watch for stalls. Clones share them.
#[derive(Clone)]
pub struct Halt {
    motors: Arc<AtomicBool>,
    all: Arc<AtomicBool>,
    /// Turns readable when the node fails.
    pub failure: Stop,
    threads: Arc<Mutex<Vec<WatchedThread>>>,
}

struct WatchedThread {
    name: String,
    bell: Weak<Doorbell>,
    progress: Progress,
}

impl Halt {
    pub fn new() -> io::Result<Self> {
        Ok(Self {
            motors: Arc::default(),
            all: Arc::default(),
            failure: Stop::new()?,
            threads: Arc::default(),
        })
    }

    /// Has each thread take its motors to their safe state.
    pub fn stop_motors(&self) {
        self.motors.store(true, Release);
        let threads = lock(&self.threads);
        threads
            .iter()
            .filter_map(|thread| thread.bell.upgrade())
            .for_each(|bell| bell.ring());
    }

    /// Has each thread take all its outputs to their safe state.
    pub fn stop_all(&self) {
        self.all.store(true, Release);
        self.stop_motors();
    }

    /// Stops every output, because the node cannot go on.
    pub fn fail(&self) {
        self.failure.request();
        self.stop_all();
    }

    pub fn stops_motors(&self) -> bool {
        self.motors.load(Acquire)
    }

    pub fn stops_all(&self) -> bool {
        self.all.load(Acquire)
    }

    /// Runs `work`; if it panics, fails the node and returns false.
    pub fn guard(&self, work: impl FnOnce()) -> bool {
        let returned = catch_unwind(AssertUnwindSafe(work)).is_ok();
        if !returned {
            self.fail();
        }
        returned
    }

    /// Starts a guarded thread that is watched for as long as `bell` lives. The names of
    /// real-time threads start with `rt-`.
    pub fn spawn(
        &self,
        name: String,
        bell: &Arc<Doorbell>,
        work: impl FnOnce(&Progress) + Send + 'static,
    ) -> io::Result<JoinHandle<()>> {
        let progress = Progress::default();
        let mut threads = lock(&self.threads);
        threads.retain(|thread| thread.bell.strong_count() > 0);
        threads.push(WatchedThread {
            name: name.clone(),
            bell: Arc::downgrade(bell),
            progress: progress.clone(),
        });
        drop(threads);
        let mut builder = thread::Builder::new();
        if name.starts_with("rt-") {
            builder = builder.stack_size(rt::STACK_BYTES);
        }
        let halt = self.clone();
        builder.name(name.replace('\0', " ")).spawn(move || {
            halt.guard(|| work(&progress));
            progress.waiting();
        })
    }

    /// Starts a guarded thread that runs until the returned task is dropped.
    pub fn task(
        &self,
        name: &str,
        work: impl FnOnce(&Stop, &Progress) + Send + 'static,
    ) -> io::Result<Task> {
        let (stop, bell) = (Stop::new()?, Arc::default());
        let own_stop = stop.clone();
        let thread = self.spawn(name.into(), &bell, move |progress| {
            work(&own_stop, progress)
        })?;
        Ok(Task {
            stop,
            thread: Some(thread),
            _watched: bell,
        })
    }

    pub fn stalled(&self, now: Timestamp) -> Vec<String> {
        let threads = lock(&self.threads);
        let stalled = threads.iter().filter(|thread| thread.progress.stalled(now));
        stalled.map(|thread| thread.name.clone()).collect()
    }
}

/// Dropping it asks its thread to stop, and waits for that unless it hangs.
pub struct Task {
    stop: Stop,
    thread: Option<JoinHandle<()>>,
    _watched: Arc<Doorbell>,
}

impl Drop for Task {
    fn drop(&mut self) {
        self.stop.request();
        if let Some(thread) = self.thread.take() {
            let name = thread.thread().name().unwrap_or_default().to_owned();
            if !join_within(thread, JOIN_TIMEOUT) {
                tracing::error!("thread {name:?} hangs, and is left behind");
            }
        }
    }
}

/// Makes the calling thread a real-time one, and returns whether it now is. Without the privilege
/// it warns once.
pub fn enter_real_time(priority: u8) -> bool {
    rt::touch_stack();
    let entered = rt::set_priority(priority);
    entered
        .inspect_err(|error| warn_unprivileged("real-time priority", error))
        .is_ok()
        && priority > 0
}

/// One warning serves both privileges, since they have one fix.
pub fn warn_unprivileged(missing: &str, error: &io::Error) {
    static WARNED: Once = Once::new();
    WARNED.call_once(|| {
        tracing::warn!(
            "running without {missing} ({error}), so timing will suffer: use the systemd unit \
             (LimitRTPRIO, LimitMEMLOCK), or put `@gpio - rtprio 99` and `@gpio - memlock \
             unlimited` in /etc/security/limits.d/pdled.conf and log in again"
        );
    });
}
