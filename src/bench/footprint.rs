//! What a full board costs in memory and idle time, as a process of its own.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use pdled_linux::Stop;
use pdled_linux::serial::Pty;
use pdled_pdb::{Address, FULL_RATE, Framing};

use super::kernels::recorded;
use super::{Outcome, Row, Target};
use crate::master::ApiClient;
use crate::master::{Flood, Master, Setup, flood};

const IDLE: Duration = Duration::from_secs(8);

/// A figure from `/proc/PID/status`, in megabytes.
pub fn memory_mb(pid: u32, field: &str) -> Outcome<f64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status"))?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix(field))
        .ok_or("no such field")?;
    Ok(line
        .trim_matches(|c: char| !c.is_ascii_digit())
        .parse::<f64>()?
        * 1024.0
        / 1e6)
}

/// The time that all of a process's threads have run.
fn cpu_time(pid: u32) -> Outcome<Duration> {
    let mut nanos = 0;
    for task in fs::read_dir(format!("/proc/{pid}/task"))? {
        let counters = fs::read_to_string(task?.path().join("schedstat"))?;
        nanos += counters
            .split(' ')
            .next()
            .unwrap_or_default()
            .parse::<u64>()?;
    }
    Ok(Duration::from_nanos(nanos))
}

pub(super) struct Killed(pub Child);

impl Drop for Killed {
    fn drop(&mut self) {
        // It may have exited already.
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub fn measure() -> Outcome<Vec<Row>> {
    let pty = Pty::open()?;
    let mut command = Command::new(std::env::current_exe()?);
    command
        .args(["run", "--simulate", "--http", "0", "-c", "pd-led", "--port"])
        .arg(&pty.path);
    let mut node = Killed(command.current_dir("/").stderr(Stdio::piped()).spawn()?);
    let mut log = BufReader::new(node.0.stderr.take().ok_or("no log")?)
        .lines()
        .map_while(Result::ok);
    let address = log.find_map(|line| Some(line.split_once("serving ")?.1.to_owned()));
    let api = ApiClient::new(&address.ok_or("the node did not start")?)?;
    let frames = || -> Outcome<Vec<u64>> {
        let state = api.first_state()?;
        Ok(state.outputs.values().map(|output| output.frames).collect())
    };

    let board = Address::new(2).ok_or("no such address")?;
    let traffic = recorded(board)?
        .into_iter()
        .cycle()
        .take(2 * FULL_RATE as usize);
    flood(&pty.master, traffic, Flood::default(), &Stop::new()?)?;
    let mut master = Master::new(&pty, Framing::Pdb);
    master.clear(board)?;
    let chains = Setup::new()
        .ws281x(0, 100..=399)
        .lpd8806(0, 400..=495)
        .lpd8806(1, 500..=595);
    master.setup(board, &chains.lpd8806(2, 600..=695))?;
    master.color(board, 0, &[100; 696])?;
    std::thread::sleep(Duration::from_millis(1500));

    let (pid, frames_before) = (node.0.id(), frames()?);
    let (start, cpu_before) = (Instant::now(), cpu_time(pid)?);
    std::thread::sleep(IDLE);
    let (cpu, seconds) = (cpu_time(pid)? - cpu_before, start.elapsed().as_secs_f64());
    let most = frames()?
        .iter()
        .zip(frames_before)
        .map(|(after, before)| after - before)
        .max();
    let (most, peak) = (most.unwrap_or(0) as f64, memory_mb(pid, "VmHWM")?);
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
