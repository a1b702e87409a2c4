//! Which leader is followed, and what a node says of the others.

use std::net::{SocketAddr, UdpSocket};
use std::time::Duration;

use serde_json::{Value, json};
use testkit::client::get;
use testkit::{Scratch, eventually, findings, in_private_network, reload};

use super::multisync::follower;
use super::{board_file, counter, shown};
use crate::node::Node;

/// Sends a later position of its file each time that it is called.
fn leader(host: &str, file: &'static str, to: SocketAddr) -> impl Fn() + use<> {
    let (socket, frame) = (UdpSocket::bind((host, 0)).unwrap(), std::cell::Cell::new(0));
    move || {
        frame.set(frame.get() + 1);
        socket
            .send_to(&crate::wire::multisync(2, frame.get(), file), to)
            .unwrap();
    }
}

#[test]
fn of_two_leaders_the_one_whose_file_is_there_is_followed() {
    for other_host in ["127.0.0.2", "127.0.0.1"] {
        let scratch = Scratch::new();
        let (node, address) = follower(&scratch);
        let other = leader(other_host, "other.fseq", address);
        let own = leader("127.0.0.1", "a.fseq", address);
        other();
        let state = node.wait_for("its own leader's file, without a break", |state| {
            other();
            own();
            shown(state).0 == 1 && state["sources"]["sync"]["frames"].as_u64() > Some(20)
        });
        assert_eq!(state["show"]["leader"], "127.0.0.1");
    }
}

#[test]
fn a_leaders_file_that_is_missing_is_a_note_while_it_plays() {
    let scratch = Scratch::new();
    let (node, address) = follower(&scratch);
    let is_noted = || findings(&node.url).contains(&"leaders_file_missing".into());
    let lead = leader("127.0.0.1", "b.fseq", address);
    eventually("the note", || {
        lead();
        assert_eq!(get(&node.url, "/api/health", &[]).status, 200);
        is_noted().then_some(())
    });
    eventually("its end", || (!is_noted()).then_some(()));
    assert_eq!(get(&node.url, "/api/health", &[]).status, 200);

    node.wait_for("the lack", |state| {
        lead();
        state["show"]["peers"][0]["lacks_file"] == true
    });
    scratch.file("shows/b.fseq", counter(2, 600));
    node.wait_for("the file that has come", |state| {
        lead();
        shown(state).0 == 2
    });
    assert!(!is_noted());
}

#[test]
fn a_leaders_file_that_is_damaged_is_a_fault_while_it_plays() {
    let scratch = Scratch::new();
    let (node, address) = follower(&scratch);
    scratch.file("shows/b.fseq", "PSEQ");
    let lead = leader("127.0.0.1", "b.fseq", address);
    node.wait_for("the fault", |state| {
        lead();
        state["sources"]["sync"]["fault"].is_string()
    });
    node.wait_for("its end", |state| {
        state["sources"]["sync"]["fault"].is_null()
    });
}

fn silent_ms(state: &Value) -> Option<f64> {
    Some(state["time_ms"].as_f64()? - state["show"]["peers"][0]["heard_ms"].as_f64()?)
}

#[test]
fn each_end_says_who_was_heard_and_when_though_no_file_plays() {
    let (scratch, leaders) = (Scratch::new(), Scratch::new());
    let (node, address) = follower(&scratch);
    assert_eq!(node.state()["show"]["peers"], json!([]));
    let rest = format!(
        "[sync]\nrole = 'leader'\nlisten = '127.0.0.2:0'\nto = ['{address}']
         [[playlist]]\nitem = {{ effect = 'ocean' }}"
    );
    let leader = Node::start(&leaders, &board_file(&rest));
    let host = rustix::system::uname();
    for (end, other) in [(&node, "127.0.0.2"), (&leader, "127.0.0.1")] {
        let state = end.wait_for("the other end", |state| silent_ms(state).is_some());
        let (show, peer) = (&state["show"], &state["show"]["peers"][0]);
        assert_eq!(peer["address"], other);
        assert_eq!(peer["name"], host.nodename().to_str().unwrap());
        assert!(show["leader"].is_null() && peer["file"].is_null());
    }
    let first = node.state()["show"]["peers"][0]["heard_ms"].as_f64();
    node.wait_for("the next ping", |state| {
        state["show"]["peers"][0]["heard_ms"].as_f64() > first
    });
    drop(node);
    leader.wait_for("the follower's silence", |state| {
        silent_ms(state) > Some(4000.0)
    });
}

/// xLights reads the text at byte 166 as first and last channels, counted from 0.
#[test]
fn a_discovery_is_told_the_nodes_channels() {
    if !in_private_network() {
        return;
    }
    let scratch = Scratch::new();
    let file = |pixels| {
        let rest = "[shows]\nfolder = '.'\nstart_channel = 901
            [sync]\nrole = 'follower'\nlisten = '127.0.0.2:32320'";
        board_file(rest).replace("length = 1", &format!("length = {pixels}"))
    };
    let node = Node::start(&scratch, &file(300));
    let xlights = UdpSocket::bind("127.0.0.1:32320").unwrap();
    (xlights.set_read_timeout(Some(Duration::from_millis(200)))).unwrap();
    let is_told = |ranges: &str| {
        eventually(ranges, || {
            let mut ping = [0; 301];
            (xlights.send_to(b"FPPD\x04\x02\0\x03\x01", "127.0.0.2:32320")).unwrap();
            xlights.recv(&mut ping).ok()?;
            ping[166..].starts_with(ranges.as_bytes()).then_some(())
        });
    };
    is_told("900-1799\0");
    scratch.file("board.toml", file(400));
    assert!(reload(&node.process));
    is_told("900-2099\0");
}
