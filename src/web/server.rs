//! The server's thread, and its start and end.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use tokio::runtime;
use tokio::sync::oneshot;

use super::{NodeView, connections, routes};

/// Serves the API and the page until it is dropped.
#[derive(Debug)]
pub struct Server {
    address: SocketAddr,
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Server {
    /// Its threads inherit the caller's scheduling policy, so call it from an ordinary thread.
    pub fn start(listen: SocketAddr, view: Arc<dyn NodeView>) -> io::Result<Self> {
        let runtime = runtime::Builder::new_current_thread()
            .enable_all()
            .max_blocking_threads(1)
            .thread_name("http-worker")
            .build()?;
        let listener = {
            let _context = runtime.enter();
            connections::listen(listen)?
        };
        let address = listener.local_addr()?;
        let router = routes::router(address, view);
        let (stop, stopped) = oneshot::channel();
        let thread = thread::Builder::new().name("http".into()).spawn(move || {
            runtime.block_on(async {
                tokio::select! {
                    _ = stopped => {}
                    () = connections::serve(listener, router) => {}
                }
            });
            // The worker may be waiting for the very thread that is dropping the server.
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

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            // The panic hook has already reported a thread that failed.
            let _ = thread.join();
        }
    }
}
