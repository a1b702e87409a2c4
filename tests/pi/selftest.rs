//! `pdled selftest` on the stand-in Pi, whose pads can be read about as fast as a Pi 5's.
//!
//! It runs in real time. On a busy machine it may rightly see too little, and is then run again.

use rustix::process::Signal;
use serde_json::Value;
use testkit::{Running, Scratch, has_tool, pdled, sigrok, stderr, stdout_of};

use crate::dpi::add_port;
use crate::standin::{Cpu, StandIn};
use crate::tree::Computer;
use crate::tree::Computer::{Pi3, Pi4, Pi5};
use crate::wires::from_hex;

const STRIP: &str = "[[output]]\nname = 'it'\ntype = 'ws281x'\nregisters = [0, 179]\n";
const SERVO: &str = "[[output]]\nname = 'it'\ntype = 'servo'\nindex = 0\npin = 12\n";
const STEPPER: &str = "[[output]]\nname = 'it'\ntype = 'stepper'\nindex = 0\nstep = 17\ndir = 27\n";
const TRIES: usize = 12;

/// With SPI0 and PWM on their pins.
fn pi(machine: Computer, outputs: &str) -> Option<StandIn> {
    let pi = StandIn::new(machine, Cpu::Host)?;
    for pin in [10, 11, 12] {
        pi.set_function(pin, 0);
    }
    pi.write("board.toml", pi.board_file(outputs));
    Some(pi)
}

fn run(pi: &StandIn, flags: &[&str]) -> Value {
    let mut command = pi.pdled(&["selftest", "-c", "board.toml", "--json"]);
    let output = command.args(flags).output().unwrap();
    let report = serde_json::from_slice::<Value>(&output.stdout);
    let report = report.unwrap_or_else(|_| panic!("{}", stderr(&output)));
    assert_eq!(report["ok"], output.status.success());
    report["outputs"][0].clone()
}

/// The first output's result, once it has been measured.
fn measured(pi: &StandIn, flags: &[&str]) -> Value {
    let mut results = (0..TRIES).map(|_| run(pi, flags));
    let result = results.find(|result| result["result"] != "not measurable");
    result.unwrap_or_else(|| panic!("{:#}", run(pi, flags)))
}

#[track_caller]
fn assert_fault(pi: &StandIn, flags: &[&str], fault: &str, words: &str) {
    let result = measured(pi, flags);
    assert_eq!(result["fault"], fault, "{result:#}");
    assert!(result.to_string().contains(words), "{result:#}");
}

/// This machine's boot files are not the stand-in's, so `doctor` finds the core clock free.
#[test]
fn a_strip_is_measured_on_spi_and_fails_all_the_same_while_the_core_clock_is_free() {
    let Some(pi) = pi(Pi4, STRIP) else { return };
    let timed = |result: &Value| result["checks"][3]["result"] == "pass";
    let result = (0..TRIES).map(|_| run(&pi, &[])).find(timed).unwrap();
    assert_eq!(result["fault"], "core-clock", "{result:#}");
    assert!(
        result["cause"]
            .as_str()
            .unwrap()
            .contains("core_freq is not 500")
    );
}

#[test]
fn right_outputs_pass() {
    let pio = format!("{STRIP}device = '/dev/leds0'\npin = 19\n");
    let lane = format!("{STRIP}driver = 'dpi'\npin = 20\n");
    for (machine, output) in [
        (Pi5, STRIP),
        (Pi5, &pio),
        (Pi3, &lane),
        (Pi4, SERVO),
        (Pi5, STEPPER),
    ] {
        let Some(pi) = pi(machine, output) else {
            return;
        };
        add_port(&pi);
        if machine == Pi5 {
            pi.set_function(19, 7);
        }
        let result = measured(&pi, &["--motors"]);
        assert_eq!(result["result"], "pass", "{result:#}");
    }
}

#[test]
fn what_the_drivers_do_silently_is_named() {
    for (file, value, output, fault, words) in [
        (
            "core-mhz",
            "125",
            STRIP,
            "core-clock",
            "and should last 1239 ns",
        ),
        ("spi-gap-us", "900", STRIP, "gap", "break into pieces"),
        ("grounded10", "", STRIP, "stuck-pin", "GPIO 10 stays low"),
        (
            "pwm-clock-percent",
            "50",
            SERVO,
            "clock",
            "should come every 20.00 ms",
        ),
    ] {
        let Some(pi) = pi(Pi5, output) else { return };
        pi.write(&format!("dev/standin/{file}"), value);
        assert_fault(&pi, &["--motors"], fault, words);
    }
    let Some(pi) = pi(Pi5, STRIP) else { return };
    pi.set_function(10, 3);
    assert_fault(
        &pi,
        &[],
        "pin-function",
        "GPIO 10 is function a3, and not SPI0 MOSI",
    );

    add_port(&pi);
    pi.write("dev/standin/mainline", "");
    pi.write(
        "board.toml",
        pi.board_file(&format!("{STRIP}driver = 'dpi'\npin = 20\n")),
    );
    assert_fault(&pi, &[], "device", "GPIO 20 carries the lane of GPIO 26");
}

#[test]
fn motor_pins_are_left_alone_without_the_flag_and_a_stepper_ends_where_it_began() {
    let both = format!("{STEPPER}{}", SERVO.replace("'it'", "'gate'"));
    let Some(mut pi) = pi(Pi4, &both) else { return };
    let result = run(&pi, &[]);
    assert!(
        result["cause"].as_str().unwrap().contains("--motors"),
        "{result:#}"
    );
    assert_eq!(pi.read("dev/standin/log"), "");

    run(&pi, &["--motors"]);
    pi.wires.catch_up();
    let [away, back] = pi.wires.steps(17, 27);
    assert!(away >= 8 && away == back, "{away}, {back}");
    assert!(pi.wires.pulses(0).contains(&(20_000_000, 1_500_000)));
    assert_eq!(pi.wires.pulse(0), Some((20_000_000, 0)));
}

#[test]
fn the_leds_stay_dim_and_within_the_budget_and_go_dark_when_the_test_is_stopped() {
    // The 60 pixels draw 48 mA when dark. The pin is stuck, so that the test takes its time.
    let Some(mut pi) = pi(
        Pi5,
        &format!("{STRIP}supply = 'main'\n[[supply]]\nmax_ma = 70\n"),
    ) else {
        return;
    };
    pi.write("dev/standin/grounded10", "");
    let test = Running::spawn(&mut pi.pdled(&["selftest", "-c", "board.toml"]));
    pi.expect(true, |wires| wires.ws2812b("/dev/spidev0.0").contains(&13));
    test.signal(Signal::INT);
    assert_eq!(test.wait().status.code(), Some(1));
    pi.expect(vec![0; 180], |wires| wires.ws2812b("/dev/spidev0.0"));
    for line in pi.read("dev/standin/log").lines() {
        let wire = from_hex(line.rsplit(' ').next().unwrap());
        // Each nibble is a bit, and a one's second quarter is high.
        let bit = |nibble: u8| u32::from(nibble >> 2 & 1);
        let level = |bytes: &[u8]| {
            bytes
                .iter()
                .fold(0, |sum, byte| sum << 2 | bit(byte >> 4) << 1 | bit(*byte))
        };
        let levels = Vec::from_iter(wire[4..].chunks(4).map(level));
        let ma = 48.0 + f64::from(levels.iter().sum::<u32>()) * 20.0 / 255.0;
        assert!(
            ma <= 70.0 && levels.iter().all(|&level| level <= 13),
            "{levels:?}"
        );
    }
}

#[test]
fn a_board_without_registers_passes_nothing() {
    let Some(pi) = pi(Pi4, SERVO) else { return };
    pi.remove("dev/gpiomem");
    let output = pi
        .pdled(&["selftest", "-c", "board.toml", "--motors"])
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(
        text.contains("0 passed, 0 failed, 1 not measurable"),
        "{text}"
    );
    assert_eq!(output.status.code(), Some(1));
    // No pin is opened, so nothing is said of how slow that would be.
    assert!(
        !stderr(&output).contains("character device"),
        "{}",
        stderr(&output)
    );
}

#[test]
fn sigrok_reads_the_levels_from_the_vcd_and_the_report_holds_no_secret() {
    let folder = Scratch::new();
    let board = "[node]\nmodel = 'pi3'\n[canvas]\nlength = 60\n[[output]]\nname = 'a strip'\ntype = 'ws281x'\n\
                 [http]\ntoken = 'one-of-mine'\n# token = 'my-old-one'\n";
    folder.file("board.toml", board);
    let mut test = pdled();
    test.current_dir(folder.path(""))
        .args(["selftest", "--simulate", "-c", "board.toml"]);
    let printed = stdout_of(test.args(["--vcd", "seen.vcd", "--report", "report.md"]));
    assert!(printed.contains("pass: \"a strip\""), "{printed}");

    let report = std::fs::read_to_string(folder.path("report.md")).unwrap();
    assert!(
        report.contains("    pass: \"a strip\"") && report.contains("    length = 60"),
        "{report}"
    );
    assert!(
        !report.contains("one-of-mine") && !report.contains("my-old-one"),
        "{report}"
    );

    if has_tool("sigrok-cli") {
        let decoder = "rgb_led_ws281x:din=a_strip_data";
        let decoded = sigrok(&folder.path("seen.vcd"), 20, decoder, "rgb_led_ws281x=rgb");
        // Green goes first on the wire.
        let right = decoded.iter().filter(|pixel| pixel.contains("#0b070d"));
        assert!(right.count() >= 30, "{decoded:?}");
    }
}

#[test]
fn a_relay_is_switched_only_with_the_flag_and_a_stuck_one_is_named() {
    let relay = "[[output]]\ntype = 'relay'\npin = 5\nstart_channel = 1\n";
    let Some(mut pi) = pi(Pi4, relay) else { return };
    assert_eq!(run(&pi, &[])["result"], "not measurable");
    pi.wires.catch_up();
    assert_eq!(pi.wires.edges, []);
    assert_eq!(measured(&pi, &["--motors"])["result"], "pass");
    pi.expect('0', |wires| wires.level(5));
    pi.write("dev/standin/grounded5", "");
    assert_fault(&pi, &["--motors"], "stuck-pin", "GPIO 5 is low");
}

#[test]
fn a_dmx_line_and_motors_of_their_own_pass_in_simulation() {
    let scratch = Scratch::new();
    let text = "node = { model = 'pi4' }
        [[output]]\ntype = 'dmx'\nport = '/dev/ttyAMA0'\nchannels = [1, 40]
        [[output]]\ntype = 'servo'\npin = 12\nmin_us = 1000\nmax_us = 2000\npark = 0
        [[output]]\ntype = 'stepper'\nstep = 17\ndir = 27\nlimit = 23\ntravel = 400";
    let file = scratch.file("board.toml", text);
    let results = (0..TRIES).map(|_| {
        let report = testkit::json_of(
            pdled()
                .args(["selftest", "--simulate", "--motors", "--json", "-c"])
                .arg(&file),
        );
        [0, 1, 2].map(|output| report["outputs"][output]["result"] == "pass")
    });
    let mut passed = results.scan([false; 3], |passed, now| {
        *passed = [0, 1, 2].map(|output| passed[output] || now[output]);
        Some(*passed)
    });
    assert!(passed.any(|passed| passed == [true; 3]));
}
