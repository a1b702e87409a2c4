//! No client, and no slow node, holds the server up.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use pdled_node::state::State;
use testkit::{client, eventually};

use super::stand_in::StandIn;

const MAX_CONNECTIONS: usize = 128;

#[test]
fn idle_connections_make_way_for_new_ones() {
    let (_node, server, url) = StandIn::serve(State::default());
    let connect = |_| TcpStream::connect(server.address()).unwrap();
    let idle: Vec<_> = (0..MAX_CONNECTIONS + 20).map(connect).collect();
    assert_eq!(client::get(&url, "/api/state", &[]).status, 200);
    for (place, mut stream) in idle.iter().enumerate().take(20) {
        // Well within the 30 s after which idle connections are closed anyway.
        stream
            .set_read_timeout(Some(Duration::from_secs(20)))
            .unwrap();
        assert_eq!(stream.read(&mut [0]).unwrap(), 0, "connection {place}");
    }
}

#[test]
fn oversized_headers_and_nonsense_are_refused_and_serving_goes_on() {
    let (_node, server, url) = StandIn::serve(State::default());
    let mut oversized = b"GET / HTTP/1.1\r\nHost: localhost\r\nCookie: ".to_vec();
    oversized.resize(16 * 1024, b'a');
    for (request, status) in [
        (&oversized[..], "431"),
        (b"\x16\x03\x01 no HTTP\r\n\r\n", "400"),
        (b"GET / HTTP/1.1\r\nConnection: close\r\n\r\n", "400"),
    ] {
        let mut stream = TcpStream::connect(server.address()).unwrap();
        stream.write_all(request).unwrap();
        let mut line = [0; 12];
        stream.read_exact(&mut line).unwrap();
        assert_eq!(String::from_utf8_lossy(&line), format!("HTTP/1.1 {status}"));
    }
    assert_eq!(client::get(&url, "/", &[]).status, 200);
}

#[test]
fn a_blocked_node_holds_up_neither_the_page_nor_the_servers_end() {
    let (node, server, url) = StandIn::serve(State::default());
    let _blocked = node.state.lock().unwrap();
    let address = server.address();
    let mut waiting = TcpStream::connect(address).unwrap();
    let request = b"GET /api/state HTTP/1.1\r\nHost: localhost\r\n\r\n";
    waiting.write_all(request).unwrap();
    eventually("the node is asked", || (node.asked() == 1).then_some(()));
    assert_eq!(client::get(&url, "/", &[]).status, 200);
    drop(server);
    assert_eq!(waiting.read(&mut [0]).unwrap(), 0);
}
