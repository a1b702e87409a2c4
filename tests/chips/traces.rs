//! `pdled replay` turns MPF's traffic into a VCD, and sigrok-cli reads back what MPF expected.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use testkit::{Scratch, expected, has_tool, json_of, pdled, stdout_of, trace};

use super::support::board;

struct Capture {
    vcd: PathBuf,
    expected: Value,
    _scratch: Scratch,
}

/// One of a decoder's results, and the samples that it spans.
struct Note {
    start: u64,
    end: u64,
    text: String,
}

impl Capture {
    /// Replays a trace to its last checkpoint and a little beyond. `None` skips the test.
    fn of(name: &str, outputs: &[(&str, &str)]) -> Option<Self> {
        has_tool("sigrok-cli").then_some(())?;
        let (expected, scratch) = (expected(name), Scratch::new());
        let checkpoints = expected["checkpoints"].as_array().unwrap();
        let samples = checkpoints
            .iter()
            .chain(expected["from_home"].as_array().into_iter().flatten());
        let end = samples
            .map(|sample| micros(&sample["time_ms"]))
            .max()
            .unwrap()
            / 1000
            + 50;
        // Fewer frames in a fade keep the decoders quick.
        let file = board("pi5", outputs)
            .replace(
                "address = 2",
                &format!("address = {}", checkpoints[0]["board"]),
            )
            .replace("[node]", "[node]\nmax_fps = 10");
        let vcd = scratch.path("node.vcd");
        let state = json_of(
            pdled()
                .arg("replay")
                .arg(trace(name))
                .args(["--json", "--at", &end.to_string(), "--vcd"])
                .arg(&vcd)
                .arg("-c")
                .arg(scratch.file("board.toml", file)),
        );
        for (name, _) in outputs {
            assert_eq!(state["outputs"][name]["last_violation"], Value::Null);
        }
        Some(Self {
            vcd,
            expected,
            _scratch: scratch,
        })
    }

    fn checkpoints(&self) -> &[Value] {
        self.expected["checkpoints"].as_array().unwrap()
    }

    fn decode(&self, input: &str, decoder: &str, row: &str) -> Vec<Note> {
        let row = format!("{}={row}", decoder.split(':').next().unwrap());
        let text = stdout_of(
            Command::new("sigrok-cli")
                .args(["-I", input, "-P", decoder, "-A", &row])
                .args(["--protocol-decoder-samplenum", "-i"])
                .arg(&self.vcd),
        );
        let note = |line: &str| {
            let (start, end) = line.split(' ').next().unwrap().split_once('-').unwrap();
            Note {
                start: start.parse().unwrap(),
                end: end.parse().unwrap(),
                text: line.split_once(": ").unwrap().1.to_owned(),
            }
        };
        text.lines().map(note).collect()
    }

    /// With one sample a microsecond.
    fn decode_slow(&self, decoder: &str, row: &str) -> Vec<Note> {
        self.decode("vcd:downsample=1000", decoder, row)
    }

    /// The chain's frames include the registers of every checkpoint, in order, and end there.
    fn assert_frames(
        &self,
        frames: &[Vec<u8>],
        range: RangeInclusive<usize>,
        on_wire: fn(u8) -> u8,
    ) {
        let wanted = |checkpoint: &Value| -> Vec<u8> {
            let level = |register: usize| checkpoint["registers"][register.to_string()].as_u64();
            range
                .clone()
                .map(|register| on_wire(level(register).unwrap() as u8))
                .collect()
        };
        let mut rest = frames;
        for checkpoint in self.checkpoints() {
            let wanted = wanted(checkpoint);
            let place = rest.iter().position(|frame| *frame == wanted);
            rest = &rest[place.unwrap_or_else(|| panic!("{range:?}: {}", checkpoint["label"]))..];
        }
        assert_eq!(rest.first(), rest.last());
    }

    fn assert_ws281x(&self, name: &str, range: RangeInclusive<usize>) {
        // Idle stretches shrink to 100 µs, which is still a reset, since this decoder is slow.
        let decoder = format!("rgb_led_ws281x:din={name}_data");
        let pixels = self.decode("vcd:downsample=100:compress=1000", &decoder, "rgb");
        let on_wire = |pixel: &Note| {
            let [_, red, green, blue] = u32::from_str_radix(&pixel.text[1..], 16)
                .unwrap()
                .to_be_bytes();
            [green, red, blue]
        };
        let frames = pixels.chunk_by(|a, b| b.start - a.start < 600);
        let frames: Vec<Vec<u8>> = frames
            .map(|frame| frame.iter().flat_map(on_wire).collect())
            .collect();
        self.assert_frames(&frames, range, |level| level);
    }

    /// The high time and the period, in microseconds, of the pulse that covers each checkpoint.
    fn pulses(&self, name: &str, period: u64) -> Vec<Option<(f64, f64)>> {
        let duties = self.decode_slow(&format!("pwm:data={name}_pwm"), "duty-cycle");
        let at = |checkpoint: &Value| {
            let time = micros(&checkpoint["time_ms"]);
            let note = duties
                .iter()
                .find(|note| (time - period..time).contains(&note.start))?;
            let percent: f64 = note.text.trim_end_matches('%').parse().unwrap();
            let span = (note.end - note.start) as f64;
            Some((percent / 100.0 * span, span))
        };
        self.checkpoints().iter().map(at).collect()
    }

    fn assert_servo(&self, name: &str, index: usize) {
        for (checkpoint, pulse) in self.checkpoints().iter().zip(self.pulses(name, 20_000)) {
            let wanted = checkpoint["servos"][index.to_string()].as_f64().unwrap() * 300.0 / 32.0;
            let (high, period) = pulse.unwrap_or((0.0, 20_000.0));
            // A PCA9685 has steps of 5 µs, and its nearest period is 19,988 µs.
            assert!((high - wanted).abs() < 4.0, "{name}: {high} for {wanted}");
            assert!((period - 20_000.0).abs() < 14.0, "{name}: {period}");
        }
    }

    fn assert_stepper(&self, name: &str, index: usize) {
        let decoder = format!("stepper_motor:step={name}_step:dir={name}_dir");
        let position = |note: &Note| note.text.split(' ').next().unwrap().parse::<i64>().unwrap();
        let notes = self.decode_slow(&decoder, "position");
        let mut steps: Vec<_> = notes
            .iter()
            .map(|note| (note.start, position(note)))
            .collect();
        // That decoder omits the last pulse, which the counter sees. No trace ends with a turn.
        let counter = format!("counter:data={name}_step:data_edge=rising");
        let pulses = self.decode_slow(&counter, "edge_count");
        assert_eq!(pulses.len(), steps.len() + 1);
        let &[(_, before), (_, last)] = steps.last_chunk().unwrap();
        steps.push((pulses.last().unwrap().end, 2 * last - before));

        let at = |time: &Value| {
            let done = steps.iter().take_while(|step| step.0 <= micros(time));
            done.last().map_or(0, |step| step.1)
        };
        let mut compared = 0;
        for checkpoint in self.checkpoints() {
            if let Some(wanted) = checkpoint["steppers"][index.to_string()].as_i64() {
                assert_eq!(
                    at(&checkpoint["time_ms"]),
                    wanted,
                    "{}",
                    checkpoint["label"]
                );
                compared += 1;
            }
        }
        let homed = self.expected["from_home"].as_array().unwrap();
        for sample in homed.iter().filter(|sample| sample["stepper"] == index) {
            assert_eq!(
                at(&sample["time_ms"]) - at(&sample["home_ms"]),
                sample["position"]
            );
            compared += 1;
        }
        assert!(compared >= 7);
    }
}

fn micros(millis: &Value) -> u64 {
    millis.as_u64().unwrap() * 1000
}

const STEPPERS: [(&str, &str); 2] = [
    (
        "lift",
        r#"type = "stepper", index = 0, step = 17, dir = 27, sleep = 22"#,
    ),
    (
        "ramp",
        r#"type = "stepper", index = 1, step = 25, dir = 26"#,
    ),
];

#[test]
fn three_ws281x_chains_carry_mpfs_colours() {
    let outputs = [
        ("a", r#"type = "ws281x", chain = 0, length = 100"#),
        (
            "b",
            r#"type = "ws281x", chain = 1, length = 100, spi = "/dev/spidev3.0", encoder = "ws2812-spi""#,
        ),
        (
            "c",
            r#"type = "ws281x", chain = 2, length = 100, device = "/dev/leds0""#,
        ),
    ];
    if let Some(capture) = Capture::of("mpf_ws281x", &outputs) {
        capture.assert_ws281x("a", 100..=399);
        capture.assert_ws281x("b", 400..=699);
        capture.assert_ws281x("c", 700..=999);
    }
}

#[test]
fn three_lpd8806_chains_carry_mpfs_colours() {
    let outputs = [
        ("a", r#"type = "lpd8806", chain = 0, length = 32"#),
        (
            "b",
            r#"type = "lpd8806", chain = 1, length = 32, spi = "/dev/spidev1.0""#,
        ),
        (
            "c",
            r#"type = "lpd8806", chain = 2, length = 32, data = 4, clock = 5"#,
        ),
    ];
    let Some(capture) = Capture::of("mpf_lpd880x", &outputs) else {
        return;
    };
    for (name, first) in [("a", 100), ("b", 200), ("c", 300)] {
        let decoder = format!("spi:clk={name}_clock:mosi={name}_data");
        let notes = capture.decode("vcd:downsample=50:compress=1000", &decoder, "mosi-data");
        let bytes: Vec<_> = notes
            .iter()
            .map(|note| u8::from_str_radix(&note.text, 16).unwrap())
            .collect();
        let frames = bytes.strip_suffix(&[0]).unwrap().split(|&byte| byte == 0);
        let frames: Vec<_> = frames.map(<[u8]>::to_vec).collect();
        capture.assert_frames(&frames, first..=first + 95, |level| 0x80 | level >> 1);
    }
}

#[test]
fn pwm_duty_carries_mpfs_levels() {
    let outputs = [
        ("hard", r#"type = "pwm", index = 0, pin = 12, hz = 200"#),
        ("soft", r#"type = "pwm", index = 40, pin = 5"#),
        ("pca", r#"type = "pca9685", index = 83, hz = 200"#),
    ];
    let Some(capture) = Capture::of("mpf_parallel", &outputs) else {
        return;
    };
    for (name, register) in [("hard", "0"), ("soft", "40"), ("pca", "83")] {
        let pulses = capture.pulses(name, 5100);
        assert!(pulses.iter().flatten().count() >= 8, "{name}");
        for (checkpoint, pulse) in capture.checkpoints().iter().zip(pulses) {
            let wanted = checkpoint["registers"][register].as_f64().unwrap();
            let right = match pulse {
                Some((high, period)) => (high / period * 255.0).round() == wanted,
                None => wanted == 0.0 || wanted == 255.0,
            };
            assert!(right, "{name}: {pulse:?} for {wanted}");
        }
    }
}

#[test]
fn twelve_servos_on_pwm_pca9685_and_gpio_get_mpfs_positions() {
    let keys = |index: usize| match index {
        0..2 => format!("pin = {}", 12 + index),
        2..7 => format!("channel = {index}"),
        _ => format!("pin = {}", 15 + index),
    };
    let servo = |index| {
        (
            format!("s{index}"),
            format!(r#"type = "servo", index = {index}, {}"#, keys(index)),
        )
    };
    let servos: Vec<_> = (0..12).map(servo).collect();
    let outputs: Vec<_> = servos
        .iter()
        .map(|(name, keys)| (&**name, &**keys))
        .collect();
    if let Some(capture) = Capture::of("mpf_servos", &outputs) {
        (0..12).for_each(|index| capture.assert_servo(outputs[index].0, index));
    }
}

#[test]
fn both_steppers_reach_mpfs_positions() {
    if let Some(capture) = Capture::of("mpf_steppers", &STEPPERS) {
        capture.assert_stepper("lift", 0);
        capture.assert_stepper("ramp", 1);
    }
}

#[test]
fn a_chain_servos_and_steppers_work_together() {
    let outputs = [
        STEPPERS[0],
        STEPPERS[1],
        ("chain", r#"type = "ws281x", chain = 0, length = 60"#),
        ("pwm", r#"type = "servo", index = 0, pin = 12"#),
        ("pca", r#"type = "servo", index = 1, channel = 0"#),
        ("gpio", r#"type = "servo", index = 2, pin = 5"#),
    ];
    if let Some(capture) = Capture::of("mpf_mixed", &outputs) {
        capture.assert_stepper("lift", 0);
        capture.assert_stepper("ramp", 1);
        capture.assert_ws281x("chain", 180..=359);
        (0..3).for_each(|index| capture.assert_servo(outputs[3 + index].0, index));
    }
}
