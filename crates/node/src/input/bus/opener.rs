//! Opens and closes the bus's serial port, and reports why it is closed.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use pdled_config::BusPlan;
use pdled_linux::serial::{Direction, Port};
use pdled_linux::{HalError, lock};

use super::BusCounters;

/// Between attempts to open a port.
pub const REOPEN_INTERVAL: Duration = Duration::from_millis(100);
/// What the idle time must exceed a USB adapter's latency timer by.
const LATENCY_MARGIN: Duration = Duration::from_millis(2);

/// A port, with the silence that counts as an idle line on it.
#[derive(Debug)]
pub struct OpenPort {
    pub(super) port: Port,
    pub(super) idle: Duration,
}

pub struct Opener {
    plan: BusPlan,
    /// A pty that hung up. While it stays open no stranger's terminal can take its number, be
    /// mistaken for the bus, and have its input read.
    dead_pty: Option<Port>,
    was_open: bool,
    pub counters: Arc<BusCounters>,
}

impl Opener {
    pub fn new(plan: &BusPlan) -> Self {
        Self {
            plan: plan.clone(),
            dead_pty: None,
            was_open: false,
            counters: Arc::new(BusCounters::new(plan.clone())),
        }
    }

    /// Opens the port, which no other listener may have.
    pub fn open(&mut self) -> Result<OpenPort, HalError> {
        let opened = match &self.plan.port {
            Some(path) => Port::open(path, self.plan.baud, self.plan.framing, Direction::Receive),
            None => Err(HalError::Device("no bus port is set".to_owned())),
        };
        *lock(&self.counters.fault) = opened.as_ref().err().map(HalError::to_string);
        let (port, mut idle) = (opened?, self.plan.idle);
        if let Some(latency) = port.latency().filter(|&latency| latency >= idle) {
            idle = latency + LATENCY_MARGIN;
            tracing::warn!(
                "the USB adapter's latency timer is {latency:?} and cannot be lowered, so lights \
                 follow the bus late; `pdled doctor` prints the fix"
            );
        }
        let reopened = std::mem::replace(&mut self.was_open, true);
        self.counters.reopens.fetch_add(reopened.into(), Relaxed);
        self.dead_pty = None;
        Ok(OpenPort { port, idle })
    }

    /// `open`, for a port that was missing.
    pub fn reopen(&mut self) -> Option<OpenPort> {
        self.open()
            .ok()
            .inspect(|_| tracing::info!("the bus port is open"))
    }

    /// A USB adapter must really be closed, or it comes back under another name.
    pub fn close(&mut self, lost: Port) {
        self.dead_pty = Some(lost).filter(|port| port.is_pty() && !port.replaced());
        let fault = "the bus port went away; waiting for it to come back";
        tracing::warn!("{fault}");
        *lock(&self.counters.fault) = Some(fault.to_owned());
    }
}
