//! Keeps each output locked and recorded until it is safe, even one that another process left on.

use pdled_config::{BoardFile, Plan};
use pdled_core::Diagnostic;
use pdled_linux::lock;
use pdled_output::claims::Claim;

use super::reload::PreparedPlan;
use super::{Node, system_error};
use crate::record::Record;
use crate::view::NodeView;

impl Node {
    /// Runs the outputs that killed processes may have left on, so that the first real plan finds
    /// them as a reload would: each stays charged, and is tried until it is safe.
    pub(super) fn take_over(&mut self, left_on: Vec<(Record, Plan)>) -> Result<(), Diagnostic> {
        for (record, mut plan) in left_on {
            (plan.bus.port, plan.http.listen, plan.node.state_file) = (None, None, None);
            (plan.node.ready_led, plan.node.watchdog_led) = (None, None);
            plan.link = Default::default();
            for board in &mut plan.boards {
                (board.dips, board.settings) = Default::default();
            }
            let next = PreparedPlan {
                may_be_on: true,
                ..self.prepare(plan, None)?
            };
            self.records.push(record);
            self.commit(next).map_err(system_error)?;
        }
        Ok(())
    }

    /// Records the pins of a plan that is about to run on this machine's. Outputs count as off
    /// until they are reached, or a kill would leave one that was never there to be charged as lit.
    pub(super) fn record(&mut self, file: Option<&BoardFile>, next: &PreparedPlan) {
        let Some(file) = file.filter(|_| self.ownership.is_some()) else {
            return;
        };
        let (plan, kept) = (&next.plan, &next.changes.kept);
        let written = self.workers.reached.move_to(|| {
            let unreached = self.workers.unreached(plan);
            let mut off = Vec::from_iter(plan.outputs.iter().map(|output| output.name.clone()));
            off.retain(|name| unreached.contains(name) || !kept.contains(name));
            Record::write(file, plan, off)
        });
        match written {
            Ok(record) => self.records.push(record),
            Err(error) => {
                tracing::warn!("cannot record the pins in force for `pdled safe`: {error}");
            }
        }
    }

    /// The claims of the plan in force, and those of earlier outputs that are not safe yet.
    pub(super) fn held_claims(&self) -> Vec<Claim> {
        let mut claims = self.claims(&self.view.plan());
        claims.extend(self.workers.leaving_claims().cloned());
        claims
    }

    /// Gives up the locks and the records that no output needs any more.
    pub(super) fn release_unused(&mut self) {
        if let Some(ownership) = &self.ownership {
            ownership.keep_only(&self.held_claims());
        }
        let leaving = self.workers.leaving();
        if leaving.is_empty() && !self.failed() {
            let superseded = self.records.len().saturating_sub(1);
            self.records.drain(..superseded).for_each(Record::remove);
        }
        *lock(&self.view.leaving) = leaving;
    }
}
