//! Recorded MPF traffic through the real back ends, to SPI bytes, PWM duty and GPIO edges.

use rustix::process::Signal;
use serde_json::Value;
use testkit::{Running, checkpoints, expected, stderr, stdout_of};

use crate::standin::{Cpu, StandIn};
use crate::tree::{Computer, PIO_LEDS};
use crate::wires::Wires;

const TRACE: &str = "mpf_mixed";
const OUTPUTS: &str = r#"
[[output]]
name = "strip"
type = "ws281x"
chain = 0
[[output]]
name = "ramp"
type = "lpd8806"
registers = [0, 47]
spi = "/dev/spidev1.0"
[[output]]
name = "apron"
type = "lpd8806"
registers = [48, 59]
data = 5
clock = 6
[[output]]
name = "flashers"
type = "my9221"
registers = [60, 71]
data = 23
clock = 24
[[output]]
name = "inserts"
type = "pca9685"
index = [1, 16]
[[output]]
name = "lift"
type = "stepper"
index = 1
step = 25
dir = 26
sleep = 16
[[output]]
name = "flag"
type = "servo"
index = 1
pin = 4
[[output]]
name = "button"
type = "pwm"
index = 0
pwm_channel = 1
CHIP
[[output]]
name = "gate"
type = "servo"
index = 0
pwm_channel = 0
CHIP
"#;
const PIO_OUTPUT: &str = r#"
[[output]]
name = "topper"
type = "ws281x"
registers = [180, 359]
device = "/dev/leds0"
"#;

/// What the chips show.
#[derive(Debug, PartialEq)]
struct Shown {
    strip: Vec<u8>,
    topper: Vec<u8>,
    ramp: Vec<u8>,
    apron: Vec<u8>,
    flashers: Vec<u8>,
    inserts: Vec<u8>,
    /// The duty, in 255ths.
    button: Option<u64>,
    /// The period and the pulse, in nanoseconds.
    gate: Option<(u64, u64)>,
}

impl Shown {
    fn on(wires: &Wires) -> Self {
        let duty = |(period, high): (u64, u64)| (high * 255 + period / 2).checked_div(period);
        Self {
            strip: wires.ws2812b("/dev/spidev0.0"),
            topper: wires.pio("/dev/leds0"),
            ramp: wires.lpd8806_on_spi("/dev/spidev1.0"),
            apron: wires.lpd8806_on_pins(5, 6, 12),
            flashers: wires.my9221(23, 24),
            inserts: wires.pca9685.levels(),
            button: wires.pulse(1).and_then(duty),
            gate: wires.pulse(0),
        }
    }

    /// What MPF held at a checkpoint; with `Value::Null`, darkness.
    fn at(checkpoint: &Value, machine: Computer) -> Self {
        let level = |n: usize| checkpoint["registers"][n.to_string()].as_u64().unwrap_or(0);
        let levels = |first, last, shift: u8| -> Vec<u8> {
            (first..=last).map(|n| level(n) as u8 >> shift).collect()
        };
        let mut topper = levels(180, 359, 0);
        topper.resize(
            if machine == Computer::Pi5 {
                3 * PIO_LEDS
            } else {
                0
            },
            0,
        );
        // MPF makes a level 300 ticks of 32 MHz.
        let servo = checkpoint["servos"]["0"].as_u64().unwrap_or(0);
        Self {
            strip: levels(180, 359, 0),
            topper,
            ramp: levels(0, 47, 1),
            apron: levels(48, 59, 1),
            flashers: levels(60, 71, 0),
            inserts: levels(1, 16, 0),
            button: Some(level(0)),
            gate: Some((20_000_000, servo * 300 * 1000 / 32)),
        }
    }
}

/// Plays the trace as far as its first `count` checkpoints, and checks the wires at each.
fn play(pi: &mut StandIn, count: usize) -> Running {
    let node = pi.start(&match pi.machine {
        Computer::Rock64 => OUTPUTS.replace("CHIP", "pwm_chip = 0"),
        Computer::Pi5 => OUTPUTS.replace("CHIP", "") + PIO_OUTPUT,
        _ => OUTPUTS.replace("CHIP", ""),
    });
    for (writes, checkpoint) in checkpoints(TRACE).into_iter().take(count) {
        pi.send(writes);
        pi.expect(Shown::at(&checkpoint, pi.machine), Shown::on);
        let position = checkpoint["steppers"]["1"].as_i64().unwrap();
        pi.expect(position, |wires| wires.position(25, 26));
    }
    pi.expect(true, |wires| wires.edges.contains(&(4, '1')));
    node
}

/// Nothing runs any more, so there is nothing to wait for.
fn assert_safe(pi: &mut StandIn) {
    pi.wires.catch_up();
    let mut shown = Shown::on(&pi.wires);
    // Without the master's range, the longest chain that there could be is made dark.
    assert!(shown.strip.iter().all(|&level| level == 0));
    shown.strip.truncate(180);
    assert_eq!(shown, Shown::at(&Value::Null, pi.machine));
    // The servo, the step and the sleep pin are held low, not left to float.
    assert_eq!([4, 25, 16].map(|pin| pi.wires.level(pin)), ['0'; 3]);
    assert_eq!(pi.wires.refusals, [""; 0]);
}

fn whole_trace_and_sigterm(machine: Computer, cpu: Cpu) {
    let Some(mut pi) = StandIn::new(machine, cpu) else {
        return;
    };
    let node = play(&mut pi, usize::MAX);
    node.signal(Signal::TERM);
    let output = node.wait();
    assert!(output.status.success(), "{}", stderr(&output));
    assert!(!stderr(&output).contains("slower"), "{}", stderr(&output));
    assert_safe(&mut pi);
    assert_eq!(pi.wires.position(25, 26), -109);
    assert!(pi.wires.denials > 0, "udev was never late");
}

#[test]
fn a_pi_4_shows_what_mpf_sent_and_is_safe_after_sigterm() {
    whole_trace_and_sigterm(Computer::Pi4, Cpu::Host);
}

#[test]
fn a_pi_5_shows_what_mpf_sent_and_is_safe_after_sigterm() {
    whole_trace_and_sigterm(Computer::Pi5, Cpu::Host);
}

#[test]
fn a_generic_board_shows_what_mpf_sent_and_is_safe_after_sigterm() {
    whole_trace_and_sigterm(Computer::Rock64, Cpu::Host);
}

#[test]
fn the_arm64_binary_does_the_same_on_a_pi_4() {
    whole_trace_and_sigterm(Computer::Pi4, Cpu::Arm64);
}

#[test]
fn the_arm64_binary_does_the_same_on_a_pi_5() {
    whole_trace_and_sigterm(Computer::Pi5, Cpu::Arm64);
}

#[test]
fn after_sigkill_outputs_stay_lit_until_safe_is_run() {
    for machine in [
        Computer::Pi3,
        Computer::Pi4,
        Computer::Pi5,
        Computer::Rock64,
    ] {
        let Some(mut pi) = StandIn::new(machine, Cpu::Host) else {
            return;
        };
        let node = play(&mut pi, 1);
        node.signal(Signal::KILL);
        node.wait();
        pi.wires.catch_up();
        let lit = Shown::at(&expected(TRACE)["checkpoints"][0], machine);
        let shown = Shown::on(&pi.wires);
        assert_eq!((shown.strip, shown.gate), (lit.strip, lit.gate));

        let before = pi.wires.pulses(0).len();
        stdout_of(&mut pi.pdled(&["safe", "-c", "board.toml"]));
        assert_safe(&mut pi);
        assert_eq!(pi.wires.position(25, 26), 80);
        let stopped = pi.wires.pulses(0)[before..].contains(&(0, 0));
        assert!(
            !stopped,
            "switching the channel off could cut a pulse short"
        );
    }
}
