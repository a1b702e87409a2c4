//! Async work with a thread and a runtime of its own.

use std::io;

use pdled_linux::threads::{Task, keep_running};
use tokio::runtime::Runtime;
use tokio::sync::oneshot;

/// Runs until it is dropped. After a panic the work begins again.
#[derive(Debug)]
pub struct AsyncTask {
    /// Dropped before the task, since the runtime cannot wait for the task's own stop.
    _end: oneshot::Sender<()>,
    _task: Task,
}

impl AsyncTask {
    pub fn spawn(
        name: &str,
        runtime: Runtime,
        work: impl AsyncFn() + Send + 'static,
    ) -> io::Result<Self> {
        let (_end, mut ended) = oneshot::channel();
        let _task = Task::spawn(name, move |stop, _| {
            let mut run = async || {
                tokio::select! {
                    biased;
                    _ = &mut ended => {}
                    () = work() => {}
                }
            };
            keep_running(stop, || runtime.block_on(run()), || {});
            drop(work);
            // A worker may be waiting for a name server, or for the very thread that drops us.
            runtime.shutdown_background();
        })?;
        Ok(Self { _end, _task })
    }
}
