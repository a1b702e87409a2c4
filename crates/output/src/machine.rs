//! What every output has in common: it is polled, it may fail, and it is reopened.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use pdled_engine::compose::OutputState;
use pdled_linux::{Backend, HalError, SharedClock, lock};
use pdled_pdb::Timestamp;

const FIRST_RETRY: Duration = Duration::from_millis(50);
const LONGEST_RETRY: Duration = Duration::from_secs(1);

/// When to poll again at the latest; `None` is only when woken.
pub type Polled = Result<Option<Timestamp>, HalError>;

/// An output's logic. Threads and virtual time poll the same code.
pub trait Machine: Send {
    /// Opens the device in its safe state. Only this may allocate or wait for the system.
    fn open(&mut self, backend: &dyn Backend) -> Result<(), HalError>;

    /// Does what is due. Polling early is harmless.
    fn poll(&mut self, now: Timestamp) -> Polled;

    /// Goes to the safe state. Returns a time if a pulse has to end first.
    fn wind_down(&mut self, now: Timestamp) -> Polled;

    /// Lets go of the device after a failure.
    fn close(&mut self);

    /// Whether its LEDs are another controller's, which opening does not reach yet. It then calls
    /// `Health::reach` itself.
    fn is_remote(&self) -> bool {
        false
    }
}

/// Is told of each output, by name, before that can first be on.
pub trait Witness: std::fmt::Debug + Send + Sync {
    fn reached(&self, output: &str);
}

/// What other threads can see of an output.
#[derive(Debug, Default)]
pub struct Health {
    frames: AtomicU64,
    failures: AtomicU64,
    fault: Mutex<Option<String>>,
    warning: Mutex<Option<String>>,
    stopping: AtomicBool,
    /// It has been opened, and has not reached its safe state since.
    live: AtomicBool,
    /// It has failed on its way to its safe state, and keeps trying.
    stuck: AtomicBool,
    abandoned: AtomicBool,
    /// With the names of the outputs that the machine drives.
    witness: OnceLock<(Arc<dyn Witness>, Vec<String>)>,
}

impl Health {
    /// Counts a frame or a pulse.
    pub(crate) fn count(&self) {
        self.frames.fetch_add(1, Relaxed);
    }

    pub(crate) fn set_warning(&self, warning: Option<String>) {
        *lock(&self.warning) = warning;
    }

    /// Has `witness` told when these outputs are reached. Only the first call counts.
    pub fn set_witness(&self, witness: Arc<dyn Witness>, outputs: Vec<String>) {
        self.witness.get_or_init(|| (witness, outputs));
    }

    /// Says that one of its outputs, or with `None` each, may be on from now. Not for real-time
    /// threads.
    pub fn reach(&self, only: Option<&str>) {
        if let Some((witness, outputs)) = self.witness.get() {
            let is_meant = |name: &&String| only.is_none_or(|only| only == *name);
            outputs
                .iter()
                .filter(is_meant)
                .for_each(|name| witness.reached(name));
        }
    }

    /// Says that it will take a while to go safe, so that no reload waits for it.
    pub(crate) fn set_stuck(&self) {
        self.stuck.store(true, Release);
    }

    /// Asks the output to go safe and finish, at its next poll.
    pub fn request_stop(&self) {
        self.stopping.store(true, Relaxed);
    }

    /// As `request_stop`, but an output that cannot be reached is tried only once more.
    pub fn abandon(&self) {
        self.abandoned.store(true, Relaxed);
        self.request_stop();
    }

    /// Whether its LEDs may be lit, or its motor powered.
    pub fn is_live(&self) -> bool {
        self.live.load(Acquire)
    }

    /// Counts it as live before it is opened, since an earlier process may have left it on.
    pub fn assume_live(&self) {
        self.live.store(true, Release);
    }

    /// Whether it was asked to stop, and could not.
    pub fn is_stuck(&self) -> bool {
        self.stuck.load(Acquire)
    }

    pub fn fault(&self) -> Option<String> {
        lock(&self.fault).clone()
    }

    pub fn report(&self, state: &mut OutputState) {
        state.frames = self.frames.load(Relaxed);
        state.failures = self.failures.load(Relaxed);
        state.fault = self.fault();
        state.warning = lock(&self.warning).clone().or(state.warning.take());
    }
}

enum Phase {
    Working,
    /// It has just failed; `reopen` will report that, away from any real-time thread.
    Failed(HalError),
    Closed {
        retry: Timestamp,
    },
    Finished,
}

/// Called before each attempt to open a device. An error fails that attempt.
pub type Precondition = Box<dyn Fn() -> Result<(), HalError> + Send>;

/// A machine with its recovery.
pub struct Output {
    name: String,
    machine: Box<dyn Machine>,
    health: Arc<Health>,
    clock: SharedClock,
    precondition: Option<Precondition>,
    phase: Phase,
    backoff: Duration,
    deadline: Option<Timestamp>,
    /// It was opened after being abandoned, so its next failure is final.
    is_on_last_try: bool,
}

impl Output {
    /// It starts closed: `reopen` opens it.
    pub fn new(
        name: String,
        machine: Box<dyn Machine>,
        health: Arc<Health>,
        clock: SharedClock,
    ) -> Self {
        Self {
            name,
            machine,
            health,
            clock,
            precondition: None,
            phase: Phase::Closed {
                retry: Timestamp::ZERO,
            },
            backoff: FIRST_RETRY,
            deadline: Some(Timestamp::ZERO),
            is_on_last_try: false,
        }
    }

    pub fn require(&mut self, precondition: Precondition) {
        self.precondition = Some(precondition);
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn health(&self) -> &Arc<Health> {
        &self.health
    }

    /// When to poll, or to reopen, at the latest.
    pub fn deadline(&self) -> Option<Timestamp> {
        self.deadline
    }

    /// Whether its LEDs are another controller's.
    pub fn is_remote(&self) -> bool {
        self.machine.is_remote()
    }

    pub fn is_working(&self) -> bool {
        matches!(self.phase, Phase::Working)
    }

    pub fn is_finished(&self) -> bool {
        matches!(self.phase, Phase::Finished)
    }

    /// Polls a working output. Safe in a real-time thread.
    pub fn poll(&mut self, now: Timestamp) {
        if !self.is_working() {
            return;
        }
        let stopping = self.health.stopping.load(Relaxed);
        let polled = if stopping {
            self.machine.wind_down(now)
        } else {
            self.machine.poll(now)
        };
        match polled {
            Ok(deadline) => {
                self.deadline = deadline;
                if stopping && deadline.is_none() {
                    self.phase = Phase::Finished;
                    self.health.live.store(false, Release);
                }
            }
            Err(error) => (self.phase, self.deadline) = (Phase::Failed(error), Some(now)),
        }
    }

    /// Reports a failure, and reopens the device when it is time. Not for real-time threads.
    pub fn reopen(&mut self, backend: &dyn Backend, now: Timestamp) {
        if self.note_failure(now) && self.is_on_last_try {
            (self.phase, self.deadline) = (Phase::Finished, None);
        }
        let Phase::Closed { retry } = self.phase else {
            return;
        };
        let stopping = self.health.stopping.load(Relaxed);
        let is_abandoned = self.health.abandoned.load(Relaxed);
        let gives_up = is_abandoned || !self.health.is_live();
        let is_urgent = stopping && (gives_up || !self.health.is_stuck());
        if now < retry && !is_urgent {
            return;
        }
        let allowed = self.precondition.as_ref().map_or(Ok(()), |allows| allows());
        match allowed.and_then(|()| self.machine.open(backend)) {
            Ok(()) => {
                if !self.health.live.swap(true, Release) && !self.is_remote() {
                    self.health.reach(None);
                }
                (self.phase, self.is_on_last_try) = (Phase::Working, is_abandoned);
                // It has recovered only if it can also send.
                self.poll(self.clock.now());
            }
            Err(error) => self.phase = Phase::Failed(error),
        }
        if !self.note_failure(self.clock.now()) {
            self.backoff = FIRST_RETRY;
            if lock(&self.health.fault).take().is_some() {
                tracing::info!("output {:?} works again", self.name);
            }
        } else if stopping {
            self.health.set_stuck();
            if gives_up {
                (self.phase, self.deadline) = (Phase::Finished, None);
            }
        }
    }

    /// Polls or reopens, as the output needs.
    pub fn service(&mut self, backend: &dyn Backend, now: Timestamp) {
        match self.is_working() {
            true => self.poll(now),
            false => self.reopen(backend, now),
        }
    }

    /// Takes the output to its safe state before it returns.
    pub fn finish(&mut self, backend: &dyn Backend) {
        self.health.abandon();
        self.service(backend, self.clock.now());
        while let Some(deadline) = self.deadline {
            self.service(backend, self.clock.wait_until(deadline));
        }
    }

    fn note_failure(&mut self, now: Timestamp) -> bool {
        let Phase::Failed(error) = &self.phase else {
            return false;
        };
        let fault = error.to_string();
        let before = lock(&self.health.fault).replace(fault.clone());
        if before.as_ref() != Some(&fault) {
            tracing::error!("output {:?} failed: {fault}", self.name);
        }
        self.health
            .failures
            .fetch_add(u64::from(before.is_none()), Relaxed);
        self.machine.close();
        let retry = now + self.backoff;
        self.backoff = (self.backoff * 2).min(LONGEST_RETRY);
        (self.phase, self.deadline) = (Phase::Closed { retry }, Some(retry));
        true
    }
}
