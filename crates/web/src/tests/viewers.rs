//! What viewers cost the node.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::net::TcpStream;

use pdled_engine::compose::OutputState;
use pdled_node::state::State;
use serde_json::json;
use testkit::client;

use super::stand_in::StandIn;

const VIEWERS: usize = 20;

#[test]
fn viewers_share_snapshots_and_an_unwatched_node_is_left_alone() {
    const EACH: usize = 10;
    let (node, _server, url) = StandIn::serve(State::default());
    assert_eq!(client::get(&url, "/", &[]).status, 200);
    assert_eq!(node.asked(), 0);
    // In step, and held up together, so that sharing does not depend on their timing.
    let mut ticks = BTreeSet::new();
    for round in 0..EACH as u64 {
        let request = format!("GET /page/live?seen={round} HTTP/1.0\r\nHost: localhost\r\n\r\n");
        let held = node.state.lock().unwrap();
        let mut viewers: Vec<_> = (0..VIEWERS)
            .map(|_| TcpStream::connect(url.trim_start_matches("http://")).unwrap())
            .collect();
        for viewer in &mut viewers {
            viewer.write_all(request.as_bytes()).unwrap();
        }
        // Requests are taken in order, so after this answer the server has them all.
        client::get(&url, "/", &[]);
        drop(held);
        for mut viewer in viewers {
            let mut answer = Vec::new();
            viewer.read_to_end(&mut answer).unwrap();
            let answer = String::from_utf8_lossy(&answer).into_owned();
            let (_, rest) = answer.split_once("\"tick\":").unwrap();
            ticks.insert(rest.split(',').next().unwrap().to_owned());
        }
    }
    assert_eq!((ticks.len(), node.asked()), (EACH, EACH as u64));
}

#[test]
fn a_snapshot_of_100_000_pixels_takes_a_byte_a_level() {
    let mut state = State::default();
    let output = |levels, max_level| OutputState {
        levels,
        max_level,
        ..OutputState::default()
    };
    state
        .outputs
        .insert("deep".into(), output(vec![0x1234], 65535));
    state
        .outputs
        .insert("wall".into(), output(vec![200; 300_000], 255));
    let (_node, _server, url) = StandIn::serve(state);
    let reply = client::get(&url, "/page/live", &[]);
    let (header, data) = reply.snapshot();
    assert_eq!(header["levels"]["wall"], json!([2, 300_000]));
    assert_eq!(data[..3], [0x34, 0x12, 200]);
    assert!(reply.body.len() < 302_000);
}
