//! A full bus with damage, every output, network input and viewers, while things break.

mod clients;
mod traffic;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use pdled_linux::Stop;
use pdled_linux::serial::Pty;
use pdled_node::Node;
use pdled_node::state::State;
use pdled_pdb::{Framing, LENGTH, SILENCE};
use pdled_tools::master::{Master, Refusal, flood};

use self::traffic::Traffic;
use super::process::{TempFolder, memory_mb};
use super::{BOARD, BenchResult, FULL_BOARD, Row, Target, plan, simulated, state};

/// Only a fault makes anything take this long.
const STEP_TIMEOUT: Duration = Duration::from_secs(60);
const SPI_OUTPUTS: [&str; 3] = ["ws281x", "lpd8806_0", "wall"];
const WALL: &str = "[canvas]\nwidth = 30\nheight = 10\n\
    [[output]]\nname = 'wall'\ntype = 'ws281x'\nspi = '/dev/spidev3.0'\npixels = [0, 299]\n";

/// A serial adapter: a name in a folder of our own, which leads to a pty while it is plugged in.
struct Adapter {
    folder: TempFolder,
    pty: Pty,
}

impl Adapter {
    fn new() -> BenchResult<Self> {
        let adapter = Self {
            folder: TempFolder::new_in(std::env::temp_dir())?,
            pty: Pty::open()?,
        };
        std::os::unix::fs::symlink(&adapter.pty.path, adapter.path())?;
        Ok(adapter)
    }

    fn path(&self) -> PathBuf {
        self.folder.0.join("port")
    }

    fn replug(&mut self) -> BenchResult<()> {
        std::fs::remove_file(self.path())?;
        self.pty = Pty::open()?;
        Ok(std::os::unix::fs::symlink(&self.pty.path, self.path())?)
    }
}

struct Soak {
    node: Node,
    adapter: Adapter,
    traffic: Traffic,
    refusal: Refusal,
    /// All that the port has taken, damage included.
    bytes: u64,
    /// Undamaged transactions offered, and how many of those the node never counted.
    clean: u64,
    lost: u64,
    /// Where stepper 1 has been told to be. Stepper 0 is enabled, and never told to move.
    position: i64,
    steps: u64,
    /// Steps and servo changes that differ from what was ordered.
    wrong_motion: u64,
    /// Resident megabytes after each round.
    memory: Vec<f64>,
}

/// Runs at least four rounds. With [`Refusal::Wait`] a slow machine costs time, not traffic.
pub fn run(duration: Duration, refusal: Refusal) -> BenchResult<Vec<Row>> {
    let (adapter, input) = (Adapter::new()?, clients::free_port()?);
    let text = format!(
        "{FULL_BOARD}\n{WALL}[[input]]\ntype = 'ddp'\nlisten = '{input}'\n[http]\nlisten = 0"
    );
    let mut plan = plan(&text)?;
    plan.bus.port = Some(adapter.path());
    // The levels at the end are compared with the registers, so nothing may dim them.
    plan.supplies[0].max_ma = 1e6;
    let node = simulated(plan)?;
    let page = node.http_address().ok_or("no server")?;
    let mut soak = Soak {
        node,
        adapter,
        traffic: Traffic::new(),
        refusal,
        bytes: 0,
        clean: 0,
        lost: 0,
        position: 0,
        steps: 0,
        wrong_motion: 0,
        memory: Vec::new(),
    };
    let (stop, start) = (Stop::new()?, Instant::now());
    let seen = std::thread::scope(|scope| {
        let clients = clients::start(scope, input, page, &stop);
        let mut rounds = (0..).take_while(|&round| round < 4 || start.elapsed() < duration);
        let outcome = rounds.try_for_each(|round| soak.round(round));
        stop.request();
        outcome.and_then(|()| clients.bytes_seen())
    })?;
    soak.report(seen)
}

impl Soak {
    fn until(&self, what: &str, done: impl Fn(&State) -> bool) -> BenchResult<State> {
        let start = Instant::now();
        loop {
            let state = state(&self.node)?;
            if done(&state) {
                return Ok(state);
            }
            if start.elapsed() > STEP_TIMEOUT {
                return Err(format!("{what} never happened; the bus shows {:?}", state.bus).into());
            }
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    /// Waits until every byte written has been delivered, withheld or counted as dropped.
    fn drained(&self) -> BenchResult<State> {
        self.until("accounting for every byte", |state| {
            let whole = state.bus.transactions + state.bus.unaddressed_writes;
            whole * LENGTH as u64 + state.bus.dropped_bytes == self.bytes
        })
    }

    fn write(&mut self, bytes: &[u8]) -> BenchResult<()> {
        self.bytes += bytes.len() as u64;
        Ok(std::io::Write::write_all(&mut self.adapter.pty, bytes)?)
    }

    fn round(&mut self, round: usize) -> BenchResult<()> {
        let failing = SPI_OUTPUTS[round % SPI_OUTPUTS.len()];
        let bench = self.node.bench().ok_or("no simulator")?.clone();
        bench.set_failing(failing, true);
        let damaged = self.traffic.damaged_burst()?;
        self.write(&damaged)?;
        let before = self.drained()?;
        std::thread::sleep(SILENCE);
        if round % 4 == 3 {
            self.adapter.replug()?;
            self.until("reopening the port", |state| {
                state.bus.reopens > before.bus.reopens
            })?;
        }

        let mut master = Master::new(Vec::new(), Framing::Pdb);
        let steps = self.traffic.configure_and_move(&mut master)?;
        let commands = master.into_inner();
        self.write(&commands)?;
        self.position += i64::from(steps);
        self.steps += u64::from(steps.unsigned_abs());
        let mut offered = (commands.len() / LENGTH) as u64;
        for mended in [false, true] {
            bench.set_failing(failing, !mended);
            let flooded = flood(
                &self.adapter.pty.master,
                self.traffic.second(),
                self.refusal,
            )?;
            self.bytes += flooded.sent * LENGTH as u64;
            offered += flooded.sent + flooded.refused;
        }
        self.drained()?;
        let board = BOARD.get();
        let after = self.until("the move", |state| {
            state.boards[&board].steppers[&1].remaining == 0
        })?;
        self.clean += offered;
        self.lost += offered.abs_diff(after.bus.transactions - before.bus.transactions);
        self.wrong_motion = after.outputs["stepper0"].frames
            + after.outputs["stepper1"].frames.abs_diff(self.steps)
            + after.boards[&board].steppers[&1]
                .position
                .abs_diff(self.position)
            + (0..12)
                .map(|servo| after.outputs[&format!("servo{servo}")].frames)
                .sum::<u64>()
                .abs_diff(1);
        // The bus log grows until it is full, which is no leak.
        let log = self.node.log_bytes() as f64 / 1e6;
        (self.memory).push(memory_mb(std::process::id(), "VmRSS")? - log);
        Ok(())
    }

    fn report(self, bytes_seen: u64) -> BenchResult<Vec<Row>> {
        let is_right = |state: &State, name: &str, bits: u8| {
            let (output, registers) = (&state.outputs[name], &state.boards[&BOARD.get()].registers);
            let wanted = output
                .registers
                .map(|[first, last]| &registers[first.into()..=last.into()]);
            let wanted = wanted
                .unwrap_or_default()
                .iter()
                .map(|&level| u16::from(level >> (8 - bits)));
            !output.levels.is_empty() && wanted.eq(output.levels.iter().copied())
        };
        let unrecovered = |state: &State| {
            let chains = [
                ("ws281x", 8),
                ("lpd8806_0", 7),
                ("lpd8806_1", 7),
                ("lpd8806_2", 7),
            ];
            let wrong = chains
                .iter()
                .filter(|(name, bits)| !is_right(state, name, *bits))
                .count();
            wrong
                + state
                    .outputs
                    .values()
                    .filter(|output| output.fault.is_some())
                    .count()
        };
        let end = self
            .until("recovery", |state| unrecovered(state) == 0)
            .or_else(|_| state(&self.node))?;
        let (bus, none) = (&end.bus, Target::AtMost(0.0));
        let failures: u64 = end.outputs.values().map(|output| output.failures).sum();
        let packets: u64 = end.sources.values().map(|source| source.packets).sum();
        let (early, late) = (
            self.memory[self.memory.len() / 5],
            self.memory[self.memory.len() - 1],
        );
        let damage = format!(
            "of {}; between them {} resyncs dropped {} bytes",
            self.clean, bus.resyncs, bus.dropped_bytes
        );
        let trouble = format!(
            "after {failures} output failures and {} unplugs",
            bus.reopens
        );
        let clients = format!(
            "{early:.1} to {late:.1} MB, with {packets} packets in and {} kB to viewers",
            bytes_seen / 1000
        );
        Ok(vec![
            Row::new(
                "soak: undamaged transactions lost",
                self.lost as f64,
                none,
                damage,
            ),
            Row::new(
                "soak: motor movements unbidden or missing",
                self.wrong_motion as f64,
                none,
                format!("{} steps ordered", self.steps),
            ),
            Row::new(
                "soak: outputs that did not come back",
                unrecovered(&end) as f64,
                none,
                trouble,
            ),
            Row::new(
                "soak: memory at the end, times that a fifth of the way in",
                late / early,
                Target::AtMost(1.05),
                clients,
            ),
        ])
    }
}
