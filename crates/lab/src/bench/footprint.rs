//! What a full board costs in memory and idle time, as a process of its own.

use std::time::{Duration, Instant};

use pdled_linux::serial::Pty;
use pdled_pdb::{FULL_RATE, Framing};
use pdled_tools::master::{ApiClient, Master, Refusal, Setup, flood};

use super::kernels::recorded;
use super::process::{NodeProcess, TempFolder};
use super::{BOARD, BenchResult, FULL_BOARD, Row, Target};

const IDLE: Duration = Duration::from_secs(8);

pub fn measure() -> BenchResult<Vec<Row>> {
    let (pty, folder) = (Pty::open()?, TempFolder::new_in(std::env::temp_dir())?);
    let node = NodeProcess::start(&folder, FULL_BOARD, Some(&pty.path))?;
    let api = ApiClient::new(&node.url)?;
    let frames = || -> BenchResult<Vec<u64>> {
        let state = api.first_state()?;
        Ok(state.outputs.values().map(|output| output.frames).collect())
    };

    let traffic = recorded(BOARD)?
        .into_iter()
        .cycle()
        .take(2 * FULL_RATE as usize);
    flood(&pty.master, traffic, Refusal::Lose)?;
    let mut master = Master::new(&pty, Framing::Pdb);
    master.clear(BOARD)?;
    let chains = Setup::new()
        .ws281x(0, 100..=399)
        .lpd8806(0, 400..=495)
        .lpd8806(1, 500..=595);
    master.setup(BOARD, &chains.lpd8806(2, 600..=695))?;
    master.color(BOARD, 0, &[100; 696])?;
    std::thread::sleep(Duration::from_millis(1500));

    let frames_before = frames()?;
    let (start, cpu_before) = (Instant::now(), node.cpu_time()?);
    std::thread::sleep(IDLE);
    let (cpu, seconds) = (node.cpu_time()? - cpu_before, start.elapsed().as_secs_f64());
    let most = frames()?
        .iter()
        .zip(frames_before)
        .map(|(after, before)| after - before)
        .max();
    let (most, peak) = (most.unwrap_or(0) as f64, node.peak_mb()?);
    let from = format!(
        "{:.1} ms in {seconds:.0} s, lit, simulator included",
        cpu.as_secs_f64() * 1e3
    );
    Ok(vec![
        Row::new(
            "idle full board, per cent of a core",
            cpu.as_secs_f64() / seconds * 100.0,
            Target::AtMost(0.5),
            from,
        ),
        Row::new(
            "idle frames a second on any output",
            most / seconds,
            Target::AtMost(1.0),
            format!("{most} in {seconds:.0} s"),
        ),
        Row::new(
            "peak resident MB, full board",
            peak,
            Target::AtMost(12.0),
            "after a full bus, with the API on".into(),
        ),
    ])
}
