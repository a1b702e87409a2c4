//! Each reason for dark lights, brought about on a running node.

use crate::config::{self, Plan};
use crate::node::{Node, Options};
use crate::state::State;
use serde_json::{Value, json};

use super::stand_in::StandIn;
use crate::common::client;
use crate::common::rig::{CONTROLS, MOTORS, Rig, STRIP};
use crate::common::{eventually, repo};

/// Waits until the findings have exactly these codes, and gives their messages.
#[track_caller]
fn findings(url: &str, codes: &[&str]) -> Vec<String> {
    let manual = std::fs::read_to_string(repo("docs/api.md")).unwrap();
    for code in codes {
        assert!(
            manual.contains(&format!("`{code}`")),
            "docs/api.md lacks {code}"
        );
    }
    let mut last = Value::Null;
    eventually(&format!("the findings are {codes:?}"), || {
        let reply = client::get(url, "/api/health", &[]);
        let health = reply.json();
        assert_eq!(reply.status, if health["ok"] == true { 200 } else { 503 });
        if health != last {
            eprintln!("{health}");
            last = health.clone();
        }
        let found = health["findings"].as_array().unwrap().iter();
        let texts = |key: &str| -> Vec<String> {
            found
                .clone()
                .map(|one| one[key].as_str().unwrap().into())
                .collect()
        };
        (texts("code") == codes).then(|| texts("message"))
    })
}

fn plan(board_file: &str) -> Plan {
    let parsed = config::parse(board_file, "node.toml", &repo(""));
    parsed.unwrap().plan
}

fn chain() -> String {
    STRIP.replace("registers = [100, 111]", "chain = 0")
}

#[test]
fn each_step_from_a_silent_bus_to_a_lit_chain_is_explained() {
    let mut rig = Rig::start(&chain().replace("address = 2", "address = 3"));
    findings(&rig.url, &["no_traffic", "chain_not_enabled"]);
    rig.colors(100, &[0]);
    assert_eq!(
        findings(&rig.url, &["wrong_address", "chain_not_enabled"]),
        [
            "traffic seen for board 2, this node is board 3",
            "WS281x chain 0 is not enabled on board 3"
        ]
    );

    let mut rig = Rig::start(&chain());
    rig.indirect(8, 200);
    findings(&rig.url, &["chain_not_enabled"]);
    rig.indirect(9, 105);
    rig.indirect(0, 1);
    assert!(findings(&rig.url, &["impossible_range"])[0].ends_with("200 to 105"));
    rig.indirect(8, 100);
    assert_eq!(
        findings(&rig.url, &["all_zero"]),
        ["registers 100 to 105 are all off"]
    );
    assert_eq!(rig.get("/api/health").json()["dark"], json!(["strip"]));
    rig.colors(104, &[1]);
    findings(&rig.url, &[]);
    assert_eq!(rig.get("/api/health").json()["dark"], json!([]));

    rig.indirect(2, 50);
    findings(&rig.url, &["outside_serial_strings"]);
    rig.indirect(2, 500);
    rig.indirect(10, 300);
    rig.indirect(11, 329);
    rig.indirect(0, 0b11);
    assert!(findings(&rig.url, &["chain_unused"])[0].starts_with("WS281x chain 1"));
}

#[test]
fn other_boards_traffic_is_no_problem_once_this_one_is_addressed() {
    let mut rig = Rig::start(STRIP);
    rig.send(&[[5, 6, 0], [6, 6, 0]]);
    let expected = ["traffic seen for boards 5, 6, this node is board 2"];
    assert_eq!(findings(&rig.url, &["wrong_address"]), expected);
    rig.colors(100, &[1]);
    findings(&rig.url, &[]);
}

#[test]
fn noise_is_a_warning_and_a_closed_port_is_a_fault() {
    let mut rig = Rig::start(STRIP);
    rig.send_bytes(&[0x7f; 200]);
    findings(&rig.url, &["nothing_decoded"]);
    assert_eq!(rig.get("/api/health").status, 200);
    rig.unplug();
    findings(&rig.url, &["port_closed"]);
    assert_eq!(rig.get("/api/health").status, 503);
}

#[test]
fn lost_writes_are_reported() {
    let mut rig = Rig::start(STRIP);
    rig.colors(100, &[1]);
    rig.send_bytes(&[0x7f; 3]);
    findings(&rig.url, &["bus_damage"]);
}

#[test]
fn an_expired_watchdog_is_the_only_reason_given() {
    let mut rig = Rig::start(&STRIP.replace("address = 2", "address = 2\nwatchdog_ms = 50"));
    rig.colors(100, &[255]);
    assert!(findings(&rig.url, &["watchdog_expired"])[0].contains("50 ms"));
}

#[test]
fn controls_and_the_limiter_own_up() {
    let mut rig = Rig::start(&format!("{STRIP}{CONTROLS}[[supply]]\nmax_ma = 100"));
    rig.colors(100, &[255]);
    rig.control(&json!({"action": "blackout", "on": true}));
    rig.wait_for("/outputs/strip/levels/0", 0);
    findings(&rig.url, &["blackout"]);
    rig.control(&json!({"action": "brightness", "level": 0}));
    rig.control(&json!({"action": "blackout", "on": false}));
    assert_eq!(findings(&rig.url, &["brightness"]), ["brightness is 0%"]);
    rig.control(&json!({"action": "brightness", "level": 1}));
    rig.colors(100, &[255; 12]);
    // Twelve emitters at 20 mA, and four pixels idling at 0.8 mA.
    eventually("all are wanted", || {
        (rig.state()["supplies"]["main"]["demand_ma"].as_f64()? > 240.0).then_some(())
    });
    assert!(findings(&rig.url, &["limiting"])[0].contains("0.24 A wanted, 0.10 A allowed"));
}

#[test]
fn dark_means_the_off_level_and_shared_outputs_say_so() {
    let mut rig = Rig::start(
        "[[board]]\naddress = 2\n\
         [[output]]\ntype = 'pca9685'\nindex = [81, 83]\noff_level = 255",
    );
    rig.colors(81, &[255]);
    findings(&rig.url, &["all_zero"]);
    rig.colors(81, &[100]);
    findings(&rig.url, &[]);
    rig.indirect(20, 1 << 9);
    findings(&rig.url, &["shared_output"]);
}

#[test]
fn a_reversed_output_is_explained_by_each_registers_own_off_level() {
    let mut rig = Rig::start(
        "[[board]]\naddress = 2\n[[output]]\ntype = 'pca9685'\nindex = [0, 5]\n\
         off_level = [255, 0, 0, 0, 0, 0]\nreverse = true",
    );
    rig.colors(3, &[255]);
    findings(&rig.url, &["all_zero"]);
}

#[test]
fn a_level_below_the_chips_first_step_is_too_dim() {
    let mut rig = Rig::start(&STRIP.replace("ws281x", "lpd8806"));
    rig.colors(100, &[1]);
    findings(&rig.url, &["too_dim"]);
}

#[test]
fn motors_that_are_not_enabled_are_named_once() {
    let mut rig = Rig::start(&format!("{STRIP}{MOTORS}"));
    rig.colors(100, &[1]);
    findings(&rig.url, &["motor_not_enabled"]);
    let health = rig.get("/api/health").json();
    assert_eq!(health["findings"][0]["outputs"], json!(["gate", "lift"]));
}

#[test]
fn a_canvas_without_a_source_says_so() {
    let rig = Rig::start("[canvas]\nlength = 8\n[[output]]\ntype = 'ws281x'");
    findings(&rig.url, &["no_source"]);
}

#[test]
fn a_failed_output_is_a_fault_until_it_comes_back() {
    let plan = plan(&format!("{STRIP}[http]\nlisten = 0"));
    let options = Options {
        simulate: true,
        ..Options::default()
    };
    let node = Node::start(plan, options).unwrap();
    let url = format!("http://{}", node.http_address().unwrap());
    findings(&url, &["no_port"]);
    node.bench().unwrap().set_failing("strip", true);
    findings(&url, &["output_fault", "no_port"]);
    node.bench().unwrap().set_failing("strip", false);
    findings(&url, &["no_port"]);
}

#[test]
fn a_stalled_or_silent_node_is_not_well() {
    let (node, _server, url) = StandIn::serve(State::default());
    findings(&url, &["empty_board_file"]);
    *node.plan.lock().unwrap() = plan("[[board]]\naddress = 2").into();
    findings(&url, &[]);
    node.stalled.lock().unwrap().push("strip".into());
    assert!(findings(&url, &["stalled"])[0].contains("strip"));
    assert_eq!(client::get(&url, "/api/health", &[]).status, 503);
    *node.state.lock().unwrap() = None;
    findings(&url, &["no_answer"]);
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
        findings(&url, codes);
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
            "sources": {"desk": {"live": true, "priority": priority}, "phone": phone},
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
        assert_eq!(findings(&url, &["input_outranked"]), [message]);
    }
    show_desk(150, json!({"live": false, "priority": 100}));
    findings(&url, &[]);
    show_desk(150, json!({"problems": ["sends too little"]}));
    let message = "input phone sends too little";
    assert_eq!(findings(&url, &["sender_mismatch"]), [message]);
}
