//! Stops the outputs through flags that each output's own thread reads, so that no other thread
//! can hold a stop up. A panic in a thread that outputs depend on sets them.

use std::io;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, Mutex, Once, Weak};
use std::time::Duration;

use pdled_linux::threads::{self, Task};
use pdled_linux::{Doorbell, Progress, Stop, lock, rt};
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
        let returned = threads::catch_panic(work).is_some();
        if !returned {
            self.fail();
        }
        returned
    }

    /// Watches a thread for stalls, and rings its `bell` at a stop, for as long as that lives.
    fn watch(&self, name: &str, bell: &Arc<Doorbell>, progress: &Progress) {
        let mut threads = lock(&self.threads);
        threads.retain(|thread| thread.bell.strong_count() > 0);
        threads.push(WatchedThread {
            name: name.into(),
            bell: Arc::downgrade(bell),
            progress: progress.clone(),
        });
    }

    /// Starts a guarded and watched thread, which ends by itself.
    pub fn spawn(
        &self,
        name: &str,
        bell: &Arc<Doorbell>,
        work: impl FnOnce(&Progress) + Send + 'static,
    ) -> io::Result<()> {
        let (halt, progress) = (self.clone(), Progress::default());
        self.watch(name, bell, &progress);
        let guarded = move || {
            halt.guard(|| work(&progress));
            progress.waiting();
        };
        threads::spawn(name, guarded).map(drop)
    }

    /// Starts a guarded and watched thread that runs until the returned task is dropped.
    pub fn task(
        &self,
        name: &str,
        work: impl FnOnce(&Stop, &Progress) + Send + 'static,
    ) -> io::Result<Task> {
        let (halt, own_name) = (self.clone(), name.to_owned());
        let mut task = Task::spawn(name, move |stop, progress| {
            let bell = Arc::default();
            halt.watch(&own_name, &bell, progress);
            halt.guard(|| work(stop, progress));
        })?;
        task.patience = JOIN_TIMEOUT;
        Ok(task)
    }

    pub fn stalled(&self, now: Timestamp) -> Vec<String> {
        let threads = lock(&self.threads);
        let stalled = threads.iter().filter(|thread| thread.progress.stalled(now));
        stalled.map(|thread| thread.name.clone()).collect()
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
