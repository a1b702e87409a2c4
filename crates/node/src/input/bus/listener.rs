//! Receives the bus and reopens its port, both on the caller's thread.

use std::os::fd::AsFd;
use std::sync::Arc;
use std::time::Duration;

use pdled_config::BusPlan;
use pdled_linux::serial::Received;
use pdled_linux::{HalError, Stop};
use pdled_pdb::{Decoder, Transaction};

use super::{BusCounters, Heard, Opener, REOPEN_INTERVAL, Receiver};

pub struct Listener {
    opener: Opener,
    pub receiver: Receiver,
}

impl Listener {
    pub fn new(plan: &BusPlan, decoder: Decoder) -> Self {
        let opener = Opener::new(plan);
        Self {
            receiver: Receiver::new(decoder, opener.counters.clone()),
            opener,
        }
    }

    pub fn counters(&self) -> Arc<BusCounters> {
        self.opener.counters.clone()
    }

    /// Opens the port. If this fails, `poll` keeps trying.
    pub fn open(&mut self) -> Result<(), HalError> {
        if !self.receiver.is_open() {
            self.receiver.attach(self.opener.open()?);
        }
        Ok(())
    }

    /// Handles one read, one timeout or one attempt to reopen, within a second. `tap` sees the
    /// bytes before they are decoded.
    pub fn poll(
        &mut self,
        stop: &Stop,
        sink: &mut impl FnMut(Transaction),
        tap: &mut impl FnMut(Received),
    ) {
        if !self.receiver.is_open() {
            match self.opener.reopen() {
                Some(opened) => self.receiver.attach(opened),
                None => drop(stop.sleep(REOPEN_INTERVAL)),
            }
        } else if let Heard::Lost(port) = self.receiver.poll(Duration::MAX, stop.as_fd(), sink, tap)
        {
            self.opener.close(port);
        }
    }
}
