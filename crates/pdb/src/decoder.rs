//! Turns UART bytes into transactions, and applies nothing that the master did not send.
//!
//! A transaction is held until later bytes have ruled out every other alignment, or the line
//! idles on a boundary. docs/bus.md gives the policy and its limits.

use alloc::boxed::Box;
use core::time::Duration;

use crate::alignment::{Rivals, Search};
use crate::gate::Gate;
use crate::{Address, Framing, LENGTH, Transaction};

/// After this long without a byte, the next one starts a transaction.
pub const SILENCE: Duration = Duration::from_millis(50);

/// The most transactions held. MPF's longest burst is about half of it.
const MAX_HELD: usize = 4096;

/// What a decoder has seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    /// Bytes taken.
    pub bytes: u64,
    /// Transactions delivered to the sink.
    pub transactions: u64,
    /// Times that the alignment was lost.
    pub resyncs: u64,
    /// Bytes discarded in recovery.
    pub dropped_bytes: u64,
    /// Colour, fade and data writes withheld because the address was not known.
    pub unaddressed_writes: u64,
}

/// The decoder of one bus. Nothing in it allocates after `new`.
#[derive(Clone, Debug)]
pub struct Decoder {
    to_wire: [u8; 256],
    strict_clear: bool,
    /// Present while the alignment is unknown.
    search: Option<Search>,
    /// The first `seen` wire bytes of the transaction under way, then zeros.
    partial: [u8; LENGTH],
    seen: usize,
    rivals: Rivals,
    /// A ring: transactions numbered `released..ended` since the alignment was adopted.
    held: Box<[Transaction; MAX_HELD]>,
    released: u64,
    /// How many whole transactions have come since then.
    ended: u64,
    gate: Gate,
    stats: Stats,
}

impl Decoder {
    /// With `strict_clear`, a Clear that carries a payload counts as damage.
    pub fn new(framing: Framing, strict_clear: bool) -> Self {
        let filler = Transaction::write(Address::BROADCAST, 0, 0);
        Self {
            to_wire: core::array::from_fn(|byte| framing.convert(byte as u8)),
            strict_clear,
            search: None,
            partial: [0; LENGTH],
            seen: 0,
            rivals: Rivals::default(),
            held: Box::new([filler; MAX_HELD]),
            released: 0,
            ended: 0,
            gate: Gate::awaiting_low_bytes(),
            stats: Stats::default(),
        }
    }

    /// Delivers writes that come before the first address too, as a sniffer should.
    pub fn trusting_the_start(mut self) -> Self {
        self.gate = Gate::default();
        self
    }

    /// The counts so far.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// Decodes bytes as a UART read them. How they are split between calls changes nothing.
    pub fn push(&mut self, mut bytes: &[u8], sink: &mut impl FnMut(Transaction)) {
        self.stats.bytes += bytes.len() as u64;
        loop {
            if self.seen == 0 && self.search.is_none() {
                bytes = self.push_whole_transactions(bytes, sink);
            }
            let Some((&byte, rest)) = bytes.split_first() else {
                return;
            };
            bytes = rest;
            let wire = self.to_wire[usize::from(byte)];
            if self.search.is_some() {
                self.push_unaligned_byte(wire, sink);
            } else {
                self.push_aligned_byte(wire, sink);
            }
        }
    }

    /// The UART reported an error or an overrun here.
    pub fn damage(&mut self) {
        self.stats.resyncs += u64::from(self.search.is_none());
        self.interrupt();
        self.search = Some(Search::new());
    }

    /// The line has idled, or the input has ended. On a boundary, that confirms what is held.
    pub fn idle(&mut self, sink: &mut impl FnMut(Transaction)) {
        if self.seen == 0 {
            self.release(self.ended, sink);
        }
    }

    /// The line has been quiet for [`SILENCE`], so a partial transaction will never finish.
    pub fn silence(&mut self) {
        if self.seen != 0 {
            self.damage();
        }
        if self.search.is_some() {
            self.interrupt();
        }
    }

    /// Traffic was missed, as when the port is unplugged. The next byte starts a transaction.
    pub fn interrupt(&mut self) {
        let searched = self.search.take().map_or(0, |search| search.kept());
        let held = (self.ended - self.released) * LENGTH as u64;
        self.stats.dropped_bytes += held + (self.seen + searched) as u64;
        (self.partial, self.seen) = ([0; LENGTH], 0);
        (self.released, self.ended) = (0, 0);
        self.rivals = Rivals::default();
        self.gate.forget_addresses();
    }

    /// The fast path. Returns the bytes from the first transaction that is short or invalid.
    fn push_whole_transactions<'a>(
        &mut self,
        mut bytes: &'a [u8],
        sink: &mut impl FnMut(Transaction),
    ) -> &'a [u8] {
        while let Some((chunk, rest)) = bytes.split_first_chunk::<LENGTH>() {
            let wire = chunk.map(|byte| self.to_wire[usize::from(byte)]);
            let Some(transaction) = Transaction::from_wire(wire, self.strict_clear) else {
                break;
            };
            self.release_confirmed(wire, LENGTH, sink);
            self.hold(transaction);
            bytes = rest;
        }
        bytes
    }

    fn push_aligned_byte(&mut self, wire: u8, sink: &mut impl FnMut(Transaction)) {
        self.partial[self.seen] = wire;
        self.seen += 1;
        let Some(transaction) = Transaction::from_wire(self.partial, self.strict_clear) else {
            // The search starts after this byte, which may be the one that does not belong.
            return self.damage();
        };
        self.release_confirmed(self.partial, self.seen, sink);
        if self.seen == LENGTH {
            self.hold(transaction);
            (self.partial, self.seen) = ([0; LENGTH], 0);
        }
    }

    #[inline]
    fn push_unaligned_byte(&mut self, wire: u8, sink: &mut impl FnMut(Transaction)) {
        let Some(search) = &mut self.search else {
            return;
        };
        self.stats.dropped_bytes += search.observe(wire, self.strict_clear) as u64;
        if let Some(bytes) = search.survivor() {
            self.stats.dropped_bytes += (search.kept() - bytes.len()) as u64;
            self.search = None;
            for wire in bytes {
                self.push_aligned_byte(wire, sink);
            }
        }
    }

    /// Releases the held transactions that the first `seen` bytes of `wire` confirm. If the bytes
    /// complete a transaction while the ring is full, the oldest is released unconfirmed.
    #[inline(always)]
    fn release_confirmed(
        &mut self,
        wire: [u8; LENGTH],
        seen: usize,
        sink: &mut impl FnMut(Transaction),
    ) {
        let (ended, strict) = (self.ended, self.strict_clear);
        let confirmed = self.rivals.observe(wire, seen, ended, strict);
        let overflow = (ended + u64::from(seen == LENGTH)).saturating_sub(MAX_HELD as u64);
        self.release(confirmed.max(overflow), sink);
    }

    #[inline(always)]
    fn hold(&mut self, transaction: Transaction) {
        self.held[self.ended as usize % MAX_HELD] = transaction;
        self.ended += 1;
    }

    #[inline(always)]
    fn release(&mut self, until: u64, sink: &mut impl FnMut(Transaction)) {
        while self.released < until {
            let transaction = self.held[self.released as usize % MAX_HELD];
            self.released += 1;
            if self.gate.admits(transaction) {
                self.stats.transactions += 1;
                sink(transaction);
            } else {
                self.stats.unaddressed_writes += 1;
            }
        }
    }
}
