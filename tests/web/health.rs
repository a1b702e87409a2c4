//! Each reason for dark lights, brought about on a running node.

use serde_json::json;
use testkit::client::wait_for_findings;
use testkit::eventually;
use testkit::rig::{CONTROLS, MOTORS, Rig, STRIP};

fn chain() -> String {
    STRIP.replace("registers = [100, 111]", "chain = 0")
}

#[test]
fn each_step_from_a_silent_bus_to_a_lit_chain_is_explained() {
    let mut rig = Rig::start(&chain().replace("address = 2", "address = 3"));
    wait_for_findings(&rig.url, &["no_traffic", "chain_not_enabled"]);
    rig.colors(100, &[0]);
    assert_eq!(
        wait_for_findings(&rig.url, &["wrong_address", "chain_not_enabled"]),
        [
            "traffic seen for board 2, this node is board 3",
            "WS281x chain 0 is not enabled on board 3"
        ]
    );

    let mut rig = Rig::start(&chain());
    rig.indirect(8, 200);
    wait_for_findings(&rig.url, &["chain_not_enabled"]);
    rig.indirect(9, 105);
    rig.indirect(0, 1);
    assert!(wait_for_findings(&rig.url, &["impossible_range"])[0].ends_with("200 to 105"));
    rig.indirect(8, 100);
    assert_eq!(
        wait_for_findings(&rig.url, &["all_zero"]),
        ["registers 100 to 105 are all off"]
    );
    assert_eq!(rig.get("/api/health").json()["dark"], json!(["strip"]));
    rig.colors(104, &[1]);
    wait_for_findings(&rig.url, &[]);
    assert_eq!(rig.get("/api/health").json()["dark"], json!([]));

    rig.indirect(2, 50);
    wait_for_findings(&rig.url, &["outside_serial_strings"]);
    rig.indirect(2, 500);
    rig.indirect(10, 300);
    rig.indirect(11, 329);
    rig.indirect(0, 0b11);
    assert!(wait_for_findings(&rig.url, &["chain_unused"])[0].starts_with("WS281x chain 1"));
}

#[test]
fn other_boards_traffic_is_no_problem_once_this_one_is_addressed() {
    let mut rig = Rig::start(STRIP);
    rig.send(&[[5, 6, 0], [6, 6, 0]]);
    let expected = ["traffic seen for boards 5, 6, this node is board 2"];
    assert_eq!(wait_for_findings(&rig.url, &["wrong_address"]), expected);
    rig.colors(100, &[1]);
    wait_for_findings(&rig.url, &[]);
}

#[test]
fn noise_is_a_warning_and_a_closed_port_is_a_fault() {
    let mut rig = Rig::start(STRIP);
    rig.send_bytes(&[0x7f; 200]);
    wait_for_findings(&rig.url, &["nothing_decoded"]);
    assert_eq!(rig.get("/api/health").status, 200);
    rig.unplug();
    wait_for_findings(&rig.url, &["port_closed"]);
    assert_eq!(rig.get("/api/health").status, 503);
}

#[test]
fn lost_writes_are_reported() {
    let mut rig = Rig::start(STRIP);
    rig.colors(100, &[1]);
    rig.send_bytes(&[0x7f; 3]);
    wait_for_findings(&rig.url, &["bus_damage"]);
}

#[test]
fn an_expired_watchdog_is_the_only_reason_given() {
    let mut rig = Rig::start(&STRIP.replace("address = 2", "address = 2\nwatchdog_ms = 50"));
    rig.colors(100, &[255]);
    assert!(wait_for_findings(&rig.url, &["watchdog_expired"])[0].contains("50 ms"));
}

#[test]
fn controls_and_the_limiter_own_up() {
    let mut rig = Rig::start(&format!("{STRIP}{CONTROLS}[[supply]]\nmax_ma = 100"));
    rig.colors(100, &[255]);
    rig.control(&json!({"action": "blackout", "on": true}));
    rig.wait_for("/outputs/strip/levels/0", 0);
    wait_for_findings(&rig.url, &["blackout"]);
    rig.control(&json!({"action": "brightness", "level": 0}));
    rig.control(&json!({"action": "blackout", "on": false}));
    assert_eq!(
        wait_for_findings(&rig.url, &["brightness"]),
        ["brightness is 0%"]
    );
    rig.control(&json!({"action": "brightness", "level": 1}));
    rig.colors(100, &[255; 12]);
    // Twelve emitters at 20 mA, and four pixels idling at 0.8 mA.
    eventually("all are wanted", || {
        (rig.state()["supplies"]["main"]["demand_ma"].as_f64()? > 240.0).then_some(())
    });
    assert!(
        wait_for_findings(&rig.url, &["limiting"])[0].contains("0.24 A wanted, 0.10 A allowed")
    );
}

#[test]
fn dark_means_the_off_level_and_shared_outputs_say_so() {
    let mut rig = Rig::start(
        "[[board]]\naddress = 2\n\
         [[output]]\ntype = 'pca9685'\nindex = [81, 83]\noff_level = 255",
    );
    rig.colors(81, &[255]);
    wait_for_findings(&rig.url, &["all_zero"]);
    rig.colors(81, &[100]);
    wait_for_findings(&rig.url, &[]);
    rig.indirect(20, 1 << 9);
    wait_for_findings(&rig.url, &["shared_output"]);
}

#[test]
fn a_reversed_output_is_explained_by_each_registers_own_off_level() {
    let mut rig = Rig::start(
        "[[board]]\naddress = 2\n[[output]]\ntype = 'pca9685'\nindex = [0, 5]\n\
         off_level = [255, 0, 0, 0, 0, 0]\nreverse = true",
    );
    rig.colors(3, &[255]);
    wait_for_findings(&rig.url, &["all_zero"]);
}

#[test]
fn a_level_below_the_chips_first_step_is_too_dim() {
    let mut rig = Rig::start(&STRIP.replace("ws281x", "lpd8806"));
    rig.colors(100, &[1]);
    wait_for_findings(&rig.url, &["too_dim"]);
}

#[test]
fn motors_that_are_not_enabled_are_named_once() {
    let mut rig = Rig::start(&format!("{STRIP}{MOTORS}"));
    rig.colors(100, &[1]);
    wait_for_findings(&rig.url, &["motor_not_enabled"]);
    let health = rig.get("/api/health").json();
    assert_eq!(health["findings"][0]["outputs"], json!(["gate", "lift"]));
}

#[test]
fn a_canvas_without_a_source_says_so() {
    let rig = Rig::start("[canvas]\nlength = 8\n[[output]]\ntype = 'ws281x'");
    wait_for_findings(&rig.url, &["no_source"]);
}
