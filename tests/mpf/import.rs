//! `init --mpf` and `check --mpf`.

use std::io::Write;

use testkit::{Pty, Running, client, colors, eventually, json_of, uart};
use toml::{Table, Value};

use crate::support::Folder;

const MACHINE: &str = "
config:
  - parts/lights
hardware:
  platform: p3_roc
p_roc:
  pd_led_boards:
    2:
      use_ws281x_0: true
      use_ws281x_1: yes
      ws281x_1_last_address: 261
      use_lpd880x_2: true
      use_servo_4: true
      use_stepper_0: true
      stepper_speed: 20000
    3:
      use_ws281x_0: true
servos:
  gate: {number: 2-4}
steppers:
  lift: {number: 2-0, homing_mode: switch}
lights:
  start: {number: 2-9-10-11}
";

const LIGHTS: &str = "
lights:
  start:
    number: 2-0-1-2
  flasher:
    channels:
      white:
        - &inverted
          number: 2-3
          platform_settings: {polarity: true}
        - <<: *inverted
          number: 2-40
  shoot_again: {start_channel: 2-100, type: grb}
  a_follower: {previous: shoot_again, type: grb}
  apron: {number: 2-400-401-402}
  lamp: {number: C-A1-B0-0:R-A1-B1-0, subtype: matrix}
light_stripes:
  ramp:
    start_channel: 2-250
    count: 3
    light_template: {type: grbw}
light_rings:
  halo:
    start_channel: 3-100
    count: 50
    light_template: {type: rgb}
";

fn game() -> Folder {
    Folder::game(&[("config.yaml", MACHINE), ("parts/lights.yaml", LIGHTS)])
}

fn output<'a>(file: &'a Table, name: &str) -> &'a Value {
    let mut outputs = file["output"].as_array().unwrap().iter();
    outputs
        .find(|output| output["name"].as_str() == Some(name))
        .unwrap()
}

#[test]
fn a_game_becomes_outputs_and_presets() {
    let file = game().import();
    let preset = toml::toml! {
        ws281x_0 = [100, 249]
        ws281x_1 = [250, 261]
        lpd8806_2 = [400, 599]
        servos = [4]
        steppers = [0]
        stepper_ticks = 20000
    };
    assert_eq!(file["board"][0]["preset"], preset.into());
    let inserts = output(&file, "board 2 outputs 0-3");
    assert_eq!(inserts["off_level"].to_string(), "[0, 0, 0, 255]");
    let flasher = output(&file, "board 2 outputs 40-40");
    assert_eq!(flasher["off_level"].to_string(), "255");
    let chains = ["2 ws281x_0", "2 ws281x_1", "3 ws281x_0"];
    let segments = chains
        .iter()
        .map(|chain| output(&file, &format!("board {chain}")));
    let facts = |segment: &Value| {
        format!(
            "{} {} {} {}",
            segment["board"], segment["chain"], segment["length"], segment["order"]
        )
    };
    assert_eq!(
        segments.map(facts).collect::<Vec<_>>(),
        ["2 0 50 \"grb\"", "2 1 3 \"grbw\"", "3 0 50 \"rgb\""]
    );
    assert_eq!(output(&file, "gate")["pin"].to_string(), "12");
    assert_eq!(output(&file, "lift")["step"].to_string(), "17");
}

/// MPF's `PdLedStepper` allows 1,000 steps 1000 x 2 x 13524 / 32 MHz + 30 ms, or 875 ms. At this
/// game's 800 steps a second, 300 of them are then still to come.
#[test]
fn a_slow_stepper_ends_where_the_game_believes() {
    let game = game();
    game.import();
    let order = |ms: u32, steps: u16| {
        let [low, high] = steps.to_le_bytes();
        format!("{ms} 2 0 {low}\n{ms} 2 6 {high}\n{ms} 2 7 23\n")
    };
    game.write("moves.trace", &(order(0, 1000) + &order(875, 0x8000 | 400)));
    let state = json_of(&mut game.command("replay moves.trace -c board.toml --json"));
    assert_eq!(state["outputs"]["lift"]["position"], 600);

    let by_hand = game.read("board.toml").replace("add_stepper_moves", "# ");
    game.write("board.toml", &by_hand);
    game.pdled("check board.toml --mpf .")
        .says(1, &["stepper \"lift\" would lose steps"]);
}

#[test]
fn every_model_drives_the_whole_game() {
    let game = game();
    for model in ["pi3", "zero2", "pi4", "pi5", "generic"] {
        let wrote = game.pdled(&format!("init {model}.toml --mpf . --model {model}"));
        wrote.says(
            0,
            &[
                "servo gate: ",
                "lights on p3_roc's lamp matrix: 1",
                "max_ma",
            ],
        );
        game.pdled(&format!("check {model}.toml --mpf ."))
            .says(0, &["60 of the game's 60"]);
    }
}

#[test]
fn check_names_what_would_not_work() {
    let game = game();
    game.import();
    let edited = game
        .read("board.toml")
        .replace("length = 3\n", "length = 2\n");
    let edited = edited.replace("index = 4\n", "index = 5\n");
    game.write(
        "board.toml",
        &edited.replace("off_level = 255", "off_level = 0"),
    );
    let lines = [
        "light \"ramp_light_2\" reaches no output: register 2-258 is on ws281x_1",
        "light \"flasher\" is dark at 255",
        "servo \"gate\" reaches no output",
        "config.yaml:20:",
        "57 of the game's 60",
    ];
    game.pdled("check board.toml --mpf .").says(1, &lines);
}

#[test]
fn a_broken_game_gets_its_file_line_and_cause() {
    let cases = [
        (
            "lights:\n  a: {number: 2-x-1-2}",
            "b.yaml:3:",
            "not a PD-LED's light",
        ),
        (
            "lights:\n  a: {previous: a, type: rgb}",
            "b.yaml:3:",
            "circle",
        ),
        (
            "lights:\n  a: {previous: b, type: rgb}",
            "b.yaml:3:",
            "no light called",
        ),
        (
            "lights:\n  a: {start_channel: 2-1}",
            "b.yaml:3:",
            "needs a `type`",
        ),
        (
            "lights:\n  a: {number: 2-1-2-3, type: rg}",
            "b.yaml:3:",
            "does not suit",
        ),
        ("lights:\n  a: 1\n  a: 2", "b.yaml:4:", "appears twice"),
        ("lights:\n  a: 1\n b: 2", "b.yaml:4:", "not YAML"),
        ("servos:\n  a: {number: 2-12}", "b.yaml:3:", "below 12"),
        ("config: missing.yaml", "b.yaml:2:", "there is no file"),
        ("config: config.yaml", "b.yaml:2:", "includes itself"),
    ];
    for (text, place, cause) in cases {
        let first = "config: b.yaml\nhardware: {platform: p3_roc}";
        let game = Folder::game(&[("config.yaml", first), ("b.yaml", text)]);
        game.pdled("init - --mpf . --model pi4")
            .says(2, &[place, cause]);
    }
}

#[test]
fn nested_aliases_are_refused_unexpanded() {
    let level = |n: usize| {
        format!(
            "k{n}: &a{n} [{}]\n",
            vec![format!("*a{}", n - 1); 9].join(", ")
        )
    };
    let text = format!("k0: &a0 x\n{}", (1..30).map(level).collect::<String>());
    let game = Folder::game(&[("config.yaml", &text)]);
    game.pdled("init - --mpf . --model pi4")
        .says(2, &["holds too much"]);
}

#[test]
fn names_stay_text() {
    let text = MACHINE.replace("gate:", r#""a\"\n[http]\nlisten = 80 #":"#);
    let file = Folder::game(&[("config.yaml", &text), ("parts/lights.yaml", "")]).import();
    assert!(!file.contains_key("http"));
    assert_eq!(
        output(&file, "a\" [http] listen = 80 #")["index"].to_string(),
        "4"
    );
}

#[test]
fn a_light_just_past_its_chain_makes_it_longer() {
    let lights = LIGHTS.replace("2-400-401-402", "2-262-263-264");
    let game = Folder::game(&[("config.yaml", MACHINE), ("parts/lights.yaml", &lights)]);
    let file = game.import();
    let last = &output(&file, "board 2 ws281x_1")["segment"][0];
    assert_eq!(last["registers"].to_string(), "[250, 264]");
    game.pdled("check board.toml --mpf .").says(0, &[]);
}

#[test]
fn the_games_names_serve_test_sniff_and_the_page() {
    let game = game();
    game.import();
    let ran = game.pdled("test -c board.toml --simulate --duration 0.01 a_follower");
    ran.says(0, &["\"a_follower\" blink, on output \"board 2 ws281x_0\""]);
    let blink = "test -c board.toml --simulate --duration 0.05 ramp_light_1 --json";
    // It blinks, so it may be dark at the end of any one run.
    let lit = eventually("it is lit", || {
        let state = json_of(&mut game.command(blink));
        let levels = state["outputs"]["board 2 ws281x_1"]["levels"]
            .as_array()
            .unwrap()
            .iter();
        let lit: Vec<_> = (0..)
            .zip(levels)
            .filter(|level| level.1 != 0)
            .map(|level| level.0)
            .collect();
        (!lit.is_empty()).then_some(lit)
    });
    assert_eq!(lit, [4, 5, 6, 7]);
    game.pdled("test -c board.toml --simulate shoot_agian")
        .says(2, &["\"shoot_again\"?"]);

    let mut pty = Pty::open().unwrap();
    let words = format!(
        "sniff -c board.toml --count 7 --port {}",
        pty.path.display()
    );
    let mut sniff = Running::spawn(&mut game.command(&words));
    sniff.wait_for_log("listening");
    pty.write_all(&uart(&colors(2, 101, &[9; 5]))).unwrap();
    let text = String::from_utf8(sniff.wait().stdout).unwrap();
    assert!(text.contains("(shoot_again, a_follower)"), "{text}");

    game.write(
        "board.toml",
        &game.read("board.toml").replace("port = ", "# "),
    );
    let node = game.node();
    let layout = client::get(&node.url, "/page/layout", &[]).json();
    assert_eq!(layout["names"]["2-102"], "shoot_again");
}

#[test]
fn a_servos_limits_become_its_end_stops() {
    let limited = "{number: 2-4, platform_settings: {min_us: 1300, max_us: 1600}}";
    let machine = MACHINE.replace("{number: 2-4}", limited);
    let game = Folder::game(&[("config.yaml", &machine), ("parts/lights.yaml", LIGHTS)]);
    game.import();
    let file: Table = game.read("board.toml").parse().unwrap();
    let stops = ["min_us", "max_us"].map(|key| output(&file, "gate")[key].as_integer());
    assert_eq!(stops, [Some(1300), Some(1600)]);
}
