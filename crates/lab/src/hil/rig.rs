//! What a case works with: it sends on the bus, and reads the node's state through the API.

use std::time::Duration;

use pdled_linux::{Clock, Stop, SystemClock};
use pdled_node::state::State;
use pdled_pdb::model::BoardState;
use pdled_pdb::{Address, Command, Latches, Timestamp};
use pdled_tools::master::sender::BATCH;
use pdled_tools::master::{ApiClient, Master, commands, to};

use super::guard::Motors;
use super::verdict::{CaseResult, Verdict, ensure};
use super::{Permits, Pins};

/// The direct register that does nothing.
pub const RESERVED: u8 = 5;
const POLL: Duration = Duration::from_millis(3);
/// An answer that takes longer counts as only this long towards a timeout.
const LONGEST_ANSWER: Duration = Duration::from_millis(60);
const EXPECT_TIMEOUT: Duration = Duration::from_secs(4);
/// Once the node has reported damage, the missing writes will not come.
const TIMEOUT_AFTER_DAMAGE: Duration = Duration::from_millis(150);
/// The wait for each try at a rendezvous. Each is enough silence for the node's decoder to find
/// the start of a transaction again.
const ATTEMPTS_MS: [u64; 5] = [150, 300, 600, 1200, 2400];

/// Expires only when its time has passed and the node has also answered often enough meanwhile,
/// so that a machine that is merely slow fails no case.
struct Timeout {
    since: Timestamp,
    answers: u32,
}

impl Timeout {
    fn start() -> Self {
        Self {
            since: SystemClock.now(),
            answers: 0,
        }
    }

    /// Call it once for each answer of the node.
    fn has_expired(&mut self, span: Duration) -> bool {
        self.answers += 1;
        SystemClock.now() - self.since >= span && LONGEST_ANSWER * self.answers >= span
    }
}

pub struct Rig {
    pub master: Master,
    /// Transactions a second that the link carries.
    pub rate: u32,
    pub api: ApiClient,
    /// The board under test. Every state that `look` accepts has it.
    pub board: Address,
    pub permits: Permits,
    pub pins: Pins,
    pub motors: Motors,
    pub stop: Option<Stop>,
    /// The latest answer.
    pub state: State,
    /// What a case that passes has measured.
    pub notes: Vec<String>,
    pub tally: Tally,
}

/// What the node should have made of everything sent since the last rendezvous.
#[derive(Default)]
pub struct Tally {
    latches: Latches,
    writes: u64,
    resyncs: u64,
    last_sent: Timestamp,
    /// This machine stalled for so long that the node's watchdog may have expired.
    pub stalled: bool,
}

impl Rig {
    /// The board under test, as of the latest answer.
    pub fn seen(&self) -> &BoardState {
        &self.state.boards[&self.board.get()]
    }

    pub fn level(&self, register: u16) -> u8 {
        self.seen().registers[usize::from(register)]
    }

    /// Fetches the node's state.
    pub fn look(&mut self) -> CaseResult {
        if self.stop.as_ref().is_some_and(Stop::requested) {
            return Err(Verdict::Aborted("interrupted".to_owned()));
        }
        let state = self.api.state().map_err(Verdict::Aborted)?;
        if !state.boards.contains_key(&self.board.get()) {
            return Err(Verdict::Aborted(format!(
                "the node is no longer board {}",
                self.board
            )));
        }
        self.state = state;
        Ok(())
    }

    fn look_again(&mut self) -> CaseResult {
        std::thread::sleep(POLL);
        self.look()
    }

    /// Skips the case, with none of the commands sent, if they go beyond the permits.
    pub fn check_permits(&self, commands: &[Command]) -> CaseResult {
        let mut latches = self.tally.latches;
        for &command in commands {
            if self.motors.disturbed_by(command, latches) {
                self.permits.need_motors()?;
            }
            latches.apply(command);
        }
        Ok(())
    }

    /// Sends to the board under test, back to back at the link's rate.
    pub fn send(&mut self, commands: &[Command]) -> CaseResult {
        self.check_permits(commands)?;
        self.send_unguarded(commands)
    }

    pub fn send_unguarded(&mut self, commands: &[Command]) -> CaseResult {
        // A UART paces itself, but a pty would take everything at once.
        let mut due = SystemClock.now();
        for batch in commands.chunks(BATCH) {
            SystemClock.wait_until(due);
            self.master.send(to(self.board, batch.iter().copied()))?;
            due += Duration::from_secs(batch.len() as u64) / self.rate.max(1);
        }
        self.count(commands);
        Ok(self.master.flush()?)
    }

    /// Sends to another address, or to all.
    pub fn send_to(&mut self, board: Address, commands: &[Command]) -> CaseResult {
        self.permits.need_isolated_bus()?;
        self.master.send(to(board, commands.iter().copied()))?;
        if board == Address::BROADCAST {
            self.count(commands);
        }
        Ok(self.master.flush()?)
    }

    /// Sends wire bytes as they are, and then makes a rendezvous.
    pub fn send_damaged(&mut self, wire: &[u8]) -> CaseResult {
        self.permits.need_damage()?;
        self.master.send_wire(wire)?;
        self.rendezvous()
    }

    fn count(&mut self, commands: &[Command]) {
        commands
            .iter()
            .for_each(|&command| self.tally.latches.apply(command));
        self.tally.writes += commands.len() as u64;
        self.tally.last_sent = SystemClock.now();
    }

    /// Sets the Address register until the node shows it. Whatever went before has then been
    /// applied or dropped, and counting starts afresh.
    pub fn rendezvous(&mut self) -> CaseResult {
        self.look()?;
        let mut word = self.seen().address_register;
        for wait in ATTEMPTS_MS.map(Duration::from_millis) {
            // Past the colour registers, and new in both halves.
            word = word.wrapping_add(0x0123) | 0x8000;
            self.send_unguarded(&commands::address(word))?;
            let mut timeout = Timeout::start();
            while !timeout.has_expired(wait) {
                self.look_again()?;
                if self.seen().address_register == word {
                    // The bus counters in that answer may be older than its registers.
                    self.look()?;
                    self.tally.writes = self.seen().writes;
                    self.tally.resyncs = self.state.bus.resyncs;
                    return Ok(());
                }
            }
        }
        Err(Verdict::Failed(format!(
            "board {} does not take writes to its Address register",
            self.board
        )))
    }

    /// Waits for the node to take all that was sent, and returns how many writes it never did.
    pub fn missing(&mut self) -> CaseResult<u64> {
        let mut timeout = Timeout::start();
        loop {
            let before = self.seen().writes;
            self.look_again()?;
            let missing = self.tally.writes.saturating_sub(self.seen().writes);
            if self.seen().writes != before {
                timeout = Timeout::start();
            }
            let damaged = self.state.bus.resyncs > self.tally.resyncs;
            let span = if damaged {
                TIMEOUT_AFTER_DAMAGE
            } else {
                EXPECT_TIMEOUT
            };
            if missing == 0 || timeout.has_expired(span) {
                return Ok(missing);
            }
        }
    }

    /// Afterwards `state` shows the effect of all that was sent.
    pub fn settle(&mut self) -> CaseResult {
        let missing = self.missing()?;
        let bus = &self.state.bus;
        ensure(missing == 0, || {
            format!(
                "{missing} writes were lost; the node counts {} resyncs, {} framing errors and {} overruns",
                bus.resyncs, bus.framing_errors, bus.overruns
            )
        })
    }

    pub fn apply(&mut self, commands: &[Command]) -> CaseResult {
        self.send(commands)?;
        self.settle()
    }

    /// Looks again after a moment, and keeps the watchdog from expiring.
    fn tick(&mut self) -> CaseResult {
        let watchdog = Duration::from_millis(self.seen().watchdog_ms);
        let silence = SystemClock.now() - self.tally.last_sent;
        if !watchdog.is_zero() && silence > watchdog / 8 {
            self.tally.stalled |= silence > watchdog * 7 / 8;
            self.send(&[commands::write(RESERVED, 0)])?;
        }
        self.look_again()
    }

    /// Checks every answer until `millis` have passed on the node's clock.
    pub fn throughout(
        &mut self,
        millis: f64,
        mut check: impl FnMut(&mut Self) -> CaseResult,
    ) -> CaseResult {
        let (start, mut timeout) = (self.state.time_ms, Timeout::start());
        let span = Duration::from_secs_f64(millis / 1e3) + EXPECT_TIMEOUT;
        loop {
            check(self)?;
            if self.state.time_ms >= start + millis {
                return Ok(());
            }
            ensure(!timeout.has_expired(span), || {
                "the node's clock has stopped".to_owned()
            })?;
            self.tick()?;
        }
    }

    /// Waits until `check` passes. If it never does, its last failure is the result.
    pub fn eventually<T>(
        &mut self,
        check: impl FnMut(&mut Self) -> CaseResult<T>,
    ) -> CaseResult<T> {
        self.retry(EXPECT_TIMEOUT, Self::tick, check)
    }

    /// `eventually`, for what takes `span` of silence on the bus.
    pub fn after_silence(
        &mut self,
        span: Duration,
        check: impl FnMut(&mut Self) -> CaseResult,
    ) -> CaseResult {
        self.retry(span + EXPECT_TIMEOUT, Self::look_again, check)
    }

    fn retry<T>(
        &mut self,
        span: Duration,
        pause: fn(&mut Self) -> CaseResult,
        mut check: impl FnMut(&mut Self) -> CaseResult<T>,
    ) -> CaseResult<T> {
        let mut timeout = Timeout::start();
        loop {
            match check(self) {
                Err(Verdict::Failed(_)) if !timeout.has_expired(span) => pause(self)?,
                result => return result,
            }
        }
    }
}
