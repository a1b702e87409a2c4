//! What a Pi's PIO, DMA channels and shared buses can serve.
//!
//! The limits are those of the kernel's ws2812-pio-rp1.c and rp1.dtsi.

use serde_json::Value;

use super::support::{report, *};

const CHAIN: &str = "+ws281x; registers = [0, 29]";

fn pio_chains(count: usize) -> Vec<String> {
    let chain = |number| format!("{CHAIN}; device = '/dev/leds{number}'");
    (0..count).map(chain).collect()
}

fn spi_chains(kind: &str, count: usize) -> Vec<String> {
    let chain = |bus| format!("+{kind}; registers = [0, 29]; spi = '/dev/spidev{bus}.0'");
    [0, 1, 3, 5, 2][..count].iter().map(chain).collect()
}

/// Chips of 14 LEDs each: six are a board's 84.
fn pca9685s(count: usize, bus: u8) -> String {
    let chip = |number| {
        let address = 0x40 + number;
        format!("+pca9685; registers = [0, 13]; i2c = '/dev/i2c-{bus}'; address = {address}")
    };
    Vec::from_iter((0..count).map(chip)).join("; ")
}

fn frame_rates(text: &str) -> Vec<f64> {
    let report = report(text);
    let fps = |output: &Value| output["fps"].as_f64().unwrap().round();
    report["outputs"]
        .as_array()
        .unwrap()
        .iter()
        .map(fps)
        .collect()
}

#[test]
fn a_fifth_pio_chain_is_an_error() {
    assert_clean(&on_model("pi5", &pio_chains(4).join("; ")));
    for count in [5, 26] {
        let chains = pio_chains(count).join("; ");
        for text in [on_model("pi5", &chains), on_board(&chains)] {
            assert_error(&mark(&text, "device = '/dev/leds4'"), "4 chains at most");
        }
    }
}

#[test]
fn pio_refuses_a_400_khz_chip_and_warns_of_those_that_its_pulses_do_not_suit() {
    let on_pio = |chip| on_model("pi5", &format!("{}; chip = '{chip}'", pio_chains(1)[0]));
    assert_error(&on_pio("ws2811-400"), "800 kHz");
    // Each of these wants a one to be low for 450 ns or more, and gets 375.
    for chip in ["ws2812", "ws2812b-v5", "ws2814", "sk6812", "sk6812-rgb"] {
        assert_warning(&on_pio(chip), "375 and 875 ns");
    }
    let ws2805 = checked(&(on_pio("ws2805") + "order = 'rgbw'"));
    assert!(rendered(&ws2805.warnings).contains("375 and 875 ns"));
    for chip in ["ws2811", "ws2812b", "ws2813", "ws2815"] {
        assert_clean(&on_pio(chip));
    }
}

#[test]
fn a_ninth_dma_channel_is_a_warning_if_a_ws281x_chain_may_go_without() {
    let file = |kind, buses, pio| {
        let chains = [spi_chains(kind, buses), pio_chains(pio)].concat();
        on_model("pi5", &chains.join("; "))
    };
    for (buses, pio) in [(4, 0), (3, 2), (2, 4)] {
        assert_clean(&file("ws281x", buses, pio));
    }
    assert_clean(&file("lpd8806", 5, 0));
    for (kind, buses, pio, total) in [
        ("ws281x", 5, 0, 10),
        ("ws281x", 3, 3, 9),
        ("lpd8806", 4, 1, 9),
    ] {
        let text = file(kind, buses, pio);
        let words = format!("8 DMA channels and {total} are asked for");
        assert_warning(&text, &words);
        assert_eq!(checked(&text).warnings_for(true).count(), 0);
    }
}

/// 14 channels are an address, a register and 56 bytes, of 9 clocks each at 100 kHz: 5.22 ms.
#[test]
fn outputs_on_one_bus_share_its_frame_rate() {
    assert_eq!(frame_rates(&on_board(&pca9685s(6, 1))), [32.0; 6]);
    let two_buses = format!("{}; {}", pca9685s(2, 1), pca9685s(1, 6));
    assert_eq!(
        frame_rates(&on_model("pi4", &two_buses)),
        [96.0, 96.0, 192.0]
    );
    // 125 bytes at 1 MHz are a millisecond.
    let device =
        |select| format!("+spi; registers = [0, 124]; hz = 1000000; spi = '/dev/spidev0.{select}'");
    let both = format!("{}; {}", device(0), device(1));
    assert_eq!(frame_rates(&on_board(&both)), [500.0; 2]);
}

#[test]
fn a_crowded_i2c_bus_is_told_to_raise_its_clock() {
    assert_clean(&on_board(&pca9685s(3, 1)));
    for (model, bus, words) in [
        ("pi3", 1, "get 31 frames a second"),
        ("pi5", 2, "i2c_hz = 400000"),
        ("generic", 1, "device tree"),
    ] {
        assert_warning(&on_model(model, &pca9685s(6, bus)), words);
    }
    let fast = on_model("pi3", &pca9685s(6, 1)).replace("[node]", "[node]\ni2c_hz = 400000");
    assert_clean(&fast);
}
