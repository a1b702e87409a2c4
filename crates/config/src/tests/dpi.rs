//! The keys of DPI lanes, and what `check` makes of them.

use serde_json::json;

use super::support::{report, *};
use crate::shipped;

const LANE: &str = "+ws281x; chain = 0; driver = 'dpi'";
const CLOCKED: &str = "+lpd8806; chain = 0; driver = 'dpi'; data = 20; clock = 21";

#[test]
#[rustfmt::skip]
fn mistakes_get_their_line_and_a_fix() {
    assert_errors(|keys| on_pi4(&format!("{LANE}; {keys}")), &[
        ("pin = 3", "GPIO 4 to 27"),
        ("pin = 4; spi = '/dev/spidev0.0'", "no meaning with driver = \"dpi\""),
        ("pin = 4; period_ns = 1700", "1250 or 2500"),
        (&format!("pin = 21; {CLOCKED}"), "needs it as DPI data"),
        ("^pin = 10; +ws281x; chain = 1", "SPI0 MOSI"),
        ("pin = 4; [dpi]; buffered = [2]", "use 4 to 27"),
    ]);
    let wall = "[canvas]; width = 1601; +ws281x; driver = 'dpi'; pin = 4";
    assert_errors(on_pi4, &[
        (&format!("^{LANE}"), "needs `pin`"),
        (&format!("{CLOCKED}; hz = 100000"), "800000 bits a second"),
        (&format!("{wall}; pixels = [0, 1600]"), "a DPI lane holds 1600"),
        (&format!("{wall}; chip = 'ws2811-400'; order = 'rgbw'; pixels = [0, 1599]"),
         "longer than a DPI lane's"),
        ("+servo; index = 0; pin = 5; driver = 'dpi'", "unknown `driver`"),
    ]);
    assert_warning(&on_board(&format!("{CLOCKED}; hz = 2000000")), "remove `hz`");
}

#[test]
fn lanes_leave_the_other_pins_to_spi_i2c_pwm_and_motors() {
    assert_clean(&on_model(
        "pi4",
        &format!(
            "{LANE}; pin = 4; {CLOCKED}; +ws281x; chain = 1; +servo; index = 0; pin = 12; \
             +servo; index = 1; channel = 0; +stepper; index = 0; step = 17; dir = 27; \
             [dpi]; buffered = [4, 5, 10, 17]"
        ),
    ));
}

#[test]
fn the_shipped_files_are_clean_and_check_gives_every_lane_the_ports_rate() {
    // The longest lane's bits, and a reset of 0.3 ms.
    for (name, lanes, bytes) in [
        ("pd-led-dpi", 7, 2048),
        ("wall-dpi", 15, 360),
        ("hat24", 24, 300),
    ] {
        assert_only_dimmed(shipped::find(name).unwrap());
        let report = report(shipped::find(name).unwrap());
        let outputs = report["outputs"].as_array().unwrap().iter();
        let on_dpi =
            outputs.filter(|output| output["connection"].as_str().unwrap().starts_with("DPI"));
        let rates: Vec<_> = on_dpi
            .map(|output| output["fps"].as_f64().unwrap())
            .collect();
        assert_eq!(rates, vec![rates[0]; lanes], "{name}");
        let share = rates[0] * (f64::from(bytes) * 10e-6 + 300e-6);
        assert!((0.95..1.0).contains(&share), "{name}: {share}");
        assert!(report["fits"].as_array().unwrap().contains(&json!("pi4")));
    }
}
