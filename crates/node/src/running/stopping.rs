//! The end of a node: motors first, then lights, and only then whatever might have to wait.

use std::io;
use std::os::fd::AsFd;
use std::time::Duration;

use pdled_core::Diagnostic;
use pdled_linux::{Stop, wait_readable};

use super::{FLUSH_TIMEOUT, Node};
use crate::bus::Bus;
use crate::record::Record;
use crate::safe::not_safe;
use crate::state::State;
use crate::view::NodeView;

/// After a stop, how long the node's owner may take to shut it down. systemd waits 10 s.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(8);

pub(super) fn failure() -> Diagnostic {
    Diagnostic::error("a thread panicked, so every output was made safe")
}

impl Node {
    /// Makes the outputs safe when `stop` is requested, even if the node's owner is blocked on a
    /// terminal or a disk, and requests it if the node fails. With `final_state`, the lights stay
    /// on for as long as that may take. `overdue` is called if the owner never shuts the node down.
    pub fn stop_on(
        &self,
        stop: &Stop,
        final_state: bool,
        overdue: impl FnOnce() + Send + 'static,
    ) -> io::Result<()> {
        let (stop, halt, ended) = (stop.clone(), self.view.halt.clone(), self.ended.clone());
        let work = move || {
            let causes = [&stop, &halt.failure, &ended];
            while !causes.iter().any(|cause| cause.requested()) {
                wait_readable(causes.map(AsFd::as_fd), None);
            }
            halt.stop_motors();
            stop.request();
            if final_state {
                ended.sleep(FLUSH_TIMEOUT);
            }
            halt.stop_all();
            if !ended.sleep(SHUTDOWN_TIMEOUT) {
                overdue();
            }
        };
        pdled_linux::threads::spawn("stopper", work).map(drop)
    }

    /// Stops the motors, lets the lights show what has been received, and returns that state.
    pub fn final_state(&self) -> State {
        self.view.halt.stop_motors();
        drop(self.view.bus.call(Bus::take_port));
        self.flush();
        self.view.state().unwrap_or_default()
    }

    /// Makes every output safe, and then saves and closes. The error names outputs that may still
    /// be on, or says that the node had failed.
    pub fn shut_down(&mut self) -> Result<(), Diagnostic> {
        if self.bus.is_none() {
            return Ok(());
        }
        self.view.halt.stop_all();
        let still_on = self.workers.shut_down();
        if still_on.is_empty() {
            self.records.drain(..).for_each(Record::close);
        }
        self.server = None;
        self.close_link();
        drop(self.view.bus.call(Bus::take_port));
        self.levels = None;
        self.state_file = None;
        (self.buttons, self.inputs, self.shows) = Default::default();
        *pdled_linux::lock(&self.view.shows) = None;
        self.sockets = Default::default();
        *pdled_linux::lock(&self.view.missing_addresses) = Default::default();
        self.bus = None;
        self.view
            .painting
            .call(|painting| (painting.renderer.panel, painting.running) = Default::default());
        self.ended.request();
        not_safe(&still_on)?;
        (!self.failed()).then_some(()).ok_or_else(failure)
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if let Err(error) = self.shut_down() {
            tracing::error!("{}", error.message);
        }
    }
}
