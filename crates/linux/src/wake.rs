//! Waking and stopping threads, without a lock or an allocation.

use std::io;
use std::num::NonZeroU32;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::task::Wake;
use std::time::Duration;

use pdled_pdb::Timestamp;
use rustix::event::{EventfdFlags, PollFd, PollFlags, eventfd, poll};
use rustix::thread::futex;

use crate::{Clock, SystemClock};

const QUIET: u32 = 0;
const RUNG: u32 = 1;
const SLEEPING: u32 = 2;

/// Wakes the one thread that waits on it. A ring is kept until that thread next waits.
#[derive(Debug, Default)]
pub struct Doorbell(AtomicU32);

impl Doorbell {
    /// Wakes the thread, or keeps its next wait from sleeping.
    pub fn ring(&self) {
        if self.0.swap(RUNG, Ordering::AcqRel) == SLEEPING {
            // Waking fails only for a bad address.
            let _ = futex::wake(&self.0, futex::Flags::PRIVATE, 1);
        }
    }

    /// Sleeps until a ring or an absolute deadline, and says whether it rang. May return early.
    pub fn wait(&self, deadline: Option<Timestamp>) -> bool {
        let quiet = self
            .0
            .compare_exchange(QUIET, SLEEPING, Ordering::AcqRel, Ordering::Acquire);
        if quiet.is_ok() {
            let deadline = deadline.map(SystemClock::absolute);
            // A timeout, a signal and a ring that came first all mean the same: look again.
            let _ = futex::wait_bitset(
                &self.0,
                futex::Flags::PRIVATE,
                SLEEPING,
                deadline.as_ref(),
                NonZeroU32::MAX,
            );
        }
        self.answer()
    }

    /// Says whether it rang, without waiting.
    pub fn answer(&self) -> bool {
        self.0.swap(QUIET, Ordering::AcqRel) == RUNG
    }
}

impl Wake for Doorbell {
    fn wake(self: Arc<Self>) {
        self.ring();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.ring();
    }
}

/// Tells any number of threads to finish. Its descriptor turns readable then, for `poll`.
#[derive(Clone, Debug)]
pub struct Stop {
    requested: Arc<AtomicBool>,
    /// Rung once, and never answered.
    bell: PollBell,
}

impl Stop {
    /// Fails only when descriptors have run out.
    pub fn new() -> io::Result<Self> {
        Ok(Self {
            requested: Arc::default(),
            bell: PollBell::new()?,
        })
    }

    /// Safe in a signal handler, and harmless to repeat.
    pub fn request(&self) {
        if !self.requested.swap(true, Ordering::AcqRel) {
            self.bell.ring();
        }
    }

    /// Whether any clone has requested it.
    pub fn requested(&self) -> bool {
        self.requested.load(Ordering::Acquire)
    }

    /// Sleeps for `span`, or until a stop is requested; true in that case.
    pub fn sleep(&self, span: Duration) -> bool {
        let deadline = SystemClock.now() + span;
        loop {
            let left = deadline - SystemClock.now();
            if self.requested() || left.is_zero() {
                return self.requested();
            }
            wait_readable([self.as_fd()], Some(left));
        }
    }
}

impl AsFd for Stop {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.bell.as_fd()
    }
}

/// Wakes a thread that sleeps in `poll`: its descriptor is readable from a ring to its answer.
#[derive(Clone, Debug)]
pub struct PollBell(Arc<OwnedFd>);

impl PollBell {
    /// Fails only when descriptors have run out.
    pub fn new() -> io::Result<Self> {
        let fd = eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?;
        Ok(Self(Arc::new(fd)))
    }

    /// Safe in a real-time thread, and in a signal handler.
    pub fn ring(&self) {
        // A full counter has rung already.
        let _ = rustix::io::write(self, &1u64.to_ne_bytes());
    }

    /// Says whether it rang, without waiting.
    pub fn answer(&self) -> bool {
        rustix::io::read(self, &mut [0; 8]).is_ok()
    }
}

impl Wake for PollBell {
    fn wake(self: Arc<Self>) {
        self.ring();
    }
}

impl AsFd for PollBell {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

/// Sleeps until a descriptor is readable, or a signal comes. False if the time ran out first.
pub fn wait_readable<const N: usize>(
    descriptors: [BorrowedFd<'_>; N],
    timeout: Option<Duration>,
) -> bool {
    let mut watched = descriptors.map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN));
    poll(
        &mut watched,
        timeout.and_then(|timeout| timeout.try_into().ok()).as_ref(),
    ) != Ok(0)
}
