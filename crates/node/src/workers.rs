//! Gives outputs their threads, and takes them to their safe state again.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use pdled_config::{NodePlan, Plan};
use pdled_linux::{Backend, Clock, Doorbell, HalError, SystemClock};
use pdled_output::claims::Claim;
use pdled_output::{Health, Lateness, Precondition};
use pdled_pdb::Timestamp;

use crate::assemble::{Assembled, ThreadKind};
use crate::halt::Halt;
use crate::job::Job;
use crate::record::Reached;
use crate::scheduler::Scheduler;

/// A device that hangs must not hang shutdown.
const STOP_TIMEOUT: Duration = Duration::from_secs(5);
/// How often a stop checks whether an output has failed to reach its safe state.
const STOP_POLL: Duration = Duration::from_millis(2);

/// What the node keeps of an output that has a thread.
struct OutputThread {
    /// As in `Assembled`. A reload keeps all of them or none.
    names: Vec<String>,
    health: Arc<Health>,
    bell: Arc<Doorbell>,
    alive: Receiver<()>,
    /// The pins and devices that are its own until it is safe.
    claims: Vec<Claim>,
}

impl OutputThread {
    /// Waits for the output to finish. False at the deadline, or as soon as it fails to go safe
    /// unless this is its last try.
    fn finishes_by(&self, deadline: Timestamp, is_last_try: bool) -> bool {
        while self.alive.recv_timeout(STOP_POLL) == Err(RecvTimeoutError::Timeout) {
            if (self.health.is_stuck() && !is_last_try) || SystemClock.now() > deadline {
                return false;
            }
        }
        true
    }
}

pub struct Workers {
    backend: Arc<dyn Backend>,
    halt: Halt,
    lateness: Arc<Lateness>,
    workers: Vec<OutputThread>,
    /// Asked to stop, but not safe yet. Their threads keep trying.
    leaving: Vec<OutputThread>,
    /// Started when an output first needs it.
    scheduler: Option<Scheduler>,
    pub edge_bell: Arc<Doorbell>,
    pub reached: Arc<Reached>,
}

impl Workers {
    pub fn new(backend: Arc<dyn Backend>, halt: Halt, lateness: Arc<Lateness>) -> Self {
        Self {
            backend,
            halt,
            lateness,
            workers: Vec::new(),
            leaving: Vec::new(),
            scheduler: None,
            edge_bell: Arc::default(),
            reached: Arc::default(),
        }
    }

    /// Opens an output, and hands it to its thread, which reopens it if that failed.
    /// It stays closed while `ownership` objects, or an output that it replaces is not safe.
    pub fn start(
        &mut self,
        built: Assembled,
        claims: Vec<Claim>,
        ownership: Precondition,
        plan: &NodePlan,
    ) -> io::Result<()> {
        let Assembled {
            mut output,
            names,
            thread_kind,
            bell,
            gauge,
            ..
        } = built;
        let overlaps = |old: &&OutputThread| {
            old.claims.iter().any(|old| {
                claims
                    .iter()
                    .any(|new| new.resource == old.resource && !(new.shared && old.shared))
            })
        };
        let before: Vec<_> = self
            .leaving
            .iter()
            .filter(overlaps)
            .map(|old| (old.names[0].clone(), old.health.clone()))
            .collect();
        output.require(Box::new(move || {
            match before.iter().find(|(_, health)| health.is_live()) {
                Some((name, health)) => Err(HalError::Device(format!(
                    "{name:?} from before the reload has to go safe first: {}",
                    health.fault().unwrap_or("it hangs".into())
                ))),
                None => ownership(),
            }
        }));
        let health = output.health().clone();
        health.set_witness(self.reached.clone(), names.clone());
        // An earlier process may have left it on.
        if health.is_live() {
            health.reach(None);
        }
        let (mut job, alive) = Job::new(output, gauge.is_some());
        job.stop_if_halted(&self.halt);
        // One at a time: outputs may share a chip, which the first of them sets up.
        job.output.reopen(&*self.backend, SystemClock.now());
        match thread_kind {
            ThreadKind::Edges => self.scheduler(plan)?.add(job),
            ThreadKind::Ordinary => job.spawn(None, &self.backend, &self.halt, &bell)?,
            ThreadKind::BitBanged => {
                let priority = Some(plan.priority.saturating_sub(2));
                job.spawn(priority, &self.backend, &self.halt, &bell)?;
            }
        }
        self.workers.push(OutputThread {
            names,
            health,
            bell,
            alive,
            claims,
        });
        Ok(())
    }

    fn scheduler(&mut self, plan: &NodePlan) -> io::Result<&Scheduler> {
        let scheduler = match self.scheduler.take() {
            Some(scheduler) => scheduler,
            None => Scheduler::start(
                plan,
                &self.backend,
                &self.halt,
                &self.edge_bell,
                &self.lateness,
            )?,
        };
        Ok(self.scheduler.insert(scheduler))
    }

    /// Takes every output but the `kept` ones to its safe state, and closes it. One that cannot
    /// be reached keeps trying.
    pub fn stop(&mut self, kept: &[String]) {
        let earlier = self.leaving.len();
        self.leaving.extend(
            self.workers
                .extract_if(.., |worker| !kept.contains(&worker.names[0])),
        );
        self.stop_leaving();
        let deadline = SystemClock.now() + STOP_TIMEOUT;
        let stopped = self
            .leaving
            .extract_if(earlier.., |worker| worker.finishes_by(deadline, false));
        stopped.for_each(drop);
        self.reached.keep_only(kept);
        self.leaving.retain(|worker| worker.health.is_live());
        for (name, _) in self.leaving() {
            tracing::error!("output {name:?} is not safe yet; the node keeps trying");
        }
        if self
            .workers
            .iter()
            .all(|worker| !Arc::ptr_eq(&worker.bell, &self.edge_bell))
            && self.leaving.is_empty()
        {
            // Only one thread may wait on a bell, and the old one may still be leaving.
            (self.scheduler, self.edge_bell) = (None, Arc::default());
        }
    }

    /// Stops every output for good, and returns the names of those that may still be on.
    pub fn shut_down(&mut self) -> Vec<String> {
        self.leaving.append(&mut self.workers);
        self.stop_leaving();
        let deadline = SystemClock.now() + STOP_TIMEOUT;
        // Oldest first, because an output may be waiting for the one that it replaced.
        for worker in &self.leaving {
            worker.health.abandon();
            self.stop_leaving();
            worker.finishes_by(deadline, true);
        }
        let live = self
            .leaving
            .drain(..)
            .filter(|worker| worker.health.is_live());
        live.flat_map(|worker| worker.names).collect()
    }

    /// The outputs of `plan` that have never been reached.
    pub fn unreached(&self, plan: &Plan) -> Vec<String> {
        let names = plan.outputs.iter().map(|output| output.name.clone());
        names.filter(|name| !self.reached.contains(name)).collect()
    }

    /// The outputs that were asked to stop, and were not safe when that was last checked.
    pub fn leaving(&self) -> Vec<(String, Arc<Health>)> {
        let mut outputs = Vec::new();
        for OutputThread { names, health, .. } in &self.leaving {
            outputs.extend(names.iter().map(|name| (name.clone(), health.clone())));
        }
        outputs
    }

    /// The pins and devices that those still hold.
    pub fn leaving_claims(&self) -> impl Iterator<Item = &Claim> {
        self.leaving.iter().flat_map(|worker| &worker.claims)
    }

    /// Asks each output that is leaving to stop, and wakes the threads that may hold it.
    fn stop_leaving(&self) {
        for worker in &self.leaving {
            worker.health.request_stop();
        }
        self.leaving.iter().for_each(|worker| worker.bell.ring());
        if let Some(scheduler) = &self.scheduler {
            scheduler.wake_reopener();
        }
    }
}
