//! Rates of a whole running node, against what the wire allows.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use pdled_chips::{Pattern, Ws281xChip, spi_time};
use pdled_formats::Picture;
use pdled_linux::serial::Pty;
use pdled_linux::{Clock, Model, SystemClock, lock};
use pdled_node::Node;
use pdled_tools::master::{Refusal, flood};

use super::kernels::{WALL_PIXELS, recorded};
use super::probe::Probe;
use super::{
    BOARD, BenchResult, FULL_BOARD, Row, Target, picture_source, plan, probed, simulated, state,
    wait_for,
};

const RUN: Duration = Duration::from_secs(4);
const MILLION: usize = 1_000_000;

/// The first output's frames a second, while pictures come faster than it can show them.
pub fn frame_rate(node: &Node, pixels: usize) -> BenchResult<f64> {
    let feed = node.feed(picture_source());
    let (mut picture, mut random) = (Picture::rgb(pixels, 1), fastrand::Rng::with_seed(1));
    let mut offer = || {
        random.fill(&mut picture.data);
        feed.publish(&picture, SystemClock.now());
        std::thread::sleep(Duration::from_micros(400));
    };
    let frames = || -> BenchResult<u64> {
        let first = state(node)?.outputs.into_values().next();
        Ok(first.ok_or("no output")?.frames)
    };
    // Both ends are taken just after a frame, so that no part frame is counted.
    let mut marks = Vec::new();
    for pause in [RUN / 8, RUN] {
        let start = Instant::now();
        while start.elapsed() < pause {
            offer();
        }
        let before = frames()?;
        let after = wait_for(node, "a frame", || {
            offer();
            Ok(Some(frames()?).filter(|&frames| frames != before))
        })?;
        marks.push((after, Instant::now()));
    }
    // Otherwise it would outrank the source of the next measurement.
    feed.withdraw();
    Ok((marks[1].0 - marks[0].0) as f64 / (marks[1].1 - marks[0].1).as_secs_f64())
}

fn wall_rate(pixels: usize, lanes: usize) -> BenchResult<f64> {
    let mut text = format!("[node]\nmodel = 'pi5'\n[canvas]\nwidth = {pixels}\n");
    for (lane, bus) in [0, 1, 3, 5].into_iter().take(lanes).enumerate() {
        let [first, end] = [lane, lane + 1].map(|lane| lane * pixels / lanes);
        text += &format!(
            "[[output]]\ntype = 'ws281x'\nspi = '/dev/spidev{bus}.0'\npixels = [{first}, {}]\n",
            end - 1
        );
    }
    frame_rate(&simulated(plan(&text)?)?, pixels)
}

pub fn frames() -> BenchResult<Vec<Row>> {
    let timing = Ws281xChip::Ws2812b.into();
    let pattern = Pattern::negotiate(&timing, |hz| BenchResult::Ok(Model::Pi5.spi_clock(hz)))??;
    let best = |pixels: usize| {
        spi_time(pattern.transfer_size(pixels * 3), pattern.hz)
            .as_secs_f64()
            .recip()
    };
    let (one, four) = (wall_rate(WALL_PIXELS, 1)?, wall_rate(WALL_PIXELS, 4)?);
    let share = |pixels: usize, rate: f64| {
        let what = format!("frame rate of a {pixels}-pixel chain, as a share of the wire's");
        Row::new(
            what,
            rate / best(pixels),
            Target::AtLeast(0.97),
            format!("{rate:.2} of {:.2} fps", best(pixels)),
        )
    };
    let lanes = Row::new(
        "four equal lanes, times one",
        four / one,
        Target::AtLeast(3.8),
        format!("{four:.1} and {one:.1} fps"),
    );
    Ok(vec![
        share(WALL_PIXELS, one),
        share(300, wall_rate(300, 1)?),
        lanes,
    ])
}

pub fn my9221() -> BenchResult<Vec<Row>> {
    let (mut rows, probe) = (Vec::new(), Arc::new(Probe::default()));
    probe.0.watched_pin.store(24, Relaxed);
    for (hold_ns, models) in [(1000, "Pi 5"), (100, "Pi 3 and 4")] {
        let plan = plan(&format!(
            "[canvas]\nwidth = 60\n[[output]]\ntype = 'my9221'\nmap = 'strip'\ndata = 23\nclock = 24\n\
             hold_ns = {hold_ns}"
        ))?;
        let (_, strip) = plan.lights().next().ok_or("no output")?;
        let best = strip.spec.frame_time.as_secs_f64().recip();
        let rate = frame_rate(&probed(plan, &probe)?, 60)?;
        let phases = std::mem::take(&mut *lock(&probe.0.phases));
        let [shifting, latching, waiting] = [phases.shifting, phases.latching, phases.waiting]
            .map(|total| (total / phases.frames.max(1)).as_micros());
        let what =
            format!("MY9221 strip refresh, as a share of what {hold_ns} ns holds ({models}) allow");
        rows.push(Row::new(
            what,
            rate / best,
            Target::AtLeast(0.9),
            format!("{rate:.0} of {best:.0} fps; a frame shifts for {shifting} us, latches for {latching} and waits {waiting} for the next"),
        ));
    }
    let redundant = probe.0.redundant_writes.load(Relaxed) as f64;
    rows.push(Row::new(
        "MY9221 redundant pin writes",
        redundant,
        Target::AtMost(0.0),
        "in both runs".into(),
    ));
    Ok(rows)
}

pub fn million() -> BenchResult<Vec<Row>> {
    let pty = Pty::open()?;
    let mut plan = plan(FULL_BOARD)?;
    plan.bus.port = Some(pty.path.clone());
    let node = simulated(plan)?;
    let traffic = recorded(BOARD)?;
    let flooded = flood(
        &pty.master,
        traffic.into_iter().cycle().take(MILLION),
        Refusal::Lose,
    )?;
    std::thread::sleep(Duration::from_millis(200));
    let state = node.final_state();
    let frames: u64 = state.outputs.values().map(|output| output.frames).sum();
    let rate = MILLION as f64 / flooded.elapsed.as_secs_f64();
    let from = format!(
        "{rate:.0} a second, {} refused, {frames} frames and pulses meanwhile",
        flooded.refused
    );
    let lost = (MILLION as u64).abs_diff(state.bus.transactions) as f64;
    Ok(vec![Row::new(
        "transactions lost of a million at the full bus rate",
        lost,
        Target::AtMost(0.0),
        from,
    )])
}
