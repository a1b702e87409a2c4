//! Games on other makers' hardware: what `init` plans for them, and what `check` says.

use testkit::{client, json_of};

use crate::support::Folder;

const FAST: &str = "
hardware: {platform: fast}
fast: {exp: {boards: {cab: {model: FP-EXP-0071, led_ports: [{port: 2, count: 50}]}}}}
lights:
  start: {number: cab-1-3}
  topper: {number: cab-2-50}
servos:
  gate: {number: cab-1, speed_limit: 2, servo_max: 0.5}
";

/// 267 channels, on four boards.
fn parallel_game() -> Folder {
    let light = |n: usize| {
        format!(
            "  l{n}: {{start_channel: {}-{}, type: rgb}}\n",
            2 + n / 28,
            n % 28 * 3
        )
    };
    let lights: String = (0..89).map(light).collect();
    Folder::game(&[(
        "config.yaml",
        &format!("hardware: {{platform: p3_roc}}\nlights:\n{lights}"),
    )])
}

#[test]
fn init_says_what_to_change_and_nothing_names_a_register() {
    let game = Folder::game(&[("config.yaml", FAST)]);
    let lines = "  hardware:\n    lights: pdled\n    servo_controllers: pdled\n  pdled:\n    \
                 light_numbers: fast\n    led_counts: {cab-2: 50}\n    servo_numbers: fast\n";
    let wrote = game.pdled("init board.toml --mpf . --model pi4");
    wrote.says(
        0,
        &[lines, "cab-2 (50 pixels, with topper): data on GPIO 24"],
    );
    let checked = game.pdled("check board.toml --mpf .");
    checked.says(
        1,
        &[
            "MPF's cab-1",
            "does not send its lights",
            "light_numbers: fast",
        ],
    );
    let file = game.read("board.toml");
    assert!(
        file.contains("max_us = 1500") && file.contains("speed = 4.0"),
        "{file}"
    );
    for text in [&wrote.text, &checked.text, &file] {
        assert!(
            !text.contains("register") && !text.contains("board 6"),
            "{text}"
        );
    }

    game.write("board.toml", &file.replace("listen = 7563", "listen = 0"));
    let node = game.node();
    let names = client::get(&node.url, "/page/layout", &[]).json()["names"].clone();
    assert_eq!(
        names
            .as_object()
            .unwrap()
            .values()
            .filter(|name| *name == "topper")
            .count(),
        3
    );
    game.pdled("test -c board.toml --simulate --duration 0.01 topper")
        .says(0, &["on output \"cab-2\""]);
}

#[test]
fn check_names_the_light_and_the_servo_that_no_longer_fit() {
    let game = Folder::game(&[("config.yaml", FAST)]);
    game.import();
    let changed = FAST
        .replace("cab-1-3", "cab-1-4")
        .replace("cab-2-50", "cab-3-1")
        .replace("0.5", "0.6");
    game.write("config/config.yaml", &format!("#config_version=6{changed}"));
    let faults = [
        "light \"start\" reaches no output: it is past the end of \"cab-1\"",
        "mpf_port = \"cab-3\"",
        "servo \"gate\" travels from 1000 to 1600",
    ];
    game.pdled("check board.toml --mpf .").says(1, &faults);
}

#[test]
fn a_number_that_its_hardware_does_not_have_gets_its_line() {
    for (platform, light) in [
        ("fast", "number: cab-1-33"),
        ("fast", "number: cab-0-1"),
        ("fast", "number: 256"),
        ("fast", "start_channel: cab-4-32-1, type: rgb"),
        ("opp", "number: 0-0-0-0"),
        ("fadecandy", "number: 256-0"),
    ] {
        let text = format!("hardware: {{lights: {platform}}}\nlights:\n  a: {{{light}}}");
        Folder::game(&[("config.yaml", &text)])
            .pdled("init - --mpf . --model pi4")
            .says(2, &["config.yaml:4:"]);
    }
}

/// The board's first two ports are GPIO 14 and 23.
#[test]
fn a_shipped_file_can_be_the_pin_plan() {
    let game = Folder::game(&[("config.yaml", FAST)]);
    let ports = [
        "port01, DPI on GPIO 14",
        "port02, DPI on GPIO 23",
        "channel 0 of a PCA9685",
    ];
    for (flags, model) in [
        ("--model hat24", "pi4"),
        ("--from hat24 --model pi5", "pi5"),
    ] {
        game.pdled(&format!("init board.toml --force --mpf . {flags}"))
            .says(0, &ports);
        assert_eq!(
            json_of(&mut game.command("check board.toml --json"))["model"],
            model
        );
    }
}

#[test]
fn many_parallel_outputs_get_buses_enough_for_60_frames_a_second() {
    let game = parallel_game();
    // Two buses of 400,000 clocks a second. A chip takes 18 clocks, and each channel 36.
    game.pdled("init board.toml --mpf . --model pi4")
        .says(0, &["19 x PCA9685", "On 2 I2C buses at 400 kHz"]);
    let report = json_of(&mut game.command("check board.toml --mpf . --json"));
    let rates = report["outputs"]
        .as_array()
        .unwrap()
        .iter()
        .map(|output| output["fps"].as_f64().unwrap());
    let even = 2.0 * 400_000.0 / (19.0 * 18.0 + 267.0 * 36.0);
    assert!((60.0..=even).contains(&rates.fold(f64::MAX, f64::min)));
    game.pdled("init pi3.toml --mpf . --model pi3")
        .says(0, &["On one I2C bus at 400 kHz, their LEDs get 40 frames"]);
}

#[test]
fn a_fadecandy_s_lights_are_found_by_name_beside_a_dmd() {
    let text = "hardware: {lights: fadecandy, rgb_dmd: pdled}\nrgb_dmds: {score: {fps: 30}}\nlights: {start: {number: 1-70}}";
    let game = Folder::game(&[("config.yaml", text)]);
    let outputs = game.import()["output"].clone();
    assert_eq!(
        [0, 1].map(|place| outputs[place]["supply"].as_str()),
        [Some("main"), Some("display")]
    );
    game.pdled("check board.toml --mpf .")
        .says(0, &["2 of the game's 2"]);
    game.pdled("test -c board.toml --simulate --duration 0.01 start")
        .says(0, &["on output \"fadecandy-1-1\""]);
}

#[test]
fn check_passes_a_game_only_once_it_really_sends_to_the_node() {
    let game = Folder::game(&[("config.yaml", FAST)]);
    game.import();
    let numbers = "pdled: {light_numbers: fast, servo_numbers: fast}";
    for (hardware, own, status, words) in [
        ("platform: fast", numbers, 1, "does not send its lights"),
        (
            "platform: virtual, lights: pdled",
            numbers,
            1,
            "does not send its servos",
        ),
        (
            "platform: fast, lights: pdled",
            numbers,
            0,
            "3 of the game's 3",
        ),
        (
            "lights: pdled",
            "pdled: {light_numbers: fsat}",
            2,
            "\"fsat\" is no platform",
        ),
        (
            "platform: fast, lights: pdled",
            &numbers.replace('}', ", port: 9}"),
            0,
            "cannot connect",
        ),
    ] {
        let text = FAST.replace("platform: fast", hardware);
        game.write(
            "config/config.yaml",
            &format!("#config_version=6{text}{own}"),
        );
        game.pdled("check board.toml --mpf .")
            .says(status, &[words]);
    }
}

#[test]
fn devices_that_stay_on_their_old_hardware_are_no_fault() {
    let text = "hardware: {platform: p3_roc, servo_controllers: pololu_maestro}\nservos: {gate: {number: 1}}
lights: {start: {number: 2-0-1-2}, topper: {number: 5, platform: fadecandy}}";
    let game = Folder::game(&[("config.yaml", text)]);
    game.write(
        "board.toml",
        "board = { address = 2 }\noutput = { type = 'pca9685', index = [0, 2] }",
    );
    game.pdled("check board.toml --mpf .")
        .says(0, &["1 of the game's 1"]);
}

#[test]
fn importing_again_leaves_what_is_wired_where_it_is() {
    for flags in ["--model pi4", "--from hat24"] {
        let old = format!("{FAST}  head: {{number: cab-2}}\n  lid: {{number: cab-3}}\n");
        let game = Folder::game(&[("config.yaml", &old)]);
        let connections = || {
            game.pdled(&format!("init board.toml --force --mpf . {flags}"))
                .says(0, &[]);
            let report = json_of(&mut game.command("check board.toml --json"));
            let outputs = report["outputs"].as_array().unwrap().iter();
            Vec::from_iter(
                outputs.map(|output| format!("{} {}", output["name"], output["connection"])),
            )
        };
        let before = connections();
        let new = old.replace("lights:", "lights:\n  apron: {number: back-1-1}")
            + "  arm: {number: cab-4}";
        game.write("config/config.yaml", &format!("#config_version=6{new}"));
        let after = connections();
        assert!(
            after.len() == 7 && before.iter().all(|wire| after.contains(wire)),
            "{before:?} {after:?}"
        );
    }
}
