//! The results of `pdled selftest`: for a terminal, for a script, and for a bug report.

use std::fs;
use std::time::Duration;

use pdled_config::BoardFile;
use pdled_lab::selftest::{Eyes, Status, Tested};
use pdled_linux::Model;
use pdled_sim::scope::{Check, Finding};
use pdled_tools::doctor;
use pdled_tools::doctor::SetupProblem;
use serde_json::{Value, json};

const WORDS: [&str; 3] = ["pass", "fail", "not measurable"];

pub struct Report {
    model: Model,
    is_simulated: bool,
    /// From one read of the pins to the next, or why they cannot be read.
    interval: Result<Duration, String>,
    /// What `doctor` finds.
    pub problems: Vec<SetupProblem>,
    pub outputs: Vec<Tested>,
}

fn word(status: &Status) -> &'static str {
    WORDS[match status {
        Status::Pass => 0,
        Status::Fail(_) => 1,
        Status::NotMeasurable(_) => 2,
    }]
}

fn word_of(check: &Check) -> &'static str {
    WORDS[match check.finding {
        Finding::Pass => 0,
        Finding::Fail(_) => 1,
        Finding::Unseen | Finding::TooFast => 2,
    }]
}

/// An output's result, and below it each check.
pub fn lines(tested: &Tested) -> String {
    let verdict = word(&tested.status).replace("fail", "FAIL");
    let mut text = format!("{verdict}: {:?} ({})\n", tested.name, tested.kind);
    for check in &tested.checks {
        text += &format!(
            "    {:<7} {}: {}\n",
            check.name,
            word_of(check),
            check.detail
        );
    }
    match &tested.status {
        Status::Fail(why) => {
            text + &format!("    cause   {}\n    fix     {}\n", why.cause, why.fix)
        }
        Status::NotMeasurable(Some(why)) => text + &format!("    {why}\n"),
        Status::NotMeasurable(None) | Status::Pass => text,
    }
}

impl Report {
    pub fn new(eyes: &Eyes, problems: Vec<SetupProblem>) -> Self {
        Self {
            model: eyes.model(),
            is_simulated: matches!(eyes, Eyes::Simulated(..)),
            interval: eyes.interval().map_err(|error| error.to_string()),
            problems,
            outputs: Vec::new(),
        }
    }

    /// In the order of `WORDS`.
    fn counts(&self) -> [usize; 3] {
        WORDS.map(|wanted| {
            self.outputs
                .iter()
                .filter(|output| word(&output.status) == wanted)
                .count()
        })
    }

    /// A run that saw nothing has not passed.
    pub fn passed(&self) -> bool {
        let [passed, failed, _] = self.counts();
        passed > 0 && failed == 0
    }

    pub fn heading(&self) -> String {
        let reads = match &self.interval {
            Ok(interval) => format!("its pins are read every {} ns", interval.as_nanos()),
            Err(why) => why.clone(),
        };
        let simulated = if self.is_simulated { "simulated " } else { "" };
        format!(
            "pdled {} on a {simulated}{}: {reads}\n\n",
            env!("CARGO_PKG_VERSION"),
            self.model
        )
    }

    pub fn summary(&self) -> String {
        let [passed, failed, unmeasured] = self.counts();
        let doctor = match self.problems.len() {
            0 => String::new(),
            count => format!("; `pdled doctor` has {count} to report"),
        };
        format!("\n{passed} passed, {failed} failed, {unmeasured} not measurable{doctor}")
    }

    pub fn to_json(&self) -> Value {
        let check = |check: &Check| json!({ "name": check.name, "result": word_of(check), "detail": check.detail });
        let output = |tested: &Tested| {
            let (cause, reason) = match &tested.status {
                Status::Fail(cause) => (Some(cause), None),
                Status::NotMeasurable(reason) => (None, reason.as_ref()),
                Status::Pass => (None, None),
            };
            json!({
                "name": tested.name,
                "type": tested.kind,
                "result": word(&tested.status),
                "pins": Vec::from_iter(tested.wires.iter().map(|wire| wire.0)),
                "checks": Vec::from_iter(tested.checks.iter().map(check)),
                "fault": cause.map(|cause| cause.fault),
                "cause": cause.map(|cause| &cause.cause).or(reason),
                "fix": cause.map(|cause| &cause.fix),
            })
        };
        json!({
            "ok": self.passed(),
            "model": pdled_config::model_key(self.model),
            "simulated": self.is_simulated,
            "read_ns": self.interval.as_ref().ok().map(Duration::as_nanos),
            "outputs": Vec::from_iter(self.outputs.iter().map(output)),
            "doctor": self.problems,
        })
    }

    /// Markdown. Of the machine it has only what bears on the pins: no name, address or serial.
    pub fn for_a_bug_report(&self, file: &BoardFile) -> String {
        let results = self.outputs.iter().map(lines);
        let results = self.heading() + &String::from_iter(results) + &self.summary();
        let mut parts = vec![("Results", results)];
        if !self.is_simulated {
            let findings = self
                .problems
                .iter()
                .map(|problem| format!("{}\n", problem.diagnostic()));
            parts.push(("Machine", machine()));
            parts.push((
                "config.txt, as it applies",
                doctor::boot_lines(self.model).join("\n"),
            ));
            parts.push(("pdled doctor", String::from_iter(findings)));
        }
        parts.push((
            "Board file",
            pdled_config::edit::without_secrets(&file.text),
        ));
        let part = |(title, text): (&str, String)| {
            // Indented text stays text, whatever fences and marks it holds.
            let lines = text.trim().lines().map(|line| format!("    {line}\n"));
            (!text.is_empty()).then(|| format!("### {title}\n\n{}\n", String::from_iter(lines)))
        };
        parts.into_iter().filter_map(part).collect()
    }
}

fn machine() -> String {
    const RELEVANT: [&str; 5] = ["spidev.", "video=", "drm", "console=", "isolcpus="];
    let read = |path| fs::read_to_string(path).unwrap_or_default();
    let cmdline = read("/proc/cmdline");
    let words = cmdline.split_whitespace();
    let words = words.filter(|word| RELEVANT.iter().any(|start| word.starts_with(start)));
    format!(
        "{}\nLinux {}\n{}",
        read("/sys/firmware/devicetree/base/model").trim_end_matches('\0'),
        read("/proc/sys/kernel/osrelease").trim(),
        Vec::from_iter(words).join(" ")
    )
}
