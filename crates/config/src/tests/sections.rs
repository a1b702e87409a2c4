//! What the keys outside `[[output]]` come to.

use std::path::PathBuf;
use std::time::Duration;

use pdled_linux::Model;
use pdled_pdb::Framing;
use pdled_pdb::model::Settings;

use super::support::*;
use crate::section::address::parse_listen;
use crate::{BusPlan, Dips, HttpPlan, NodePlan};

const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

/// The preset registers as `(number, value)`.
fn presets(keys: &str) -> Vec<(usize, u16)> {
    let plan = plan(&on_board(&format!("[board.preset]; {keys}")));
    let registers = plan.boards[0].settings.presets.into_iter().enumerate();
    registers
        .filter_map(|(n, register)| Some((n, register?)))
        .collect()
}

#[test]
fn a_board_alone_is_a_real_board_after_reset_with_no_bus_and_no_server() {
    let plan = plan(&on_board(""));
    assert_eq!(plan.boards[0].settings, Settings::default());
    assert_eq!((plan.bus.port, plan.bus.baud), (None, 8_000_000));
    assert_eq!((plan.http.listen, plan.http.controls), (None, false));
    assert_eq!(plan.node.model, None);
}

#[test]
fn every_node_key_reaches_the_plan() {
    let text = file(
        "[node]; model = 'generic'; gpio_chip = '/dev/gpiochip3'; priority = 50; cpu = 3; \
         max_fps = 60; ready_led = 200; watchdog_led = 6; state_file = 'saved/state.json'; \
         keep_levels = true",
    );
    let expected = NodePlan {
        keep_levels: true,
        model: Some(Model::Generic),
        gpio_chip: Some("/dev/gpiochip3".into()),
        priority: 50,
        cpu: Some(3),
        max_fps: 60,
        i2c_hz: 100_000,
        ready_led: Some(200),
        watchdog_led: Some(6),
        state_file: Some(PathBuf::from("/etc/pdled/saved/state.json")),
    };
    assert_eq!(plan(&text).node, expected);
}

#[test]
fn every_bus_key_reaches_the_plan() {
    let text = file(
        "[bus]; port = '/dev/ttyAMA0'; baud = 1e6; framing = '8N1'; idle_ms = 17.5; \
         strict_clear = false; priority = 9; timeout_ms = 0",
    );
    let expected = BusPlan {
        style: Default::default(),
        port: Some("/dev/ttyAMA0".into()),
        baud: 1_000_000,
        framing: Framing::Plain8n1,
        idle: Duration::from_micros(17_500),
        strict_clear: false,
        priority: 9,
        timeout: None,
    };
    assert_eq!(plan(&text).bus, expected);
}

#[test]
fn every_http_key_reaches_the_plan() {
    let token = new_token();
    let text = file(&format!(
        "[http]; listen = '0.0.0.0:80'; controls = true; token = '{token}'; \
         hosts = ['Pinball.local']; test_timeout_ms = 5000; edit = true; uploads = true; \
         announce = true",
    ));
    let expected = HttpPlan {
        listen: Some(([0, 0, 0, 0], 80).into()),
        controls: true,
        token: Some(token),
        hosts: vec!["pinball.local".into()],
        test_timeout: ms(5000),
        edit: true,
        uploads: true,
        announce: true,
    };
    assert_eq!(plan(&text).http, expected);
}

#[test]
fn a_port_without_an_address_is_on_loopback() {
    for text in ["8080", ":8080", " localhost:8080", "http://127.0.0.1:8080/"] {
        assert_eq!(parse_listen(text), Ok(([127, 0, 0, 1], 8080).into()));
    }
    assert_eq!(parse_listen("[::]:1").unwrap().to_string(), "[::]:1");
    for text in ["", ":", "65536", "-1", "0.0.0.0", "pinball:80", "::80"] {
        assert!(parse_listen(text).is_err(), "{text}");
    }
    let http = plan(&file("[http]; listen = 8080; controls = true")).http;
    assert_eq!(http.listen, Some(([127, 0, 0, 1], 8080).into()));
}

#[test]
fn every_board_key_reaches_the_plan() {
    let plan = plan(&on_board(
        "watchdog_ms = 1000; watchdog_any_address = false; reset_level = 255; \
         latch_lpd2_range = false; servo_period_ms = 10; servo_clock_hz = 16_000_000; \
         add_stepper_moves = true; dark_on_setup = true; \
         [board.dips]; address = [4, 5, 6]; reset_level = 16; watchdog_disable = 17",
    ));
    let settings = Settings {
        watchdog: Some(ms(1000)),
        watchdog_any_address: false,
        reset_high: true,
        presets: [None; 26],
        lpd2_preset: None,
        latch_lpd2_range: false,
        servo_period: ms(10),
        servo_clock_hz: 16_000_000,
        add_stepper_moves: true,
        dark_on_setup: true,
        ..Settings::default()
    };
    let dips = Dips {
        address: vec![4, 5, 6],
        reset_level: Some(16),
        watchdog_disable: Some(17),
    };
    assert_eq!(plan.boards[0].settings, settings);
    assert_eq!(plan.boards[0].dips, dips);
}

/// The numbers and bits are those of the datasheet's section 8.
#[test]
fn named_presets_set_the_datasheets_registers() {
    assert_eq!(
        presets("ws281x_0 = [100, 399]"),
        [(0, 1), (8, 100), (9, 399)]
    );
    assert_eq!(
        presets("ws281x_2 = [0, 2047]"),
        [(0, 4), (12, 0), (13, 2047)]
    );
    assert_eq!(presets("lpd8806_1 = [7, 9]"), [(0, 16), (18, 7), (19, 9)]);
    assert_eq!(
        presets("string_a = [1, 2]; string_b_start = 3"),
        [(1, 1), (2, 2), (3, 3)]
    );
    assert_eq!(
        presets("ws281x_ticks = [10, 22, 32, 9000]"),
        [(4, 10), (5, 22), (6, 32), (7, 9000)]
    );
    assert_eq!(
        presets("servos = [0, 11]; servo_count = 250"),
        [(20, 0x801), (21, 250)]
    );
    assert_eq!(
        presets("steppers = [1]; stepper_speed = 800"),
        [(0, 0x200), (22, 20_000)]
    );
    assert_eq!(presets("ws281x_1 = 5; steppers = [0, 1]")[0], (0, 0x302));
    assert_eq!(
        presets("raw = { 25 = 0xffff, 14 = 1 }"),
        [(14, 1), (25, 0xffff)]
    );
}

/// MPF's values, from the recorded traces.
#[test]
fn preset_motors_move_as_they_would_after_mpfs_set_up() {
    assert_eq!(presets("servos = [4]"), [(20, 16), (21, 300)]);
    assert_eq!(presets("steppers = [0]"), [(0, 0x100), (22, 13524)]);
}

#[test]
fn presetting_lpd8806_chain_2_enables_no_servo() {
    let keys = "lpd8806_2 = [400, 599]";
    assert_eq!(presets(keys), [(0, 32), (20, 0), (21, 300)]);
    let plan = plan(&on_board(&format!("[board.preset]; {keys}; servos = [1]")));
    assert_eq!(plan.boards[0].settings.lpd2_preset, Some([400, 599]));
    assert_eq!(plan.boards[0].settings.presets[20], Some(2));
}

#[test]
fn every_supply_key_reaches_the_plan() {
    let plan = plan(&on_board(
        "[[supply]]; name = 'Main'; max_ma = 500; soft_start_ms = 250",
    ));
    let supply = &plan.supplies[0];
    assert_eq!(
        (&*supply.name, supply.max_ma, supply.soft_start),
        ("Main", 500.0, ms(250))
    );
}
