//! `pdled replay`: recorded traffic through the whole node, on virtual time.

mod summary;

use std::fs::File;
use std::io;
use std::io::{BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use pdled_core::Failure;
use pdled_formats::trace;
use pdled_node::Replay;
use pdled_node::state::BusState;
use pdled_pdb::{Decoder, Framing, LENGTH, Timestamp};

use super::load_board_file;
use super::support::{OutputFile, print_json, tidy_when_interrupted, unreadable};

/// A transaction and its idle bits take 54 bits at 8 MHz.
const BYTE_NANOS: u64 = 54 * 125 / LENGTH as u64;
/// Bytes that arrive together: about a millisecond of a full bus, as from a USB adapter.
const BYTES_PER_READ: u64 = 148 * LENGTH as u64;

/// Replay recorded traffic on virtual time, and report the state that it leads to
#[derive(clap::Args)]
pub struct Args {
    /// A trace, as `pdled sniff --trace` records it, or - for standard input
    #[arg(required_unless_present = "uart", conflicts_with = "uart")]
    trace: Option<PathBuf>,
    /// Raw 7N1 UART bytes instead of a trace, timed at the full bus rate
    #[arg(long, value_name = "FILE")]
    uart: Option<PathBuf>,
    /// The board file. Without one, every board in the traffic is modelled, with no outputs
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Stop this many milliseconds into the trace [default: when fades and moves have ended]
    #[arg(long, value_name = "MS", value_parser = milliseconds)]
    at: Option<Timestamp>,
    /// Print the state as JSON
    #[arg(long)]
    json: bool,
    /// Write every pin's waveform, for sigrok or GTKWave
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
}

fn milliseconds(text: &str) -> Result<Timestamp, String> {
    let millis = text
        .parse()
        .ok()
        .filter(|millis| (0.0..=trace::MAX_TIME_MS as f64).contains(millis));
    let millis = millis.ok_or("give milliseconds from the start of the trace, 31 days at most")?;
    Ok(Timestamp::from_millis_f64(millis))
}

impl Args {
    pub fn run(self) -> Result<(), Failure> {
        let mut replay = match &self.config {
            Some(path) => Replay::new(load_board_file(path, true)?.plan),
            None => Replay::of_every_board(),
        };
        let path = self
            .trace
            .as_ref()
            .or(self.uart.as_ref())
            .ok_or(Failure::input("no trace"))?;
        let input = open(path)?;
        let begin = |vcd| OutputFile::begin("--vcd", vcd, self.config.iter().chain([path]));
        let (vcd, file) = self.vcd.as_deref().map(begin).transpose()?.unzip();
        if let Some(draft) = vcd.as_ref().and_then(OutputFile::draft).map(Path::to_owned) {
            tidy_when_interrupted(move || drop(std::fs::remove_file(&draft)))?;
        }
        if let Some(file) = file {
            replay.bench().record_vcd(Box::new(BufWriter::new(file)));
        }
        let mut bus = BusState::default();
        match self.uart {
            Some(_) => bus.count(self.feed_bytes(&mut replay, input, path)?.stats()),
            None => self.feed_trace(&mut replay, input, path)?,
        }
        match self.at {
            Some(at) => replay.run_until(at),
            None => replay.settle(),
        }
        let state = replay.state_with(bus);
        replay
            .finish()
            .map_err(|error| Failure::fault(format!("cannot write the VCD: {error}")))?;
        vcd.map_or(Ok(()), OutputFile::commit)?;
        match self.json {
            true => print_json(&state),
            false => Ok(summary::write(&mut io::stdout(), &state)?),
        }
    }

    fn is_past(&self, time: Timestamp) -> bool {
        self.at.is_some_and(|at| time > at)
    }

    fn feed_trace(
        &self,
        replay: &mut Replay,
        input: impl Read,
        path: &Path,
    ) -> Result<(), Failure> {
        let mut lines = trace::Reader::new(input, &path.display().to_string());
        // Lines past --at are still read, so that a damaged trace never passes for a good one.
        for line in &mut lines {
            let (time, transaction) = line?;
            if !self.is_past(time) {
                replay.apply(time, transaction);
            }
        }
        if let Some(warning) = lines.warning() {
            writeln!(io::stderr(), "{warning}")?;
        }
        Ok(())
    }

    fn feed_bytes(
        &self,
        replay: &mut Replay,
        input: impl Read,
        path: &Path,
    ) -> Result<Decoder, Failure> {
        let mut decoder = Decoder::new(Framing::Pdb, replay.plan().bus.strict_clear);
        let limit = self.at.map_or(u64::MAX, |at| at.as_nanos() / BYTE_NANOS);
        let mut input = BufReader::with_capacity(1 << 16, input);
        let (mut bytes, mut decoded, mut total) = (Vec::new(), Vec::new(), 0);
        while total < limit {
            bytes.clear();
            let read = (&mut input)
                .take(BYTES_PER_READ.min(limit - total))
                .read_to_end(&mut bytes);
            if read.map_err(|error| unreadable(path, error))? == 0 {
                break;
            }
            total += bytes.len() as u64;
            let time = Timestamp::from_nanos(total * BYTE_NANOS);
            let withheld = decoder.stats().unaddressed_writes;
            decoded.clear();
            decoder.push(&bytes, &mut |transaction| decoded.push(transaction));
            replay.apply_all(time, &decoded);
            if decoder.stats().unaddressed_writes != withheld {
                replay.overhear(time);
            }
        }
        if input
            .read(&mut [0])
            .map_err(|error| unreadable(path, error))?
            == 0
        {
            let time = Timestamp::from_nanos(total * BYTE_NANOS);
            decoder.idle(&mut |transaction| replay.apply(time, transaction));
            decoder.silence();
        }
        Ok(decoder)
    }
}

fn open(path: &Path) -> Result<Box<dyn Read>, Failure> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(
        File::open(path).map_err(|error| unreadable(path, error))?,
    ))
}
