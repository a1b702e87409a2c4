//! The one real-time thread that times servos, steppers and software PWM.
//!
//! It never opens or closes a device. An ordinary thread, the reopener, hands it working outputs
//! and takes back those that have failed or finished.

use std::io;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, Sender, TryRecvError};
use std::sync::{Arc, mpsc};

use pdled_config::NodePlan;
use pdled_linux::rt::ShallowIdle;
use pdled_linux::{Backend, Clock, Doorbell, Progress, SystemClock, rt};
use pdled_output::{EdgeTimer, Lateness};
use pdled_pdb::Timestamp;
use rtrb::{Consumer, Producer, PushError, RingBuffer};

use crate::halt::{Halt, enter_real_time};
use crate::job::Job;

/// Each output takes a pin, and pins are numbered in a byte.
const MAX_JOBS: usize = 256;

/// Dropping it ends both threads.
pub struct Scheduler {
    new_jobs: Option<Sender<Job>>,
    reopener_bell: Arc<Doorbell>,
}

/// One thread's ends of the two queues, and the bells.
struct Handoff {
    incoming: Consumer<Job>,
    outgoing: Producer<Job>,
    own_bell: Arc<Doorbell>,
    other_bell: Arc<Doorbell>,
    halt: Halt,
}

impl Handoff {
    /// Hands over the jobs that `goes` picks.
    fn send(&mut self, jobs: &mut Vec<Job>, goes: impl Fn(&Job) -> bool) {
        while let Some(place) = jobs.iter().position(&goes) {
            if let Err(PushError::Full(job)) = self.outgoing.push(jobs.swap_remove(place)) {
                return jobs.push(job);
            }
            self.other_bell.ring();
        }
    }
}

impl Scheduler {
    pub fn start(
        plan: &NodePlan,
        backend: &Arc<dyn Backend>,
        halt: &Halt,
        edge_bell: &Arc<Doorbell>,
        lateness: &Arc<Lateness>,
    ) -> io::Result<Self> {
        let reopener_bell = Arc::<Doorbell>::default();
        let (to_edges, from_reopener) = RingBuffer::new(MAX_JOBS);
        let (to_reopener, from_edges) = RingBuffer::new(MAX_JOBS);
        let handoff = |incoming, outgoing, own: &Arc<Doorbell>, other: &Arc<Doorbell>| Handoff {
            incoming,
            outgoing,
            own_bell: own.clone(),
            other_bell: other.clone(),
            halt: halt.clone(),
        };
        let mut edges = handoff(from_reopener, to_reopener, edge_bell, &reopener_bell);
        let reopener = handoff(from_edges, to_edges, &reopener_bell, edge_bell);

        let (priority, cpu) = (plan.priority, plan.cpu);
        let (own_backend, lateness) = (backend.clone(), lateness.clone());
        let mut jobs = Vec::with_capacity(MAX_JOBS);
        halt.spawn("rt-edges", edge_bell, move |progress| {
            if let Some((cpu, Err(error))) = cpu.map(|cpu| (cpu, rt::pin_to(cpu))) {
                tracing::warn!("cannot keep the edge scheduler on core {cpu}: {error}");
            }
            lateness.realtime.store(enter_real_time(priority), Relaxed);
            // If the cores cannot be kept out of deep sleep, edges are merely a little later.
            let idle = (priority > 0).then(ShallowIdle::open).and_then(Result::ok);
            let halt = edges.halt.clone();
            halt.guard(|| time_edges(&mut jobs, &mut edges, idle, &lateness, progress));
            // There are jobs left only after a panic.
            for job in &mut jobs {
                halt.guard(|| job.output.finish(&*own_backend));
            }
        })?;

        let (new_jobs, arrivals) = mpsc::channel();
        let backend = backend.clone();
        halt.spawn("reopener", &reopener_bell, move |progress| {
            let edge_bell = reopener.other_bell.clone();
            reopen_failed(reopener, &arrivals, &*backend, progress);
            edge_bell.ring();
        })?;
        Ok(Self {
            new_jobs: Some(new_jobs),
            reopener_bell,
        })
    }

    pub fn add(&self, job: Job) {
        if let Some(new_jobs) = &self.new_jobs {
            // If the reopener has gone, the job is dropped in the safe state that it opened in.
            let _ = new_jobs.send(job);
        }
        self.wake_reopener();
    }

    /// Has the reopener look at the outputs that it holds.
    pub fn wake_reopener(&self) {
        self.reopener_bell.ring();
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        self.new_jobs = None;
        self.wake_reopener();
    }
}

fn time_edges(
    jobs: &mut Vec<Job>,
    handoff: &mut Handoff,
    mut idle: Option<ShallowIdle>,
    lateness: &Lateness,
    progress: &Progress,
) {
    let mut timer = EdgeTimer::default();
    let poll = |job: &mut Job, now: Timestamp| {
        if let Some(deadline) = job.output.deadline().filter(|&deadline| deadline <= now) {
            lateness.record(now - deadline);
        }
        job.output.poll(now);
    };
    while !(jobs.is_empty() && handoff.incoming.is_abandoned()) {
        let deadlines = jobs.iter().enumerate();
        let next = deadlines
            .filter_map(|(place, job)| Some((job.output.deadline()?, place)))
            .min();
        if let Some(idle) = &mut idle {
            idle.hold(next.is_some());
        }
        progress.waiting();
        let due = timer.wait(&handoff.own_bell, next.map(|(deadline, _)| deadline));
        progress.working(due.unwrap_or_else(|| SystemClock.now()));
        if let Some((now, (_, place))) = due.zip(next) {
            poll(&mut jobs[place], now);
        } else {
            while let Ok(mut job) = handoff.incoming.pop() {
                job.stop_if_halted(&handoff.halt);
                job.output.poll(SystemClock.now());
                jobs.push(job);
            }
            for job in jobs.iter_mut() {
                job.stop_if_halted(&handoff.halt);
                poll(job, SystemClock.now());
            }
        }
        handoff.send(jobs, |job| !job.output.is_working());
    }
}

fn reopen_failed(
    mut handoff: Handoff,
    arrivals: &Receiver<Job>,
    backend: &dyn Backend,
    progress: &Progress,
) {
    let mut jobs: Vec<Job> = Vec::new();
    loop {
        progress.working(SystemClock.now());
        loop {
            match arrivals.try_recv() {
                Ok(job) => jobs.push(job),
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => return,
            }
        }
        jobs.extend(std::iter::from_fn(|| handoff.incoming.pop().ok()));
        for job in &mut jobs {
            job.stop_if_halted(&handoff.halt);
            job.output.reopen(backend, SystemClock.now());
        }
        jobs.retain(|job| !job.output.is_finished());
        handoff.send(&mut jobs, |job| job.output.is_working());
        progress.waiting();
        handoff
            .own_bell
            .wait(jobs.iter().filter_map(|job| job.output.deadline()).min());
    }
}
