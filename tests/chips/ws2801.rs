//! WS2801 chains.

use pdled_output::device::Sent;
use pdled_sim::Pauses;
use testkit::{has_tool, stdout_of};

use super::support::*;
use super::wrong::{assert_objects, spi};

const WIRINGS: [&str; 2] = ["spi = '/dev/spidev0.0'", "data = 4, clock = 5"];

#[test]
fn frames_that_follow_at_once_are_each_latched_in_whole_pixels() {
    for wiring in WIRINGS {
        let setup = Setup::one(&format!("type = 'ws2801', registers = [0, 5], {wiring}"));
        let mut lights = setup.lights("it");
        for bytes in [&[1, 2, 3, 4, 5, 6][..], &[7, 8, 9], &[10, 11, 12, 13]] {
            lights.show(&frame(bytes)).unwrap();
        }
        let expected = [
            [0; 6],
            [1, 2, 3, 4, 5, 6],
            [7, 8, 9, 4, 5, 6],
            [10, 11, 12, 13, 0, 0],
        ];
        assert_eq!(frames_shown(&setup.bench, "it", 6), expected, "{wiring}");
        assert_eq!(setup.reading("it").last_violation, None);
    }
}

#[test]
fn sigrok_reads_the_colours() {
    if !has_tool("sigrok-cli") {
        return;
    }
    for wiring in WIRINGS {
        let setup = Setup::one(&format!("type = 'ws2801', registers = [0, 5], {wiring}"));
        let mut lights = setup.lights("it");
        setup.record();
        lights
            .show(&frame(&[0xFF, 0x80, 1, 0, 0x12, 0xAB]))
            .unwrap();
        let decoders = "spi:clk=it_clock:mosi=it_data,rgb_led_spi";
        let mut command = std::process::Command::new("sigrok-cli");
        command.args([
            "-I",
            "vcd:downsample=20",
            "-P",
            decoders,
            "-A",
            "rgb_led_spi",
            "-i",
        ]);
        let text = stdout_of(command.arg(setup.finish()));
        let colors: Vec<_> = text
            .split_whitespace()
            .filter(|word| word.starts_with('#'))
            .collect();
        assert_eq!(colors, ["#ff8001", "#0012ab"], "{wiring}");
    }
}

#[test]
fn a_frame_that_a_pause_has_cut_is_stopped_and_never_counts_as_shown() {
    let setup = Setup::one(&format!(
        "type = 'ws2801', registers = [0, 29], {}",
        WIRINGS[1]
    ));
    let mut lights = setup.lights("it");
    let pauses = Pauses {
        seed: 1,
        one_in: 600,
        longest: ms(1),
    };
    setup.bench.set_pauses("it", Some(pauses));
    let mut outcomes = Vec::new();
    for seed in 0..200 {
        let (bytes, frames) = (noise(seed, 30), setup.reading("it").frames);
        let sent = lights.show(&frame(&bytes)).unwrap();
        let reading = setup.reading("it");
        assert!(
            sent == Sent::Interrupted || reading.levels == wide(&bytes),
            "{seed}"
        );
        // Sending on after a latch would show the rest at the start of the chain. One bit may
        // slip out before the pause is seen.
        let latches = reading.frames - frames;
        assert!(
            latches <= 1 || (latches == 2 && reading.levels.len() == 3),
            "{seed}"
        );
        outcomes.push(sent);
    }
    assert!(outcomes.contains(&Sent::Shown) && outcomes.contains(&Sent::Interrupted));
}

#[test]
fn the_virtual_ws2801_latches_after_500_us_and_objects_to_a_part_pixel() {
    let setup = Setup::one("type = 'ws2801', registers = [0, 5]");
    let mut bus = spi(&setup, 1_000_000);
    bus.write(&[1, 2, 3]).unwrap();
    setup.wait(us(499));
    assert_eq!(setup.reading("it").frames, 0);
    bus.write(&[4, 5, 6]).unwrap();
    setup.wait(us(501));
    assert_eq!(setup.levels("it"), [1, 2, 3, 4, 5, 6]);
    bus.write(&[7]).unwrap();
    setup.wait(us(501));
    assert_objects(&setup, "middle of a pixel");
    spi(&setup, 32_000_000).write(&[0]).unwrap();
    assert_objects(&setup, "too short");
}

#[test]
fn a_string_has_its_own_current_and_frame_time() {
    let plan = plan(&board(
        "pi4",
        &[("it", "type = 'ws2801', registers = [0, 149]")],
    ));
    let spec = &plan.lights().next().unwrap().1.spec;
    assert_eq!((spec.load.white_ma(150), spec.load.idle_ma), (3000.0, 75.0));
    // 1,200 bits at 1 MHz, and the rest that latches them.
    assert_eq!(spec.frame_time, us(2200));
}
