//! Relays, dimmers, DMX512 lines and channels for other controllers.

use std::io::Read;
use std::net::UdpSocket;

use pdled_engine::compose::SourceSpec;
use pdled_formats::{Addressing, Channels, Mapping};
use pdled_node::Replay;
use pdled_pdb::Timestamp;
use serde_json::json;
use testkit::client::patch_zone;
use testkit::wire::Fseq;
use testkit::{Pty, Scratch, eventually, has_tool, sigrok, wait_for_state};

use super::{DESK, obey, send_ddp};
use crate::node::{Node, levels};

#[test]
fn channels_meet_no_brightness_fade_limiter_or_effect_and_have_a_safe_state() {
    let (scratch, controller) = (Scratch::new(), UdpSocket::bind("127.0.0.1:0").unwrap());
    scratch.file(
        "show.fseq",
        Fseq::plain(2, &vec![vec![255, 255, 255, 10, 128, 201]; 4]).bytes(),
    );
    let text = format!(
        "http = {{ controls = true }}\ncanvas = {{ length = 1 }}\nsupply = {{ name = 'supply', max_ma = 20, soft_start_ms = 0 }}
         {DESK}
         [[playlist]]\nname = 'show'\non_cue = true\nfade = 0.2\nitem = {{ file = 'show.fseq', brightness = 0.9 }}
         [[output]]\nname = 'far'\ntype = 'ddp'\nto = '{}'
         segment = [{{ pixels = 0 }}, {{ safe = 77 }}, {{ channels = [4, 6], safe = [1, 2, 3] }}]
         [[output]]\nname = 'fog'\ntype = 'relay'\npin = 5\nstart_channel = 5\ninvert = true",
        controller.local_addr().unwrap()
    );
    let mut node = Node::start(&scratch, &text);
    let desk = node.address("desk");
    let has = |fixture: [u8; 4], fog: u8, meanwhile: &dyn Fn()| {
        eventually(&format!("the fixtures have {fixture:?} and {fog}"), || {
            meanwhile();
            let state = node.state();
            (levels(&state, "far").get(3..) == Some(&fixture) && levels(&state, "fog") == [fog])
                .then_some(state)
        })
    };
    has([77, 1, 2, 3], 255, &|| {});
    obey(&node, json!({"action": "brightness", "level": 0.8}));
    obey(
        &node,
        json!({"action": "play", "playlist": "show", "repeat": true}),
    );
    has([77, 10, 128, 201], 0, &|| {});
    wait_for_state(&node.url, "/supplies/supply/limiting", true);

    // A look and a test of every output have no channels, and a sender only those that it sends.
    assert_eq!(
        patch_zone(&node.url, "all", json!({"effect": "plasma"})).status,
        204
    );
    obey(
        &node,
        json!({"action": "test", "pattern": {"name": "solid", "rgb": [9, 9, 9]}}),
    );
    has([77, 10, 127, 201], 255, &|| send_ddp(desk, 5, &[127]));
    has([77, 10, 128, 201], 0, &|| {});
    obey(&node, json!({"action": "blackout", "on": true}));
    has([77, 1, 2, 3], 255, &|| {});
    obey(&node, json!({"action": "blackout", "on": false}));
    has([77, 10, 128, 201], 0, &|| {});

    controller.set_nonblocking(true).unwrap();
    let mut packet = [0; 1500];
    while controller.recv(&mut packet).is_ok() {}
    node.process.final_state();
    let frames = std::iter::from_fn(|| {
        controller
            .recv(&mut packet)
            .ok()
            .map(|length| packet[10..length].to_vec())
    });
    assert_eq!(frames.last().unwrap(), [0, 0, 0, 77, 1, 2, 3]);
}

#[test]
fn a_dimmer_takes_a_channel_as_it_is_or_is_a_zone_of_one_colour() {
    let text = format!(
        "http = {{ controls = true }}\ncanvas = {{ length = 4, gamma = 1 }}\n{DESK}
         [[output]]\nname = 'plain'\ntype = 'pwm'\npin = 12\nstart_channel = 20
         [[output]]\nname = 'flood'\ntype = 'pwm'\npin = 13\npixels = 0\nstart_channel = 21
         [[output]]\nname = 'bank'\ntype = 'pca9685'\nbits = 12
         segment = [{{ channels = [22, 23] }}, {{ name = 'porch', pixels = [1, 2], order = 'w' }}]
         [[output]]\nname = 'pump'\ntype = 'relay'\npin = 5\npixels = 3"
    );
    let scratch = Scratch::new();
    let mut node = Node::start(&scratch, &text);
    let desk = node.address("desk");
    let has = |wanted: serde_json::Value, meanwhile: &dyn Fn()| {
        eventually(&format!("the outputs have {wanted}"), || {
            meanwhile();
            let outputs = &node.state()["outputs"];
            (json!(["plain", "flood", "bank", "pump"].map(|name| &outputs[name]["levels"]))
                == wanted)
                .then_some(())
        });
    };
    obey(&node, json!({"action": "brightness", "level": 0.5}));
    has(json!([[100], [50], [4095, 819, 0, 0], [0]]), &|| {
        send_ddp(desk, 20, &[100, 100, 255, 51])
    });
    for zone in ["flood", "porch", "pump"] {
        assert_eq!(
            patch_zone(&node.url, zone, json!({"color": "#00ff33"})).status,
            204
        );
    }
    has(json!([[0], [128], [0, 0, 2048, 2048], [255]]), &|| {});
}

#[test]
fn sigrok_reads_a_dmx_line_from_a_uart_and_from_an_enttec_pro() {
    if !has_tool("sigrok-cli") {
        return;
    }
    for driver in ["uart", "enttec"] {
        let (scratch, sent) = (Scratch::new(), testkit::noise(7, 510));
        let text = format!(
            "output = {{ name = 'line', type = 'dmx', port = '/dev/ttyAMA0', driver = '{driver}', channels = [1, 510], to_channel = 3 }}"
        );
        let plan = pdled_config::parse(&text, "board.toml", &scratch.path(""))
            .unwrap()
            .plan;
        let mut channels = Channels::new(
            &plan.canvas.as_ref().unwrap().layout,
            Addressing::plain(Mapping::Wire),
        );
        channels.write(0, &sent);
        let mut replay = Replay::new(plan);
        let vcd = scratch.path("line.vcd");
        replay
            .bench()
            .record_vcd(Box::new(std::fs::File::create(&vcd).unwrap()));
        replay
            .feed(SourceSpec::new("desk", 100))
            .publish(channels.picture(), Timestamp::ZERO);
        replay.run_until(Timestamp::from_millis(60));
        let state = replay.state().outputs.remove("line").unwrap();
        assert_eq!(
            (state.violations, state.levels),
            (0, Vec::from_iter(sent.iter().map(|&byte| byte.into())))
        );
        replay.shut_down();
        replay.finish().unwrap();

        // The decoder loses slots that have no pause between them, unless it rounds a bit down.
        let said = sigrok(&vcd, 198, "dmx512:dmx=line_data", "data:break:error");
        let frames = Vec::from_iter(said.split(|word| word == "Break").map(|frame| {
            Vec::from_iter(
                frame
                    .iter()
                    .filter_map(|word| word.split_once(" / ")?.0.parse::<u8>().ok()),
            )
        }));
        assert!(
            frames.contains(&[&[0, 0, 0], &sent[..]].concat()),
            "{driver}: {:?}",
            &said[..60]
        );
        assert_eq!(frames.last().unwrap(), &[0; 513]);
        assert!(
            !said
                .iter()
                .any(|word| word.to_lowercase().contains("invalid")),
            "{driver}"
        );
    }
}

#[test]
fn an_enttec_pro_gets_its_makers_message_for_a_whole_universe_from_a_desk() {
    let (scratch, mut widget) = (Scratch::new(), Pty::open().unwrap());
    let port = scratch.path("usb-ENTTEC_DMX_USB_PRO_EN1-if00-port0");
    std::os::unix::fs::symlink(&widget.path, &port).unwrap();
    let text = format!(
        "input = {{ type = 'sacn', listen = 0, timeout_ms = 0 }}\noutput = {{ type = 'dmx', port = {port:?}, channels = [1, 512] }}"
    );
    let mut node = Node::start(&scratch, &text);
    let sent = testkit::noise(3, 512);
    let desk = UdpSocket::bind("127.0.0.1:0").unwrap();
    desk.send_to(&testkit::wire::E131_DATA.with(&sent), node.address("sacn"))
        .unwrap();
    eventually("the universe comes", || {
        let mut message = [0; 518];
        widget.master.read_exact(&mut message).unwrap();
        assert_eq!(
            (&message[..5], message[517]),
            (&[0x7e, 6, 1, 2, 0][..], 0xe7)
        );
        (message[5..517] == sent).then_some(())
    });
}

#[test]
fn the_test_command_switches_a_relay_only_when_it_is_named() {
    let scratch = Scratch::new();
    let file = scratch.file(
        "board.toml",
        "output = [{ name = 'fog', type = 'relay', pin = 5, start_channel = 1 },
             { name = 'flood', type = 'pwm', pin = 12, start_channel = 2 }]",
    );
    let levels = |words: &[&str]| {
        let mut command = testkit::pdled();
        command.args([
            "test",
            "--simulate",
            "--json",
            "--duration",
            "0.2",
            "--pattern",
            "red",
            "-c",
        ]);
        let state: serde_json::Value = testkit::stdout_of(command.arg(&file).args(words))
            .parse()
            .unwrap();
        json!(["fog", "flood"].map(|name| &state["outputs"][name]["levels"][0]))
    };
    assert_eq!(levels(&[]), json!([0, 0]));
    assert_eq!(levels(&["fog"]), json!([255, null]));
    assert_eq!(levels(&["flood"]), json!([null, 96]));
}
