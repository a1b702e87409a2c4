//! A controller that is out of reach is a finding, comes back by itself, and holds nothing up.

use std::process::Command;

use rustix::process::Signal;
use serde_json::Value;
use testkit::client::health_findings;
use testkit::{Scratch, eventually, in_private_network, private_resolver, stdout_of};

use super::{Controller, sender};
use crate::node::{Node, PLAIN_OUTPUT};

/// A local output, a controller that works on port 5000, and `far`, all in one group.
fn outputs(far: &str) -> String {
    let common = "pixels = [0, 1]\nsync_group = 'all'";
    let network =
        |name, to| format!("[[output]]\nname = '{name}'\ntype = 'ddp'\nto = '{to}'\n{common}\n");
    let (near, far) = (network("near", "127.0.0.1:5000"), network("far", far));
    format!("{PLAIN_OUTPUT}{common}\n{far}{near}")
}

fn findings(node: &Node) -> Vec<Value> {
    let mut findings = health_findings(&node.url);
    findings.retain(|finding| finding["code"] == "unreachable");
    findings
}

/// `far` is reported with these words until `repair`, and then gets the picture on port 4048.
fn is_reported_until(to: &str, words: &str, repair: impl FnOnce()) {
    let (scratch, near) = (Scratch::new(), Controller::at(5000));
    let (node, picture) = sender(&scratch, 2, &outputs(to));
    let finding = eventually("a finding", || findings(&node).pop());
    assert!(
        finding["message"].as_str().unwrap().contains(words),
        "{finding}"
    );
    assert_eq!(finding["outputs"], serde_json::json!(["far"]));
    node.shows(&picture);
    near.next_with(&picture);

    let far = Controller::on("0.0.0.0", 4048);
    repair();
    eventually("no finding", || findings(&node).is_empty().then_some(()));
    far.next_with(&picture);

    drop(far);
    eventually("a finding again", || findings(&node).pop());
    node.process.final_state();
}

#[test]
fn a_closed_port_is_reported_until_it_opens() {
    if in_private_network() {
        is_reported_until("127.0.0.1", "nothing listens at 127.0.0.1:4048", || {});
    }
}

#[test]
fn an_address_without_a_route_is_reported_until_it_has_one() {
    if in_private_network() {
        is_reported_until("192.0.2.1", "cannot reach 192.0.2.1:4048", || {
            stdout_of(Command::new("ip").args(["address", "add", "192.0.2.1/32", "dev", "lo"]));
        });
    }
}

#[test]
fn an_unknown_name_is_reported_until_it_resolves() {
    if in_private_network() {
        let scratch = Scratch::new();
        let hosts = private_resolver(&scratch);
        is_reported_until("wled.test", "cannot reach wled.test:4048", || {
            std::fs::write(hosts, "127.0.0.1 wled.test\n").unwrap();
        });
    }
}

#[test]
fn a_resolver_that_never_answers_holds_up_no_start_reload_or_stop() {
    if !in_private_network() {
        return;
    }
    let scratch = Scratch::new();
    private_resolver(&scratch);
    let (resolver, near) = (Controller::at(53), Controller::at(5000));
    let asks_for = |name: &[u8]| {
        while !resolver
            .next()
            .windows(name.len())
            .any(|window| window == name)
        {}
    };
    let (node, picture) = sender(&scratch, 2, &outputs("before.test"));
    asks_for(b"before");
    node.shows(&picture);
    near.next_with(&picture);

    let file = std::fs::read_to_string(scratch.path("board.toml")).unwrap();
    scratch.file("board.toml", file.replace("before.test", "after.test"));
    node.process.signal(Signal::USR1);
    asks_for(b"after");
    node.process.final_state();
}
