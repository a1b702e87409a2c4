//! Reasons for dark lights that a test must bring about from within.

use pdled_config::Plan;
use pdled_node::state::State;
use pdled_node::{Node, Options};
use serde_json::{Value, json};
use testkit::board_file::valid;
use testkit::client;
use testkit::client::wait_for_findings;
use testkit::rig::STRIP;

use super::stand_in::StandIn;

#[test]
fn a_failed_output_is_a_fault_until_it_comes_back() {
    let plan = plan(&format!("{STRIP}[http]\nlisten = 0"));
    let options = Options {
        simulate: true,
        serve: Some(crate::serve(None)),
        ..Options::default()
    };
    let node = Node::start(plan, options).unwrap();
    let url = format!("http://{}", node.http_address().unwrap());
    wait_for_findings(&url, &["no_port"]);
    node.bench().unwrap().set_failing("strip", true);
    wait_for_findings(&url, &["output_fault", "no_port"]);
    node.bench().unwrap().set_failing("strip", false);
    wait_for_findings(&url, &["no_port"]);
}

#[test]
fn a_stalled_or_silent_node_is_not_well() {
    let (node, _server, url) = StandIn::serve(State::default());
    wait_for_findings(&url, &["empty_board_file"]);
    *node.plan.lock().unwrap() = plan("[[board]]\naddress = 2").into();
    wait_for_findings(&url, &[]);
    node.stalled.lock().unwrap().push("strip".into());
    assert!(wait_for_findings(&url, &["stalled"])[0].contains("strip"));
    assert_eq!(client::get(&url, "/api/health", &[]).status, 503);
    *node.state.lock().unwrap() = None;
    wait_for_findings(&url, &["no_answer"]);
    client::get(&url, "/api/state", &[]).assert_refused(503, "does not answer");
}

#[test]
fn troubles_that_the_state_records_are_reported() {
    let (node, _server, url) = StandIn::serve(State::default());
    *node.plan.lock().unwrap() = plan(STRIP).into();
    let strip = |key: &str| json!({"outputs": {"strip": {key: "odd", "levels": [1]}}});
    let sacn = |source| json!({"sources": {"sacn": source}});
    for (state, codes) in [
        (strip("warning"), &["output_warning"][..]),
        (strip("last_violation"), &["violations"]),
        (sacn(json!({"fault": "odd"})), &["source_fault"]),
        (sacn(json!({"malformed": 3})), &["malformed_packets"]),
        (sacn(json!({"malformed": 3, "frames": 90})), &[]),
        (json!({"scheduler": {"edges": 1}}), &["not_realtime"]),
        (json!({"scheduler": {"edges": 1, "realtime": true}}), &[]),
        (
            json!({"bus": {"unaddressed_writes": 1}}),
            &["unaddressed_writes"],
        ),
        (json!({"show": {"button_fault": "odd"}}), &["button_fault"]),
        (
            json!({"node": {"state_file_fault": "odd"}}),
            &["state_file"],
        ),
        (
            json!({"node": {"reload_refused": "odd"}}),
            &["reload_refused"],
        ),
        (json!({"node": {"panics": {"http": 1}}}), &["panicked"]),
        (json!({"node": {"dropped_log_lines": 1}}), &["log_dropped"]),
        (json!({"controls": {"test_remaining_ms": 5}}), &["test"]),
    ] {
        *node.state.lock().unwrap() = Some(serde_json::from_value(state).unwrap());
        wait_for_findings(&url, codes);
    }
}

#[test]
fn a_live_input_that_another_hides_is_told_which_priority_would_show_it() {
    let (node, _server, url) = StandIn::serve(State::default());
    let inputs = "canvas = { length = 1 }
        output = [{ name = 'wall', type = 'ws281x' }]
        input = [{ name = 'desk', type = 'ddp' }, { name = 'phone', type = 'opc' }]";
    *node.plan.lock().unwrap() = plan(inputs).into();
    let show_desk = |priority: u8, phone: Value| {
        let state = json!({
            "outputs": {"wall": {"source": "desk", "levels": [1, 1, 1], "max_level": 255}},
            "zones": {"all": {"source": "desk"}},
            "sources": {"desk": {"live": true, "shown": true, "priority": priority}, "phone": phone},
        });
        *node.state.lock().unwrap() = Some(serde_json::from_value(state).unwrap());
    };
    for (priority, fix) in [
        (100, "set priority = 101"),
        (150, "set priority = 151"),
        (255, "lower the priority of desk"),
    ] {
        show_desk(priority, json!({"live": true, "priority": 100}));
        let message = format!("input phone is hidden by desk: {fix} to show it instead");
        assert_eq!(wait_for_findings(&url, &["input_outranked"]), [message]);
    }
    show_desk(150, json!({"live": false, "priority": 100}));
    wait_for_findings(&url, &[]);
    show_desk(150, json!({"problems": ["sends too little"]}));
    let message = "input phone sends too little";
    assert_eq!(wait_for_findings(&url, &["sender_mismatch"]), [message]);
}

fn plan(text: &str) -> Plan {
    valid(text, pdled_config::parse).plan
}
