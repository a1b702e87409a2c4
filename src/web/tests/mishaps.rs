//! A panic, a stalled node or a paused process neither ends the server nor moves a motor late.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::atomic::Ordering;
use std::thread::sleep;
use std::time::Duration;

use crate::control::Control;
use crate::state::State;
use rustix::process::Signal;

use super::stand_in::StandIn;
use crate::common::client::{self, post_control};
use crate::common::eventually;
use crate::common::rig::{CONTROLS, MOTORS, Rig, STRIP};

const JOG: &str = r#"{"action": "jog_stepper", "output": "lift", "steps": 5}"#;
const JOG_SERVO: &str = r#"{"action": "jog_servo", "output": "gate", "pulse_us": 1200}"#;
const STOP: &str = r#"{"action": "jog_stepper", "output": "lift", "steps": 0}"#;
const END_TEST: &str = r#"{"action": "end_test"}"#;
const BLACKOUT: &str = r#"{"action": "blackout", "on": true}"#;
/// Longer than a jog may wait.
const STALL: Duration = Duration::from_millis(2200);

/// Sends a control that claims to be `length` bytes long, and does not wait for the answer.
fn send_claiming(url: &str, body: &str, length: usize) -> TcpStream {
    let mut stream = TcpStream::connect(url.trim_start_matches("http://")).unwrap();
    let head = "POST /api/control HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json";
    let request = format!("{head}\r\nContent-Length: {length}\r\n\r\n{body}");
    stream.write_all(request.as_bytes()).unwrap();
    stream
}

fn send(url: &str, body: &str) -> TcpStream {
    send_claiming(url, body, body.len())
}

fn status(mut stream: TcpStream) -> u16 {
    let mut line = [0; 12];
    stream.read_exact(&mut line).unwrap();
    String::from_utf8_lossy(&line[9..]).parse().unwrap()
}

#[test]
fn a_huge_content_length_is_refused_without_waiting_for_the_body() {
    let (_node, _server, url) = StandIn::serve_with_controls();
    for length in [4097, 4_000_000_000] {
        assert_eq!(status(send_claiming(&url, "", length)), 413);
    }
}

#[test]
fn a_panic_in_a_handler_or_in_a_call_to_the_node_answers_500_and_serving_goes_on() {
    let (node, _server, url) = StandIn::serve(State::default());
    for path in ["/api/state", "/api/health", "/metrics"] {
        node.state_panics.store(true, Ordering::SeqCst);
        client::get(&url, path, &[]).assert_refused(500, "bug");
    }
    node.plan_panics.store(true, Ordering::SeqCst);
    client::get(&url, "/", &[]).assert_refused(500, "bug");
    assert_eq!(client::get(&url, "/api/state", &[]).status, 200);
}

#[test]
fn a_control_does_not_wait_for_a_viewer() {
    let (node, _server, url) = StandIn::serve_with_controls();
    let _blocked = node.state.lock().unwrap();
    let mut viewer = TcpStream::connect(url.trim_start_matches("http://")).unwrap();
    let request = b"GET /api/state HTTP/1.1\r\nHost: localhost\r\n\r\n";
    viewer.write_all(request).unwrap();
    eventually("the node is asked", || (node.asked() == 1).then_some(()));
    assert_eq!(post_control(&url, &[], END_TEST).status, 204);
}

#[test]
fn a_jog_that_queued_behind_a_stalled_node_never_runs() {
    let (node, _server, url) = StandIn::serve_with_controls();
    let blocked = node.controls.lock().unwrap();
    let begun = send(&url, BLACKOUT);
    eventually("the node is asked", || (node.asked() == 1).then_some(()));
    let [stop, jog] = [END_TEST, JOG].map(|control| send(&url, control));
    sleep(STALL);
    drop(blocked);
    assert_eq!([begun, stop, jog].map(status), [204, 204, 503]);
    let carried_out = [Control::Blackout { on: true }, Control::EndTest];
    assert_eq!(*node.controls.lock().unwrap(), carried_out);
}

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
