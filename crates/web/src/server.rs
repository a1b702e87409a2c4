//! The server's thread, and its start and end.

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;

use pdled_node::{NodeView, Serve};
use tokio::runtime;

use crate::async_task::AsyncTask;
use crate::editor::Editor;
use crate::{connections, routes};

/// Serves the API and the page until it is dropped.
#[derive(Debug)]
pub struct Server {
    address: SocketAddr,
    _task: AsyncTask,
}

impl Server {
    /// Its threads inherit the caller's scheduling policy, so call it from an ordinary thread.
    pub fn start(
        listener: TcpListener,
        view: Arc<dyn NodeView>,
        editor: Option<Arc<Editor>>,
    ) -> io::Result<Self> {
        let runtime = runtime::Builder::new_current_thread()
            .enable_all()
            // One each for viewers, controls, cues, the board file and the shows folder.
            .max_blocking_threads(5)
            .thread_name("http-worker")
            .build()?;
        let listener = {
            let _context = runtime.enter();
            connections::adopt(listener)?
        };
        let address = listener.local_addr()?;
        let router = routes::router(address, view, editor);
        let serve = async move || connections::serve(&listener, router.clone()).await;
        let _task = AsyncTask::spawn("http", runtime, serve)?;
        Ok(Self { address, _task })
    }

    /// Where it listens, with the real port if port 0 was asked for.
    pub fn address(&self) -> SocketAddr {
        self.address
    }
}

/// What has a node serve the API and the page. With an `editor`, the page can change the board file.
pub fn serve(editor: Option<Arc<Editor>>) -> Serve {
    Arc::new(move |listener, view| Ok(Box::new(Server::start(listener, view, editor.clone())?)))
}
