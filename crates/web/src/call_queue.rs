//! Calls to the node, which may block, run on a thread that exists only while needed.

use std::sync::Arc;
use std::time::Duration;

use pdled_node::NodeView;
use tokio::sync::Semaphore;

use crate::refusal::Refusal;

const REPLY_TIMEOUT: Duration = Duration::from_secs(20);

/// Makes one call at a time, in the order asked.
pub struct CallQueue {
    view: Arc<dyn NodeView>,
    /// Calls queue here, not in the thread pool, so that one whose connection ends is forgotten.
    turn: Arc<Semaphore>,
}

impl CallQueue {
    pub fn new(view: Arc<dyn NodeView>) -> Self {
        Self {
            view,
            turn: Arc::new(Semaphore::new(1)),
        }
    }

    /// Only for a job that changes nothing, since the job may still run after the timeout. A job
    /// returns `None` if the node did not answer it.
    pub async fn ask<T: Send + 'static>(
        &self,
        job: impl FnOnce(&dyn NodeView) -> Option<T> + Send + 'static,
    ) -> Result<T, Refusal> {
        let answer = tokio::time::timeout(REPLY_TIMEOUT, self.run(job)).await;
        answer.unwrap_or(Ok(None))?.ok_or_else(Refusal::no_answer)
    }

    /// Waits for the job's own result, however long that takes.
    pub async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&dyn NodeView) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        let turn = self.turn.clone().acquire_owned().await;
        let view = self.view.clone();
        let call = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            job(&*view)
        });
        call.await.map_err(|_| Refusal::panicked())
    }
}
