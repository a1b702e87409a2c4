//! The models and the compositor, joined. It is the same under threads and on virtual time.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

use super::assemble::{Assembled, Placement, assemble};
use super::panel::Panel;
use crate::base::control::Control;
use crate::base::status::State;
use crate::base::{Timestamp, earliest};
use crate::compose::link::{Odometer, Travel};
use crate::compose::{Compositor, Rules};
use crate::config::Plan;
use crate::hal::{Backend, Doorbell};
use crate::model::Boards;
use crate::output::Health;
use crate::pdb::{Address, Transaction};
use crate::web::BusLog;

/// Transactions kept for the page's bus log: two of MPF's largest bursts.
const LOGGED: usize = 4096;

pub struct Core {
    pub boards: Boards,
    pub compositor: Compositor,
    pub(super) panel: Panel,
    plan: Arc<Plan>,
    /// Wakes whoever calls `step`.
    waker: Waker,
    healths: BTreeMap<String, Arc<Health>>,
    odometers: BTreeMap<(Address, u8), Arc<Odometer>>,
    transactions: u64,
    by_address: [u64; 64],
    log: Box<[(Timestamp, Transaction); LOGGED]>,
}

fn rules(plan: &Plan) -> Rules {
    Rules {
        pdb_priority: plan.bus.priority,
        pdb_timeout: plan.bus.timeout,
        frame_interval: Duration::from_secs(1) / plan.node.max_fps.max(1),
    }
}

impl Core {
    /// A node with no boards and no outputs, until `install`.
    pub fn new(waker: Waker) -> Self {
        Self {
            boards: Boards::default(),
            compositor: Compositor::default(),
            panel: Panel::default(),
            plan: Arc::default(),
            waker,
            healths: BTreeMap::new(),
            odometers: BTreeMap::new(),
            transactions: 0,
            by_address: [0; 64],
            log: Box::new([(Timestamp::ZERO, Transaction::clear(Address::BROADCAST)); LOGGED]),
        }
    }

    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    /// Moves to `plan`, keeping the outputs named in `kept`; all others must be dark by now.
    /// Returns the plan's other outputs, which the caller opens and polls.
    pub(super) fn install(
        &mut self,
        plan: Arc<Plan>,
        kept: &[String],
        backend: &dyn Backend,
        mut bell_for: impl FnMut(Placement) -> Arc<Doorbell>,
        now: Timestamp,
    ) -> Vec<Assembled> {
        for (name, _) in self.healths.extract_if(.., |name, _| !kept.contains(name)) {
            self.compositor.detach(&name);
        }
        let boards = plan
            .boards
            .iter()
            .map(|board| (board.address, board.settings.clone()));
        self.boards.configure(boards, now);
        let layout = plan.art.canvas.as_ref().map(|canvas| canvas.layout.clone());
        self.compositor
            .configure(rules(&plan), layout, &plan.supplies);

        let mut assembled = Vec::new();
        for output in plan
            .outputs
            .iter()
            .filter(|output| !kept.contains(&output.name))
        {
            let stepper = |board: usize, index| {
                let motion = self.boards[board].motion(index);
                let odometer = self.odometers.entry((self.boards.address(board), index));
                let odometer = odometer.or_insert_with(|| {
                    let (odometer, at) = (Arc::<Odometer>::default(), motion.position(now));
                    odometer.store(Travel {
                        sent: at,
                        reached: at,
                        stops: motion.stops,
                    });
                    odometer
                });
                (motion, odometer.clone())
            };
            let bell = bell_for(Placement::of(output));
            let (outlet, built) = assemble(output, backend, self.waker.clone(), bell, stepper);
            self.compositor.attach(outlet);
            self.healths
                .insert(output.name.clone(), built.output.health().clone());
            assembled.push(built);
        }
        // A stepper that gets an output again later must not owe the steps in between.
        self.odometers
            .retain(|_, odometer| Arc::strong_count(odometer) > 1);
        self.plan = plan;
        assembled
    }

    #[inline]
    pub fn apply(&mut self, transaction: Transaction, now: Timestamp) {
        self.log[self.transactions as usize % LOGGED] = (now, transaction);
        self.transactions += 1;
        self.by_address[usize::from(transaction.board.get() & 63)] += 1;
        self.boards.apply(transaction, now);
    }

    /// Publishes what has changed, and says when to call again at the latest.
    pub fn step(&mut self, now: Timestamp) -> Option<Timestamp> {
        let next = self.boards.advance(now);
        let next = earliest(next, self.compositor.compose(&self.boards, now));
        self.panel.show_watchdog(
            self.boards
                .iter()
                .any(|(_, board)| board.watchdog_expired()),
        );
        next
    }

    pub fn control(&mut self, control: Control, now: Timestamp) -> Result<(), String> {
        self.compositor
            .control(control, &mut self.boards, self.plan.http.test_timeout, now)
    }

    pub fn log(&self, from: u64) -> BusLog {
        let first = from.clamp(
            self.transactions.saturating_sub(LOGGED as u64),
            self.transactions,
        );
        let entries = (first..self.transactions).map(|number| self.log[number as usize % LOGGED]);
        BusLog {
            first,
            entries: entries.collect(),
        }
    }

    /// Completes a state that holds the port's counters.
    pub fn report(&self, now: Timestamp, state: &mut State) {
        state.time_ms = now.as_millis_f64();
        let boards = self
            .boards
            .iter()
            .map(|(address, board)| (address.get(), board.state(now)));
        state.boards = boards.collect();
        // The port's own count may be ahead of the registers beside it.
        state.bus.transactions = self.transactions;
        state.bus.addresses = (0..)
            .zip(self.by_address)
            .filter(|&(_, count)| count > 0)
            .collect();
        let last = self.log(self.transactions.saturating_sub(1)).entries.pop();
        state.bus.silent_ms = last.map(|(time, _)| (now - time).as_secs_f64() * 1e3);
        self.compositor.report(&self.boards, now, state);
        for plan in &self.plan.outputs {
            let output = state.outputs.entry(plan.name.clone()).or_default();
            output.kind = plan.kind().to_owned();
            if let Some(health) = self.healths.get(&plan.name) {
                health.report(output);
            }
        }
    }
}
