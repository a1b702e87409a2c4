//! How soon a stop reaches the pins while the node is as busy as it can be.

use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use pdled_linux::serial::Pty;
use pdled_linux::{Clock, Stop, SystemClock};
use pdled_pdb::{Framing, Timestamp};
use pdled_tools::master::{Master, Setup};

use super::latency::p99_us;
use super::motors::Desk;
use super::probe::Probe;
use super::{BOARD, BenchResult, Row, Target, plan, probed, wait_for};

const SLEEP_PIN: u8 = 22;
const MOTOR: &str = "[[board]]\naddress = 2\n\
    [[output]]\ntype = 'stepper'\nindex = 0\nstep = 17\ndir = 27\nsleep = 22\n";
/// The probe's SPI takes no time, so nothing holds the painting back.
const CANVAS: &str = "[canvas]\nwidth = 400\nheight = 250\n[[output]]\ntype = 'ws281x'\n\
    [[playlist]]\n[[playlist.item]]\neffect = 'plasma'\nfps = 200\n";
/// The two nodes take turns, so that a noisy spell meets them both.
const TURNS: usize = 4;
const STOPS_A_TURN: usize = 100;
/// Long enough for the motor to be stepping.
const RUN_TIME: Duration = Duration::from_millis(8);
const POLL: Duration = Duration::from_millis(1);

/// Each stop's time to the driver's sleep pin, from its last byte and from the decoder's release.
#[derive(Default)]
struct Samples {
    from_port: Vec<Duration>,
    from_decoder: Vec<Duration>,
}

pub fn under_load() -> BenchResult<Vec<Row>> {
    let [mut idle, mut busy] = [(); 2].map(|()| Samples::default());
    for _ in 0..TURNS {
        sample(false, None, &mut idle)?;
        sample(true, None, &mut busy)?;
    }
    let [idle_us, busy_us, idle_decoded, busy_decoded] = [
        idle.from_port,
        busy.from_port,
        idle.from_decoder,
        busy.from_decoder,
    ]
    .map(p99_us);
    Ok(vec![Row::new(
        "a stop while 100,000 pixels play and the state is polled, times one on an idle node",
        busy_us / idle_us,
        Target::AtMost(2.0),
        format!(
            "p99 {busy_us:.0} and {idle_us:.0} us; after the decoder's hold, {busy_decoded:.0} and {idle_decoded:.0} us"
        ),
    )])
}

/// The busy node's stop, with and without motors that follow a sender.
pub fn beside_motors() -> BenchResult<Row> {
    let (desk, mut samples) = (Desk::new()?, [(); 3].map(|()| Samples::default()));
    for _ in 0..TURNS {
        let nodes = [(false, None), (true, None), (true, Some(&desk))];
        for ((is_busy, desk), samples) in nodes.into_iter().zip(&mut samples) {
            sample(is_busy, desk, samples)?;
        }
    }
    let [idle, without, with] = samples.map(|samples| p99_us(samples.from_port));
    Ok(Row::new(
        "the busy node's stop while 14 motors follow channels, times one on an idle node",
        with / idle,
        Target::AtMost(2.0),
        format!(
            "p99 {with:.0} and {idle:.0} us; {:.2} times without the motors",
            without / idle
        ),
    ))
}

fn sample(is_busy: bool, desk: Option<&Desk>, samples: &mut Samples) -> BenchResult<()> {
    let pty = Pty::open()?;
    let mut plan = plan(
        &[
            MOTOR,
            if is_busy { CANVAS } else { "" },
            &desk.map(Desk::sections).unwrap_or_default(),
        ]
        .concat(),
    )?;
    plan.bus.port = Some(pty.path.clone());
    let probe = Arc::new(Probe::default());
    probe.0.watched_pin.store(SLEEP_PIN, Relaxed);
    probe.0.times_falls.store(true, Relaxed);
    let node = probed(plan, &probe)?;
    let (view, done) = (node.view(), Stop::new()?);
    let mut master = Master::new(&pty, Framing::Pdb);
    let mut stop_once = || -> BenchResult<()> {
        master.setup(BOARD, &Setup::new().stepper(0))?;
        master.step(BOARD, 0, 32_767)?;
        thread::sleep(RUN_TIME);
        let (first, sent) = (view.log(u64::MAX).first, SystemClock.now());
        master.clear(BOARD)?;
        let fell = || Timestamp::from_nanos(probe.0.watched_fall_ns.load(Relaxed));
        wait_for(&node, "the stop", || {
            thread::sleep(POLL);
            Ok((fell() >= sent).then_some(()))
        })?;
        let decoded = view
            .log(first)
            .entries
            .into_iter()
            .map(|(time, _)| time)
            .rfind(|&time| time <= fell());
        samples.from_port.push(fell() - sent);
        samples.from_decoder.push(fell() - decoded.unwrap_or(sent));
        Ok(())
    };
    thread::scope(|scope| {
        scope.spawn(|| {
            while is_busy && !done.requested() {
                black_box(serde_json::to_vec(&view.state()).ok());
            }
        });
        let mut stops = || (0..STOPS_A_TURN).try_for_each(|_| stop_once());
        let sampled = match desk {
            Some(desk) => desk.during(&node, stops),
            None => stops(),
        };
        done.request();
        sampled
    })
}
