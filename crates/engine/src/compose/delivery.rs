//! Frames go from the compositor to an output's thread, and receipts come back.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex};
use std::task::Waker;

use pdled_core::handover::{Reader, Writer, latest};

use crate::compose::Frame;

#[derive(Default)]
struct Receipt {
    shown: AtomicU64,
    failed: AtomicBool,
    /// The output has failed before it took any frame.
    absent: AtomicBool,
    closed: AtomicBool,
    composing: AtomicBool,
    /// Only outputs to other controllers set it, and their threads are not real-time.
    unreachable: Mutex<Option<String>>,
}

/// The compositor's end of an LED output.
pub struct FrameSender {
    frames: Writer<Frame>,
    receipt: Arc<Receipt>,
    published: u64,
}

/// The output's end.
pub struct FrameReceiver {
    frames: Reader<Frame>,
    receipt: Arc<Receipt>,
    compositor: Waker,
    has_taken_frame: bool,
}

/// Makes both ends for one output. `output` is woken by each frame, and `compositor` when the output
/// confirms one, fails or closes.
pub fn deliver(compositor: &Waker, output: &Waker) -> (FrameSender, FrameReceiver) {
    let (input, output) = latest(&Frame::default(), output.clone());
    let receipt = Arc::<Receipt>::default();
    let sender = FrameSender {
        frames: input,
        receipt: receipt.clone(),
        published: 0,
    };
    let receiver = FrameReceiver {
        frames: output,
        receipt,
        compositor: compositor.clone(),
        has_taken_frame: false,
    };
    (sender, receiver)
}

impl FrameSender {
    /// Numbers the frame that `fill` makes, and wakes the output.
    pub fn publish(&mut self, fill: impl FnOnce(&mut Frame)) {
        self.published += 1;
        self.receipt.composing.store(true, Relaxed);
        self.frames.write(true, |frame| {
            fill(frame);
            frame.number = self.published;
        });
    }

    /// Says that every other output has been handed its part of the same picture.
    pub fn end_picture(&self) {
        self.receipt.composing.store(false, Release);
    }

    /// The number of the last frame published.
    pub fn published(&self) -> u64 {
        self.published
    }

    /// The number of the frame that the LEDs show.
    pub fn shown(&self) -> u64 {
        self.receipt.shown.load(Acquire)
    }

    /// Whether the output has dropped its end.
    pub(super) fn is_closed(&self) -> bool {
        self.receipt.closed.load(Acquire)
    }

    /// Whether the output has failed since it last confirmed a frame.
    pub fn failed(&self) -> bool {
        self.receipt.failed.load(Relaxed)
    }

    /// Whether the output has failed without ever taking a frame. If so, the first that it takes
    /// will be the last that was published before this call, or a later one.
    pub(super) fn is_absent(&self) -> bool {
        // Unlike a load, this is ordered with the swap in `latest`.
        self.receipt.absent.fetch_or(false, AcqRel)
    }

    /// Why the output's packets do not reach its controller.
    pub fn unreachable(&self) -> Option<String> {
        self.receipt.unreachable.lock().ok()?.clone()
    }
}

impl FrameReceiver {
    /// The latest frame; number 0 before the first.
    pub fn latest(&mut self) -> &Frame {
        if !std::mem::replace(&mut self.has_taken_frame, true)
            && self.receipt.absent.swap(false, AcqRel)
        {
            self.compositor.wake_by_ref();
        }
        self.frames.read()
    }

    /// As `latest`, for an output that has no way yet to put the frame on any LED.
    pub fn peek(&mut self) -> &Frame {
        self.frames.read()
    }

    /// Says that no frame that it has taken has reached an LED. `fail` then counts as before any.
    pub fn give_back(&mut self) {
        self.has_taken_frame = false;
    }

    /// Whether other outputs may still be waiting for their parts of the latest frame's picture.
    pub fn is_composing(&self) -> bool {
        self.receipt.composing.load(Acquire)
    }

    /// Says that the LEDs show this frame, and nothing of any before it.
    pub fn confirm(&self, number: u64) {
        self.receipt.failed.store(false, Relaxed);
        if self.receipt.shown.swap(number, Release) != number {
            self.compositor.wake_by_ref();
        }
    }

    /// Says why packets do not reach the controller, or with `None` that they do again.
    pub fn set_unreachable(&self, why: Option<String>) {
        if let Ok(mut unreachable) = self.receipt.unreachable.lock() {
            *unreachable = why;
        }
    }

    /// Says that other outputs should not wait for this one.
    pub fn fail(&self) {
        let is_news = !self.receipt.failed.swap(true, Relaxed);
        if !self.has_taken_frame {
            self.receipt.absent.store(true, Release);
        }
        if is_news {
            self.compositor.wake_by_ref();
        }
    }
}

impl Drop for FrameReceiver {
    fn drop(&mut self) {
        self.receipt.closed.store(true, Release);
        self.compositor.wake_by_ref();
    }
}
