//! What the keys of `[[output]]` come to.

use std::time::Duration;

use pdled_chips::{Chip, ColorOrder, CommandWord, My9221Chain, My9221Map as Map};
use pdled_engine::compose::{Correction, Dither, Segment, Window};
use pdled_linux::PwmId;
use pdled_output::{
    LightPlan, LimitSwitch, OutputPlan, PcaChannel, Role, ServoDevice, ServoPlan, StepperPlan,
};
use pdled_pdb::model::ChainKind;

use super::support::*;

const fn us(micros: u64) -> Duration {
    Duration::from_micros(micros)
}

fn first_segment(text: &str) -> Segment {
    light(text).spec.segments.remove(0)
}

fn servo(text: &str) -> ServoPlan {
    let Role::Servo(servo) = role(text) else {
        panic!("not a servo");
    };
    servo
}

#[test]
fn the_contracts_example_passes_levels_through_unchanged_and_unlimited() {
    assert_clean(CONTRACT);
    let plan = plan(CONTRACT);
    let kinds: Vec<_> = plan.outputs.iter().map(OutputPlan::kind).collect();
    assert_eq!(kinds, ["ws281x", "my9221", "stepper", "servo"]);
    assert_eq!(plan.lights().count(), 2);
    for (_, LightPlan { spec, .. }) in plan.lights() {
        assert_eq!(
            spec.segments[0].pdb.as_ref().unwrap().color,
            Correction::default()
        );
        assert_eq!((spec.bits, spec.load.supply), (8, None));
        assert!(spec.off_high.is_empty() && spec.invert.is_empty());
    }
}

#[test]
fn chain_registers_and_index_choose_the_window() {
    use ChainKind::{Lpd8806, Ws281x};
    for (short, window) in [
        ("+ws281x; chain = 2", Window::Chain(Ws281x, 2)),
        ("+lpd8806; chain = 1", Window::Chain(Lpd8806, 1)),
        ("+lpd8806; chain = 'ws281x_1'", Window::Chain(Ws281x, 1)),
        ("+ws281x; registers = [0, 2047]", Window::Serial(0..2048)),
        ("+lpd8806; registers = [3, 5]", Window::Serial(3..6)),
        ("+pca9685; registers = [3, 18]", Window::Registers(3..19)),
        (
            "+pwm; pin = 5; registers = [900, 900]",
            Window::Registers(900..901),
        ),
        ("+pwm; pin = 5; index = 83", Window::Parallel(83..84)),
        ("+pca9685; index = [0, 15]", Window::Parallel(0..16)),
    ] {
        let view = first_segment(&on_board(short)).pdb.unwrap();
        assert_eq!(view.window, window, "{short}");
    }
}

#[test]
fn an_output_follows_the_board_that_it_names() {
    let text = on_board("[[board]]; address = 9; +ws281x; board = 9; chain = 0");
    assert_eq!(first_segment(&text).pdb.unwrap().board, 1);
}

#[test]
fn a_chain_holds_every_register_unless_it_has_a_length() {
    let capacity = |keys| {
        light(&on_board(&format!("+ws281x; chain = 0; {keys}")))
            .spec
            .capacity
    };
    assert_eq!(capacity(""), 2048);
    assert_eq!(capacity("length = 50"), 150);
    assert_eq!(capacity("length = 50; chip = 'SK6812'"), 200);
    assert_eq!(capacity("length = 5000"), 2048);
}

#[test]
fn the_only_led_output_shows_the_whole_canvas_without_a_board_or_a_bus() {
    let spec = first_segment(&file("[canvas]; width = 60; height = 30; +ws281x"));
    assert_eq!(
        (spec.pdb, spec.pixels, spec.capacity),
        (None, Some(0..1800), 5400)
    );
    let both = first_segment(&on_board(
        "[canvas]; width = 9; height = 1; +ws281x; registers = [0, 5]",
    ));
    assert_eq!(
        (both.pdb.is_some(), both.pixels, both.capacity),
        (true, Some(0..9), 27)
    );
}

#[test]
fn the_canvas_corrects_its_own_pictures_and_an_output_all_that_it_shows() {
    let gammas = |keys: &str| {
        let canvas = "[canvas]; width = 9; height = 1; gamma = 2.5; brightness = 0.5";
        let spec = first_segment(&on_board(&format!("{canvas}; +ws281x; chain = 0; {keys}")));
        assert_eq!(spec.canvas_color.brightness, 0.5);
        (spec.canvas_color.gamma, spec.pdb.unwrap().color.gamma)
    };
    assert_eq!(gammas(""), (2.5, 1.0));
    assert_eq!(gammas("gamma = 2"), (2.0, 2.0));
    assert_eq!(gammas("gamma = 2; correct_pdb = false"), (2.0, 1.0));
}

#[test]
fn colour_and_current_keys_reach_the_plan() {
    let spec = light(&on_board(
        "+pca9685; index = [0, 3]; order = 'WBGR'; white_balance = [1, 0.5, 0.25]; dither = true; \
         off_level = [0, 255, 0, 255]; invert = true; extract_white = false; bits = 12; \
         ma_per_emitter = 7.5; idle_ma = 3",
    ))
    .spec;
    assert_eq!(spec.order.to_string(), "wbgr");
    assert_eq!(
        spec.segments[0].canvas_color.white_balance,
        [1.0, 0.5, 0.25, 1.0, 1.0]
    );
    assert_eq!(spec.off_high, [false, true, false, true]);
    assert_eq!(
        (
            spec.segments[0].dither,
            spec.invert,
            spec.segments[0].extract_white
        ),
        (Dither::On, vec![true; 4], false)
    );
    assert_eq!(
        (spec.bits, spec.load.ma_per_emitter, spec.load.idle_ma),
        (12, 7.5, 3.0)
    );
    let all = light(&on_board("+pca9685; index = [0, 2]; off_level = 255"));
    assert_eq!(all.spec.off_high, [true; 3]);
}

#[test]
fn a_chip_gives_its_order_and_current_to_the_pixels_that_are_fitted() {
    let preset = "[board.preset]; ws281x_0 = [100, 399]";
    let spec = light(&on_board(&format!(
        "{preset}; +ws281x; chain = 0; chip = 'ws2815'"
    )))
    .spec;
    assert_eq!((spec.order, spec.capacity), (ColorOrder::GRB, 2048));
    assert_eq!((spec.load.ma_per_emitter, spec.load.idle_ma), (11.5, 210.0));
}

#[test]
fn only_chips_that_latch_as_they_go_are_progressive() {
    for (keys, progressive) in [
        ("+lpd8806", true),
        ("+pca9685", true),
        ("+ws281x", false),
        ("+my9221; data = 5; clock = 6", false),
    ] {
        let spec = light(&on_board(&format!("{keys}; registers = [0, 2]"))).spec;
        assert_eq!(spec.progressive, progressive, "{keys}");
    }
}

#[test]
fn custom_ws281x_times_set_the_frame_time() {
    let keys = "+ws281x; registers = [0, 299]; t0h_ns = 300; t1h_ns = 700; period_ns = 1000";
    // 2,400 bits of 1 us and a reset of 300 us, with a few bytes of lead.
    let frame_time = light(&on_board(keys)).spec.frame_time;
    assert!((us(2700)..us(2720)).contains(&frame_time), "{frame_time:?}");
}

#[test]
fn an_lpd8806_chain_is_on_spi_or_on_two_pins() {
    // 96 levels and a zero are 776 bits.
    for (keys, connection, frame_time) in [
        ("spi = '/dev/spidev1.0'", "/dev/spidev1.0", us(388)),
        ("driver = 'spi'", "/dev/spidev0.0", us(388)),
        ("data = 4; clock = 5; hz = 50000", "GPIO 4, 5", us(15_520)),
        (
            "driver = 'gpio'; data = 4; clock = 5; hz = 50000",
            "GPIO 4, 5",
            us(15_520),
        ),
    ] {
        let light = light(&on_board(&format!("+lpd8806; registers = [0, 95]; {keys}")));
        assert_eq!(light.transport.connection(&light), connection);
        assert_eq!(light.spec.frame_time, frame_time, "{keys}");
    }
}

#[test]
fn an_my9221_chain_is_as_long_as_its_range_needs() {
    for (keys, expected) in [
        ("registers = [100, 399]", 25),
        ("registers = [0, 11]", 1),
        ("registers = [0, 12]", 2),
        ("registers = [0, 11]; chips = 7", 7),
        ("registers = [0, 4]; map = 'strip'", 25),
        ("registers = [0, 300]; map = 'strip'", 50),
    ] {
        let light = light(&on_board(&format!("+my9221; data = 5; clock = 6; {keys}")));
        let chain = light.chip.descriptor().fixed_chain.unwrap();
        assert_eq!(chain.chips, expected, "{keys}");
    }
}

#[test]
fn every_my9221_key_reaches_the_plan() {
    let light = light(&on_board(
        "+my9221; data = 5; clock = 6; registers = [0, 59]; map = 'strip'; chips = 5; \
         swap_whites = true; bits = 14; gray_divider = 64; apdm = true; one_shot = true; \
         hold_ns = 2000; max_gap_us = 100",
    ));
    let expected = My9221Chain {
        chips: 5,
        command: CommandWord {
            depth: 2,
            grey_clock: 5,
            apdm: true,
            one_shot: true,
            ..CommandWord::default()
        },
        map: Map::Strip {
            swap_whites: true,
            chip0_far: false,
        },
        hold: Some(us(2)),
        max_gap: us(100),
    };
    assert_eq!(&*light.chip, &expected as &dyn Chip);
    assert_eq!((light.spec.bits, light.spec.order), (14, ColorOrder::RGBWC));
}

#[test]
fn pins_12_and_13_are_hardware_pwm_and_others_only_when_asked() {
    let own = |channel| {
        ServoDevice::HardwarePwm(PwmId {
            chip: None,
            channel,
        })
    };
    for (model, keys, expected) in [
        ("pi4", "pin = 12", own(0)),
        ("pi3", "pin = 13", own(1)),
        (
            "pi4",
            "pin = 12; driver = 'software'",
            ServoDevice::Gpio(12),
        ),
        ("pi4", "pin = 18", ServoDevice::Gpio(18)),
        ("pi4", "pin = 18; driver = 'hardware'", own(0)),
        ("pi5", "pin = 18; driver = 'hardware'", own(2)),
        ("pi5", "pwm_channel = 3", own(3)),
        ("generic", "pin = 12", ServoDevice::Gpio(12)),
        (
            "pi4",
            "pin = 5; pwm_chip = 4",
            ServoDevice::HardwarePwm(PwmId {
                chip: Some(4),
                channel: 0,
            }),
        ),
    ] {
        let text = on_model(model, &format!("+servo; index = 0; {keys}"));
        assert_eq!(servo(&text).device, expected, "{model}: {keys}");
    }
    for (pin, connection) in [(13, "PWM channel 1"), (5, "GPIO 5")] {
        let light = light(&on_board(&format!("+pwm; index = 0; pin = {pin}")));
        assert_eq!(light.transport.connection(&light), connection);
    }
}

#[test]
fn a_servos_end_stops_let_through_all_that_a_master_can_send() {
    let open = servo(&on_board("+servo; index = 0; channel = 7"));
    // Level 255 with the largest count, 1023, at 32 MHz.
    assert!(open.min.is_zero() && open.max > us(8153) && open.max < open.period);
    let channel = PcaChannel {
        i2c: "/dev/i2c-1".into(),
        address: 0x40,
        channel: 7,
    };
    assert_eq!(open.device, ServoDevice::Pca9685(channel));
    let set = servo(&on_board(
        "+servo; index = 0; pin = 5; min_us = 900; max_us = 2100",
    ));
    assert_eq!((set.min, set.max), (us(900), us(2100)));
}

#[test]
fn every_stepper_key_reaches_the_plan() {
    let role = role(&on_board(
        "+stepper; index = 1; step = 17; dir = 27; sleep = 22; invert_dir = true; awake = 'low'; \
         setup_us = 20; wake_ms = 1.7; min_pulse_us = 4; acceleration = 500; \
         limit = 5; limit_pressed = 'high'; limit_end = 'positive'",
    ));
    let expected = StepperPlan {
        on_board: Some(pdled_output::OnBoard { board: 0, index: 1 }),
        travel: None,
        step: 17,
        dir: 27,
        sleep: Some(22),
        invert_dir: true,
        awake_high: false,
        setup: us(20),
        wake: us(1700),
        min_pulse: us(4),
        acceleration: Some(500.0),
        limit: Some(LimitSwitch {
            pin: 5,
            pressed_high: true,
            positive: true,
            simulated_steps: None,
        }),
    };
    assert_eq!(role, Role::Stepper(expected));
}

#[test]
#[rustfmt::skip]
fn a_hint_never_names_another_chip() {
    assert_errors(|keys| on_board(&format!("{keys}; chain = 0")), &[
        ("+ws281x; ^chip = 'ws2816'", "use \"ws2811-400\", "),
        ("+ws281x; ^chip = 'sk6822'", "use \"ws2811-400\", "),
        ("[[output]]; ^type = 'ws2803'", "use \"ws281x\", "),
        ("[[output]]; ^type = 'apa106'", "use \"ws281x\", "),
        ("[[output]]; ^type = 'ws2814'", "did you mean \"ws281x\""),
        ("[[output]]; ^type = 'aps102'", "did you mean \"apa102\""),
    ]);
    assert_clean(&on_board("+ws2801; registers = [0, 2]"));
    assert_clean(&on_board("+ws281x; chip = 'ws2814'; registers = [0, 3]"));
}
