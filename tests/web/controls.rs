//! `POST /api/control`, and who may use it.

use serde_json::json;

use crate::client;
use crate::client::post_control;
use crate::rig::{CONTROLS, Rig, STRIP};

const BLACKOUT: &str = r#"{"action": "blackout", "on": true}"#;

#[test]
fn controls_are_off_unless_the_board_file_enables_them() {
    let rig = Rig::start(STRIP);
    post_control(&rig.url, &[], BLACKOUT).assert_refused(403, "controls = true");
    assert_eq!(rig.state()["controls"]["blackout"], false);
}

#[test]
fn blackout_ends_when_a_reload_switches_the_controls_off() {
    let mut rig = Rig::start(&format!("{STRIP}{CONTROLS}"));
    rig.colors(100, &[200; 12]);
    rig.wait_for("/outputs/strip/levels", [200; 12]);
    assert_eq!(post_control(&rig.url, &[], BLACKOUT).status, 204);
    rig.wait_for("/outputs/strip/levels", [0; 12]);
    rig.reload(STRIP);
    rig.wait_for("/outputs/strip/levels", [200; 12]);
}

#[test]
fn a_control_needs_the_token_and_the_same_origin() {
    let rig = Rig::start(&format!("{STRIP}{CONTROLS}token = 'open-sesame'"));
    let post = |headers: &[_]| post_control(&rig.url, headers, BLACKOUT);
    let token = ("authorization", "Bearer open-sesame");
    post(&[]).assert_refused(401, "token");
    post(&[("authorization", "Bearer open-barley")]).assert_refused(401, "token");
    post(&[token, ("origin", "http://other.example")]).assert_refused(403, "another origin");
    assert_eq!(rig.state()["controls"]["blackout"], false);
    for path in ["/", "/page/layout", "/page/live", "/api/state"] {
        assert!(!String::from_utf8_lossy(&rig.get(path).body).contains("sesame"));
    }

    assert_eq!(post(&[token, ("origin", &rig.url)]).status, 204);
    assert_eq!(rig.state()["controls"]["blackout"], true);
}

#[test]
fn a_bad_control_is_told_why_and_changes_nothing() {
    let rig = Rig::start(&format!("{STRIP}{CONTROLS}"));
    let before = rig.state()["controls"].take();
    let padded = format!("{BLACKOUT}{}", " ".repeat(4096));
    for (body, status, reason) in [
        ("", 400, "EOF"),
        (r#"{"action": "dance"}"#, 400, "jog_stepper"),
        (r#"{"action": "blackout"}"#, 400, "`on`"),
        (r#"{"action": "brightness", "level": 7}"#, 422, "0 and 1"),
        (
            r#"{"action": "jog_stepper", "output": "strip", "steps": 1}"#,
            422,
            "no stepper",
        ),
        (&padded, 413, "4096 bytes"),
    ] {
        post_control(&rig.url, &[], body).assert_refused(status, reason);
    }
    let form = [("content-type", "text/plain")];
    client::request("POST", &format!("{}/api/control", rig.url), &form, BLACKOUT)
        .assert_refused(415, "application/json");
    assert_eq!(rig.state()["controls"], before);
}

#[test]
fn a_control_saved_on_windows_reads_like_a_clean_one() {
    let rig = Rig::start(&format!("{STRIP}{CONTROLS}"));
    let reply = post_control(&rig.url, &[], &format!("\u{feff}{BLACKOUT}\r\n"));
    assert_eq!(reply.status, 204);
}

#[test]
fn a_test_override_lapses_and_the_game_comes_back() {
    let mut rig = Rig::start(&format!("{STRIP}{CONTROLS}test_timeout_ms = 100"));
    rig.colors(100, &[9; 12]);
    let solid = json!({"action": "test", "pattern": {"name": "solid", "rgb": [255, 0, 0]}});
    assert_eq!(rig.control(&solid).status, 204);
    rig.wait_for("/controls/test_remaining_ms", ());
    rig.wait_for("/outputs/strip/levels", [9; 12]);
}
