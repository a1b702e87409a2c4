//! The hand-over of pictures from an input's thread to the compositor.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Waker;
use std::time::Duration;

use pdled_formats::Picture;
use pdled_pdb::Timestamp;

use crate::compose::SourceState;

/// How a source of pictures ranks among the others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceSpec {
    /// What the state calls it.
    pub name: String,
    /// The highest live source is shown. Of equals, the one that went live first.
    pub priority: u8,
    /// A source stays live this long after its last picture; `None` is until it withdraws.
    pub timeout: Option<Duration>,
}

#[derive(Default)]
struct Slot {
    picture: Picture,
    /// The compositor has not taken `picture` yet.
    fresh: bool,
    published: Option<Timestamp>,
    counts: SourceState,
}

/// One source's mailbox. It holds the latest picture only; clones share it.
#[derive(Clone)]
pub struct Feed {
    spec: Arc<SourceSpec>,
    slot: Arc<Mutex<Slot>>,
    compositor: Waker,
}

impl Feed {
    /// An empty mailbox, which wakes `compositor` whenever it changes.
    pub fn new(spec: SourceSpec, compositor: Waker) -> Self {
        Self {
            spec: Arc::new(spec),
            slot: Arc::default(),
            compositor,
        }
    }

    /// An input that panicked with the slot is started again, and publishes afresh.
    fn slot(&self) -> MutexGuard<'_, Slot> {
        self.slot.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The source's name and rank.
    pub fn spec(&self) -> &SourceSpec {
        &self.spec
    }

    /// Whether the two are clones of one mailbox.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.slot, &other.slot)
    }

    /// Offers a picture, and makes the source live.
    pub fn publish(&self, picture: &Picture, now: Timestamp) {
        let mut slot = self.slot();
        slot.picture.copy_from(picture);
        slot.fresh = true;
        slot.published = Some(now);
        slot.counts.frames += 1;
        drop(slot);
        self.compositor.wake_by_ref();
    }

    /// Gives way to other sources until the next picture.
    pub fn withdraw(&self) {
        self.slot().published = None;
        self.compositor.wake_by_ref();
    }

    /// Counts a packet or message for the state.
    pub fn count_packet(&self) {
        self.slot().counts.packets += 1;
    }

    /// Counts one that was dropped as malformed.
    pub fn count_malformed(&self) {
        self.slot().counts.malformed += 1;
    }

    /// Says why the source does not work, or with `None` that it does again.
    pub fn set_fault(&self, fault: Option<String>) {
        self.slot().counts.fault = fault;
    }

    /// Replaces the source's `problems`.
    pub fn set_problems(&self, problems: Vec<String>) {
        self.slot().counts.problems = problems;
    }

    /// Swaps a picture not yet seen into `picture`, and says whether there was one.
    pub fn take(&self, picture: &mut Picture) -> bool {
        let mut slot = self.slot();
        let fresh = std::mem::take(&mut slot.fresh);
        if fresh {
            std::mem::swap(picture, &mut slot.picture);
        }
        fresh
    }

    /// When the source will time out, or `None` if it is not live at `now`.
    pub fn live_until(&self, now: Timestamp) -> Option<Timestamp> {
        let end = self.slot().published? + self.spec.timeout.unwrap_or(Duration::MAX);
        (now < end).then_some(end)
    }

    /// The source's part of the state.
    pub fn state(&self, now: Timestamp) -> SourceState {
        let live = self.live_until(now).is_some();
        SourceState {
            priority: self.spec.priority,
            live,
            ..self.slot().counts.clone()
        }
    }
}
