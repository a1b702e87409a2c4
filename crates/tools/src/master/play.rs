//! Sends transactions at their times.

use std::io;
use std::io::Write;

use pdled_linux::{Clock, Stop, SystemClock};
use pdled_pdb::{Timestamp, Transaction};

use super::Master;
use super::sender::BATCH;

/// Transactions that share a time leave together. Times count from `new`, so lateness does not
/// add up.
pub struct Player<'a, W> {
    master: &'a mut Master<W>,
    stop: &'a Stop,
    start: Timestamp,
    due: Timestamp,
    batch: Vec<Transaction>,
    sent: u64,
}

impl<'a, W: Write> Player<'a, W> {
    pub fn new(master: &'a mut Master<W>, stop: &'a Stop) -> Self {
        Self {
            master,
            stop,
            start: SystemClock.now(),
            due: Timestamp::ZERO,
            batch: Vec::with_capacity(BATCH),
            sent: 0,
        }
    }

    /// May wait for the time of earlier transactions. After a stop, nothing more is sent.
    pub fn play(&mut self, time: Timestamp, transaction: Transaction) -> io::Result<()> {
        if time != self.due || self.batch.len() == BATCH {
            self.send_batch()?;
        }
        self.due = time;
        self.batch.push(transaction);
        Ok(())
    }

    /// Returns how many transactions were sent.
    pub fn finish(mut self) -> io::Result<u64> {
        self.send_batch()?;
        self.master.flush()?;
        Ok(self.sent)
    }

    fn send_batch(&mut self) -> io::Result<()> {
        let deadline = self.start + (self.due - Timestamp::ZERO);
        if !self.stop.sleep(deadline - SystemClock.now()) {
            self.master.send(self.batch.iter().copied())?;
            self.sent += self.batch.len() as u64;
        }
        self.batch.clear();
        Ok(())
    }
}
