//! Loads a port as a full bus would, for benchmarks and soak tests.

use std::io;
use std::os::fd::AsFd;
use std::time::Duration;

use pdled_linux::{Clock, SystemClock};
use pdled_pdb::{FULL_RATE, Framing, Transaction};
use rustix::event::{PollFd, PollFlags, poll};

/// A millisecond of a full bus.
const BATCH: usize = FULL_RATE as usize / 1000;

/// What to do when the port has no room for transactions that are due.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// Lose them, as a real bus would: it has no flow control.
    Lose,
    /// Wait for room, so that only the count is under test.
    Wait,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flooded {
    pub sent: u64,
    /// Lost because the port had no room.
    pub refused: u64,
    pub elapsed: Duration,
}

/// Sends `transactions` to a pty at the rate of a full bus, a millisecond's worth at a time.
///
/// With [`Refusal::Lose`] it never waits for the reader. A writer that is itself late catches
/// up at twice the rate at most, so that its own lateness is not counted against the reader.
pub fn flood(
    port: impl AsFd,
    transactions: impl IntoIterator<Item = Transaction>,
    refusal: Refusal,
) -> io::Result<Flooded> {
    let wire_time = |count: u64| Duration::from_secs_f64(count as f64 / f64::from(FULL_RATE));
    let transactions = transactions.into_iter().fuse();
    let mut encoded = transactions.map(|one| one.encode(Framing::Pdb));
    let mut batch = Vec::with_capacity(BATCH);
    let mut result = Flooded::default();
    let start = SystemClock.now();
    let mut due = start;
    loop {
        batch.clear();
        batch.extend(encoded.by_ref().take(BATCH));
        if batch.is_empty() {
            break;
        }
        let count = batch.len() as u64;
        let now = SystemClock.wait_until(due);
        if has_room(&port, refusal)? {
            write_whole(&port, batch.as_flattened())?;
            result.sent += count;
        } else {
            result.refused += count;
        }
        due = (start + wire_time(result.sent + result.refused)).max(now + wire_time(count) / 2);
    }
    result.elapsed = SystemClock.wait_until(due) - start;
    Ok(result)
}

/// A terminal that says it has room takes a batch whole, without blocking.
fn has_room(port: &impl AsFd, refusal: Refusal) -> io::Result<bool> {
    let mut watched = [PollFd::new(port, PollFlags::OUT)];
    let timeout = (refusal == Refusal::Lose).then(Default::default);
    rustix::io::retry_on_intr(|| poll(&mut watched, timeout.as_ref()))?;
    let events = watched[0].revents();
    if events.intersects(PollFlags::HUP | PollFlags::ERR) {
        return Err(io::Error::other("the port hung up"));
    }
    Ok(events.contains(PollFlags::OUT))
}

fn write_whole(port: &impl AsFd, mut bytes: &[u8]) -> io::Result<()> {
    loop {
        match rustix::io::write(port, bytes) {
            Ok(count) => bytes = &bytes[count..],
            Err(rustix::io::Errno::AGAIN | rustix::io::Errno::INTR) => {}
            Err(errno) => return Err(errno.into()),
        }
        if bytes.is_empty() || !has_room(port, Refusal::Wait)? {
            return Ok(());
        }
    }
}
