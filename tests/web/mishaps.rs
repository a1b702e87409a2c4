//! A process that is held up.

use std::thread::sleep;
use std::time::Duration;

use rustix::process::Signal;
use testkit::client::{post_control, send, status};
use testkit::rig::{CONTROLS, MOTORS, Rig, STRIP};

const JOG: &str = r#"{"action": "jog_stepper", "output": "lift", "steps": 5}"#;
const JOG_SERVO: &str = r#"{"action": "jog_servo", "output": "gate", "pulse_us": 1200}"#;
const STOP: &str = r#"{"action": "jog_stepper", "output": "lift", "steps": 0}"#;
const END_TEST: &str = r#"{"action": "end_test"}"#;
/// Longer than a jog may wait.
const STALL: Duration = Duration::from_millis(2200);

#[test]
fn a_jog_sent_to_a_paused_process_never_runs_but_a_stop_does() {
    let rig = Rig::start(&format!("{STRIP}{MOTORS}{CONTROLS}"));
    rig.signal(Signal::STOP);
    rig.wait_until_paused();
    let waiting = [STOP, END_TEST, JOG, JOG_SERVO].map(|control| send(&rig.url, control));
    sleep(STALL);
    rig.signal(Signal::CONT);
    assert_eq!(waiting.map(status), [204, 204, 503, 503]);

    // A shorter pause, which the client does not sit out.
    rig.signal(Signal::STOP);
    rig.wait_until_paused();
    let abandoned = send(&rig.url, JOG);
    abandoned.shutdown(std::net::Shutdown::Write).unwrap();
    sleep(STALL / 10);
    rig.signal(Signal::CONT);
    assert_eq!(status(abandoned), 503);

    let outputs = rig.state()["outputs"].take();
    assert_eq!(outputs["lift"]["position"], 0);
    assert_eq!(outputs["gate"]["pulse_us"], 0.0);
    assert_eq!(post_control(&rig.url, &[], JOG).status, 204);
    rig.wait_for("/outputs/lift/position", 5);
}
