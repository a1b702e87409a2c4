//! Calls to the node, which may block, run on a second thread that exists only while needed.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;

use super::NodeView;
use super::refusal::Refusal;

const LONGEST_WAIT: Duration = Duration::from_secs(20);

pub struct Worker {
    view: Arc<dyn NodeView>,
    /// Calls queue here, not in the thread pool, so that one whose connection ends is forgotten.
    turn: Arc<Semaphore>,
}

impl Worker {
    pub fn new(view: Arc<dyn NodeView>) -> Self {
        Self {
            view,
            turn: Arc::new(Semaphore::new(1)),
        }
    }

    /// `job` gives `None` if the node did not answer it.
    pub async fn ask<T: Send + 'static>(
        &self,
        job: impl FnOnce(&dyn NodeView) -> Option<T> + Send + 'static,
    ) -> Result<T, Refusal> {
        let answer = async {
            let turn = self.turn.clone().acquire_owned().await.ok()?;
            let view = self.view.clone();
            let call = tokio::task::spawn_blocking(move || {
                let _turn = turn;
                job(&*view)
            });
            call.await.ok()?
        };
        let answer = tokio::time::timeout(LONGEST_WAIT, answer).await;
        answer.ok().flatten().ok_or_else(Refusal::no_answer)
    }
}
