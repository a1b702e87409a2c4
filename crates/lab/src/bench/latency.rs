//! How soon things happen, against the least that the kernel allows.

use std::hint::black_box;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use pdled_config::NodePlan;
use pdled_linux::serial::Pty;
use pdled_linux::{Clock, Stop, SystemClock, rt};
use pdled_output::{Lateness, SchedulerState};
use pdled_pdb::model::FIRST_SHARED;
use pdled_pdb::{Framing, Timestamp};
use pdled_tools::master::{Master, Setup};

use super::motors::{Desk, SERVO_PINS, STEPPER_PINS};
use super::probe::Probe;
use super::throughput::best_times;
use super::{BOARD, BenchResult, Row, Target, kernels, plan, probed, simulated, state, wait_for};

const SAMPLES: usize = 1500;
/// Longer than the decoder's idle time, so that every thread is asleep again.
const PAUSE: Duration = Duration::from_millis(4);
const PIXELS: usize = 100;
/// The scheduler and its peer take turns, so that a noisy spell meets them both.
const EDGE_TURN: Duration = Duration::from_millis(500);
const EDGE_TURNS: usize = 16;

pub(super) fn p99_us(mut samples: Vec<Duration>) -> f64 {
    samples.sort();
    samples[samples.len() * 99 / 100].as_secs_f64() * 1e6
}

pub fn write_to_spi() -> BenchResult<Vec<Row>> {
    let [encoding] = best_times([kernels::encode()?]);
    let encoding_us = encoding * PIXELS as f64 / 1e3;
    let pty = Pty::open()?;
    let last = PIXELS * 3 - 1;
    let mut plan = plan(&format!(
        "[[board]]\naddress = 2\n[[output]]\ntype = 'ws281x'\nregisters = [0, {last}]"
    ))?;
    plan.bus.port = Some(pty.path.clone());
    let idle_us = plan.bus.idle.as_secs_f64() * 1e6;
    let probe = Arc::new(Probe::default());
    let node = probed(plan, &probe)?;
    let mut master = Master::new(&pty, Framing::Pdb);

    let (hand, taken) = mpsc::sync_channel::<Timestamp>(1);
    let peer = thread::spawn(move || taken.iter().map(|sent| SystemClock.now() - sent).collect());
    let (mut ours, mut whole) = (Vec::new(), Vec::new());
    for sample in 0..SAMPLES as u64 {
        let sent = SystemClock.now();
        master.color(BOARD, 0, &[1 + sample as u8 % 2])?;
        let (decoded, written) = wait_for(&node, "an SPI write", || {
            thread::sleep(PAUSE);
            // The colour is the third transaction of each sample.
            let written = Timestamp::from_nanos(probe.0.spi_write_ns.load(Relaxed));
            Ok(match node.view().log(3 * sample + 2).entries.first() {
                Some(&(decoded, _)) if written >= decoded => Some((decoded, written)),
                _ => None,
            })
        })?;
        ours.push(written - decoded);
        whole.push(written - sent);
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
    let whole = p99_us(whole);
    Ok(vec![
        Row::new(what, (ours - encoding_us) / peer, Target::AtMost(3.0), from),
        Row::new(
            "last byte on the port to SPI write, as a share of `idle_ms` + 1 ms",
            whole / (idle_us + 1e3),
            Target::AtMost(1.0),
            format!("p99 {whole:.0} us, {idle_us:.0} us of it the decoder's hold"),
        ),
    ])
}

pub fn edges() -> BenchResult<Vec<Row>> {
    let cores = thread::available_parallelism()?.get();
    [("idle", 0), ("under load", 2 * cores)]
        .into_iter()
        .map(|(name, hogs)| {
            let stop = Stop::new()?;
            let (ours, peer) = thread::scope(|scope| {
                (0..hogs).for_each(|_| drop(scope.spawn(|| hog(&stop))));
                let measured = scheduler_and_sleep();
                stop.request();
                measured
            })?;
            let note = if ours.realtime {
                ""
            } else {
                "; neither had real-time priority"
            };
            let medians = format!(
                "medians {:.2} and {:.0} us",
                ours.late_p50_us, peer.late_p50_us
            );
            let (ours, peer) = (ours.late_p99_us, peer.late_p99_us);
            let from = format!("p99 {ours:.1} and {peer:.0} us; {medians}{note}");
            let what = format!("edge lateness {name}, as a share of a plain sleep's");
            Ok(Row::new(what, ours / peer, Target::AtMost(0.5), from))
        })
        .collect()
}

/// Twelve servos and two steppers that follow a sender, and the same on the bus, take turns.
pub fn edges_on_channels() -> BenchResult<Row> {
    let (desk, pty, peer) = (Desk::new()?, Pty::open()?, Lateness::default());
    let (mut text, mut setup) = (
        "[[board]]\naddress = 2\n".to_owned(),
        Setup::new().steps_per_second(400),
    );
    for (index, pin) in (0..).zip(SERVO_PINS) {
        text += &format!(
            "[[output]]\ntype = 'servo'\ndriver = 'software'\nindex = {index}\npin = {pin}\n"
        );
        setup = setup.servo(index);
    }
    for (index, [step, dir]) in (0..).zip(STEPPER_PINS) {
        text +=
            &format!("[[output]]\ntype = 'stepper'\nindex = {index}\nstep = {step}\ndir = {dir}\n");
        setup = setup.stepper(index);
    }
    let mut on_bus = plan(&text)?;
    on_bus.bus.port = Some(pty.path.clone());
    let (mut ours, mut buses) = (Vec::new(), Vec::new());
    for _ in 0..5 {
        let node = simulated(plan(&desk.sections())?)?;
        desk.during(&node, || {
            thread::sleep(EDGE_TURN * 4);
            Ok(())
        })?;
        ours.push(state(&node)?.scheduler.late_p99_us);
        drop(node);
        let (node, mut master) = (simulated(on_bus.clone())?, Master::new(&pty, Framing::Pdb));
        master.setup(BOARD, &setup)?;
        (0..2).try_for_each(|index| master.step(BOARD, index, 32_767))?;
        for frame in 0..80 {
            master.color(BOARD, FIRST_SHARED as u16, &[120 + frame; 12])?;
            thread::sleep(EDGE_TURN / 20);
        }
        buses.push(state(&node)?.scheduler.late_p99_us);
        drop(node);
        thread::scope(|scope| drop(scope.spawn(|| plain_sleep(&peer))));
    }
    let [ours, bus] =
        [ours, buses].map(|mut turns| *turns.select_nth_unstable_by(2, f64::total_cmp).1);
    let peer = peer.state().late_p99_us;
    Ok(Row::new(
        "edge lateness while 14 motors follow channels, as a share of a plain sleep's",
        ours / peer,
        Target::AtMost(0.5),
        format!("p99 {ours:.1} and {peer:.0} us; {bus:.1} us when they follow the bus"),
    ))
}

/// Keeps a core busy, and its caches cold.
fn hog(stop: &Stop) {
    let mut memory = vec![0u8; 8 << 20];
    while !stop.requested() {
        black_box(&mut memory).fill(1);
    }
}

fn scheduler_and_sleep() -> BenchResult<(SchedulerState, SchedulerState)> {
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
    let peer = Lateness::default();
    let first_servo = FIRST_SHARED as u16;
    for _ in 0..EDGE_TURNS {
        master.color(BOARD, first_servo, &[127, 160, 200, 255])?;
        master.step(BOARD, 0, 32_767)?;
        thread::sleep(EDGE_TURN);
        master.color(BOARD, first_servo, &[0; 4])?;
        master.step(BOARD, 0, 0)?;
        thread::sleep(PAUSE * 2);
        thread::scope(|scope| drop(scope.spawn(|| plain_sleep(&peer))));
    }
    let ours = state(&node)?.scheduler;
    Ok((ours, peer.state()))
}

/// cyclictest's method: an absolute sleep every millisecond, and how late it ends.
fn plain_sleep(lateness: &Lateness) {
    // Without the privilege the scheduler has none either, and the row says so.
    let _ = rt::set_priority(NodePlan::default().priority);
    // cyclictest holds off deep idle too, as the node does while its motors run.
    let _idle = rt::ShallowIdle::open().map(|mut idle| {
        idle.hold(true);
        idle
    });
    let start = SystemClock.now();
    let mut due = start;
    while due < start + EDGE_TURN {
        due = due.max(SystemClock.now()) + Duration::from_millis(1);
        lateness.record(SystemClock.wait_until(due) - due);
    }
}
