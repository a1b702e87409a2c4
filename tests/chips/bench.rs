//! The bench itself: wiring, faults, clocks and the VCD.

use std::io;
use std::io::Write;
use std::path::Path;
use std::sync::{Arc, Mutex};

use pdled_linux::{Backend, Pull};
use pdled_node::wiring::wire;
use pdled_pdb::Timestamp;
use pdled_sim::Time;
use testkit::{has_tool, sigrok};

use super::support::*;

/// Every kind of LED device that has a driver of its own, with 12 emitters or 1.
const LIGHTS: [(&str, &str); 8] = [
    ("ws", r#"type = "ws281x", registers = [0, 11]"#),
    (
        "pio",
        r#"type = "ws281x", registers = [0, 11], device = "/dev/leds0""#,
    ),
    (
        "lpd",
        r#"type = "lpd8806", registers = [0, 11], spi = "/dev/spidev1.0""#,
    ),
    (
        "banged",
        r#"type = "lpd8806", registers = [0, 11], data = 14, clock = 15"#,
    ),
    (
        "my",
        r#"type = "my9221", registers = [0, 11], data = 23, clock = 24"#,
    ),
    ("pca", r#"type = "pca9685", registers = [0, 11]"#),
    (
        "raw",
        r#"type = "spi", registers = [0, 11], spi = "/dev/spidev3.0""#,
    ),
    ("pwm", r#"type = "pwm", index = 0, pin = 12"#),
];

fn all_lit(setup: &Setup, name: &str) -> bool {
    setup.levels(name).iter().all(|&level| level >= 127)
}

#[test]
fn a_failing_output_holds_its_light_and_opens_dark_once_mended() {
    let setup = Setup::new("pi5", &LIGHTS);
    for (name, _) in LIGHTS {
        let mut lights = setup.lights(name);
        lights.show(&frame(&[255; 12])).unwrap();
        setup.bench.set_failing(name, true);
        assert!(lights.show(&frame(&[1; 12])).is_err(), "{name}");
        assert!(setup.try_lights(name).is_err(), "{name}");
        assert!(all_lit(&setup, name), "{name}");
        setup.bench.set_failing(name, false);
        setup.lights(name);
        assert!(setup.levels(name).iter().all(|&level| level == 0), "{name}");
    }
}

#[test]
fn each_output_has_its_own_virtual_time_until_the_bench_advances() {
    let setup = Setup::new("pi5", &LIGHTS);
    setup.lights("my");
    let time = |name| setup.bench.clock(name).now();
    let ahead = time("my");
    assert!(ahead > Timestamp::ZERO + us(428));
    assert_eq!(time("ws"), Timestamp::ZERO);
    setup.bench.advance(Timestamp::ZERO + us(100));
    assert_eq!((time("my"), time("ws")), (ahead, Timestamp::ZERO + us(100)));
}

#[test]
fn on_real_time_buses_take_at_least_their_wire_time() {
    let setup = Setup::on(Time::Real, "pi5", &LIGHTS);
    for (name, least) in [("ws", us(400)), ("pio", us(400)), ("pca", us(4500))] {
        let mut lights = setup.lights(name);
        let start = setup.now();
        lights.show(&frame(&[255; 12])).unwrap();
        assert!(setup.now() - start >= least, "{name}");
        assert_eq!(setup.levels(name), [255; 12]);
    }
}

#[test]
fn spi_clocks_are_those_of_the_pi_in_the_board_file() {
    for (model, given) in [("pi3", 3_906_250), ("pi4", 3_968_254), ("pi5", 4_000_000)] {
        let setup = Setup::new(model, &LIGHTS[..1]);
        let mut spi = setup.bench.spi(Path::new("/dev/spidev0.0")).unwrap();
        assert_eq!(spi.set_clock(4_000_000), Ok(given));
    }
}

#[test]
fn rewiring_keeps_unchanged_chips_and_every_motors_position() {
    let motor = r#"type = "stepper", index = 0, step = 17, dir = 27"#;
    let mut setup = Setup::new("pi5", &[LIGHTS[0], LIGHTS[4], ("motor", motor)]);
    for name in ["ws", "my"] {
        setup.lights(name).show(&frame(&[255; 12])).unwrap();
    }
    setup.bench.output_pin(17, true).unwrap();
    setup.plan = plan(&board(
        "pi5",
        &[
            LIGHTS[0],
            ("my", &LIGHTS[4].1.replace("23", "25")),
            ("motor", &format!("{motor}, setup_us = 9")),
        ],
    ));
    wire(&setup.bench, &setup.plan);
    assert_eq!(setup.levels("ws"), [255; 12]);
    assert_eq!(setup.levels("my"), [0; 12]);
    assert_eq!(setup.reading("motor").position, Some(-1));
}

#[test]
fn plain_pins_follow_their_pull_until_driven_and_a_limit_switch_starts_open() {
    let setup = Setup::one(
        r#"type = "stepper", index = 0, step = 17, dir = 27, limit = 6, limit_pressed = "high""#,
    );
    let bench = &setup.bench;
    let mut input = bench.input_pin(5, Pull::Up).unwrap();
    assert_eq!(input.is_high(), Ok(true));
    bench.set_input(5, false);
    assert_eq!(input.is_high(), Ok(false));
    assert_eq!(bench.input_pin(6, Pull::Up).unwrap().is_high(), Ok(false));
    assert_eq!(bench.pin_level(7), None);
    bench.output_pin(7, true).unwrap();
    assert_eq!(bench.pin_level(7), Some(true));
}

#[test]
fn a_vcd_of_every_device_is_scalar_ordered_and_starts_low() {
    let setup = Setup::new("pi5", &LIGHTS);
    setup.record();
    for (name, _) in LIGHTS {
        setup.lights(name).show(&frame(&noise(4, 12))).unwrap();
    }
    setup.wait(ms(3));
    let text = std::fs::read_to_string(setup.finish()).unwrap();
    let mut parser = vcd::Parser::new(text.as_bytes());
    let header = parser.parse_header().unwrap();
    assert_eq!(header.timescale, Some((1, vcd::TimescaleUnit::NS)));
    let names = "ws_data pio_data lpd_data lpd_clock banged_data banged_clock my_data my_clock \
                 raw_data raw_clock pwm_pwm";
    let mut changes = std::collections::HashMap::new();
    for name in names.split(' ') {
        changes.insert(header.find_var(&["pdled", name]).unwrap().code, 0);
    }
    let mut times = Vec::new();
    for command in parser {
        match command.unwrap() {
            vcd::Command::Timestamp(time) => times.push(time),
            vcd::Command::ChangeScalar(code, value) => {
                let count = changes.get_mut(&code).unwrap();
                assert_eq!(value, (*count % 2 == 1).into());
                assert_eq!(*count == 0, times == [0]);
                *count += 1;
            }
            vcd::Command::Begin(_) | vcd::Command::End(_) => {}
            other => panic!("{other:?}"),
        }
    }
    assert!(changes.values().all(|&count| count > 2));
    assert!(times.is_sorted_by(|a, b| a < b));
    assert!(text.lines().last().unwrap().starts_with('#'));
}

#[test]
fn sigrok_finds_outputs_with_awkward_names_and_an_edge_at_time_zero() {
    if !has_tool("sigrok-cli") {
        return;
    }
    let setup = Setup::new(
        "pi4",
        &[
            (
                "left lift",
                r#"type = "stepper", index = 0, step = 17, dir = 27"#,
            ),
            (
                "left:lift",
                r#"type = "stepper", index = 1, step = 25, dir = 26"#,
            ),
        ],
    );
    setup.record();
    for (pin, steps) in [(17, 2), (25, 3)] {
        let mut pin = setup.bench.output_pin(pin, false).unwrap();
        for edge in 0..2 * steps {
            pin.set_state((edge % 2 == 0).into()).unwrap();
            setup.wait(us(100));
        }
    }
    let vcd = setup.finish();
    for (signal, steps) in [("left_lift_step", 2), ("left_lift_2_step", 3)] {
        let decoder = format!("counter:data={signal}:data_edge=rising");
        assert_eq!(sigrok(&vcd, 1000, &decoder, "edge_count").len(), steps);
    }
}

/// Counts bytes, up to the size of its disk.
struct Disk(Arc<Mutex<usize>>, usize);

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut written = self.0.lock().unwrap();
        *written += bytes.len();
        if *written > self.1 {
            return Err(io::ErrorKind::StorageFull.into());
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_vcd_is_written_as_time_passes_and_a_full_disk_is_reported() {
    let setup = Setup::new("pi5", &LIGHTS[7..]);
    let written = Arc::new(Mutex::new(0));
    setup
        .bench
        .record_vcd(Box::new(Disk(written.clone(), 1_000_000)));
    setup.lights("pwm").show(&frame(&[100])).unwrap();
    setup.wait(ms(20_000));
    assert!(*written.lock().unwrap() > 400_000);
    setup.wait(ms(30_000));
    let error = setup.bench.finish(setup.now()).unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::StorageFull);
}
