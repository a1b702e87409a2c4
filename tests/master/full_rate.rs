//! A million transactions at the rate of a full bus.

use pdled_linux::serial::Pty;
use pdled_pdb::{Address, Transaction};
use pdled_tools::master::{Refusal, flood};
use testkit::{Running, api_state, eventually, pdled};

use super::cable::drain;

/// Frames of 300 levels from register 100; the level tells the frame.
fn frames() -> impl Iterator<Item = Transaction> {
    let write = |register, value| Transaction::write(Address::new(2).unwrap(), register, value);
    let enable_chain = [
        (0, 100),
        (6, 0),
        (7, 8),
        (0, 143),
        (6, 1),
        (7, 9),
        (0, 1),
        (6, 0),
        (7, 0),
    ];
    let frames = (0u32..).flat_map(|frame| {
        [(0, 100), (6, 0)]
            .into_iter()
            .chain([(1, frame as u8); 300])
    });
    enable_chain
        .into_iter()
        .chain(frames)
        .map(move |(register, value)| write(register, value))
}

#[test]
fn a_million_transactions_all_arrive_while_outputs_run() {
    const FRAMES: usize = 3312;
    const COUNT: usize = 9 + FRAMES * 302;
    let pty = Pty::open().unwrap();
    let mut run = pdled();
    run.args([
        "run",
        "-c",
        // This one has no supply, which would dim the frame that is compared.
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/strip.toml"),
        "--simulate",
        "--json",
        "--http",
        "127.0.0.1:0",
        "--port",
    ]);
    let mut node = Running::node(run.arg(&pty.path));
    // Whether the node keeps up is for the benchmark: this machine may be overloaded.
    let flooded = flood(&pty.master, frames().take(COUNT), Refusal::Wait).unwrap();
    assert_eq!((flooded.sent, flooded.refused), (COUNT as u64, 0));
    assert!(flooded.sent >= 1_000_000 && flooded.elapsed.as_secs_f64() >= COUNT as f64 / 148_149.0);

    let (url, last) = (node.url(), serde_json::json!(vec![(FRAMES - 1) % 256; 300]));
    eventually("the last frame shows", || {
        let state = api_state(&url);
        (state["boards"]["2"]["writes"] == COUNT && state["outputs"]["strip"]["levels"] == last)
            .then_some(())
    });
    let state = node.final_state();
    assert_eq!(state["bus"]["transactions"], COUNT);
    assert_eq!(
        [&state["bus"]["resyncs"], &state["bus"]["dropped_bytes"]],
        [0, 0]
    );
    assert!(state["outputs"]["strip"]["frames"].as_u64().unwrap() > 2);
}

#[test]
fn what_the_port_has_no_room_for_is_counted_as_lost() {
    let pty = Pty::open().unwrap();
    let port = std::fs::File::options()
        .write(true)
        .open(&pty.path)
        .unwrap();
    let flooded = flood(&port, frames().take(50_000), Refusal::Lose).unwrap();
    assert!(flooded.refused > 0);
    assert_eq!(flooded.sent + flooded.refused, 50_000);
    assert_eq!(drain(&pty).len() as u64, 5 * flooded.sent);
}
