//! Zones, scenes and what is set by hand, under `pdled run`.

mod hand;
mod mqtt;
mod sources;

use std::time::SystemTime;

use serde_json::Value;
use testkit::client::patch_zone;
use testkit::{Scratch, eventually};

use crate::node::{Node, levels};

/// Three pixels, each a zone, whose levels are the colours' own bytes.
fn board_file(rest: &str) -> String {
    format!(
        "http = {{ controls = true }}\nnode = {{ state_file = 'state.json' }}\ncanvas = {{ length = 3, gamma = 1 }}
         [[output]]\nname = 'leds'\ntype = 'spi'\ndither = 'off'
         segment = [{{ name = 'roof', pixels = 0 }}, {{ name = 'tree', pixels = 1 }}, {{ name = 'front arch', pixels = 2 }}]
         [[zone]]\nname = 'yard'\nparts = ['tree', 'front arch']
         [[scene]]\nname = 'night'\nlook = [{{ zone = 'roof', color = '#280000' }}, {{ zone = 'yard', on = false }}]
         {rest}"
    )
}

fn start(scratch: &Scratch, rest: &str) -> Node {
    Node::spawn(Node::command(scratch, &board_file(rest)).env("TZ", "UTC"))
}

fn reds(state: &Value) -> Vec<u8> {
    levels(state, "leds").into_iter().step_by(3).collect()
}

#[track_caller]
fn shows(node: &Node, wanted: [u8; 3]) {
    node.wait_for(&format!("the reds are {wanted:?}"), |state| {
        reds(state) == wanted
    });
}

#[track_caller]
fn set(node: &Node, zone: &str, keys: Value) {
    let reply = patch_zone(&node.url, zone, keys);
    assert_eq!(reply.status, 204, "{}", reply.json());
}

/// The time of day in UTC, so many seconds from now.
fn clock(seconds: i64) -> String {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() as i64;
    jiff::Timestamp::from_second(now + seconds)
        .unwrap()
        .strftime("'%T'")
        .to_string()
}

/// The state file, once it is as `holds` wants it.
fn saved(scratch: &Scratch, holds: impl Fn(&Value) -> bool) -> Value {
    eventually("it is saved", || {
        let bytes = std::fs::read(scratch.path("state.json")).ok()?;
        Some(serde_json::from_slice(&bytes).unwrap()).filter(&holds)
    })
}
