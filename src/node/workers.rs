//! Gives outputs their threads, and takes them to their safe state again.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use pdled_linux::HalError;
use pdled_linux::{Backend, Clock, Doorbell, Progress, SystemClock, rt};
use pdled_pdb::Timestamp;

use super::assemble::{Assembled, Placement};
use super::halt::{Halt, enter_real_time};
use super::scheduler::Scheduler;
use crate::config::claims::Claim;
use crate::config::plan::{NodePlan, Plan};
use crate::output::Precondition;
use crate::output::{Health, Lateness, Output};

/// A device that hangs must not hang shutdown.
const STOP_TIMEOUT: Duration = Duration::from_secs(5);
/// How often a stop looks whether an output has failed to reach its safe state.
const STOP_POLL: Duration = Duration::from_millis(2);

/// An output in some thread's hands.
pub struct Job {
    pub output: Output,
    is_motor: bool,
    /// Dropped after the output, and so after its devices.
    _alive: Sender<()>,
}

impl Job {
    /// Has the output stop if the halt covers it.
    pub fn heed(&self, halt: &Halt) {
        if halt.covers(self.is_motor) {
            self.output.health().request_stop();
        }
    }
}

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
    /// Waits until it has finished, or has failed to, and says which.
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
            placement,
            bell,
            gauge,
            ..
        } = built;
        let is_motor = gauge.is_some();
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
        let (sender, alive) = mpsc::channel();
        let (name, health) = (output.name().to_owned(), output.health().clone());
        let mut job = Job {
            output,
            is_motor,
            _alive: sender,
        };
        job.heed(&self.halt);
        // One at a time: outputs may share a chip, which the first of them sets up.
        job.output.reopen(&*self.backend, SystemClock.now());
        match placement {
            Placement::Edges => self.scheduler(plan)?.add(job),
            Placement::Ordinary => self.spawn(format!("out-{name}"), job, &bell, None)?,
            Placement::BitBanged => {
                self.spawn(
                    format!("rt-{name}"),
                    job,
                    &bell,
                    Some(plan.priority.saturating_sub(2)),
                )?;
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

    fn spawn(
        &self,
        name: String,
        mut job: Job,
        bell: &Arc<Doorbell>,
        priority: Option<u8>,
    ) -> io::Result<()> {
        let (backend, halt, own_bell) = (self.backend.clone(), self.halt.clone(), bell.clone());
        let work = move |progress: &Progress| {
            let priority = priority.filter(|&priority| enter_real_time(priority));
            if !halt.guard(|| serve(&mut job, &*backend, &own_bell, &halt, priority, progress)) {
                job.output.finish(&*backend);
            }
            drop(job);
        };
        self.halt.spawn(name, bell, work).map(drop)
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

    /// The outputs of `plan` that have never been opened.
    pub fn unreached(&self, plan: &Plan) -> Vec<String> {
        let live = self.workers.iter().filter(|worker| worker.health.is_live());
        let names = plan.outputs.iter().map(|output| output.name.clone());
        names
            .filter(|name| !live.clone().any(|worker| worker.names.contains(name)))
            .collect()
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
            scheduler.nudge();
        }
    }
}

fn serve(
    job: &mut Job,
    backend: &dyn Backend,
    bell: &Doorbell,
    halt: &Halt,
    priority: Option<u8>,
    progress: &Progress,
) {
    while !job.output.is_finished() {
        job.heed(halt);
        let output = &mut job.output;
        let now = SystemClock.now();
        progress.working(now);
        match priority {
            // Reopening allocates and logs. Both calls have worked on this thread before.
            Some(priority) if !output.is_working() => {
                let _ = rt::set_priority(0);
                output.reopen(backend, now);
                let _ = rt::set_priority(priority);
            }
            _ => output.service(backend, now),
        }
        progress.waiting();
        let deadline = output.deadline();
        if !output.is_finished() && deadline.is_none_or(|deadline| SystemClock.now() < deadline) {
            bell.wait(deadline);
        }
    }
}
