//! The server's thread, and its start and end.

use std::net::{SocketAddr, TcpListener};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;
use std::{io, thread};

use pdled_node::{NodeView, Serve};
use tokio::runtime;
use tokio::runtime::Runtime;
use tokio::sync::oneshot;

use crate::editor::Editor;
use crate::{connections, routes};

/// Keeps a panic that comes back at once from taking a whole core.
const RESTART_DELAY: Duration = Duration::from_millis(200);

/// Serves the API and the page until it is dropped.
#[derive(Debug)]
pub struct Server {
    address: SocketAddr,
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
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
        let (stop, stopped) = oneshot::channel();
        let thread = thread::Builder::new().name("http".into()).spawn(move || {
            keep_serving(&runtime, stopped, async || {
                connections::serve(&listener, router.clone()).await;
            });
            drop(listener);
            // A call to the node may be waiting for the very thread that is dropping the server.
            runtime.shutdown_background();
        })?;
        Ok(Self {
            address,
            running: Some((stop, thread)),
        })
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

/// Runs `serve` until `stopped`, and starts it again whenever it or the runtime panics.
fn keep_serving(runtime: &Runtime, mut stopped: oneshot::Receiver<()>, serve: impl AsyncFn()) {
    let mut serve_until_stopped = || {
        runtime.block_on(async {
            tokio::select! {
                biased;
                _ = &mut stopped => {}
                () = serve() => {}
            }
        });
    };
    while catch_unwind(AssertUnwindSafe(&mut serve_until_stopped)).is_err() {
        thread::sleep(RESTART_DELAY);
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            // The panic hook has already reported a thread that failed.
            let _ = thread.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::net::TcpStream;

    use super::*;

    #[test]
    fn after_a_panic_the_same_socket_is_served_again() {
        let runtime = runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .unwrap();
        let _context = runtime.enter();
        let listener =
            connections::adopt(std::net::TcpListener::bind("127.0.0.1:0").unwrap()).unwrap();
        let _clients =
            [(); 2].map(|()| TcpStream::connect(listener.local_addr().unwrap()).unwrap());
        let (_stop, stopped) = oneshot::channel();
        let accepted = Cell::new(0);
        keep_serving(&runtime, stopped, async || {
            listener.accept().await.unwrap();
            accepted.set(accepted.get() + 1);
            assert!(accepted.get() > 1, "the first client meets a bug");
        });
        assert_eq!(accepted.get(), 2);
    }
}
