//! What every route has in common.

use pdled_node::state::State;
use testkit::client;
use testkit::client::ROUTES;

use super::stand_in::StandIn;

#[test]
fn the_state_is_never_the_viewers_shared_snapshot() {
    let (node, _server, url) = StandIn::serve(State::default());
    for transactions in 1..20 {
        client::get(&url, "/page/live", &[]);
        node.state
            .lock()
            .unwrap()
            .as_mut()
            .unwrap()
            .bus
            .transactions = transactions;
        let state = client::get(&url, "/api/state", &[]).json();
        assert_eq!(state["bus"]["transactions"], transactions);
    }
}

#[test]
fn every_answer_forbids_outside_assets_and_other_sites_reading_it() {
    let (_node, _server, url) = StandIn::serve(State::default());
    for path in ROUTES {
        let reply = client::get(&url, path, &[("origin", "http://other.example")]);
        let policy = reply.header("content-security-policy");
        assert!(policy.starts_with("default-src 'none';"), "{path}");
        assert!(!policy.contains("unsafe"), "{path}");
        assert_eq!(reply.header("x-content-type-options"), "nosniff");
        assert!(!reply.headers.contains_key("access-control-allow-origin"));
    }
}

#[test]
fn mistaken_requests_are_told_what_is_wrong() {
    let (_node, _server, url) = StandIn::serve(State::default());
    let get = |path| client::get(&url, path, &[]);
    get("/api/stat").assert_refused(404, "/api/state");
    get("/page/missing.js").assert_refused(404, "missing.js");
    get("/api/control").assert_refused(405, "GET");
    get("/page/%ff").assert_refused(404, "%ff");
    get("/api/log?from=soon").assert_refused(400, "from");
}
