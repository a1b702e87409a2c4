//! The node's own waveforms, sampled at each model's rate with holes, right and with seeded faults.

use std::path::Path;
use std::time::Duration;

use pdled_config::model_key;
use pdled_linux::{Model, PinFunction};
use pdled_node::{Control, Replay};
use pdled_output::{OutputPlan, Role};
use pdled_pdb::Timestamp;
use pdled_sim::scope::{Ask, Capture, Check, Finding, Outcome, Probe, Recording, Sampler, Steps};

use super::lights::{Expected, Lit};
use super::wires::Wires;
use super::{Cause, motors, plan_for_test};

const MODELS: [Model; 3] = [Model::Pi3, Model::Pi4, Model::Pi5];
const SPI: &str = "type = 'ws281x'\nregisters = [0, 179]";
const DPI: &str = "type = 'ws281x'\nregisters = [0, 179]\ndriver = 'dpi'\npin = 20";
const LED: &str = "type = 'pwm'\nindex = 0\npin = 12";
const SERVO: &str = "type = 'servo'\nindex = 0\npin = 13";
const STEPPER: &str = "type = 'stepper'\nindex = 0\nstep = 17\ndir = 27\nsleep = 22";
/// Longer than the longest capture, so that each can start somewhere else.
const RECORDED: Duration = Duration::from_millis(420);

enum Judge {
    Light(Expected),
    /// With a recording of the move away, and one of the move back.
    Steps(Steps, [(Timestamp, Recording); 2]),
}

/// One output under test, and what its pins did.
struct Subject {
    output: OutputPlan,
    wires: Wires,
    model: Model,
    judge: Judge,
    start: Timestamp,
    recording: Recording,
}

impl Subject {
    fn new(model: Model, output: &str) -> Self {
        let text = format!(
            "[node]\nmodel = '{}'\n[[board]]\naddress = 2\n[[output]]\nname = 'it'\n{output}",
            model_key(model)
        );
        let plan = pdled_config::parse(&text, "board.toml", Path::new(""))
            .unwrap()
            .plan;
        let plan = plan_for_test(&plan, true);
        let (output, wires) = (plan.outputs[0].clone(), Wires::of(&plan, 0, model).unwrap());
        let mut node = Replay::new(plan.clone());
        let control = |node: &mut Replay, control| {
            node.control(control).unwrap();
            node.run_until(node.now() + Duration::from_millis(150));
        };
        let record = |node: &mut Replay, first: Option<Control>| {
            let (taps, start) = (
                [(node.bench().tap("it").unwrap(), wires.signals())],
                node.now(),
            );
            node.run_until(start + Duration::from_millis(30));
            first
                .into_iter()
                .for_each(|first| node.control(first).unwrap());
            node.run_until(start + RECORDED);
            (start, Recording::take(&taps))
        };
        let judge = match &output.role {
            Role::Light(light) => {
                let mut show = |pattern| {
                    control(
                        &mut node,
                        Control::Test {
                            output: None,
                            pattern,
                        },
                    );
                    Ok(node.state().outputs.remove("it").unwrap())
                };
                Judge::Light(
                    Lit::new(&plan, light, &wires, model, None)
                        .start(&mut show)
                        .unwrap(),
                )
            }
            Role::Servo(servo) => {
                let (jog, train) = motors::servo("it", servo, &wires);
                control(&mut node, jog);
                Judge::Light(Expected::Duty(train))
            }
            Role::Stepper(stepper) => {
                let moves = [motors::STEPS, -motors::STEPS].map(|steps| {
                    let output = "it".to_owned();
                    record(&mut node, Some(Control::JogStepper { output, steps }))
                });
                Judge::Steps(motors::stepper(stepper, &wires), moves)
            }
        };
        let (start, recording) = record(&mut node, None);
        Self {
            output,
            wires,
            model,
            judge,
            start,
            recording,
        }
    }

    fn checks(&self, seed: u64) -> Vec<Check> {
        let mut sampler = Sampler::new(self.model, seed);
        let checks = match &self.judge {
            Judge::Light(expected) => expected.judge(&mut Replayed {
                interval: sampler.interval(),
                random: fastrand::Rng::with_seed(seed),
                subject: self,
                sampler,
            }),
            Judge::Steps(steps, moves) => steps.judge(|ask, away| {
                let (start, recording) = &moves[usize::from(!away)];
                let sent = if away { motors::STEPS } else { -motors::STEPS };
                Some((sampler.capture(recording, *start, ask), sent.into()))
            }),
        };
        checks.unwrap()
    }

    #[track_caller]
    fn assert_passes(&self, times: u64) {
        for seed in 0..times {
            let checks = self.checks(seed);
            assert_eq!(
                Outcome::of(&checks),
                Outcome::Pass,
                "{}, {seed}: {checks:#?}",
                self.model
            );
        }
    }

    /// `found` is the function of every pin; `None` is the right one.
    #[track_caller]
    fn assert_names(&self, wanted: &str, found: Option<PinFunction>) -> Cause {
        let mut causes = Vec::from_iter((0..20).map(|seed| {
            let checks = self.checks(seed);
            let Outcome::Fail(fault) = Outcome::of(&checks) else {
                panic!("{}, {seed}: no {wanted} in {checks:#?}", self.model);
            };
            let cause = Cause::of(fault, &self.output, &self.wires, self.model, |_| found);
            assert_eq!(cause.fault, wanted, "{}, {seed}: {checks:#?}", self.model);
            cause
        }));
        causes.remove(0)
    }

    /// Calls `change` with the changes of each frame, whose times count from its first.
    fn each_frame(mut self, mut change: impl FnMut(usize, &mut Vec<(u64, u32)>)) -> Self {
        let frames = self.recording.changes[1..].chunk_by(|a, b| b.0 - a.0 < 100_000);
        let changed = frames.enumerate().flat_map(|(number, frame)| {
            let start = frame[0].0;
            let mut frame =
                Vec::from_iter(frame.iter().map(|&(time, levels)| (time - start, levels)));
            change(number, &mut frame);
            frame
                .into_iter()
                .map(move |(time, levels)| (start + time, levels))
        });
        self.recording.changes = changed.collect();
        assert!(self.recording.changes.is_sorted_by_key(|change| change.0));
        self
    }

    /// As if its clock took `factor` times as long.
    fn slowed(mut self, factor: f64) -> Self {
        let start = self.start.as_nanos();
        for (time, _) in self.recording.changes.iter_mut().skip(1) {
            *time = start + (time.saturating_sub(start) as f64 * factor) as u64;
        }
        self
    }
}

struct Replayed<'a> {
    subject: &'a Subject,
    sampler: Sampler,
    interval: Duration,
    random: fastrand::Rng,
}

impl Probe for Replayed<'_> {
    fn interval(&self) -> Duration {
        self.interval
    }

    fn capture(&mut self, ask: Ask) -> Option<Capture> {
        let start =
            self.subject.start + RECORDED.saturating_sub(ask.span).mul_f64(self.random.f64());
        Some(self.sampler.capture(&self.subject.recording, start, ask))
    }
}

fn a_right_node_passes_a_thousand_times(model: Model) {
    for output in [SPI, DPI, LED, SERVO, STEPPER] {
        Subject::new(model, output).assert_passes(1000);
    }
}

#[test]
fn a_right_pi_3_passes_a_thousand_times() {
    a_right_node_passes_a_thousand_times(Model::Pi3);
}

#[test]
fn a_right_pi_4_passes_a_thousand_times() {
    a_right_node_passes_a_thousand_times(Model::Pi4);
}

#[test]
fn a_right_pi_5_passes_a_thousand_times() {
    a_right_node_passes_a_thousand_times(Model::Pi5);
}

#[test]
fn every_chip_and_length_passes() {
    for model in MODELS {
        for chip in pdled_chips::Ws281xChip::ALL {
            for wire in [SPI, DPI] {
                Subject::new(model, &format!("{wire}\nchip = '{}'", chip.name())).assert_passes(5);
            }
        }
        for wire in ["", "driver = 'dpi'\npin = 4"] {
            let long = format!("type = 'ws281x'\n{wire}\n[canvas]\nlength = 1600");
            Subject::new(model, &long).assert_passes(5);
            let short = format!("type = 'ws281x'\n{wire}\n[canvas]\nlength = 8");
            Subject::new(model, &short).assert_passes(5);
        }
    }
    Subject::new(
        Model::Pi5,
        &format!("{SPI}\ndevice = '/dev/leds0'\npin = 19"),
    )
    .assert_passes(50);
}

#[test]
fn bytes_pass_only_on_a_model_that_can_read_them() {
    let clocked = ["lpd8806", "apa102", "sk9822", "ws2801"].map(|chip| {
        format!("type = '{chip}'\nregisters = [0, 89]\ndriver = 'dpi'\ndata = 5\nclock = 6")
    });
    let more = [
        "type = 'my9221'\nchips = 2\nregisters = [0, 23]\ndriver = 'dpi'\ndata = 5\nclock = 6",
        "type = 'lpd8806'\nregisters = [0, 89]",
        SPI,
    ];
    for output in clocked.iter().map(String::as_str).chain(more) {
        for (model, wanted) in
            MODELS
                .into_iter()
                .zip([Finding::Pass, Finding::Pass, Finding::TooFast])
        {
            let subject = Subject::new(model, output);
            for seed in 0..20 {
                let checks = subject.checks(seed);
                let bytes = checks.iter().find(|check| check.name == "bytes");
                assert_eq!(
                    bytes.map(|check| check.finding),
                    Some(wanted),
                    "{model}, {output}: {checks:#?}"
                );
            }
        }
    }
    let unseen = Subject::new(Model::Pi5, "type = 'lpd8806'\nregisters = [0, 89]").checks(0);
    assert_eq!(Outcome::of(&unseen), Outcome::NotMeasurable);
}

#[test]
fn rests_between_the_bytes_of_a_pi_4_are_no_fault() {
    // A byte is two bits of 1,248 ns, and the rest is a ninth clock.
    let rested = |_, frame: &mut Vec<(u64, u32)>| {
        (0..)
            .zip(frame)
            .for_each(|(edge, (time, _))| *time += edge / 4 * 312);
    };
    Subject::new(Model::Pi4, SPI)
        .each_frame(rested)
        .assert_passes(20);
}

#[test]
fn a_wrong_core_clock_is_named() {
    for model in MODELS {
        // A Pi 4 at idle, a Pi 3 at idle, a Pi 4 for 4K video, and a driver that took the idle one.
        for factor in [500.0 / 200.0, 400.0 / 250.0, 500.0 / 550.0, 250.0 / 400.0] {
            let subject = Subject::new(model, SPI).slowed(factor);
            subject.assert_names("core-clock", None);
        }
        Subject::new(model, SERVO)
            .slowed(1.1)
            .assert_names("clock", None);
    }
}

#[test]
fn a_master_that_knows_only_the_chip_passes_a_right_node_and_fails_a_wrong_clock_or_a_gap() {
    let as_master_sees = |mut subject: Subject| {
        let Judge::Light(Expected::Pulses(chain)) = &mut subject.judge else {
            unreachable!()
        };
        chain.is_own = false;
        chain.times = pdled_node::wiring::pulse_times(pdled_chips::Ws281xChip::Ws2812b.timing());
        subject
    };
    for model in MODELS {
        for wire in [SPI, DPI] {
            as_master_sees(Subject::new(model, wire)).assert_passes(50);
        }
        as_master_sees(Subject::new(model, SPI).slowed(1.6)).assert_names("timing", None);
        let paused = |_, frame: &mut Vec<(u64, u32)>| {
            frame
                .iter_mut()
                .skip(900)
                .for_each(|(time, _)| *time += 200_000)
        };
        as_master_sees(Subject::new(model, SPI).each_frame(paused)).assert_names("gap", None);
    }
}

#[test]
fn a_servo_that_gets_only_every_other_pulse_fails() {
    for model in MODELS {
        let mut subject = Subject::new(model, SERVO);
        let changes = &mut subject.recording.changes;
        let rises = changes.iter_mut().filter(|(_, levels)| *levels != 0);
        rises.step_by(2).for_each(|(_, levels)| *levels = 0);
        subject.assert_names("clock", None);
    }
}

#[test]
fn a_gap_in_a_frame_is_named() {
    for model in MODELS {
        // Its length, the bit before which it comes, and in which of the frames.
        for (gap, bit, every) in [
            (60_000, 700, 1),
            (400_000, 720, 1),
            (300_000, 16, 1),
            (150_000, 400, 3),
        ] {
            let subject = Subject::new(model, SPI).each_frame(|number, frame| {
                let later = frame
                    .iter_mut()
                    .skip(2 * bit)
                    .filter(|_| number % every == 0);
                later.for_each(|(time, _)| *time += gap);
            });
            subject.assert_names("gap", None);
        }
    }
}

/// The thread that starts a frame may take the reader's core just then, in every frame.
#[test]
fn the_last_piece_of_a_broken_frame_is_no_fast_clock() {
    let subject = Subject::new(Model::Pi5, SPI)
        .each_frame(|_, frame| drop(frame.drain(..frame.len() / 6 * 2)));
    subject.assert_names("gap", None);
}

#[test]
fn a_gap_that_only_fast_reads_cause_is_not_held_against_the_node() {
    struct Disturbing<'a>([Replayed<'a>; 2]);
    impl Probe for Disturbing<'_> {
        fn interval(&self) -> Duration {
            self.0[0].interval
        }

        fn capture(&mut self, ask: Ask) -> Option<Capture> {
            self.0[usize::from(ask.pause.is_zero())].capture(ask)
        }
    }
    let right = Subject::new(Model::Pi4, SPI);
    let disturbed = Subject::new(Model::Pi4, SPI).each_frame(|_, frame| {
        frame
            .iter_mut()
            .skip(900)
            .for_each(|(time, _)| *time += 60_000)
    });
    let mut probe = Disturbing([&right, &disturbed].map(|subject| Replayed {
        subject,
        sampler: Sampler::new(Model::Pi4, 1),
        interval: Duration::from_nanos(177),
        random: fastrand::Rng::with_seed(1),
    }));
    let Judge::Light(expected) = &right.judge else {
        unreachable!()
    };
    assert_eq!(
        Outcome::of(&expected.judge(&mut probe).unwrap()),
        Outcome::NotMeasurable
    );
}

#[test]
fn a_stuck_pin_and_a_pin_with_another_function_are_told_apart() {
    for model in MODELS {
        for (output, levels) in [
            (SPI, 0),
            (SPI, u32::MAX),
            (DPI, u32::MAX),
            (SERVO, 0),
            (LED, 0),
        ] {
            let mut subject = Subject::new(model, output);
            subject.recording.changes = vec![(0, levels)];
            subject.assert_names("stuck-pin", None);
            let cause = subject
                .assert_names("pin-function", Some(PinFunction::Alt(4)))
                .cause;
            let pin = subject.wires.first();
            assert!(
                cause.starts_with(&format!("GPIO {pin} is function a4, and not ")),
                "{cause}"
            );
        }
        let mut stepper = Subject::new(model, STEPPER);
        let Judge::Steps(_, moves) = &mut stepper.judge else {
            unreachable!()
        };
        for (_, levels) in moves
            .iter_mut()
            .flat_map(|(_, recording)| &mut recording.changes)
        {
            *levels &= !(1 << 27);
        }
        stepper.assert_names("stuck-pin", None);
    }
}

#[test]
fn a_port_in_18_bit_mode_is_named() {
    for model in MODELS {
        // GPIO 20 then carries the lane of GPIO 26: a dark strip of this length, or of another.
        for bits in [1440, 960] {
            let other_lane = |_, frame: &mut Vec<(u64, u32)>| {
                *frame = (0..bits)
                    .flat_map(|bit| [(bit * 1250, 1 << 20), (bit * 1250 + 312, 0)])
                    .collect();
            };
            Subject::new(model, DPI)
                .each_frame(other_lane)
                .assert_names("dpi-lanes", None);
        }
        // And the last six pins carry nothing.
        let mut last = Subject::new(model, &DPI.replace("20", "26"));
        last.recording.changes.clear();
        last.assert_names("dpi-lanes", None);
    }
}

#[test]
fn one_wrong_bit_and_a_long_zero_are_named() {
    for model in [Model::Pi3, Model::Pi4] {
        let one = |_, frame: &mut Vec<(u64, u32)>| frame[2 * 1400 + 1].0 += 600;
        Subject::new(model, SPI)
            .each_frame(one)
            .assert_names("other-signal", None);

        // A byte of all ones, in a frame of LPD8806 levels.
        let spoiled = |_, frame: &mut Vec<(u64, u32)>| {
            let middle = frame
                .iter_mut()
                .filter(|(time, _)| (200_000..204_000).contains(time));
            middle.for_each(|(_, levels)| *levels |= 1 << 10);
        };
        let clocked = Subject::new(model, "type = 'lpd8806'\nregisters = [0, 89]\nhz = 1000000");
        clocked
            .each_frame(spoiled)
            .assert_names("other-signal", None);
    }
    for model in MODELS {
        // A slow fall adds to every high.
        let late = |_, frame: &mut Vec<(u64, u32)>| {
            frame
                .iter_mut()
                .skip(1)
                .step_by(2)
                .for_each(|(time, _)| *time += 170);
        };
        let strict = Subject::new(model, &format!("{SPI}\nchip = 'ws2812b-v5'"));
        strict.each_frame(late).assert_names("timing", None);
    }
}
