//! Two users of one pin, device, name, address or index, and devices that a model lacks.

use pdled_linux::Model;

use super::support::*;

#[test]
fn a_conflict_shows_the_line_the_other_user_and_free_pins() {
    let text = CONTRACT
        .replace("playfield", "ramp")
        .replace("step = 17", "step = 10");
    let expected = r#"error: GPIO 10 is used twice
  --> test.toml:28:8
   |
28 | step = 10
   |        ^^ output "ramp" needs it as SPI0 MOSI
   |
   = help: GPIO 6, 17 and 25 are free
"#;
    assert_eq!(rendered(&parse(&text).unwrap_err()), expected);
}

/// The pins are those of the BCM2711 and RP1 function tables.
#[test]
fn each_bus_takes_its_own_models_pins() {
    let spi = |device| format!("+lpd8806; chain = 0; spi = '/dev/spidev{device}'");
    let uart = |device| format!("[bus]; framing = '8n1'; baud = 9600; port = '/dev/{device}'");
    for (model, user, pins) in [
        ("pi3", spi("0.0"), &[8, 9, 10, 11][..]),
        ("pi3", spi("0.1"), &[7, 9, 10, 11]),
        ("zero2", spi("1.2"), &[16, 19, 20, 21]),
        ("pi4", spi("3.0"), &[0, 1, 2, 3]),
        ("pi4", spi("4.0"), &[4, 5, 6, 7]),
        ("pi4", spi("6.0"), &[18, 19, 20, 21]),
        ("pi5", spi("2.0"), &[0, 1, 2, 3]),
        ("pi5", spi("3.0"), &[4, 5, 6, 7]),
        ("pi5", spi("5.0"), &[12, 13, 14, 15]),
        ("pi4", "+pca9685; index = 0".into(), &[2, 3]),
        ("pi4", uart("ttyAMA0"), &[14, 15]),
        ("pi3", uart("serial0"), &[14, 15]),
        ("pi5", uart("serial0"), &[]),
        ("pi4", uart("ttyAMA3"), &[4, 5]),
        ("pi5", uart("ttyAMA3"), &[8, 9]),
        ("pi4", uart("ttyUSB0"), &[]),
        ("pi4", "+pwm; index = 0; pwm_channel = 1".into(), &[13]),
        (
            "pi5",
            "+pwm; index = 0; pin = 14; driver = 'hardware'".into(),
            &[14],
        ),
        (
            "pi5",
            "+ws281x; chain = 0; device = '/dev/leds0'; pin = 4".into(),
            &[4],
        ),
        ("generic", spi("0.0"), &[]),
    ] {
        let refused = (0..28).filter(|pin| {
            let servo = format!("+servo; index = 0; driver = 'software'; pin = {pin}");
            parse(&on_model(model, &format!("{user}; {servo}"))).is_err()
        });
        assert_eq!(refused.collect::<Vec<_>>(), pins, "{model}: {user}");
    }
}

#[test]
fn without_a_model_only_what_fails_on_every_pi_is_an_error() {
    let text = on_board("+lpd8806; chain = 0; spi = '/dev/spidev3.0'; +pca9685; index = 0");
    let plan = plan(&text);
    let problems = |model| rendered(&crate::problems_on(&plan, model));
    assert!(problems(Model::Pi3).contains("has no SPI3"));
    assert!(problems(Model::Pi4).contains("GPIO 2 is used twice"));
    assert_eq!(problems(Model::Pi5), "");
    assert_error(
        &on_board("+ws281x; chain = 0; +servo; index = 0; pin = 11"),
        "SPI0 SCLK",
    );
}

#[test]
fn the_plain_pin_is_blamed_even_if_the_bus_comes_later() {
    assert_error(
        &on_board("+servo; index = 0; ^pin = 2; +pca9685; index = 0"),
        "I2C1 SDA",
    );
}

#[test]
#[rustfmt::skip]
fn each_conflict_is_one_error_at_the_later_user() {
    assert_errors(on_pi4, &[
        ("+stepper; index = 0; step = 5; dir = 5", "needs it as step"),
        ("[board.dips]; address = [4]; +servo; index = 0; pin = 4", "board 2 needs it as dip 1"),
        ("+ws281x; chain = 0; +ws281x; chain = 1; spi = '/dev/spidev0.0'",
         "segment = [{ chain = 0 }, { chain = 1 }]"),
        ("+ws281x; chain = 0; +lpd8806; chain = 0; spi = '/dev/spidev0.1'", "SPI0 is used twice"),
        ("+ws281x; chain = 0; +lpd8806; chain = 0; spi = '/dev//spidev0.1'", "SPI0 is used twice"),
        ("+lpd8806; chain = 0; spi = '/dev/spidev1.0'; +lpd8806; chain = 1; spi = '/dev/spidev6.0'",
         "share pins"),
        ("+pwm; index = 0; pin = 12; +servo; index = 0; driver = 'hardware'; pin = 18",
         "GPIO 13 has a free channel"),
        ("+pwm; index = 0; pin = 12; +servo; index = 0; pin = 12", "PWM channel 0 is used twice"),
        ("+pwm; index = 0; pin = 12; +servo; index = 0; pwm_channel = 0",
         "PWM channel 0 is used twice"),
        ("+pca9685; index = [0, 7]; +pca9685; index = 8; channel = 7",
         "channel 7 of the PCA9685 at 0x40"),
        ("+pca9685; index = 0; +servo; index = 0; channel = 1; address = 0x40",
         "runs it at 1000 Hz"),
        ("+pwm; index = 0; pin = 5; name = 'a'; +pwm; index = 1; pin = 6; name = 'a'",
         "two outputs are called"),
        ("[[supply]]; max_ma = 1; name = 'a'; [[supply]]; max_ma = 1; name = 'A'", "two supplies"),
        ("[[board]]; address = 0x02", "board 2 appears twice"),
        ("+servo; index = 3; pin = 5; +servo; pin = 6; index = 3", "servo 3 of board 2"),
        ("+stepper; index = 0; step = 4; dir = 5; +stepper; step = 6; dir = 7; index = 0",
         "stepper 0 of board 2"),
        ("+pca9685; index = [0, 15]; +pwm; pin = 5; index = 15", "parallel output 15"),
        ("+ws281x; registers = [0, 299]; [[supply]]; max_ma = 5", "draw 80 mA while they are dark"),
        ("+lpd8806; chain = 0; spi = '/dev/spidev2.0'", "Pi 4 has no SPI2"),
        ("+lpd8806; chain = 0; spi = '/dev/spidev0.2'", "no chip select 2"),
        ("+ws281x; chain = 0; device = '/dev/leds0'", "has no PIO"),
        ("+pwm; index = 0; pwm_channel = 2", "no hardware PWM channel 2"),
    ]);
    let text = on_board("+servo; index = 0; ^pin = 5; [node]; ready_led = 5");
    assert_error(&text, "the node needs it as ready LED");
}

#[test]
fn what_can_be_shared_is_no_conflict() {
    for short in [
        "+pca9685; index = [0, 15]; +pca9685; index = [16, 31]; address = 0x41",
        "+pca9685; index = [0, 7]; hz = 50; +servo; index = 0; channel = 8",
        "+spi; registers = [0, 2]; +spi; registers = [3, 5]; spi = '/dev/spidev0.1'",
        "+pwm; index = 76; pin = 5; +servo; index = 4; pin = 6; +pwm; registers = 76; pin = 7",
        "[[board]]; address = 3; +servo; board = 2; index = 0; pin = 5; +servo; board = 3; index = 0; pin = 6",
    ] {
        assert_clean(&on_model("pi4", short));
    }
}
