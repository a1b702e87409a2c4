//! The node's end of Home Assistant, through mosquitto and its own clients.

use std::net::{TcpListener, TcpStream};
use std::process::Command;

use serde_json::{Value, json};
use testkit::{Running, Scratch, eventually, findings, has_tool, reload, stdout_of};

use super::{board_file, set, shows, start};

const DESCRIPTION: &str = "homeassistant/device/pdled_my-20house/config";
const LISTS: &str = "
    [[playlist]]\nname = 'idle'\nitem = { color = '#0a0000' }
    [[playlist]]\nname = 'party'\non_cue = true\nitem = { color = '#500000' }
    [[supply]]\nmax_ma = 5000\n";

struct Broker {
    port: String,
    _process: Running,
}

fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port()
}

fn section(port: impl std::fmt::Display) -> String {
    format!("{LISTS}[mqtt]\nbroker = '127.0.0.1:{port}'\nname = 'my house'\n")
}

/// In a network of its own, so that nothing else can take the broker's port.
fn can_run() -> bool {
    has_tool("mosquitto") && has_tool("mosquitto_sub") && testkit::in_private_network()
}

impl Broker {
    fn start(scratch: &Scratch, port: u16, settings: &str) -> Self {
        let config = scratch.file(
            "mosquitto.conf",
            format!("user root\nlistener {port} 127.0.0.1\n{settings}\n"),
        );
        let _process = Running::spawn(Command::new("mosquitto").arg("-c").arg(config));
        eventually("the broker listens", || {
            TcpStream::connect(("127.0.0.1", port)).ok()
        });
        Self {
            port: port.to_string(),
            _process,
        }
    }

    fn client(&self, program: &str, topic: &str) -> Command {
        let mut command = Command::new(program);
        command.args(["-h", "127.0.0.1", "-p", &self.port, "-t", topic]);
        command
    }

    fn command(&self, path: &str, payload: &str) {
        stdout_of(
            self.client("mosquitto_pub", &format!("pdled/my-20house/{path}/set"))
                .args(["-m", payload]),
        );
    }

    fn wait_for(&self, topic: &str, holds: impl Fn(&Value) -> bool) -> Value {
        eventually(topic, || {
            let output = self
                .client("mosquitto_sub", topic)
                .args(["-C", "1", "-W", "1"])
                .output();
            let text = String::from_utf8(output.unwrap().stdout).unwrap();
            Some(text.parse().unwrap_or(json!(text.trim()))).filter(&holds)
        })
    }

    fn state(&self, path: &str, holds: impl Fn(&Value) -> bool) {
        self.wait_for(&format!("pdled/my-20house/{path}"), holds);
    }
}

#[test]
fn zones_are_lights_and_scenes_and_playlists_can_be_started() {
    if !can_run() {
        return;
    }
    let (scratch, port) = (Scratch::new(), free_port());
    let broker = Broker::start(&scratch, port, "allow_anonymous true");
    let retained = ["-r", "-m", r#"{"state": "OFF"}"#];
    stdout_of(
        broker
            .client("mosquitto_pub", "pdled/my-20house/zone/all/set")
            .args(retained),
    );
    let mut node = start(&scratch, &section(port));
    node.process.wait_for_log("retained command");
    shows(&node, [10; 3]);

    let description = broker.wait_for(DESCRIPTION, Value::is_object);
    let arch = &description["components"]["zone_front-20arch"];
    assert_eq!([&arch["platform"], &arch["name"]], ["light", "front arch"]);
    assert_eq!(
        arch["command_topic"],
        "pdled/my-20house/zone/front-20arch/set"
    );
    broker.command(
        "zone/front-20arch",
        r#"{"state": "ON", "color": {"r": 200, "g": 0, "b": 0}, "brightness": 51}"#,
    );
    shows(&node, [10, 10, 40]);
    broker.state("zone/front-20arch", |light| {
        light["brightness"] == 51 && light["color"]["r"] == 200
    });
    set(&node, "roof", json!({ "color": "2700K" }));
    broker.state("zone/roof", |light| {
        light["color_temp"] == 2700 && light["color_mode"] == "color_temp"
    });
    broker.command("zone/roof", "{nonsense");
    broker.command("zone/all", r#"{"state": "OFF"}"#);
    shows(&node, [0; 3]);
    broker.state("zone/tree", |light| light["state"] == "OFF");
    for (path, payload, wanted) in [
        ("scene", "night", [40, 0, 0]),
        ("schedule", "PRESS", [10; 3]),
        ("playlist", "party", [80; 3]),
        ("schedule", "PRESS", [10; 3]),
    ] {
        broker.command(path, payload);
        shows(&node, wanted);
    }
    broker.state("health", |health| health == "ok");
    broker.state("current/main", Value::is_number);

    scratch.file(
        "board.toml",
        board_file(&section(port)).replace("front arch", "gate"),
    );
    assert!(reload(&node.process));
    broker.wait_for(DESCRIPTION, |new| {
        new["components"]["zone_gate"].is_object()
            && new["components"]["zone_front-20arch"].is_null()
    });
    broker.state("status", |status| status == "online");
    drop(node);
    broker.state("status", |status| status == "offline");
    let _node = start(&scratch, &section(port));
    broker.state("zone/gate", |retained| retained == "");
}

#[test]
fn a_broker_that_is_mute_late_or_strict_costs_a_warning_and_nothing_else() {
    if !can_run() {
        return;
    }
    let (scratch, mute) = (Scratch::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let port = mute.local_addr().unwrap().port();
    let node = start(&scratch, &section(port));
    let unanswered = mute.accept().unwrap();
    set(&node, "roof", json!({ "color": "#010000" }));
    shows(&node, [1, 10, 10]);
    drop((mute, unanswered));

    let strict = Broker::start(&scratch, port, "allow_anonymous false");
    node.wait_for("the refusal", |state| {
        state["node"]["mqtt_fault"]
            .to_string()
            .contains("`password`")
    });
    assert!(findings(&node.url).contains(&"mqtt".into()));
    drop(strict);
    let broker = Broker::start(&scratch, port, "allow_anonymous true");
    broker.state("zone/roof", |light| light["color"]["r"] == 1);
    assert!(!findings(&node.url).contains(&"mqtt".into()));
}

#[test]
fn a_scene_or_a_playlist_from_the_broker_moves_only_the_motors_that_follow_it() {
    if !can_run() {
        return;
    }
    let (scratch, port) = (Scratch::new(), free_port());
    let broker = Broker::start(&scratch, port, "allow_anonymous true");
    let servo = "type = 'servo', min_us = 1000, max_us = 2000, speed = 20";
    let text = format!(
        "mqtt = {{ broker = '127.0.0.1:{port}', name = 'my house' }}
         output = [{{ name = 'flag', pin = 12, {servo}, follows = ['mqtt'] }}, {{ name = 'axe', pin = 13, {servo} }}]
         scene = [
             {{ name = 'up', move = [{{ motor = 'flag', position = 1 }}, {{ motor = 'axe', position = 1 }}] }},
             {{ name = 'down', move = [{{ motor = 'flag', position = 0 }}, {{ motor = 'axe', position = 0 }}] }},
         ]
         playlist = {{ name = 'piece', on_cue = true, item = {{ scene = 'down', seconds = 600 }} }}"
    );
    let node = crate::node::Node::start(&scratch, &text);
    broker.state("status", |status| status == "online");
    for (path, payload, us, refused) in
        [("playlist", "piece", 1000.0, 1), ("scene", "up", 2000.0, 2)]
    {
        broker.command(path, payload);
        let state = testkit::wait_for_state(&node.url, "/outputs/flag/pulse_us", us);
        assert_eq!(state["outputs"]["axe"]["pulse_us"], 0.0);
        assert!(state["outputs"]["axe"]["motor"]["refused"].as_u64() >= Some(refused));
    }
}

#[test]
fn the_broker_cannot_set_the_schedule_s_motors_going_by_ending_a_paused_cue() {
    if !can_run() {
        return;
    }
    let (scratch, port) = (Scratch::new(), free_port());
    let broker = Broker::start(&scratch, port, "allow_anonymous true");
    let text = format!(
        "mqtt = {{ broker = '127.0.0.1:{port}', name = 'my house' }}\nhttp = {{ controls = true }}
         output = {{ name = 'axe', type = 'servo', pin = 12, min_us = 1000, max_us = 2000, speed = 20 }}
         canvas = {{ length = 1 }}\nscene = [
             {{ name = 'up', look = {{ zone = 'all', color = 'red' }}, move = {{ motor = 'axe', position = 1 }} }},
             {{ name = 'down', look = {{ zone = 'all', color = 'blue' }}, move = {{ motor = 'axe', position = 0 }} }},
         ]
         playlist = [{{ name = 'idle', item = {{ scene = 'down' }} }}, {{ name = 'piece', on_cue = true, item = {{ scene = 'up', seconds = 600 }} }}]"
    );
    let node = crate::node::Node::start(&scratch, &text);
    let obey = |control| assert_eq!(testkit::control(&node.url, control), 204);
    broker.state("status", |status| status == "online");
    obey(json!({"action": "play", "playlist": "piece"}));
    testkit::wait_for_state(&node.url, "/outputs/axe/pulse_us", 2000.0);
    obey(json!({"action": "pause"}));
    broker.command("stop", "PRESS");
    let state = testkit::wait_for_state(&node.url, "/outputs/axe/motor/refused_caller", "mqtt");
    assert_eq!(state["outputs"]["axe"]["pulse_us"], 2000.0);
    obey(json!({"action": "resume"}));
    testkit::wait_for_state(&node.url, "/outputs/axe/pulse_us", 1000.0);
}
