//! The wait-free hand-over between the compositor and each output's thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU32, AtomicU64};
use std::task::Waker;
use std::time::Duration;

use triple_buffer::{Input, Output, TripleBuffer};

use crate::base::Frame;
use crate::model::Motion;

/// Who to wake at each end of a link.
#[derive(Clone)]
pub struct Wakers {
    pub compositor: Waker,
    pub output: Waker,
}

#[derive(Default)]
struct Receipt {
    shown: AtomicU64,
    failed: AtomicBool,
}

/// The compositor's end of an LED output.
pub struct FrameSender {
    frames: Input<Frame>,
    receipt: Arc<Receipt>,
    output: Waker,
    published: u64,
}

/// The output's end.
pub struct FrameReceiver {
    frames: Output<Frame>,
    receipt: Arc<Receipt>,
    compositor: Waker,
}

pub fn frame_link(wakers: Wakers) -> (FrameSender, FrameReceiver) {
    let (input, output) = TripleBuffer::default().split();
    let receipt = Arc::<Receipt>::default();
    let sender = FrameSender {
        frames: input,
        receipt: receipt.clone(),
        output: wakers.output,
        published: 0,
    };
    let receiver = FrameReceiver {
        frames: output,
        receipt,
        compositor: wakers.compositor,
    };
    (sender, receiver)
}

impl FrameSender {
    /// Numbers the frame that `fill` makes, and wakes the output.
    pub fn publish(&mut self, fill: impl FnOnce(&mut Frame)) {
        self.published += 1;
        let frame = self.frames.input_buffer_mut();
        fill(frame);
        frame.number = self.published;
        self.frames.publish();
        self.output.wake_by_ref();
    }

    pub fn published(&self) -> u64 {
        self.published
    }

    /// The number of the frame that the LEDs show.
    pub fn shown(&self) -> u64 {
        self.receipt.shown.load(Acquire)
    }

    pub fn failed(&self) -> bool {
        self.receipt.failed.load(Relaxed)
    }
}

impl FrameReceiver {
    /// The latest frame; number 0 before the first.
    pub fn latest(&mut self) -> &Frame {
        self.frames.read()
    }

    /// Says that the LEDs show this frame, and nothing of any before it.
    pub fn confirm(&self, number: u64) {
        self.receipt.failed.store(false, Relaxed);
        if self.receipt.shown.swap(number, Release) != number {
            self.compositor.wake_by_ref();
        }
    }

    /// Says that other outputs should not wait for this one.
    pub fn fail(&self) {
        if !self.receipt.failed.swap(true, Relaxed) {
            self.compositor.wake_by_ref();
        }
    }
}

/// The pulse that a servo should get; zero is none. Clones share it.
#[derive(Clone)]
pub struct ServoLink {
    nanos: Arc<AtomicU64>,
    output: Waker,
}

impl ServoLink {
    pub fn new(output: Waker) -> Self {
        Self {
            nanos: Arc::default(),
            output,
        }
    }

    pub fn set(&self, pulse: Duration) {
        let nanos = pulse.as_nanos() as u64;
        if self.nanos.swap(nanos, Relaxed) != nanos {
            self.output.wake_by_ref();
        }
    }

    pub fn get(&self) -> Duration {
        Duration::from_nanos(self.nanos.load(Relaxed))
    }
}

/// How far a stepper's output has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Travel {
    /// Pulses sent, signed by direction.
    pub sent: i64,
    /// The model's position that those answer to. It is not `sent` once steps were discarded.
    pub reached: i64,
    /// The model's stops that it has acted on.
    pub stops: u32,
}

/// A stepper's `Travel`. It outlives the output, so a reload keeps the position.
#[derive(Debug, Default)]
pub struct Odometer {
    sent: AtomicI64,
    reached: AtomicI64,
    stops: AtomicU32,
}

impl Odometer {
    pub fn store(&self, travel: Travel) {
        self.sent.store(travel.sent, Release);
        self.reached.store(travel.reached, Release);
        self.stops.store(travel.stops, Release);
    }

    /// Reads in the other order, so that "nothing remains" never comes with a stale `sent`.
    pub fn load(&self) -> Travel {
        let stops = self.stops.load(Acquire);
        let reached = self.reached.load(Acquire);
        let sent = self.sent.load(Acquire);
        Travel {
            sent,
            reached,
            stops,
        }
    }
}

/// The compositor's end of a stepper output.
pub struct MotionSender {
    motions: Input<Motion>,
    last: Motion,
    output: Waker,
}

pub type MotionReceiver = Output<Motion>;

pub fn motion_link(first: Motion, output: Waker) -> (MotionSender, MotionReceiver) {
    let (motions, receiver) = TripleBuffer::new(&first).split();
    (
        MotionSender {
            motions,
            last: first,
            output,
        },
        receiver,
    )
}

impl MotionSender {
    pub fn set(&mut self, motion: Motion) {
        if std::mem::replace(&mut self.last, motion) != motion {
            self.motions.write(motion);
            self.output.wake_by_ref();
        }
    }
}
