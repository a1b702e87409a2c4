//! Files that are valid but risky get a warning, and their safe neighbours none.

use super::support::*;

#[test]
fn a_second_ws281x_bus_on_a_pi_3_or_4_is_told_to_join_its_chains() {
    let chains = "+ws281x; chain = 0; +ws281x; chain = 2; spi = '/dev/spidev1.0'";

    for text in [
        on_model("pi3", chains),
        on_model("pi4", chains),
        on_board(chains),
    ] {
        assert_warning(&text, "has one SPI bus fit for WS281x");
        assert_warning(
            &text,
            "segment = [{ chain = 0 }, { chain = 2 }], and give each",
        );
    }
    let preset = format!("[board.preset]; ws281x_0 = [0, 29]; ws281x_2 = [30, 89]; {chains}");
    assert_warning(
        &on_model("pi4", &preset),
        "[{ chain = 0, length = 10 }, { chain = 2, length = 20 }]",
    );
    assert_clean(&on_model("pi5", chains));
}

#[test]
fn each_risk_is_a_warning_and_its_cure_is_clean() {
    let my9221 = "+my9221; data = 5; clock = 6";
    for (risky, words, cured) in [
        (
            "[[board]]; address = 1",
            "use another address",
            "[[board]]; address = 0",
        ),
        (
            "[bus]; port = '/dev/ttyAMA0'",
            "FT232H",
            "[bus]; port = '/dev/ttyUSB0'",
        ),
        (
            "[bus]; port = '/dev/serial0'",
            "loses bytes",
            "[bus]; port = '/dev/serial0'; framing = '8n1'; baud = 1000000",
        ),
        (
            "[bus]; baud = 115200",
            "runs at 8000000 baud",
            "[bus]; baud = 115200; framing = '8n1'",
        ),
        (
            "+servo; index = 0; pin = 1",
            "looks for a HAT",
            "+servo; index = 0; pin = 4",
        ),
        (
            "+ws281x; registers = [0, 299]; [[supply]]; max_ma = 6000",
            "draw 6 A plus 80 mA idle",
            "+ws281x; registers = [0, 299]; [[supply]]; max_ma = 6080",
        ),
        (
            "+ws281x; chain = 0; spi = 'spi0'",
            "such as /dev/spidev0.0",
            "+ws281x; chain = 0; spi = 'spidev0.0'",
        ),
        ("[[supply]]; max_ma = 9; name = 'a'", "limits no output", ""),
        (
            "+ws281x; registers = [0, 1023]; spi = '/dev/spidev0.0'",
            "spidev.bufsiz=65536",
            "+ws281x; registers = [0, 899]",
        ),
        (
            "+ws281x; chain = 0; chip = 'sk6812'; encoder = 'ws2812-spi'",
            "outside the sk6812's datasheet",
            "+ws281x; chain = 0; encoder = 'ws2812-spi'",
        ),
        (
            "+lpd8806; chain = 0; +lpd8806; data = 4; clock = 5; chain = 0",
            "follows this chain too",
            "+ws281x; chain = 0; +lpd8806; data = 4; clock = 5; chain = 0",
        ),
        (
            &format!("{my9221}; index = [0, 11]"),
            "common-anode",
            &format!("{my9221}; index = [0, 11]; off_level = 0"),
        ),
        (
            &format!("{my9221}; registers = [0, 11]; off_level = 255"),
            "would be fully lit",
            &format!("{my9221}; registers = [0, 11]; off_level = 255; invert = true"),
        ),
        (
            &format!("{my9221}; registers = [0, 11]; invert = true"),
            "would be fully lit",
            "",
        ),
    ] {
        assert_warning(&on_board(risky), words);
        assert_clean(&on_board(cured));
    }
}

#[test]
fn a_simulation_is_spared_the_warnings_about_a_real_pi() {
    for (risky, in_simulation) in [
        ("[bus]; port = '/dev/ttyAMA0'", 0),
        ("+ws281x; registers = [0, 1023]", 0),
        ("+ws281x; chain = 0; spi = 'spidev1.0'", 0),
        ("+servo; index = 0; pin = 1", 0),
        (
            "+ws281x; chain = 0; chip = 'sk6812'; encoder = 'ws2812-spi'",
            1,
        ),
        (
            "+ws281x; registers = [0, 299]; [[supply]]; max_ma = 6000",
            1,
        ),
        ("+my9221; data = 5; clock = 6; index = [0, 11]", 1),
    ] {
        let text = on_model("pi4", risky);
        let counts = [
            warnings(&text).len(),
            checked(&text).warnings_for(true).count(),
        ];
        assert_eq!(counts, [1, in_simulation], "{risky}");
    }
}

#[test]
fn only_the_longest_frame_asks_for_a_larger_buffer() {
    let lanes =
        "+ws281x; registers = [0, 2047]; ^spi = '/dev/spidev1.0'; +ws281x; registers = [0, 1499]";
    assert_warning(&on_model("pi5", lanes), "spidev.bufsiz=65536");
}

#[test]
fn a_ws281x_frame_that_a_pi_4_would_split_is_a_warning() {
    let warnings = |model| {
        let text = on_model(model, "[canvas]; length = 6000; +ws281x");
        rendered(&checked(&text).warnings)
    };
    assert!(warnings("pi4").contains("a gap after 65532"));
    assert!(!warnings("pi5").contains("a gap"));
    assert!(warnings("pi5").contains("spidev.bufsiz=131072"));
}

#[test]
fn pixels_that_no_output_shows_are_named() {
    let text = file("^[canvas]; width = 10; height = 2; +ws281x; pixels = [0, 9]");
    assert_warning(&text, "pixels = [10, 19]");
}

#[test]
fn an_empty_file_is_valid_but_says_that_it_does_nothing() {
    assert!(rendered(&checked("").warnings).contains("no board and no output"));
}

#[test]
fn the_zeros_before_the_first_lpd8806_frame_count_towards_the_buffer() {
    // 4,050 levels, with a zero for every 32 pixels before them and after.
    let text = on_board("[canvas]; width = 1350; +lpd8806; spi = '/dev/spidev0.0'");
    assert_warning(&text, "a frame is 4136 bytes");
}

/// An APA102's frame has three levels to a pixel, an SK6812 RGBW's four and a WS2805's five.
#[test]
#[rustfmt::skip]
fn an_order_of_another_size_than_the_chips_pixel_is_a_warning() {
    assert_warnings(on_board, &[
        ("+apa102; chain = 0; order = 'bgrw'",
         "apa102 has 3 emitters, and the order \"bgrw\" has 4"),
        ("+ws2801; [[output.segment]]; null = 1; [[output.segment]]; chain = 0; order = 'rgbw'",
         "ws2801 has 3 emitters"),
        ("+ws281x; chain = 0; chip = 'sk6812'; order = 'grb'", "sk6812 has 4 emitters"),
        ("+ws281x; chain = 0; chip = 'ws2805'; order = 'rgbw'", "ws2805 has 5 emitters"),
    ]);
    for fitting in [
        "+apa102; chain = 0; order = 'rgb'",
        "+ws281x; chain = 0; order = 'grbw'",
        "+ws281x; chip = 'sk6812'; segment = [{ index = [0, 2], order = 'grb' }, { chain = 0 }]",
        "+pca9685; index = [0, 3]; order = 'rgbw'",
    ] {
        assert_clean(&on_board(fitting));
    }
}
