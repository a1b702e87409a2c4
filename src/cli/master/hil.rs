//! `pdled hil`.

use std::fs::File;
use std::io;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use pdled_core::{Diagnostic, Failure};
use pdled_lab::hil;
use pdled_lab::hil::{
    Case, LedWires, Observer, Outcome, Permits, Pins, Report, Session, Simulation, Wiring, scenario,
};
use pdled_linux::files::read_bounded;
use pdled_linux::{EdgeWatcher, Model, Pads, Pull};
use pdled_output::header::GPIOS;
use pdled_pdb::Address;
use pdled_pdb::model::{SERVOS, STEPPERS};
use pdled_sim::scope::PadProbe;
use pdled_tools::master::{ApiClient, parse_address};

use super::connection::{ConnectionArgs, backend};
use crate::cli::catch_signals;
use crate::cli::support::{OutputFile, seconds, unreadable};

/// Hardware in the loop: test a node from a second Pi, over the bus and through its API
#[derive(clap::Args)]
#[command(after_help = "\
Without --baud and --framing, the port takes the node's own settings.

Examples:
  pdled hil --simulate
  pdled hil --port /dev/serial0 --node http://pdled.local:8080 --board 2 --isolated-bus")]
pub struct Args {
    /// The node's API, such as `http://pdled.local:8080`
    #[arg(long, value_name = "URL", required_unless_present_any = ["simulate", "list"])]
    node: Option<String>,
    /// The board to test; by default nothing is sent to any other address
    #[arg(short, long, value_name = "N", value_parser = parse_address)]
    #[arg(required_unless_present_any = ["simulate", "list"])]
    board: Option<Address>,
    /// Run every case with both ends on this machine
    #[arg(long, conflicts_with_all = ["node", "board", "port", "spi", "baud", "framing"])]
    #[arg(conflicts_with_all = ["tcp", "driver_enable", "servo_pin", "stepper_pins", "led_pins"])]
    simulate: bool,
    /// No PD-16 is on this bus: also send broadcasts, other addresses and damage
    #[arg(long)]
    isolated_bus: bool,
    /// Also run the cases that move servos and steppers
    #[arg(long)]
    motors: bool,
    /// Measure a servo's pulses on this pin of the master, such as 0=12
    #[arg(long, value_name = "INDEX=GPIO", value_parser = parse_wire::<SERVOS, 1>)]
    servo_pin: Vec<(u8, [u8; 1])>,
    /// Count a stepper's steps on these pins of the master, such as 0=17,27
    #[arg(long, value_name = "INDEX=STEP,DIR", value_parser = parse_wire::<STEPPERS, 2>)]
    stepper_pins: Vec<(u8, [u8; 2])>,
    /// Check an LED output's waveform on these pins of the master, such as strip=10 or ramp=23,24
    #[arg(long, visible_alias = "led-pin", value_name = "OUTPUT=DATA[,CLOCK]", value_parser = parse_led_wires)]
    led_pins: Vec<(String, Vec<u8>)>,
    /// Also run your own cases from this file
    #[arg(long, value_name = "FILE")]
    scenario: Vec<PathBuf>,
    /// Run only the cases whose names hold this text
    #[arg(long, value_name = "TEXT")]
    case: Vec<String>,
    /// Instead of the cases, send at the full rate for this long, such as 8h, and report loss and
    /// latency [default: 60s]
    #[arg(long, value_name = "TIME", value_parser = seconds, num_args = 0..=1)]
    #[arg(default_missing_value = "60", conflicts_with_all = ["scenario", "case"])]
    soak: Option<Duration>,
    /// Skip the rest after the first failure
    #[arg(long)]
    fail_fast: bool,
    /// List the cases, and run nothing
    #[arg(long, conflicts_with_all = ["json", "junit"])]
    list: bool,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    connection: ConnectionArgs,
}

/// The index of one of `MOTORS` motors, and `PINS` pins.
fn parse_wire<const MOTORS: usize, const PINS: usize>(
    text: &str,
) -> Result<(u8, [u8; PINS]), String> {
    let parse = || {
        let (index, pins) = text.split_once('=')?;
        let index = index
            .parse()
            .ok()
            .filter(|&index| usize::from(index) < MOTORS)?;
        let pins: Option<Vec<u8>> = pins.split(',').map(|pin| pin.parse().ok()).collect();
        Some((index, pins?.try_into().ok()?))
    };
    let example = ["0=12", "0=17,27"][PINS - 1];
    parse().ok_or_else(|| format!("write an index below {MOTORS} and BCM numbers, as in {example}"))
}

fn parse_led_wires(text: &str) -> Result<(String, Vec<u8>), String> {
    let parse = || {
        let (output, pins) = text.rsplit_once('=')?;
        let pin = |pin: &str| pin.trim().parse().ok().filter(|&pin| pin < GPIOS);
        let pins: Vec<u8> = pins.split(',').map(pin).collect::<Option<_>>()?;
        (pins.len() <= 2).then(|| (output.to_owned(), pins))
    };
    parse().ok_or_else(|| {
        "write an output's name and BCM numbers, as in strip=10 or ramp=23,24".into()
    })
}

impl Args {
    pub fn run(self) -> Result<(), Failure> {
        let cases = self.cases()?;
        if self.list {
            return Ok(cases
                .iter()
                .try_for_each(|case| writeln!(io::stdout(), "{}", case.name))?);
        }
        // Written first, so that a bad path does not waste a long soak, and so that an earlier
        // run's results cannot be taken for this one's.
        let unfinished = Outcome {
            name: "run".into(),
            status: hil::Status::Failed,
            detail: "it did not finish".into(),
            seconds: 0.0,
        };
        let cases_so_far = vec![unfinished];
        self.write_junit(&Report {
            cases: cases_so_far,
        })?;
        let (_simulation, session) = match (&self.node, self.board) {
            (Some(node), Some(board)) => (None, self.connect(node, board)?),
            _ => Simulation::start()
                .map(|(node, session)| (Some(node), session))
                .map_err(Failure::Fault)?,
        };

        let stop = catch_signals()?.stop;
        let mut progress = Progress::new(cases.len() + Session::EXTRA_CASES, !self.json);
        let report = session.run(&cases, self.fail_fast, &stop, &mut progress);
        progress.bar.finish_and_clear();
        self.write_junit(&report)?;
        // A run that nobody read to the end has not passed.
        self.summarize(&report).map_err(Failure::fault)?;
        if report.passed() {
            Ok(())
        } else {
            Err(Failure::Check)
        }
    }

    fn write_junit(&self, report: &Report) -> Result<(), Failure> {
        let Some(path) = &self.junit else {
            return Ok(());
        };
        let (output, file) = OutputFile::begin("--junit", path, &self.scenario)?;
        let mut file = BufWriter::new(file);
        let written = report.write_junit(&mut file).and_then(|()| file.flush());
        written.map_err(|error| Failure::fault(format!("cannot write the JUnit file: {error}")))?;
        output.commit()
    }

    fn summarize(&self, report: &Report) -> io::Result<()> {
        if self.json {
            let json = serde_json::json!({ "passed": report.passed(), "cases": report.cases });
            return writeln!(io::stdout(), "{json}");
        }
        writeln!(io::stdout(), "\n{report}")
    }

    fn cases(&self) -> Result<Vec<Case>, Failure> {
        if let Some(length) = self.soak {
            return Ok(vec![hil::soak(length)]);
        }
        let mut cases = hil::built_in();
        for path in &self.scenario {
            cases.extend(read_scenario(path)?);
        }
        let matches =
            |case: &Case, text: &String| case.name.to_lowercase().contains(&text.to_lowercase());
        if let Some(text) = self
            .case
            .iter()
            .find(|text| !cases.iter().any(|case| matches(case, text)))
        {
            let unknown = Diagnostic::error(format!("no case has {text:?} in its name"));
            return Err(unknown.help("`pdled hil --list` names them").into());
        }
        cases.retain(|case| {
            self.case.is_empty() || self.case.iter().any(|text| matches(case, text))
        });
        Ok(cases)
    }

    fn connect(&self, node: &str, board: Address) -> Result<Session, Failure> {
        if board == Address::BROADCAST {
            return Err(Failure::input(
                "63 is the broadcast address: name one of the node's boards",
            ));
        }
        self.connection.destination()?;
        let api = ApiClient::new(node)?;
        let found = api.first_state().map_err(Failure::Fault)?;
        let framing = found
            .bus
            .framing
            .as_deref()
            .and_then(|name| name.parse().ok());
        let connection = self.connection.open(found.bus.baud, framing)?;
        if self.connection.is_tcp() {
            tracing::info!("writing to the node alone, over its link");
        } else if self.isolated_bus {
            tracing::warn!(
                "sending broadcasts, damage and writes to every address: a PD-16 on this bus would fire coils"
            );
        } else {
            tracing::info!("writing to address {board} alone, which no PD-16 may share");
        }
        let mut pins = self.watch_pins()?;
        pins.leds = self
            .led_pins
            .iter()
            .map(|wires| self.watch_leds(wires))
            .collect::<Result<_, _>>()?;
        Ok(Session {
            master: connection.master,
            rate: connection.rate,
            api,
            found,
            board,
            permits: Permits {
                isolated_bus: self.isolated_bus,
                over_tcp: self.connection.is_tcp(),
                motors: self.motors,
            },
            pins,
        })
    }

    fn watch_leds(&self, (output, pins): &(String, Vec<u8>)) -> Result<LedWires, Failure> {
        self.connection.lock(None, pins)?;
        let pads = Pads::open(pdled_linux::detect_model().unwrap_or(Model::Generic));
        let (pads, backend) = (pads.map_err(Failure::fault)?, backend()?);
        let input = |&pin: &u8| backend.input_pin(pin, Pull::Down).map_err(Failure::fault);
        Ok(LedWires {
            output: output.clone(),
            pins: pins.clone(),
            probe: Box::new(PadProbe::new(pads)),
            _inputs: pins.iter().map(input).collect::<Result<_, _>>()?,
        })
    }

    fn watch_pins(&self) -> Result<Pins, Failure> {
        let wiring = Wiring {
            servos: self
                .servo_pin
                .iter()
                .map(|&(index, [pin])| (index, pin))
                .collect(),
            steppers: self.stepper_pins.clone(),
        };
        if wiring.pins().is_empty() {
            return Ok(Pins::default());
        }
        self.connection.lock(None, &wiring.pins())?;
        let mut watcher = EdgeWatcher::open(None, &wiring.pins()).map_err(Failure::fault)?;
        Ok(Pins::new(wiring, move || watcher.take()))
    }
}

fn read_scenario(path: &Path) -> Result<Vec<Case>, Failure> {
    let bytes = File::open(path)
        .and_then(|file| read_bounded(file, scenario::MAX_BYTES))
        .map_err(|error| unreadable(path, error))?;
    Ok(scenario::parse(&bytes, &path.to_string_lossy())?)
}

/// A bar on stderr, if that is a terminal, and a line on stdout for each case.
struct Progress {
    bar: ProgressBar,
    lines: bool,
}

impl Progress {
    fn new(cases: usize, lines: bool) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {wide_msg}");
        let bar = ProgressBar::new(cases as u64)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        bar.enable_steady_tick(Duration::from_millis(250));
        Self { bar, lines }
    }
}

impl Observer for Progress {
    fn started(&mut self, name: &str) {
        self.bar.set_message(name.to_owned());
    }

    fn finished(&mut self, outcome: &Outcome) -> io::Result<()> {
        self.bar.inc(1);
        if !self.lines {
            return Ok(());
        }
        self.bar.suspend(|| writeln!(io::stdout(), "{outcome}"))
    }
}
