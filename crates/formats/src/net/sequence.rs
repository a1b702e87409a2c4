//! Tells packets that were overtaken from those of a sender that counts in its own way.

use std::time::Duration;

use pdled_pdb::Timestamp;

/// No packet is overtaken by this much, so a lower number after such a pause is taken as new.
const REORDERING: Duration = Duration::from_millis(20);

/// The sequence numbers of one sender on one universe.
#[derive(Clone, Copy)]
pub(super) struct SequenceTracker {
    taken: u8,
    taken_at: Timestamp,
    seen: u8,
    /// From the packet before `seen` to it.
    stride: u8,
}

impl SequenceTracker {
    pub fn new(number: u8, now: Timestamp) -> Self {
        Self {
            taken: number,
            taken_at: now,
            seen: number,
            stride: 1,
        }
    }

    /// Whether the packet last taken had this number, and came just now.
    pub fn repeats(&self, number: u8, now: Timestamp) -> bool {
        number == self.taken && now - self.taken_at < REORDERING
    }

    /// Notes a packet, and says whether to use it.
    pub fn take(&mut self, number: u8, now: Timestamp) -> bool {
        // E1.31 section 6.7.2.
        let behind = (-19..0).contains(&(number.wrapping_sub(self.taken) as i8));
        // One counter for all of 240 universes seems to go back by 16 with every frame.
        let stride = number.wrapping_sub(self.seen);
        let late = behind && stride != self.stride && now - self.taken_at < REORDERING;
        (self.seen, self.stride) = (number, stride);
        if !late {
            (self.taken, self.taken_at) = (number, now);
        }
        !late
    }
}
