//! APA102 and SK9822 chains.

use std::iter::repeat_n;

use pdled_engine::compose::Frame;
use testkit::{has_tool, sigrok};

use super::master::Master;
use super::support::*;
use super::wrong::{assert_objects, spi};

const WIRINGS: [&str; 2] = ["spi = '/dev/spidev0.0'", "data = 4, clock = 5"];
const TYPES: &[&str] = &[
    "type = 'apa102'",
    "type = 'sk9822'",
    "type = 'apa102', chip = 'sk9822'",
];

/// A board file with a canvas of this many pixels, and one output.
fn on_canvas(keys: &str, pixels: usize) -> String {
    board("pi4", &[("it", keys)]) + &format!("[canvas]\nwidth = {pixels}\ngamma = 2\n")
}

#[test]
fn the_last_pixel_shows_its_frame_whatever_the_length() {
    for (kind, wiring) in TYPES
        .iter()
        .flat_map(|kind| WIRINGS.map(|wiring| (kind, wiring)))
    {
        let setup = Setup::one(&format!("{kind}, chain = 0, {wiring}"));
        let mut lights = setup.lights("it");
        for pixels in [1, 15, 16, 17, 31, 64, 65, 682, 2] {
            let bytes = noise(pixels as u64, 3 * pixels);
            lights.show(&frame(&bytes)).unwrap();
            assert_eq!(setup.levels("it"), wide(&bytes), "{kind}, {wiring}");
        }
        lights.show(&frame(&[7])).unwrap();
        assert_eq!(setup.levels("it"), [7, 0, 0]);
    }
}

#[test]
fn sigrok_reads_the_datasheets_frames_with_the_field_at_31() {
    if !has_tool("sigrok-cli") {
        return;
    }
    for wiring in WIRINGS {
        let setup = Setup::one(&format!("type = 'apa102', registers = [0, 5], {wiring}"));
        let mut lights = setup.lights("it");
        setup.record();
        lights.show(&frame(&[1, 2, 3, 0xAB, 0, 0xFF])).unwrap();
        let read = sigrok(
            &setup.finish(),
            20,
            "spi:clk=it_clock:mosi=it_data",
            "mosi-data",
        );
        assert_eq!(
            read.join(" "),
            "00 00 00 00 FF 01 02 03 FF AB 00 FF 00 00 00 00 00"
        );
    }
}

#[test]
fn a_canvas_has_dim_levels_that_eight_bits_lack() {
    let greys: Vec<_> = (4..16).flat_map(|grey| [grey; 3]).collect();
    for kind in TYPES {
        let mut master = Master::of(&on_canvas(kind, 12));
        master.draw(&greys);
        let output = master.output("it");
        assert_eq!((output.max_level, output.levels.len()), (u16::MAX, 36));
        // With a gamma of 2 they are all below one step of 255, and within one of 255 x 31.
        for (&level, &grey) in output.levels.iter().zip(&greys) {
            let short = (f64::from(grey) / 255.0).powi(2) - f64::from(level) / 65_535.0;
            assert!(
                (-0.1..1.1).contains(&(short * 7905.0)),
                "{level} for {grey}"
            );
        }
    }
    let plain = "type = 'apa102', fine_dimming = false, dither = 'off'";
    let mut master = Master::of(&on_canvas(plain, 2));
    master.draw(&[4, 4, 4, 255, 128, 0]);
    assert_eq!(master.output("it").levels, [0, 0, 0, 0, 64, 255]);
}

#[test]
fn the_bus_keeps_the_field_at_31_beside_the_canvas() {
    if !has_tool("sigrok-cli") {
        return;
    }
    let keys = "type = 'apa102', segment = [{ registers = [100, 102] }, { pixels = [0, 0] }]";
    let mut master = Master::of(&on_canvas(keys, 1));
    let scratch = testkit::Scratch::new();
    master.colors(100, &[1, 7, 200]);
    master.wait(ms(10));
    let file = std::fs::File::create(scratch.path("it.vcd")).unwrap();
    master.bench().record_vcd(Box::new(file));
    // (16 / 255) squared is 31.1 steps of 255 x 31.
    master.draw(&[16, 0, 0]);
    master.node.finish().unwrap();
    let read = sigrok(
        &scratch.path("it.vcd"),
        20,
        "spi:clk=it_clock:mosi=it_data",
        "mosi-data",
    );
    assert!(
        read.join(" ").contains("00 FF 01 07 C8 E1 00 00 1F 00"),
        "{read:?}"
    );
}

#[test]
fn no_emitter_is_brighter_than_the_level_that_the_limiter_charged() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut level = || random.u16(..) >> random.u32(..16);
    let levels: Vec<_> = (0..6000).map(|_| level()).chain([u16::MAX; 3]).collect();
    for from_bus in [None, Some(0..levels.len())] {
        let setup = Setup::of(&on_canvas("type = 'apa102'", 2001));
        let frame = Frame {
            levels: levels.clone(),
            from_bus: from_bus.into_iter().collect(),
            ..Frame::default()
        };
        setup.lights("it").show(&frame).unwrap();
        let shown = setup.levels("it");
        assert_eq!(shown[6000..], [u16::MAX; 3]);
        for (shown, level) in shown.into_iter().zip(&levels) {
            assert!(
                (level.saturating_sub(257)..=*level).contains(&shown),
                "{shown} for {level}"
            );
        }
    }
}

#[test]
fn the_virtual_apa102_needs_a_clock_for_every_two_pixels_and_a_sound_frame() {
    let setup = Setup::one("type = 'apa102', registers = [0, 299]");
    let mut bus = spi(&setup, 4_000_000);
    let white = |pixels: usize| repeat_n(0xFF, 4 * pixels);
    bus.write(&[0xFF; 4]).unwrap();
    assert_objects(&setup, "before any start frame");
    // The datasheet's 32 closing clocks leave the last of 100 pixels waiting for 18 more.
    let bytes: Vec<_> = repeat_n(0, 4).chain(white(100)).chain(white(1)).collect();
    bus.write(&bytes).unwrap();
    assert_eq!(setup.bench.history("it").len(), 3 * 99);
    bus.write(&[0; 4]).unwrap();
    assert_eq!(setup.reading("it").levels, [255; 300]);
    bus.write(&[0x9F, 0, 0, 0]).unwrap();
    assert_objects(&setup, "three ones");
    spi(&setup, 50_000_000).write(&[0]).unwrap();
    assert_objects(&setup, "too short");
}

#[test]
fn the_virtual_sk9822_shows_a_frame_only_after_the_next_start_frame() {
    let setup = Setup::one("type = 'sk9822', registers = [0, 2]");
    let mut bus = spi(&setup, 4_000_000);
    // As its datasheet has it: a start frame, a pixel, and 32 ones.
    bus.write(&[0, 0, 0, 0, 0xFF, 1, 2, 3, 0xFF, 0xFF, 0xFF, 0xFF])
        .unwrap();
    bus.write(&[0; 4]).unwrap();
    assert_eq!(setup.bench.history("it"), []);
    bus.write(&[0]).unwrap();
    assert_eq!(setup.levels("it"), [1, 2, 3]);
}

#[test]
fn each_has_its_own_current() {
    for (kind, white_ma) in TYPES.iter().zip([6600.0, 6000.0, 6000.0]) {
        let plan = plan(&on_canvas(kind, 100));
        let load = plan.lights().next().unwrap().1.spec.load;
        assert_eq!(
            (load.white_ma(300), load.idle_ma),
            (white_ma, 100.0),
            "{kind}"
        );
    }
}
