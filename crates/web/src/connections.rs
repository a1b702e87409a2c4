//! Accepts connections, and bounds their number, memory and time.

use std::io;
use std::os::fd::AsFd;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::TokioIo;
use hyper_util::service::TowerToHyperService;
use pdled_linux::lock;
use socket2::SockRef;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep, sleep_until};

use crate::control_queue::Receipt;

const MAX_CONNECTIONS: usize = 128;
const MAX_HEAD_BYTES: usize = 16 * 1024;
/// What the kernel may queue for a client that does not read.
const SEND_BUFFER_BYTES: usize = 128 * 1024;
/// From one request to the next, which covers slow headers, slow bodies and unread answers.
const IDLE_TIMEOUT: Duration = Duration::from_secs(30);
const ACCEPT_RETRY: Duration = Duration::from_millis(100);

/// When a connection opened, or last began a request.
type LastRequest = Arc<Mutex<Instant>>;

/// Lets a request that takes long keep its connection, for as long as it makes progress.
#[derive(Clone)]
pub struct KeepAlive(LastRequest);

impl KeepAlive {
    pub fn renew(&self) {
        *lock(&self.0) = Instant::now();
    }
}

/// Sets a listening socket up for this server.
pub fn adopt(listener: std::net::TcpListener) -> io::Result<TcpListener> {
    let socket = SockRef::from(&listener);
    socket.set_nonblocking(true)?;
    // Accepted sockets inherit these.
    socket.set_tcp_nodelay(true)?;
    socket.set_send_buffer_size(SEND_BUFFER_BYTES)?;
    // Emulators lack this option, which only frees a closed socket's queue sooner.
    let _ = socket.set_tcp_user_timeout(Some(IDLE_TIMEOUT));
    TcpListener::from_std(listener)
}

pub async fn serve(listener: &TcpListener, router: Router) {
    serve_with(listener, router, IDLE_TIMEOUT).await;
}

async fn serve_with(listener: &TcpListener, router: Router, timeout: Duration) {
    let mut open: Vec<(LastRequest, JoinHandle<()>)> = Vec::new();
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            // Out of descriptors, most likely: that passes as connections close.
            sleep(ACCEPT_RETRY).await;
            continue;
        };
        open.retain(|(_, task)| !task.is_finished());
        // Refusing the newcomer instead would let idle clients lock everybody out.
        if open.len() >= MAX_CONNECTIONS
            && let Some(quietest) = (0..open.len()).min_by_key(|&n| *lock(&open[n].0))
        {
            open.remove(quietest).1.abort();
        }
        let last = Arc::new(Mutex::new(Instant::now()));
        let task = tokio::spawn(converse(stream, router.clone(), last.clone(), timeout));
        open.push((last, task));
    }
}

async fn converse(stream: TcpStream, router: Router, last: LastRequest, timeout: Duration) {
    let router = TowerToHyperService::new(router);
    let socket = stream.as_fd().try_clone_to_owned().ok().map(Arc::new);
    let service = service_fn(|mut request: hyper::Request<_>| {
        *lock(&last) = Instant::now();
        request.extensions_mut().insert(Receipt {
            socket: socket.as_ref().map(Arc::downgrade).unwrap_or_default(),
            read_at: Instant::now().into_std(),
        });
        request.extensions_mut().insert(KeepAlive(last.clone()));
        router.call(request)
    });
    let connection = http1::Builder::new()
        .header_read_timeout(None)
        .half_close(true)
        .max_header_size(MAX_HEAD_BYTES)
        .max_buf_size(MAX_HEAD_BYTES)
        .serve_connection(TokioIo::new(stream), service);
    tokio::select! {
        // An error here is the client's own: it sent nonsense, or went away.
        _ = connection => {}
        () = quiet_for(timeout, &last) => {}
    }
}

async fn quiet_for(timeout: Duration, last: &LastRequest) {
    loop {
        let deadline = *lock(last) + timeout;
        if Instant::now() >= deadline {
            return;
        }
        sleep_until(deadline).await;
    }
}

#[cfg(test)]
mod tests {
    use axum::routing::post;
    use tokio::io::{AsyncReadExt, AsyncWriteExt};

    use super::*;

    #[tokio::test]
    async fn a_client_that_falls_silent_at_any_point_is_disconnected() {
        let listener = adopt(std::net::TcpListener::bind("127.0.0.1:0").unwrap()).unwrap();
        let address = listener.local_addr().unwrap();
        let echo = Router::new().route("/", post(|body: String| async { body }));
        tokio::spawn(async move { serve_with(&listener, echo, Duration::from_millis(20)).await });
        let request = b"POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 2\r\n\r\nhi";
        for sent in [0, 20, request.len() - 1, request.len()] {
            let mut client = TcpStream::connect(address).await.unwrap();
            client.write_all(&request[..sent]).await.unwrap();
            let mut answer = Vec::new();
            let closed = tokio::time::timeout(2 * IDLE_TIMEOUT, client.read_to_end(&mut answer));
            assert!(closed.await.is_ok(), "still open after {sent} bytes");
        }
    }
}
