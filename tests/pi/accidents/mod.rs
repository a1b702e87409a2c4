//! Random sequences of accidents. After each, five promises are checked on the wires: no unbidden
//! move, current within budget, safe outputs on any exit, nothing lost, and true reports. A
//! sculpture has stories of its own, in which its motors keep their limits.
//!
//! Each seed is one story. `ACCIDENT_SEED` is the first, and `ACCIDENT_CASES` or `ACCIDENT_SECONDS`
//! says how far to go on. A failure is shrunk to a short story.

mod cabinet;
mod master;
mod promises;
mod sculpture;
mod site;
mod steps;
mod variant;

use std::io::Write;
use std::time::Instant;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner, contextualize_config};

use self::cabinet::Cabinet;
use self::site::Site;
use crate::standin::{Cpu, StandIn};
use crate::tree::Computer;

fn runner(seed: u32) -> TestRunner {
    let config = contextualize_config(Config {
        max_shrink_iters: 200,
        max_shrink_time: 300_000,
        ..Config::default()
    });
    let seed = [seed.to_le_bytes(); 8];
    let random = TestRng::from_seed(RngAlgorithm::ChaCha, seed.as_flattened());
    TestRunner::new_with_rng(config, random)
}

#[test]
fn no_sequence_of_accidents_breaks_a_promise() {
    let new_pi = || StandIn::new(Computer::Pi4, Cpu::Host);
    let Some(site) = new_pi().and_then(|_| Site::new()) else {
        return;
    };
    tell(
        10,
        steps::story(),
        |story| story.steps.len(),
        |story| {
            let mut cabinet = Cabinet::start(new_pi().unwrap(), &site, story.cables, story.file);
            story.steps.into_iter().for_each(|step| cabinet.take(step));
            cabinet.finish();
        },
    );
}

#[test]
fn no_sequence_of_accidents_takes_a_sculpture_past_its_limits() {
    let new_pi = || StandIn::new(Computer::Pi4, Cpu::Host);
    if new_pi().is_some() && testkit::in_private_network() {
        tell(3, sculpture::story(), Vec::len, |story| {
            sculpture::play(new_pi().unwrap(), story)
        });
    }
}

/// Plays `cases` stories, unless the environment says how many.
fn tell<S: Strategy>(
    cases: u32,
    stories: S,
    length: fn(&S::Value) -> usize,
    play: impl Fn(S::Value),
) {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse().unwrap());
    let first: u32 = setting("ACCIDENT_SEED").unwrap_or(1);
    let (start, mut seed, mut accidents) = (Instant::now(), first, 0);
    let goes_on = |seed| match setting("ACCIDENT_SECONDS") {
        Some(seconds) => start.elapsed().as_secs() < seconds.into(),
        None => seed - first < setting("ACCIDENT_CASES").unwrap_or(cases),
    };
    while goes_on(seed) {
        let mut runner = runner(seed);
        let story = stories.new_tree(&mut runner).unwrap();
        accidents += length(&story.current());
        let result = runner.run_one(story, |story| {
            play(story);
            Ok(())
        });
        result.unwrap_or_else(|failure| panic!("ACCIDENT_SEED={seed}: {failure}"));
        seed += 1;
    }
    // Past the harness's capture, which `--nocapture` does not lift in the private network.
    let (last, seconds) = (seed - 1, start.elapsed().as_secs());
    let summary = format!("seeds {first} to {last}: {accidents} accidents in {seconds} s\n");
    std::io::stdout().write_all(summary.as_bytes()).unwrap();
}
