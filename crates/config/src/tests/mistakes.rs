//! A mistake in one section gives one error, with its line, its cause and a fix.

use super::support::*;

#[test]
#[rustfmt::skip]
fn an_unknown_key_or_value_suggests_the_nearest() {
    assert_errors(on_board, &[
        ("[bus]; buad = 9600", "did you mean `baud`?"),
        ("[bus]; PORT = 'x'", "did you mean `port`?"),
        ("watchdog = 5", "did you mean `watchdog_ms`?"),
        ("[[outputs]]", "did you mean `output`?"),
        ("[bus]; colour = 1", "the keys here are port, baud"),
        ("+ws281x; chain = 0; brigthness = 1", "did you mean `brightness`?"),
        ("+ws281x; chain = 0; step = 5", "in this ws281x output"),
        ("[board.preset]; servo = [1]", "did you mean `servos`?"),
        ("+steper", "did you mean \"stepper\"?"),
        ("+ws2812", "did you mean \"ws281x\"?"),
        ("+ws2812b", "did you mean \"ws281x\"?"),
        ("+e\u{301}", "\"e\u{301}\""),
        ("+solenoid", "\"servo\" or \"stepper\""),
        ("[node]; model = 'pi6'", "unknown `model`"),
        ("[bus]; framing = '7n1'", "did you mean \"8n1\"?"),
        ("[[supply]]; name = 'left'; max_ma = 9; +pwm; index = 0; pin = 5; supply = 'lft'",
         "did you mean \"left\"?"),
    ]);
}

#[test]
fn numbers_that_are_negative_huge_or_not_numbers_are_refused() {
    let bad = [
        "-1",
        "nan",
        "-nan",
        "inf",
        "-inf",
        "1e300",
        "99999999999999999999",
        "0xffffffffffffffffff",
    ];
    for key in [
        "watchdog_ms",
        "[bus]; baud",
        "[bus]; idle_ms",
        "[node]; max_fps",
        "[[supply]]; max_ma",
        "+ws281x; chain",
        "+ws281x; chain = 0; gamma",
        "+ws281x; chain = 0; idle_ma",
        "+servo; index = 0; pin",
        "+servo; index = 0; pin = 5; max_us",
        "+stepper; index = 0; step = 5; dir = 6; acceleration",
    ] {
        for number in bad {
            assert_error(&on_board(&format!("{key} = {number}")), "is out of range");
        }
    }
}

#[test]
#[rustfmt::skip]
fn a_value_of_the_wrong_kind_is_named() {
    assert_errors(on_board, &[
        ("[bus]; baud = '8000000'", "without quotation marks"),
        ("[bus]; baud = 1.5", "takes a whole number, not a decimal"),
        ("[bus]; port = 0", "takes text, not a number"),
        ("[bus]; port = ''", "is empty"),
        ("[bus]; strict_clear = 'yes'", "write true or false"),
        ("[[bus]]", "takes a section, not a list"),
        ("[bus]; baud = 2024-01-01", "not a date"),
        ("+ws281x; registers = '100-399'", "is not a range"),
        ("+ws281x; registers = [1, 2, 3]", "is not a range"),
        ("+ws281x; registers = []", "is not a range"),
        ("+ws281x; chain = 0; name = \"a\\u001b[2J\"", "control character"),
    ]);
}

#[test]
#[rustfmt::skip]
fn impossible_ranges_and_values_are_refused() {
    assert_errors(on_board, &[
        ("[[board]]; address = 63", "use 0 to 62"),
        ("reset_level = 1", "only be 0 or 255"),
        ("[node]; priority = 2", "use 3 to 99"),
        ("[node]; gpio_chip = '/dev/gpiochip1'", "without model = \"generic\""),
        ("+ws281x; registers = [399, 100]", "[100, 399]"),
        ("+ws281x; registers = [0, 2048]", "use 0 to 2047"),
        ("+ws281x; chain = 3", "use 0 to 2"),
        ("+ws281x; chain = 0; registers = [0, 2]", "keep one of them"),
        ("+ws281x; registers = [0, 2]; length = 1", "without `chain`"),
        ("+ws281x; pixels = [0, 2]", "add a [canvas]"),
        ("[canvas]; width = 8; height = 1; +ws281x; pixels = [0, 8]", "use 0 to 7"),
        ("[canvas]; width = 8; height = 1; +ws281x; pixels = 8", "not a count"),
        ("+ws281x; chain = 0; order = 'rgg'", "not an ordering"),
        ("+ws281x; chain = 0; white_balance = [1, 1]", "red, green and blue"),
        ("+ws281x; chain = 0; pin = 18", "from an SPI bus"),
        ("+ws281x; chain = 0; t0h_ns = 2000", "must be below `t1h_ns`"),
        ("+ws281x; chain = 0; encoder = 'ws2812-spi'; t0h_ns = 300", "timing is fixed"),
        ("+ws281x; chain = 0; supply = 'main'", "add a [[supply]]"),
        ("+lpd8806; chain = 0; data = 4; clock = 5; spi = '/dev/spidev0.0'", "remove `spi`"),
        ("+my9221; data = 4; clock = 5; chips = 1; registers = [0, 12]", "need 2 MY9221 chips"),
        ("+my9221; data = 4; clock = 5; registers = [0, 2]; bits = 10", "8, 12, 14 or 16"),
        ("+my9221; data = 4; clock = 5; registers = [0, 4]; map = 'strip'; chips = 7",
         "every 5 chips"),
        ("+my9221; data = 4; clock = 5; registers = [0, 4]; hold_ns = 40000", "a quarter of"),
        ("+pca9685; channel = 8; index = [0, 8]", "channels 0 to 15"),
        ("+pca9685; index = 0; address = 40", "0x40 to 0x77"),
        ("+pca9685; index = 0; address = 0x70", "they all answer"),
        ("+pca9685; index = [0, 2]; off_level = [0, 255]", "2 levels for 3 emitters"),
        ("+pwm; pin = 5; index = 84", "use 0 to 83"),
        ("+pwm; pin = 5; index = [0, 2]", "drives one emitter"),
        ("+pwm; index = 0; pin = 32", "pin 32 of the header is GPIO 12"),
        ("+pwm; index = 0; driver = 'hardware'; pin = 5", "12 (channel 0) or 13 (channel 1)"),
        ("+pwm; index = 0; driver = 'hardware'; pin = 18", "set `model`"),
        ("+pwm; index = 0; pwm_channel = 1; pin = 12", "no hardware PWM channel 1 on GPIO 12"),
        ("+servo; pin = 5; index = 12", "use 0 to 11"),
        ("+servo; index = 0; pin = 5; max_us = 20000", "19900 or less"),
        ("+servo; index = 0; pin = 5; max_us = 1000; min_us = 2000", "not below"),
        ("+servo; index = 0; channel = 1; pin = 5", "on a PCA9685"),
        ("servo_period_ms = 50; +servo; index = 0; channel = 1", "41 or less"),
        ("+stepper; step = 4; dir = 5; index = 2", "use 0 to 1"),
        ("+stepper; index = 0; step = 4; dir = 5; limit_end = 'positive'", "without a `limit`"),
        ("+servo; index = 0; pin = 5; board = 3", "there is no board 3"),
        ("[board.preset]; raw = { 23 = 100 }", "would move a stepper"),
        ("[board.preset]; raw = { 26 = 1 }", "no indirect register"),
        ("[board.preset]; ws281x_0 = [0, 9]; raw = { 9 = 1 }", "register 9 is preset twice"),
        ("[board.preset]; stepper_ticks = 9000; stepper_speed = 800", "preset twice"),
        ("[board.preset]; ws281x_ticks = [24, 13, 40, 1603]", "not a possible timing"),
        ("[board.dips]; address = [2, 3, 4, 5, 6, 7]", "the most is 5"),
    ]);
}

#[test]
#[rustfmt::skip]
fn controls_beyond_loopback_need_a_token() {
    assert_errors(on_board, &[
        ("[http]; listen = '0.0.0.0:80'; controls = true", "`pdled token`"),
        ("[http]; listen = '[::]:80'; controls = true", "`pdled token`"),
        ("[http]; listen = '0.0.0.0:80'; controls = true; token = ''", "is empty"),
        ("[http]; token = 'short'", "8 or more"),
        ("[http]; hosts = ['http://pi']", "not a host name"),
    ]);
    assert_clean(&on_board("[http]; listen = '0.0.0.0:80'"));
    assert_clean(&on_board("[http]; listen = '[::1]:80'; controls = true"));
}

#[test]
#[rustfmt::skip]
fn what_is_missing_is_reported_at_its_sections_heading() {
    assert_errors(on_board, &[
        ("^[[output]]; name = 'a'", "needs `type`"),
        ("^+ws281x", "add chain = 0"),
        ("^+pwm; index = 0", "needs `pin`"),
        ("^+lpd8806; chain = 0; data = 4", "needs `clock`"),
        ("^+stepper; index = 0; step = 4", "needs `dir`"),
        ("^+servo; pin = 5", "or index = 0"),
        ("[[board]]; address = 3; ^+ws281x; chain = 0", "add board = 2 or 3"),
        ("^[[supply]]", "needs `max_ma`"),
    ]);
    assert_errors(file, &[
        ("^+ws281x; chain = 0", "add a [[board]]"),
        ("^[[board]]; watchdog_ms = 0", "needs `address`"),
    ]);
}

#[test]
#[rustfmt::skip]
fn slips_of_syntax_get_their_own_advice() {
    assert_errors(on_board, &[
        ("[bus]; port = /dev/ttyUSB0", "needs quotation marks"),
        ("[bus]; framing = pdb", "needs quotation marks"),
        ("[bus]; framing = \u{201c}pdb\u{201d}", "not curly ones"),
        ("[bus]; baud = 8,000,000", "a plain number"),
        ("[bus]; baud: 9600", "key = value"),
        ("[bus]; // the adapter", "starts with #"),
        ("[bus]; baud = 1; baud = 2", "remove one of the two"),
        ("[output]; [output]", "two brackets"),
    ]);
}

#[test]
fn one_run_reports_every_mistake_in_the_order_of_the_file() {
    let text = CONTRACT
        .replace("baud = 8000000", "baud = -1")
        .replace("watchdog_ms", "watchdog")
        .replace("[100, 399]", "[399, 100]")
        .replace("step = 17", "step = 10")
        .replace("index = 4", "index = 12");
    let errors = parse(&text).unwrap_err();
    let lines: Vec<_> = errors
        .iter()
        .map(|error| error.excerpt.as_ref().unwrap().line)
        .collect();
    assert_eq!(lines, [3, 8, 20, 28, 35], "{}", rendered(&errors));
}

#[test]
fn a_bad_section_raises_no_errors_in_those_that_refer_to_it() {
    assert_error(
        &CONTRACT.replace("address = 2", "^address = 'two'"),
        "whole number",
    );
    let text = file("[canvas]; height = 1; ^width = 0; +ws281x; pixels = [0, 5]");
    assert_error(&text, "out of range");
    let text = on_board("+ws281x; chain = 0; +lpd8806; chain = 0; spii = '/dev/spidev1.0'");
    assert_error(&text, "did you mean `spi`?");
}
