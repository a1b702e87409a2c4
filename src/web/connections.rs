//! Accepts connections, and bounds their number, memory and time.

use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::TokioIo;
use hyper_util::service::TowerToHyperService;
use socket2::SockRef;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep, sleep_until};

use crate::base::lock;

const MAX_CONNECTIONS: usize = 128;
const MAX_HEAD_BYTES: usize = 16 * 1024;
/// What the kernel may queue for a client that does not read.
const SEND_BUFFER_BYTES: u32 = 128 * 1024;
/// From one request to the next, which covers slow headers, slow bodies and unread answers.
const PATIENCE: Duration = Duration::from_secs(30);
const ACCEPT_RETRY: Duration = Duration::from_millis(100);

/// When a connection opened, or last began a request.
type LastRequest = Arc<Mutex<Instant>>;

pub fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = match address {
        SocketAddr::V4(_) => TcpSocket::new_v4()?,
        SocketAddr::V6(_) => TcpSocket::new_v6()?,
    };
    socket.set_reuseaddr(true)?;
    // Accepted sockets inherit these.
    socket.set_nodelay(true)?;
    socket.set_send_buffer_size(SEND_BUFFER_BYTES)?;
    // Emulators lack this option, which only frees a closed socket's queue sooner.
    let _ = SockRef::from(&socket).set_tcp_user_timeout(Some(PATIENCE));
    socket.bind(address)?;
    socket.listen(MAX_CONNECTIONS as u32)
}

pub async fn serve(listener: TcpListener, router: Router) {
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
        let task = tokio::spawn(converse(stream, router.clone(), last.clone()));
        open.push((last, task));
    }
}

async fn converse(stream: TcpStream, router: Router, last: LastRequest) {
    let router = TowerToHyperService::new(router);
    let service = service_fn(|request| {
        *lock(&last) = Instant::now();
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
        () = patience_ends(&last) => {}
    }
}

async fn patience_ends(last: &LastRequest) {
    loop {
        let deadline = *lock(last) + PATIENCE;
        if Instant::now() >= deadline {
            return;
        }
        sleep_until(deadline).await;
    }
}
