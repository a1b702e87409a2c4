//! Many viewers of one node.

use std::io::{ErrorKind, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use serde_json::Value;
use testkit::rig::{BOARD, Rig, STRIP};
use testkit::{client, eventually};

const VIEWERS: usize = 20;

/// Fetches snapshots as the page does, until `enough` says so.
fn watch(url: &str, mut enough: impl FnMut(&Value, &[u8]) -> bool) {
    let mut path = "/page/live".to_owned();
    eventually("a viewer has seen enough", || {
        let reply = client::get(url, &path, &[]);
        let (header, data) = reply.snapshot();
        path = format!("/page/live?seen={}", header["tick"]);
        enough(&header, data).then_some(())
    });
}

/// Asks for snapshots and reads none, until the connection takes no more requests.
fn stall(address: &str) -> TcpStream {
    let mut stream = TcpStream::connect(address).unwrap();
    stream.set_nonblocking(true).unwrap();
    let requests = b"GET /page/live HTTP/1.1\r\nHost: localhost\r\n\r\n".repeat(1000);
    let mut at = 0;
    loop {
        match stream.write(&requests[at..]) {
            Ok(written) => at = (at + written) % requests.len(),
            Err(error) if error.kind() == ErrorKind::WouldBlock => return stream,
            Err(error) => panic!("{error}"),
        }
    }
}

#[test]
fn twenty_viewers_with_one_stalled_cost_no_transaction_and_no_frame() {
    const FRAMES: u8 = 60;
    const BURST: usize = 500;
    let mut rig = Rig::start(STRIP);
    let url = rig.url.clone();
    let _stalled = stall(rig.address());
    // Not a barrier, at which the rest would wait for ever for a viewer that has failed.
    let watching = AtomicUsize::new(0);
    thread::scope(|scope| {
        for _ in 1..VIEWERS {
            scope.spawn(|| {
                watch(&url, |_, _| true);
                watching.fetch_add(1, Ordering::Relaxed);
                for level in (10..=FRAMES).step_by(10) {
                    watch(&url, |header, data| {
                        let start = header["levels"]["strip"][0].as_u64().unwrap();
                        data.get(start as usize) >= Some(&level)
                    });
                }
            });
        }
        eventually("every viewer is watching", || {
            (watching.load(Ordering::Relaxed) == VIEWERS - 1).then_some(())
        });
        for level in 1..=FRAMES {
            // Most of the burst is for registers that no output shows, so it makes one frame.
            let mut writes = vec![[BOARD, 0, 112], [BOARD, 6, 0]];
            writes.extend([[BOARD, 1, level]; BURST - 5]);
            writes.extend([[BOARD, 0, 100], [BOARD, 6, 0], [BOARD, 1, level]]);
            rig.send(&writes);
            rig.wait_for("/outputs/strip/levels/0", level);
        }
    });
    // A frame is counted just after the chips show it.
    let state = eventually("every frame is counted", || {
        let state = rig.state();
        (state["outputs"]["strip"]["frames"].as_u64()? >= FRAMES.into()).then_some(state)
    });
    assert_eq!(state["boards"]["2"]["writes"], usize::from(FRAMES) * BURST);
    assert_eq!(state["bus"]["dropped_bytes"], 0);
    assert_eq!(state["outputs"]["strip"]["violations"], 0);
}
