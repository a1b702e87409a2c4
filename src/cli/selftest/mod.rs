//! `pdled selftest`.

mod report;

use std::io;
use std::io::Write;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use pdled_config::{Checked, Plan};
use pdled_core::{Diagnostic, Failure, Severity};
use pdled_lab::selftest;
use pdled_lab::selftest::{Cause, Eyes, Selftest, Status, Tested};
use pdled_linux::{Model, Stop};
use pdled_node::log::Outbox;
use pdled_output::transport::Transport;
use pdled_output::{OutputPlan, Role};
use pdled_sim::scope::write_vcd;
use pdled_tools::doctor;
use pdled_tools::doctor::SetupProblem;
use pdled_tools::service::{Paused, SERVICE_BOARD_FILE, no_service_file};

use self::report::Report;
use super::support::{OutputFile, start_node, stop_node};
use super::{catch_signals, load_board_file};

/// Drive each output dimly, and check it by reading this Pi's own pins back. It needs no wires
#[derive(clap::Args)]
pub struct Args {
    /// The board file, or the name of a shipped one [default: the service's; under sudo the service
    /// is paused for the test]
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Also centre each servo, and move each stepper 8 steps away and back
    #[arg(long)]
    motors: bool,
    /// Read virtual wires, at the rate of the board file's model
    #[arg(long)]
    simulate: bool,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    /// Write what was seen of each output as a VCD, for PulseView or GTKWave
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
    /// Write the results, the machine's set-up and the board file, without its secrets, for a bug
    /// report
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<(), Failure> {
        let path = self
            .config
            .as_deref()
            .unwrap_or(Path::new(SERVICE_BOARD_FILE));
        if self.config.is_none() && !path.exists() {
            return Err(no_service_file().into());
        }
        let checked = load_board_file(path, self.simulate)?;
        if checked.plan.outputs.is_empty() {
            return Err(Diagnostic::error("the board file has no output to test").into());
        }
        // Begun first, so that a bad path does not waste the test.
        let vcd = (self.vcd.as_deref())
            .map(|file| OutputFile::begin("--vcd", file, [path]))
            .transpose()?;
        if self.vcd.is_some() && self.vcd == self.report {
            return Err(Failure::input("--report would overwrite the file of --vcd"));
        }
        let read = [Some(path), self.vcd.as_deref()].into_iter().flatten();
        let long = (self.report.as_deref())
            .map(|file| OutputFile::begin("--report", file, read))
            .transpose()?;

        let stop = catch_signals()?.stop;
        let paused = (self.config.is_none() && !self.simulate)
            .then(Paused::if_running)
            .transpose()?;
        let report = self.test(&checked, &stop);
        drop(paused);
        let report = report?;

        let unwritten =
            |flag| move |error| Failure::fault(format!("cannot write the {flag} file: {error}"));
        if let Some((output, file)) = vcd {
            let seen = report.outputs.iter().filter_map(|output| {
                Some((
                    output.name.as_str(),
                    output.wires.as_slice(),
                    output.capture.as_ref()?,
                ))
            });
            write_vcd(file, &Vec::from_iter(seen)).map_err(unwritten("--vcd"))?;
            output.commit()?;
        }
        if let Some((output, mut file)) = long {
            let text = report.for_a_bug_report(&checked.file);
            file.write_all(text.as_bytes())
                .map_err(unwritten("--report"))?;
            output.commit()?;
        }
        let printed = match self.json {
            true => writeln!(io::stdout(), "{:#}", report.to_json()),
            false => writeln!(io::stdout(), "{}", report.summary()),
        };
        Failure::of_check(report.passed(), printed)
    }

    fn test(&self, checked: &Checked, stop: &Stop) -> Result<Report, Failure> {
        let Checked { plan, file, .. } = checked;
        let driven = selftest::plan_for_test(plan, self.motors);
        let (problems, pio_pixels) = match self.simulate {
            true => Default::default(),
            false => (
                doctor::problems(file, plan.clone()),
                selftest::pixels_on_pio(&driven).map_err(Failure::Fault)?,
            ),
        };
        let node = start_node(driven, file.clone(), self.simulate, None, stop, false)?;
        let test = Selftest {
            eyes: match node.bench() {
                Some(bench) => {
                    Eyes::Simulated(bench.clone(), plan.node.model.unwrap_or(Model::Pi4))
                }
                None => Eyes::Pads(pdled_linux::detect_model().unwrap_or(Model::Generic)),
            },
            node: &node,
            stop,
            motors: self.motors,
            pio_pixels,
        };
        let mut report = Report::new(&test.eyes, problems);
        let tested = self.test_outputs(&test, plan, &mut report);
        stop_node(node, false).and(tested).map(|()| report)
    }

    fn test_outputs(
        &self,
        test: &Selftest,
        plan: &Plan,
        report: &mut Report,
    ) -> Result<(), Failure> {
        // A reader that stalls must not leave an output on.
        let stdout = Outbox::new(io::stdout().as_fd())?;
        let print = |text: String| (!self.json).then(|| stdout.send(text));
        print(report.heading());
        for output in &plan.outputs {
            let stopped = || Failure::fault("the test was stopped, and has passed nothing more");
            let mut tested = test.run(output).ok_or_else(stopped)?;
            doubt_the_clock(&mut tested, output, &report.problems);
            print(report::lines(&tested));
            tested.capture.take_if(|_| self.vcd.is_none());
            report.outputs.push(tested);
        }
        stdout.flush();
        Ok(())
    }
}

/// Reading the pins keeps the core at its top speed, so a clock that wanders looks steady.
fn doubt_the_clock(tested: &mut Tested, output: &OutputPlan, problems: &[SetupProblem]) {
    let is_free = |problem: &&SetupProblem| {
        problem.check == "core-clock" && problem.severity == Severity::Error
    };
    if let Role::Light(light) = &output.role
        && matches!(light.transport, Transport::SpiPulses(_))
        && !matches!(tested.status, Status::Fail(_))
        && let Some(problem) = problems.iter().find(is_free)
    {
        let cause = format!(
            "{}: it is right only while the Pi is as busy as now",
            problem.message
        );
        tested.status = Status::Fail(Cause::new(
            "core-clock",
            cause,
            "run `sudo pdled setup`, and reboot",
        ));
    }
}
