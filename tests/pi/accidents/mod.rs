//! Random sequences of accidents. After each, the four promises are checked on the wires: no
//! unbidden move, current within budget, safe outputs on any exit, and nothing lost.
//!
//! `ACCIDENT_CASES` and `ACCIDENT_SEED` make a longer or another run. A failure is shrunk to a
//! short sequence.

mod cabinet;
mod promises;
mod variant;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::standin::{Cpu, StandIn};
use crate::tree::Computer;
use cabinet::Cabinet;
use variant::Variant;

#[derive(Clone, Copy, Debug)]
enum Ending {
    Term,
    Quit,
    CtrlZ,
    /// SIGKILL, and then `pdled safe`.
    Kill,
    /// SIGKILL, with nobody to clean up before the next start.
    KillUnattended,
}

#[derive(Clone, Copy, Debug)]
enum Step {
    /// One level on each strip.
    Colors([u8; 2]),
    Servo(u8),
    /// From the bus; no steps is a stop.
    Move(i16),
    /// Waits for the move in force to end.
    Finish,
    Configure(u16),
    Jog(i16),
    JogServo(u16),
    Test,
    EndTest,
    Blackout(bool),
    Reload(Variant),
    /// With a mistake in the file.
    BadReload(Variant),
    /// With a port that another program has.
    RefusedReload(Variant),
    /// Breaks or mends one of `DEVICES`.
    Break(usize, bool),
    Replug,
    /// SIGSTOP and SIGCONT, with colours sent between them.
    Pause([u8; 2]),
    StraySignal,
    SecondCommand(usize),
    Restart(Ending, Variant),
}

const DEVICES: [&str; 3] = ["spidev0.0", "spidev1.0", "pwm"];

fn variant() -> impl Strategy<Value = Variant> {
    [prop::bool::weighted(0.3); 5].prop_map(|[a, b, c, d, e]| Variant {
        other_address: a,
        slower_strip: b,
        without_strip: c,
        other_motor_pins: d,
        other_end_stop: e,
    })
}

fn step() -> impl Strategy<Value = Step> {
    let levels = || [(); 2].map(|()| prop_oneof![Just(0), Just(255), any::<u8>()]);
    let endings = [
        Ending::Term,
        Ending::Quit,
        Ending::CtrlZ,
        Ending::Kill,
        Ending::KillUnattended,
    ];
    prop_oneof![
        4 => levels().prop_map(Step::Colors),
        2 => prop_oneof![Just(0), 110..200u8].prop_map(Step::Servo),
        3 => prop_oneof![1 => Just(0), 3 => -1500..1500i16].prop_map(Step::Move),
        2 => Just(Step::Finish),
        1 => (1..2000u16).prop_map(Step::Configure),
        2 => (-800..800i16).prop_map(Step::Jog),
        1 => (1000..1900u16).prop_map(Step::JogServo),
        1 => Just(Step::Test),
        2 => Just(Step::EndTest),
        1 => prop::bool::weighted(0.3).prop_map(Step::Blackout),
        4 => variant().prop_map(Step::Reload),
        1 => variant().prop_map(Step::BadReload),
        1 => variant().prop_map(Step::RefusedReload),
        4 => (0..DEVICES.len(), any::<bool>()).prop_map(|(device, broken)| Step::Break(device, broken)),
        1 => Just(Step::Replug),
        1 => levels().prop_map(Step::Pause),
        1 => Just(Step::StraySignal),
        1 => (0..3usize).prop_map(Step::SecondCommand),
        2 => (prop::sample::select(endings.to_vec()), variant()).prop_map(|(how, next)| Step::Restart(how, next)),
    ]
}

#[test]
fn no_sequence_of_accidents_breaks_a_promise() {
    let new_pi = || StandIn::new(Computer::Pi4, Cpu::Host);
    if new_pi().is_none() {
        return;
    }
    let setting = |name, default| std::env::var(name).map_or(default, |it| it.parse().unwrap());
    let config = Config {
        cases: setting("ACCIDENT_CASES", 4),
        max_shrink_iters: 200,
        max_shrink_time: 300_000,
        failure_persistence: None,
        ..Config::default()
    };
    let seed = [setting("ACCIDENT_SEED", 1u32).to_le_bytes(); 8];
    let random = TestRng::from_seed(RngAlgorithm::ChaCha, seed.as_flattened());
    let result = TestRunner::new_with_rng(config, random).run(
        &prop::collection::vec(step(), 0..40),
        |steps| {
            let mut cabinet = Cabinet::start(new_pi().unwrap());
            steps.into_iter().for_each(|step| cabinet.take(step));
            cabinet.finish();
            Ok(())
        },
    );
    result.unwrap_or_else(|failure| panic!("{failure}"));
}
