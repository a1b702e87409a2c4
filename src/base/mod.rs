//! Types that every layer shares: time, frames, status, controls and diagnostics.

mod color;
pub mod control;
mod diagnostic;
mod frame;
mod progress;
pub mod status;
mod time;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use color::{ColorOrder, Emitter};
pub use diagnostic::{Diagnostic, Excerpt, Severity};
pub use frame::{Frame, WsTicks};
pub use progress::Progress;
pub use time::{Clock, ManualClock, SharedClock, Timestamp, earliest};

/// Locks a mutex even if a thread panicked with it, so that outputs can still be made safe.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
