//! Keeps the bus's latest transactions, where any thread can read them.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicU16, AtomicU64, fence};

use pdled_linux::LazyPages;
use pdled_pdb::{Address, Command, Timestamp, Transaction};

/// Three bytes each. This is a minute at 69,000 a second, which is 750 RGB pixels at 30 fps.
const SLOTS: usize = 1 << 22;
/// A transaction that comes sooner than this after a timed one shares its time.
const TIME_STEP_NS: u64 = 500_000;
/// Sixteen bytes each. They last a minute even if each step needs one.
const STAMPS: usize = 1 << 17;
/// This many of the oldest in each ring count as gone, so a reader seldom races the writer.
const MARGIN: u64 = 4096;

/// A stretch of bus traffic, for any address.
#[derive(Clone, Debug, Default)]
pub struct BusLog {
    /// The number of the first entry; the node's first transaction is 0.
    pub first: u64,
    pub entries: Vec<(Timestamp, Transaction)>,
}

impl BusLog {
    /// The most entries that one has.
    pub const LONGEST: u64 = 8192;
}

/// One thread records, and never waits for those that read.
#[derive(Default)]
pub struct Traffic {
    total: AtomicU64,
    /// The board, and above it the kind of command.
    heads: LazyPages<AtomicU8, SLOTS>,
    /// The register and the value.
    bodies: LazyPages<AtomicU16, SLOTS>,
    /// A stamp gives the time of the transactions from its number up to the next stamp's.
    stamps: AtomicU64,
    stamp_numbers: LazyPages<AtomicU64, STAMPS>,
    stamp_times: LazyPages<AtomicU64, STAMPS>,
    next_stamp_ns: AtomicU64,
}

impl Traffic {
    /// Keeps transactions that came together, numbered from `first`. Numbers count up from 0.
    pub fn record(&self, first: u64, transactions: &[Transaction], now: Timestamp) {
        if now.as_nanos() >= self.next_stamp_ns.load(Relaxed) {
            self.stamp(first, now.as_nanos());
        }
        let (heads, bodies) = (&*self.heads, &*self.bodies);
        for (number, &transaction) in (first..).zip(transactions) {
            let (slot, (head, body)) = (number as usize % SLOTS, pack(transaction));
            heads[slot].store(head, Release);
            bodies[slot].store(body, Release);
            self.total.store(number + 1, Release);
        }
    }

    #[cold]
    fn stamp(&self, number: u64, nanos: u64) {
        let count = self.stamps.load(Relaxed);
        self.stamp_numbers[count as usize % STAMPS].store(number, Release);
        self.stamp_times[count as usize % STAMPS].store(nanos, Release);
        self.stamps.store(count + 1, Release);
        (self.next_stamp_ns).store(nanos.saturating_add(TIME_STEP_NS), Relaxed);
    }

    /// The memory that it has filled so far.
    pub fn resident_bytes(&self) -> usize {
        let used = |count: &AtomicU64, most: usize| count.load(Relaxed).min(most as u64) as usize;
        3 * used(&self.total, SLOTS) + 16 * used(&self.stamps, STAMPS)
    }

    /// Up to [`BusLog::LONGEST`] transactions, from number `from` or the oldest that is kept.
    pub fn log(&self, from: u64) -> BusLog {
        loop {
            if let Some(log) = self.copy(from) {
                return log;
            }
        }
    }

    /// `None` if the writer overtook the copy.
    fn copy(&self, from: u64) -> Option<BusLog> {
        let total = self.total.load(Acquire);
        let stamps = self.stamps.load(Acquire);
        let number_of = |stamp: u64| self.stamp_numbers[stamp as usize % STAMPS].load(Relaxed);
        let oldest_stamp = stamps.saturating_sub(STAMPS as u64 - MARGIN);
        let oldest = (total.saturating_sub(SLOTS as u64 - MARGIN)).max(number_of(oldest_stamp));
        let first = from.max(oldest).min(total);

        // A binary search for the last stamp at or before `first`.
        let (mut stamp, mut after) = (oldest_stamp, stamps);
        while stamp + 1 < after {
            let middle = stamp.midpoint(after);
            if number_of(middle) <= first {
                stamp = middle;
            } else {
                after = middle;
            }
        }
        let entry = |number: u64| {
            if stamp + 1 < stamps && number_of(stamp + 1) <= number {
                stamp += 1;
            }
            let nanos = self.stamp_times[stamp as usize % STAMPS].load(Relaxed);
            let slot = number as usize % SLOTS;
            let (head, body) = (&self.heads[slot], &self.bodies[slot]);
            let transaction = unpack(head.load(Relaxed), body.load(Relaxed));
            (Timestamp::from_nanos(nanos), transaction)
        };
        let end = total.min(first + BusLog::LONGEST);
        let entries = (first..end).map(entry).collect();
        fence(Acquire);
        let is_intact = self.total.load(Relaxed) < first + SLOTS as u64
            && self.stamps.load(Relaxed) < oldest_stamp + STAMPS as u64;
        is_intact.then_some(BusLog { first, entries })
    }
}

#[inline]
fn pack(transaction: Transaction) -> (u8, u16) {
    let (kind, body) = match transaction.command {
        Command::Write { register, value } => (0, [register, value]),
        Command::Read { register } => (1, [register, 0]),
        _ => (2, [0, 0]),
    };
    let head = kind << 6 | transaction.board.get();
    (head, u16::from_le_bytes(body))
}

fn unpack(head: u8, body: u16) -> Transaction {
    let [register, value] = body.to_le_bytes();
    let mut transaction = Transaction::clear(Address::new(head & 63).unwrap_or(Address::BROADCAST));
    match head >> 6 {
        0 => transaction.command = Command::Write { register, value },
        1 => transaction.command = Command::Read { register },
        _ => {}
    }
    transaction
}

#[cfg(test)]
mod tests {
    use super::*;

    fn write(number: u64) -> Transaction {
        let board = Address::new((number % 61) as u8).unwrap();
        Transaction::write(board, (number % 7) as u8, (number % 251) as u8)
    }

    /// Records `seconds` of `batch` transactions every `step_us`, and reads the last minute back.
    fn keeps_a_minute(seconds: u64, step_us: u64, batch: u64) {
        let traffic = Traffic::default();
        let time = |number: u64| Timestamp::from_nanos(number / batch * step_us * 1000);
        let count = |seconds: u64| seconds * 1_000_000 / step_us * batch;
        for number in 0..count(seconds) {
            traffic.record(number, &[write(number)], time(number));
        }
        let oldest = traffic.log(0).first;
        assert!((1..=count(seconds - 60)).contains(&oldest), "{oldest}");
        for from in [oldest, count(seconds - 30) + 1, count(seconds) - 5] {
            let log = traffic.log(from);
            let length = BusLog::LONGEST.min(count(seconds) - from);
            assert_eq!((log.first, log.entries.len() as u64), (from, length));
            for (number, (stamp, transaction)) in (from..).zip(log.entries) {
                assert_eq!(transaction, write(number));
                assert!(stamp <= time(number) && (time(number) - stamp).as_micros() < 500);
            }
        }
    }

    #[test]
    fn a_minute_of_750_pixels_at_30_fps_is_kept() {
        keeps_a_minute(65, 33_333, 2252);
    }

    #[test]
    fn a_minute_is_kept_though_each_transaction_arrives_alone() {
        keeps_a_minute(70, 100, 1);
    }
}
