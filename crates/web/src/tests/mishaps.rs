//! A panic, a stalled node or a paused process neither ends the server nor moves a motor late.

use std::io::Write;
use std::net::TcpStream;
use std::sync::atomic::Ordering;
use std::thread::sleep;
use std::time::Duration;

use pdled_node::Control;
use pdled_node::state::State;
use testkit::client::{post_control, send, send_claiming, status};
use testkit::{client, eventually};

use super::stand_in::StandIn;

const JOG: &str = r#"{"action": "jog_stepper", "output": "lift", "steps": 5}"#;
const END_TEST: &str = r#"{"action": "end_test"}"#;
const BLACKOUT: &str = r#"{"action": "blackout", "on": true}"#;
/// Longer than a jog may wait.
const STALL: Duration = Duration::from_millis(2200);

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
