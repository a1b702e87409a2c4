//! An output as a thread holds it, and the loop of a thread that has only one.

use std::io;
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Arc, mpsc};

use pdled_linux::{Backend, Clock, Doorbell, Progress, SystemClock, rt};
use pdled_output::Output;

use crate::halt::{Halt, enter_real_time};

/// An output, owned by whichever thread polls or reopens it.
pub struct Job {
    pub output: Output,
    is_motor: bool,
    /// Dropped after the output, and so after its devices.
    _alive: Sender<()>,
}

impl Job {
    /// The receiver is disconnected once the output has closed its devices for good.
    pub fn new(output: Output, is_motor: bool) -> (Self, Receiver<()>) {
        let (_alive, alive) = mpsc::channel();
        let job = Self {
            output,
            is_motor,
            _alive,
        };
        (job, alive)
    }

    /// Asks the output to stop, if the node is stopping outputs of its kind.
    pub fn stop_if_halted(&self, halt: &Halt) {
        if halt.stops_all() || (self.is_motor && halt.stops_motors()) {
            self.output.health().request_stop();
        }
    }

    /// Gives it a thread of its own, which is a real-time one if it has a `priority`.
    pub fn spawn(
        mut self,
        priority: Option<u8>,
        backend: &Arc<dyn Backend>,
        halt: &Halt,
        bell: &Arc<Doorbell>,
    ) -> io::Result<()> {
        let kind = if priority.is_some() { "rt" } else { "out" };
        let name = format!("{kind}-{}", self.output.name());
        let (backend, own_halt, own_bell) = (backend.clone(), halt.clone(), bell.clone());
        let work = move |progress: &Progress| {
            let priority = priority.filter(|&priority| enter_real_time(priority));
            let serve = || self.serve(priority, &*backend, &own_halt, &own_bell, progress);
            if !own_halt.guard(serve) {
                self.output.finish(&*backend);
            }
            drop(self);
        };
        halt.spawn(&name, bell, work)
    }

    fn serve(
        &mut self,
        priority: Option<u8>,
        backend: &dyn Backend,
        halt: &Halt,
        bell: &Doorbell,
        progress: &Progress,
    ) {
        while !self.output.is_finished() {
            self.stop_if_halted(halt);
            let output = &mut self.output;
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
            if !output.is_finished() && deadline.is_none_or(|deadline| SystemClock.now() < deadline)
            {
                bell.wait(deadline);
            }
        }
    }
}
