//! How soon things happen, against the least that the kernel allows.

use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use super::probe::Probe;
use super::throughput::race;
use super::{Outcome, Row, Target, kernels, plan, simulated, state};
use crate::base::{Clock, Timestamp};
use crate::config::plan::NodePlan;
use crate::hal::serial::Pty;
use crate::hal::{Stop, SystemClock, rt};
use crate::master::{Master, Setup};
use crate::node::{Node, Options};
use crate::output::Lateness;
use crate::pdb::{Address, Framing};

const BOARD: Address = Address::new(2).unwrap();
const SAMPLES: usize = 1500;
/// Longer than the decoder's idle time, so that every thread is asleep again.
const PAUSE: Duration = Duration::from_millis(4);
const PIXELS: usize = 100;
const EDGE_RUN: Duration = Duration::from_secs(6);

fn p99_us(mut samples: Vec<Duration>) -> f64 {
    samples.sort();
    samples[samples.len() * 99 / 100].as_secs_f64() * 1e6
}

pub fn write_to_spi() -> Outcome<Vec<Row>> {
    let [encoding] = race([kernels::encode()?]);
    let encoding_us = encoding * PIXELS as f64 / 1e3;
    let pty = Pty::open()?;
    let last = PIXELS * 3 - 1;
    let mut plan = plan(&format!(
        "[[board]]\naddress = 2\n[[output]]\ntype = 'ws281x'\nregisters = [0, {last}]"
    ))?;
    plan.bus.port = Some(pty.path.clone());
    let probe = Arc::new(Probe::default());
    let node = Node::start(
        plan,
        Options {
            backend: Some(probe.clone()),
            ..Options::default()
        },
    )?;
    let mut master = Master::new(&pty, Framing::Pdb);

    let (hand, taken) = mpsc::sync_channel::<Timestamp>(1);
    let peer = thread::spawn(move || taken.iter().map(|sent| SystemClock.now() - sent).collect());
    let mut ours = Vec::new();
    for sample in 0..SAMPLES as u64 {
        master.color(BOARD, 0, &[1 + sample as u8 % 2])?;
        let (decoded, written) = loop {
            thread::sleep(PAUSE);
            // The colour is the third transaction of each sample.
            let written = Timestamp::from_nanos(probe.0.spi_write_ns.load(Relaxed));
            match node.view().log(3 * sample + 2).entries.first() {
                Some(&(decoded, _)) if written >= decoded => break (decoded, written),
                _ => {}
            }
        };
        ours.push(written - decoded);
        thread::sleep(PAUSE / 4);
        hand.send(SystemClock.now())?;
        thread::sleep(PAUSE / 4);
    }
    drop(hand);
    let (ours, peer) = (
        p99_us(ours),
        p99_us(peer.join().map_err(|_| "the peer panicked")?),
    );
    let from =
        format!("p99 {ours:.0} us, {encoding_us:.1} us of it encoding; hand-off {peer:.0} us");
    let what = "decoder to SPI write, in bare thread hand-offs";
    Ok(vec![Row::new(
        what,
        (ours - encoding_us) / peer,
        Target::AtMost(3.0),
        from,
    )])
}

pub fn edges() -> Outcome<Vec<Row>> {
    let cores = thread::available_parallelism()?.get();
    [("idle", 0), ("under load", 2 * cores)]
        .into_iter()
        .map(|(name, hogs)| {
            let stop = Stop::new()?;
            let (ours, peer, realtime) = thread::scope(|scope| {
                (0..hogs).for_each(|_| drop(scope.spawn(|| hog(&stop))));
                let measured = scheduler_and_sleep();
                stop.request();
                measured
            })?;
            let note = if realtime {
                ""
            } else {
                "; neither had real-time priority"
            };
            let from = format!("p99 {ours:.1} us and {peer:.1} us{note}");
            let what = format!("edge lateness {name}, as a share of a plain sleep's");
            Ok(Row::new(what, ours / peer, Target::AtMost(0.5), from))
        })
        .collect()
}

/// Keeps a core busy, and its caches cold.
fn hog(stop: &Stop) {
    let mut memory = vec![0u8; 8 << 20];
    while !stop.requested() {
        black_box(&mut memory).fill(1);
    }
}

fn scheduler_and_sleep() -> Outcome<(f64, f64, bool)> {
    let pty = Pty::open()?;
    let mut text =
        "[[board]]\naddress = 2\n[[output]]\ntype = 'stepper'\nindex = 0\nstep = 17\ndir = 27\n"
            .to_owned();
    let mut setup = Setup::new().stepper(0).steps_per_second(1183);
    for (index, pin) in (0..).zip([4, 5, 6, 16]) {
        text += &format!("[[output]]\ntype = 'servo'\nindex = {index}\npin = {pin}\n");
        setup = setup.servo(index);
    }
    let mut plan = plan(&text)?;
    plan.bus.port = Some(pty.path.clone());
    let node = simulated(plan)?;
    let mut master = Master::new(&pty, Framing::Pdb);
    master.setup(BOARD, &setup)?;
    master.color(BOARD, 72, &[127, 160, 200, 255])?;
    master.step(BOARD, 0, 32_767)?;
    thread::sleep(EDGE_RUN);
    let ours = state(&node)?.scheduler;
    drop(node);
    let peer = thread::spawn(plain_sleep)
        .join()
        .map_err(|_| "the peer panicked")?;
    Ok((ours.late_p99_us, peer, ours.realtime))
}

/// cyclictest's method: an absolute sleep every millisecond, and how late it ends.
fn plain_sleep() -> f64 {
    // Without the privilege the scheduler has none either, and the row says so.
    let _ = rt::set_priority(NodePlan::default().priority);
    let (lateness, start) = (Lateness::default(), SystemClock.now());
    let mut due = start;
    while due < start + EDGE_RUN {
        due = due.max(SystemClock.now()) + Duration::from_millis(1);
        lateness.record(SystemClock.wait_until(due) - due);
    }
    lateness.state().late_p99_us
}
