//! What LED outputs show of the registers, on virtual time.

use pdled_engine::compose::Pattern;
use pdled_pdb::{Address, Transaction};
use pdled_sim::Event;

use super::support::{apply, colors, indirect, levels_at, ms, plan};
use crate::control::Control;
use crate::replay::Replay;

const CHAIN: &str = "[[output]]\nname = 'chain'\ntype = 'ws281x'\nchain = 0\n";
const LAMPS: &str = "[[output]]\nname = 'lamps'\ntype = 'pca9685'\n";

fn node(board: &str, outputs: &str) -> Replay {
    Replay::new(plan(&format!("[[board]]\naddress = 2\n{board}\n{outputs}")))
}

#[test]
fn the_watchdog_darkens_the_lights_and_traffic_brings_them_back() {
    let mut replay = node(
        "watchdog_ms = 200\n[node]\nwatchdog_led = 5\nready_led = 6",
        CHAIN,
    );
    apply(
        &mut replay,
        50,
        [indirect(2, &[(9, 2), (0, 1)]), colors(2, 0, &[1, 2, 3])].concat(),
    );
    let lamps = |replay: &Replay| [5, 6].map(|pin| replay.bench().pin_level(pin));
    assert_eq!(levels_at(&mut replay, 249, "chain"), [1, 2, 3]);
    assert_eq!(lamps(&replay), [Some(false), Some(true)]);
    assert_eq!(levels_at(&mut replay, 251, "chain"), [0, 0, 0]);
    assert_eq!(lamps(&replay), [Some(true), Some(true)]);
    assert_eq!(replay.state().outputs["chain"].source, None);
    apply(&mut replay, 300, colors(9, 0, &[]));
    assert_eq!(levels_at(&mut replay, 310, "chain"), [1, 2, 3]);
}

#[test]
fn common_anode_leds_are_dark_at_start_and_after_expiry_clear_and_shutdown() {
    let keys = format!("{LAMPS}index = [0, 2]\noff_level = [255, 0, 255]");
    let dark = [255, 0, 255];
    let mut replay = node("watchdog_ms = 200", &keys);
    assert_eq!(levels_at(&mut replay, 50, "lamps"), dark);
    apply(&mut replay, 50, colors(2, 0, &[0, 20, 30]));
    assert_eq!(levels_at(&mut replay, 100, "lamps"), [0, 20, 30]);
    assert_eq!(levels_at(&mut replay, 300, "lamps"), dark);
    replay.apply(ms(300), Transaction::clear(Address::BROADCAST));
    assert_eq!(levels_at(&mut replay, 350, "lamps"), dark);
    apply(&mut replay, 350, colors(2, 0, &[0, 20, 30]));
    replay.run_until(ms(400));
    replay.shut_down();
    assert_eq!(levels_at(&mut replay, 450, "lamps"), dark);
}

#[test]
fn an_inverted_pin_gets_the_complement() {
    let mut replay = node(
        "",
        "[[output]]\nname = 'led'\ntype = 'pwm'\nindex = 0\npin = 5\ninvert = true",
    );
    assert_eq!(levels_at(&mut replay, 50, "led"), [255]);
    apply(&mut replay, 50, colors(2, 0, &[55]));
    assert_eq!(levels_at(&mut replay, 100, "led"), [200]);
}

#[test]
fn the_reset_level_lights_parallel_outputs_and_no_chain() {
    let board = "reset_level = 255\n[board.preset]\nws281x_0 = [0, 2]";
    let mut replay = node(board, &format!("{CHAIN}{LAMPS}index = [81, 83]"));
    assert_eq!(
        levels_at(&mut replay, 100, "lamps"),
        [255, 255, 0],
        "chain 0 takes output 83"
    );
    assert_eq!(levels_at(&mut replay, 100, "chain"), [0, 0, 0]);
}

#[test]
fn a_shared_output_goes_dark_while_a_servo_has_it() {
    let mut replay = node("", &format!("{LAMPS}index = [72, 73]"));
    apply(
        &mut replay,
        0,
        [
            colors(2, 72, &[160, 170]),
            indirect(2, &[(20, 2), (21, 300)]),
        ]
        .concat(),
    );
    assert_eq!(levels_at(&mut replay, 100, "lamps"), [160, 0]);
    apply(&mut replay, 100, indirect(2, &[(20, 0)]));
    assert_eq!(levels_at(&mut replay, 200, "lamps"), [160, 170]);
}

#[test]
fn registers_that_no_string_manager_serves_are_dark_on_a_chain() {
    let mut replay = node("", CHAIN);
    apply(
        &mut replay,
        0,
        [
            colors(2, 100, &[9; 6]),
            indirect(2, &[(8, 100), (9, 105), (0, 1)]),
        ]
        .concat(),
    );
    assert_eq!(levels_at(&mut replay, 100, "chain"), [9; 6]);
    apply(
        &mut replay,
        100,
        indirect(2, &[(1, 100), (2, 101), (3, 104)]),
    );
    assert_eq!(levels_at(&mut replay, 200, "chain"), [9, 9, 0, 0, 9, 9]);
}

#[test]
fn an_idle_output_sends_one_frame_a_second() {
    let mut replay = node("[board.preset]\nws281x_0 = [0, 2]", CHAIN);
    apply(&mut replay, 100, colors(2, 0, &[1, 2, 3]));
    // Writes that change nothing on this output send nothing either.
    (2..100).for_each(|tick| apply(&mut replay, tick * 100, colors(2, 500, &[tick as u8])));
    replay.run_until(ms(10_500));
    assert_eq!(replay.state().outputs["chain"].frames, 2 + 10);
}

#[test]
fn a_failed_output_is_reported_and_comes_back_while_the_other_goes_on() {
    let mut replay = node(
        "[board.preset]\nws281x_0 = [0, 2]",
        &format!("{CHAIN}{LAMPS}index = [0, 2]"),
    );
    replay.run_until(ms(100));
    replay.bench().set_failing("chain", true);
    apply(&mut replay, 100, colors(2, 0, &[1, 2, 3]));
    apply(&mut replay, 2000, colors(2, 0, &[4, 5, 6]));
    assert_eq!(levels_at(&mut replay, 5000, "lamps"), [4, 5, 6]);
    let failed = &replay.state().outputs["chain"];
    assert!(
        failed.fault.is_some() && failed.levels == [0, 0, 0],
        "{failed:?}"
    );
    replay.bench().keep_history();
    replay.bench().set_failing("chain", false);
    assert_eq!(levels_at(&mut replay, 6100, "chain"), [4, 5, 6]);
    let stale = Event::Level {
        emitter: 0,
        level: 1,
    };
    assert!(
        replay
            .bench()
            .history("chain")
            .iter()
            .all(|change| change.event != stale)
    );
    let mended = &replay.state().outputs["chain"];
    assert_eq!((&mended.fault, mended.failures), (&None, 1));
}

#[test]
fn the_limiter_starts_softly_and_shows_in_the_state() {
    let supply = "[[supply]]\nmax_ma = 310\nsoft_start_ms = 1000";
    let output = "[[output]]\nname = 'a'\ntype = 'ws281x'\nregisters = [0, 29]\nma_per_emitter = 20\nidle_ma = 10";
    let mut replay = node(supply, output);
    apply(&mut replay, 1000, colors(2, 0, &[255; 30]));
    // 300 of the 600 mA wanted is level 127.5; halfway up the ramp, half of that.
    assert_eq!(levels_at(&mut replay, 1505, "a"), [63; 30]);
    assert_eq!(levels_at(&mut replay, 2100, "a"), [127; 30]);
    let supply = &replay.state().supplies["main"];
    assert!(
        supply.limiting && (supply.demand_ma - 610.0).abs() < 0.01,
        "{supply:?}"
    );
    apply(&mut replay, 3000, colors(2, 0, &[100; 30]));
    assert_eq!(levels_at(&mut replay, 3100, "a"), [100; 30]);
    assert!(!replay.state().supplies["main"].limiting);
}

#[test]
fn a_test_pattern_follows_the_colour_order_and_lapses() {
    let output = "[[output]]\nname = 'a'\ntype = 'ws281x'\nregisters = [0, 20]\norder = 'brg'";
    let mut replay = node("[http]\ntest_timeout_ms = 1000", output);
    apply(&mut replay, 0, colors(2, 0, &[7; 21]));
    replay
        .control(Control::Test {
            output: Some("a".into()),
            pattern: Pattern::Order,
        })
        .unwrap();
    let (red, green, blue) = ([0, 96, 0], [0, 0, 96], [96, 0, 0]);
    assert_eq!(
        levels_at(&mut replay, 900, "a"),
        [red, green, green, blue, blue, blue, [0; 3]].concat()
    );
    assert_eq!(levels_at(&mut replay, 1100, "a"), [7; 21]);
}

#[test]
fn the_ruler_reaches_a_chains_length_past_the_masters_range() {
    let output = format!("{CHAIN}length = 80");
    let mut replay = node("[board.preset]\nws281x_0 = [100, 249]", &output);
    let ruler = Control::Test {
        output: None,
        pattern: Pattern::Ruler,
    };
    replay.control(ruler).unwrap();
    let levels = levels_at(&mut replay, 100, "chain");
    assert_eq!(levels[3 * 79..], [0, 96, 0], "the 80th is red, in GRB");
    replay.control(Control::EndTest).unwrap();
    let levels = levels_at(&mut replay, 200, "chain");
    assert!(levels.iter().all(|&level| level == 0), "{levels:?}");
}

#[test]
fn brightness_and_blackout_apply_and_bad_controls_are_refused() {
    let mut replay = node("[board.preset]\nws281x_0 = [0, 2]", CHAIN);
    apply(&mut replay, 0, colors(2, 0, &[200, 100, 0]));
    replay.control(Control::Brightness { level: 0.5 }).unwrap();
    assert_eq!(levels_at(&mut replay, 100, "chain"), [100, 50, 0]);
    replay.control(Control::Blackout { on: true }).unwrap();
    assert_eq!(levels_at(&mut replay, 200, "chain"), [0, 0, 0]);
    let effect = Pattern::Effect {
        effect: "none such".into(),
    };
    for control in [
        Control::Brightness { level: f32::NAN },
        Control::Test {
            output: Some("other".into()),
            pattern: Pattern::Ruler,
        },
        Control::Test {
            output: None,
            pattern: effect,
        },
        Control::JogStepper {
            output: "chain".into(),
            steps: 1,
        },
    ] {
        assert!(replay.control(control.clone()).is_err(), "{control:?}");
    }
}
