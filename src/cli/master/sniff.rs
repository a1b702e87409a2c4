//! `pdled sniff`.

use std::fs::File;
use std::io;
use std::io::{BufWriter, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::sync::mpsc::Receiver;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use pdled_config::BusPlan;
use pdled_core::{Diagnostic, Failure};
use pdled_linux::{Clock, Stop, SystemClock};
use pdled_pdb::{Address, BUS_BAUD, Framing, Kind};
use pdled_tools::import::mpf::Game;
use pdled_tools::master::sniff::{Filter, Settings, Sniffer, Summary};
use pdled_tools::master::{parse_address, parse_range};

use crate::cli::catch_signals;
use crate::cli::support::{OutputFile, seconds};

/// Lines that may wait for a slow terminal. Past that they are counted, and the bus is still read.
const BACKLOG: usize = 1 << 16;
/// A power loss takes at most this much of a recording.
const SYNC_INTERVAL: Duration = Duration::from_secs(1);

/// Listen to a bus, describe its traffic in words, and record it
#[derive(clap::Args)]
pub struct Args {
    /// The serial port, such as /dev/ttyUSB0
    #[arg(short, long, value_name = "PATH")]
    port: PathBuf,
    /// The port's baud rate; the default is a real bus's
    #[arg(long, default_value_t = BUS_BAUD, value_parser = clap::value_parser!(u32).range(1..))]
    baud: u32,
    /// pdb for a real bus, or 8n1 for a plain UART
    #[arg(long, default_value_t)]
    framing: Framing,
    /// Show and record only these boards, and broadcasts
    #[arg(short, long, value_name = "N", value_delimiter = ',', value_parser = parse_address)]
    board: Vec<Address>,
    /// Show only these kinds of command
    #[arg(long, value_delimiter = ',', ignore_case = true, value_parser = kinds())]
    kind: Vec<Kind>,
    /// Show only colours and fades that touch these registers
    #[arg(long, value_name = "FIRST..LAST", value_parser = parse_range)]
    registers: Option<RangeInclusive<u16>>,
    /// Name the lights, from the MPF game that this board file points at
    #[arg(short, long, value_name = "FILE", conflicts_with = "mpf")]
    config: Option<PathBuf>,
    /// Name the lights, from the MPF game in this folder
    #[arg(long, value_name = "FOLDER")]
    mpf: Option<PathBuf>,
    /// Show every write, as a line of a trace
    #[arg(long, conflicts_with_all = ["kind", "registers"])]
    raw: bool,
    /// Record a trace that `replay` and `send trace` read
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Replace the trace file if there is one
    #[arg(long, requires = "trace")]
    overwrite: bool,
    /// End after this long, such as 30s or 10m
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    duration: Option<Duration>,
    /// End after this many transactions
    #[arg(long, value_name = "N")]
    count: Option<u64>,
    /// Print only the summary
    #[arg(short, long)]
    quiet: bool,
    /// Print only the summary, as JSON
    #[arg(long)]
    json: bool,
}

fn kinds() -> impl TypedValueParser<Value = Kind> {
    PossibleValuesParser::new(Kind::ALL.map(Kind::name)).try_map(|name| {
        let named = |kind: &Kind| kind.name().eq_ignore_ascii_case(&name);
        Kind::ALL.into_iter().find(named).ok_or("no such kind")
    })
}

impl Args {
    pub fn run(self) -> Result<(), Failure> {
        let stop = catch_signals()?.stop;
        // It outlives the sniffer, but is not created until the port has opened.
        let file;
        let mut sniffer = Sniffer::open(self.plan(), self.settings()?).map_err(Failure::fault)?;
        let (output, created) = (self.trace.as_deref())
            .map(|path| self.create(path))
            .transpose()?
            .unzip();
        file = created;
        if let Some(file) = &file {
            let recording = sniffer.record(BufWriter::new(file));
            recording.map_err(|error| self.cannot_record(&error))?;
        }
        // A trace is whole at every line, so it takes its name as soon as it has a heading.
        output.map_or(Ok(()), OutputFile::commit)?;
        tracing::info!(
            "listening on {} at {} baud, {} framing",
            self.port.display(),
            self.baud,
            self.framing
        );

        let (sender, lines) = mpsc::sync_channel(BACKLOG);
        let (silent, mut unshown) = (self.quiet || self.json, 0);
        let (summary, printed) = std::thread::scope(|scope| {
            scope.spawn(|| keep_time(self.duration, file.as_ref(), &stop));
            let printer = scope.spawn(|| print_lines(lines).inspect_err(|_| stop.request()));
            let summary = sniffer.run(&stop, &mut |line| {
                unshown += u64::from(!silent && sender.try_send(line).is_err());
            });
            stop.request();
            drop(sender);
            (summary, printer.join())
        });
        let summary = summary.map_err(|error| self.cannot_record(&error))?;
        file.iter().for_each(sync);
        printed.map_err(|_| Failure::fault("printing failed"))??;
        if unshown > 0 {
            tracing::warn!("{unshown} lines came too fast to print; they are counted and recorded");
        }
        self.summarize(&summary)
    }

    fn plan(&self) -> BusPlan {
        BusPlan {
            port: Some(self.port.clone()),
            baud: self.baud,
            framing: self.framing,
            ..BusPlan::default()
        }
    }

    fn settings(&self) -> Result<Settings, Failure> {
        let folder = match &self.config {
            Some(path) => {
                let game = pdled_config::load(path)?.plan.game;
                Some(
                    game.ok_or_else(|| Failure::input("that board file has no [mpf] section"))?
                        .folder,
                )
            }
            None => self.mpf.clone(),
        };
        let game = folder.as_deref().map(Game::load).transpose()?;
        Ok(Settings {
            names: game
                .map(|game| game.light_names(&pdled_config::Plan::default()))
                .unwrap_or_default(),
            filter: Filter {
                boards: self.board.clone(),
                kinds: self.kind.clone(),
                registers: self.registers.clone(),
            },
            raw: self.raw,
            count: self.count,
        })
    }

    fn create(&self, path: &Path) -> Result<(OutputFile, File), Failure> {
        let name = path.display();
        if !self.overwrite
            && path
                .metadata()
                .is_ok_and(|file| file.is_file() && file.len() > 0)
        {
            let exists = Diagnostic::error(format!("{name} already exists"));
            return Err(exists
                .help("choose another name, or add --overwrite")
                .into());
        }
        OutputFile::begin("--trace", path, &self.config)
    }

    fn cannot_record(&self, error: &io::Error) -> Failure {
        let name = self.trace.as_deref().unwrap_or(Path::new("")).display();
        Failure::fault(format!("cannot record to {name}: {error}"))
    }

    /// Its lines are comments, so that the output of `--raw` is a trace.
    fn summarize(&self, summary: &Summary) -> Result<(), Failure> {
        let mut out = io::stdout().lock();
        if self.json {
            serde_json::to_writer(&mut out, summary).map_err(io::Error::from)?;
            return Ok(writeln!(out)?);
        }
        let bus = &summary.bus;
        writeln!(
            out,
            "# {} transactions in {} bytes",
            bus.transactions, bus.bytes
        )?;
        for (board, count) in &bus.addresses {
            writeln!(out, "# board {board}: {count}")?;
        }
        writeln!(
            out,
            "# resyncs {}, dropped bytes {}, withheld writes {}, framing errors {}, overruns {}",
            bus.resyncs,
            bus.dropped_bytes,
            bus.unaddressed_writes,
            bus.framing_errors,
            bus.overruns
        )?;
        if let Some(diagnosis) = &summary.diagnosis {
            writeln!(out, "# {diagnosis}")?;
        }
        Ok(())
    }
}

fn print_lines(lines: Receiver<String>) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    while let Ok(first) = lines.recv() {
        for line in std::iter::once(first).chain(lines.try_iter()) {
            writeln!(out, "{line}")?;
        }
        out.flush()?;
    }
    Ok(())
}

/// Ends the run after `duration`. Until then it syncs the recording, which can take an SD card
/// longer than the port's buffer lasts.
fn keep_time(duration: Option<Duration>, recording: Option<&File>, stop: &Stop) {
    let end = SystemClock.now() + duration.unwrap_or(Duration::MAX);
    while SystemClock.now() < end && !stop.requested() {
        recording.into_iter().for_each(sync);
        stop.sleep(SYNC_INTERVAL.min(end - SystemClock.now()));
    }
    stop.request();
}

fn sync(file: &File) {
    // A pipe cannot be synced, and a full or broken disk also fails the next write.
    let _ = file.sync_data();
}
