//! Listeners whose address comes late, goes, and comes back.

use std::io::{Read, Write};
use std::net::{TcpStream, UdpSocket};
use std::time::Duration;

use serde_json::json;
use testkit::client::get;
use testkit::{eventually, findings, reload};

use super::{Machine, SHOW, far, near, one_pixel, send_on};
use crate::node::Node;
use crate::wire;

const TOKEN: &str = "q7Zk2mXw9RtB4vLp8NcY3hJd";
const GREY: &str = "[[playlist]]\nitem = { file = 'grey.png' }\n";

#[test]
fn the_lights_run_before_any_listener_has_its_address_and_each_works_whenever_it_is_there() {
    let Some(machine) = Machine::new() else {
        return;
    };
    machine.scratch.file("grey.png", wire::pixel_png([9; 3]));
    let own = far(SHOW);
    let input = |kind| format!("[[input]]\ntype = '{kind}'\nlisten = '{own}'\n");
    let rest = format!(
        "{GREY}{}[[board]]\naddress = 2\n[link]\nlisten = '{own}:7563'\ntoken = '{TOKEN}'
         [shows]\nfolder = '.'\n[sync]\nrole = 'follower'\nlisten = '{own}:32320'",
        ["ddp", "opc", "sacn", "artnet"].map(input).concat()
    );
    let node = machine.start(&one_pixel(&rest));
    node.shows(&[9; 3]);
    let all = [4048, 5568, 6454, 7563, 7890, 32320].map(|port| format!("{own}:{port}"));
    for level in [1, 2] {
        node.wait_for("each is missed", |state| {
            state["node"]["missing_addresses"] == json!(all)
        });
        assert!(findings(&node.url).contains(&"address_missing".into()));
        assert_eq!(get(&node.url, "/api/health", &[]).status, 200);

        machine.plug(SHOW, "");
        let frame = wire::ddp([0x41, 0, 0, 1], 0, &[level; 3]);
        node.shows_while(&[level; 3], || send_on(SHOW, (own, 4048), &frame));
        let mut master = TcpStream::connect((own, 7563)).unwrap();
        (master.write_all(format!("PDLED/1 {TOKEN}\n").as_bytes())).unwrap();
        master.read_exact(&mut [0]).unwrap();
        node.wait_for("the master is let in, and nothing is missed", |state| {
            state["link"]["connections"] == level && state["node"]["missing_addresses"] == json!([])
        });
        drop(master);
        node.wait_for("it has gone", |state| state["link"]["master"].is_null());
        machine.unplug(SHOW);
    }
}

#[test]
fn a_reload_may_name_an_address_that_is_not_there_yet() {
    let Some(machine) = Machine::new() else {
        return;
    };
    let (node, own) = (machine.start(&one_pixel("")), far(SHOW));
    let input = format!("[[input]]\ntype = 'artnet'\nlisten = '{own}'");
    machine.scratch.file("board.toml", one_pixel(&input));
    assert!(reload(&node.process), "{}", node.process.log());
    machine.plug(SHOW, "");
    let frame = wire::art_dmx(0, 0, &[1, 2, 3, 0]);
    node.shows_while(&[1, 2, 3], || send_on(SHOW, (own, 6454), &frame));
}

/// Asks for web services as a one-shot querier of RFC 6762 does, until the node's address comes.
fn is_announced() {
    let query = b"\0\x07\0\0\0\x01\0\0\0\0\0\0\x05_http\x04_tcp\x05local\0\0\x0c\0\x01";
    // An A record's data is its length and the address.
    let record = [&[0, 4][..], &far(SHOW).octets()].concat();
    let (socket, mut answer) = (UdpSocket::bind((near(SHOW), 0)).unwrap(), [0; 9000]);
    (socket.set_read_timeout(Some(Duration::from_millis(250)))).unwrap();
    eventually("an answer by mDNS", || {
        socket.send_to(query, "224.0.0.251:5353").unwrap();
        let length = socket.recv(&mut answer).ok()?;
        let mut parts = answer[..length].windows(record.len());
        parts.any(|bytes| bytes == record).then_some(())
    });
}

#[test]
fn the_page_is_served_and_announced_once_its_address_has_come() {
    let Some(machine) = Machine::new() else {
        return;
    };
    machine.scratch.file("grey.png", wire::pixel_png([9; 3]));
    let file = one_pixel(&format!("{GREY}[http]\nannounce = true"));
    let node = Node {
        process: machine.start_on(far(SHOW), &file),
        url: format!("http://{}:8080", far(SHOW)),
    };
    machine.plug(SHOW, "");
    is_announced();
    node.shows(&[9; 3]);
}

#[test]
fn the_page_is_announced_again_when_its_adapter_is_plugged_in_again() {
    let Some(machine) = Machine::new() else {
        return;
    };
    machine.plug(SHOW, "");
    let _node = machine.start_on(far(SHOW), &one_pixel("[http]\nannounce = true"));
    is_announced();
    machine.unplug(SHOW);
    machine.plug(SHOW, "");
    is_announced();
}
