//! Runs cases against one node.

use std::io;

use pdled_linux::{Clock, Stop, SystemClock};
use pdled_node::state::{BusState, State};
use pdled_pdb::{Address, Timestamp};
use pdled_tools::master::{ApiClient, Master};

use super::guard::Motors;
use super::restore::restore;
use super::rig::Rig;
use super::verdict::{CaseResult, Verdict};
use super::{Case, Outcome, Permits, Pins, Report, Status};

const FIRST: &str = "link/address";
const LAST: &str = "node/restored";
const RETRIES_AFTER_A_STALL: u8 = 2;

/// Follows a run as it goes.
pub trait Observer {
    fn started(&mut self, name: &str);

    /// An error ends the run early, once the node has been restored.
    fn finished(&mut self, outcome: &Outcome) -> io::Result<()>;
}

/// The node under test: the bus to it, its API, and its pins.
pub struct Session {
    pub master: Master,
    /// Transactions a second that the link carries.
    pub rate: u32,
    pub api: ApiClient,
    /// The node's state before anything was sent, to which it is restored.
    pub found: State,
    pub board: Address,
    pub permits: Permits,
    pub pins: Pins,
}

struct Results<'a> {
    observer: &'a mut dyn Observer,
    report: Report,
    /// Why no more cases are run.
    halted: Option<String>,
}

impl Results<'_> {
    fn record(&mut self, name: &str, start: Timestamp, result: CaseResult<String>) {
        let (status, detail) = match result {
            Ok(notes) => (Status::Passed, notes),
            Err(Verdict::Skipped(reason)) => (Status::Skipped, reason),
            Err(Verdict::Failed(reason)) => (Status::Failed, reason),
            Err(Verdict::Aborted(reason)) => {
                self.halted = Some("the run was cut short".to_owned());
                (Status::Failed, reason)
            }
        };
        let outcome = Outcome::new(name, status, &detail, SystemClock.now() - start);
        if self.observer.finished(&outcome).is_err() {
            self.halted = Some("the results cannot be printed".to_owned());
        }
        self.report.cases.push(outcome);
    }

    fn run(&mut self, name: &str, rig: &mut Rig, case: impl FnOnce(&mut Rig) -> CaseResult) {
        self.observer.started(name);
        let start = SystemClock.now();
        let result = case(rig);
        let notes = std::mem::take(&mut rig.notes).join("; ");
        self.record(name, start, result.map(|()| notes));
    }

    fn skip(&mut self, name: &str, reason: &str) {
        self.record(
            name,
            SystemClock.now(),
            Err(Verdict::Skipped(reason.to_owned())),
        );
    }
}

impl Session {
    /// Cases that every run has besides its own: the link first, and the restoring last.
    pub const EXTRA_CASES: usize = 2;

    /// With `fail_fast`, the first failure skips the cases after it.
    pub fn run(
        self,
        cases: &[Case],
        fail_fast: bool,
        stop: &Stop,
        observer: &mut dyn Observer,
    ) -> Report {
        let mut results = Results {
            observer,
            report: Report::default(),
            halted: None,
        };
        let found = self.found.clone();
        let mut rig = match self.into_rig(stop) {
            Ok(mut rig) => {
                results.run(FIRST, &mut rig, check_link);
                Some(rig).filter(|_| results.report.passed())
            }
            Err(verdict) => {
                results.record(FIRST, SystemClock.now(), Err(verdict));
                None
            }
        };
        // If the node does not take the writes, a PD-16 may be taking them: send no more.
        let Some(rig) = &mut rig else {
            for name in cases.iter().map(|case| case.name.as_str()).chain([LAST]) {
                results.skip(name, "the link does not work");
            }
            return results.report;
        };
        for case in cases {
            match results.halted.clone() {
                Some(reason) => results.skip(&case.name, &reason),
                None if fail_fast && !results.report.passed() => {
                    results.skip(&case.name, "an earlier case failed")
                }
                None => results.run(&case.name, rig, |rig| attempt(case, rig, &found)),
            }
        }
        rig.stop = None;
        results.run(LAST, rig, |rig| restore(rig, &found));
        results.report
    }

    fn into_rig(self, stop: &Stop) -> CaseResult<Rig> {
        let Some(board) = self.found.boards.get(&self.board.get()) else {
            let boards: Vec<_> = self.found.boards.keys().collect();
            return Err(Verdict::Failed(format!(
                "wrong address: the node answers as {boards:?}, not as board {}, so nothing was sent",
                self.board
            )));
        };
        Ok(Rig {
            motors: Motors::of(&self.found, board),
            master: self.master,
            rate: self.rate,
            api: self.api,
            board: self.board,
            permits: self.permits,
            pins: self.pins,
            stop: Some(stop.clone()),
            state: self.found,
            notes: Vec::new(),
            tally: Default::default(),
        })
    }
}

/// Runs a case, and again if it failed after this machine stalled. A stall lets the node's
/// watchdog stop the motors, which is no fault of the node.
fn attempt(case: &Case, rig: &mut Rig, found: &State) -> CaseResult {
    let mut retries = 0..RETRIES_AFTER_A_STALL;
    loop {
        if case.from_found_state {
            restore(rig, found)?;
        }
        rig.rendezvous()?;
        rig.tally.stalled = false;
        match (case.run)(rig) {
            Err(Verdict::Failed(_)) if rig.tally.stalled && retries.next().is_some() => {
                rig.notes.clear()
            }
            result => return result,
        }
    }
}

fn check_link(rig: &mut Rig) -> CaseResult {
    let before = rig.state.bus.clone();
    rig.rendezvous().map_err(|verdict| match verdict {
        Verdict::Failed(what) => Verdict::Failed(format!(
            "{what}: {}",
            why_writes_are_lost(&before, &rig.state.bus)
        )),
        other => other,
    })
}

fn why_writes_are_lost(before: &BusState, now: &BusState) -> String {
    let is_new = |(address, count): &(&u8, &u64)| before.addresses.get(address) != Some(count);
    let heard: Vec<_> = now
        .addresses
        .iter()
        .filter(is_new)
        .map(|(address, _)| address)
        .collect();
    match &now.fault {
        Some(fault) => format!("the node's port is closed ({fault})"),
        None if now.transactions > before.transactions => {
            format!("the node hears traffic for {heard:?}, so an address is wrong")
        }
        None if now.bytes + now.framing_errors > before.bytes + before.framing_errors => {
            "bytes arrive but do not decode; check the baud rate, the framing, and A and B"
                .to_owned()
        }
        None => "no byte arrives; check both ports, the wire and the ground".to_owned(),
    }
}
