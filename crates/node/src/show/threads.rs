//! The two kinds of thread that shows use.

use std::thread::JoinHandle;
use std::{io, thread};

use pdled_linux::{Stop, join_within};

use crate::input::pictures::inputs::JOIN_TIMEOUT;

/// A thread that is asked to stop, and waited for, when this is dropped.
pub struct OwnedThread {
    stop: Stop,
    thread: Option<JoinHandle<()>>,
}

impl OwnedThread {
    pub fn spawn(name: &str, work: impl FnOnce(&Stop) + Send + 'static) -> io::Result<Self> {
        let (stop, builder) = (Stop::new()?, thread::Builder::new().name(name.into()));
        Ok(Self {
            stop: stop.clone(),
            thread: Some(builder.spawn(move || work(&stop))?),
        })
    }
}

impl Drop for OwnedThread {
    fn drop(&mut self) {
        self.stop.request();
        if let Some(thread) = self.thread.take() {
            join_within(thread, JOIN_TIMEOUT);
        }
    }
}

/// Starts a thread that may block on a disk, a card or a name server, so nobody waits for it. It
/// ends when the other end of its channel is dropped.
pub fn detach(name: &str, work: impl FnOnce() + Send + 'static) {
    if let Err(error) = thread::Builder::new().name(name.into()).spawn(work) {
        tracing::error!("cannot start the thread {name:?}: {error}");
    }
}
