//! The order and times of a playlist's items, round after round.

use std::time::Duration;

/// One playing of one item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    /// Counted from 0.
    pub round: u64,
    /// The item's place in the playlist as it is written.
    pub item: usize,
    /// Since the first round began.
    pub start: Duration,
    /// `Duration::MAX` is for ever.
    pub length: Duration,
}

impl Slot {
    /// When the next item starts.
    pub fn end(&self) -> Duration {
        self.start.saturating_add(self.length)
    }
}

/// A playlist's items, as far as time goes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Timeline {
    /// Zero for an item that cannot be played, and `Duration::MAX` for one that never ends.
    pub lengths: Vec<Duration>,
    /// Each round has another order, which follows from a seed alone.
    pub shuffle: bool,
}

impl Timeline {
    /// What plays `elapsed` after the start; `None` if nothing can be played.
    pub fn locate(&self, elapsed: Duration, seed: u64) -> Option<Slot> {
        let total: u128 = self.lengths.iter().map(Duration::as_nanos).sum();
        let round = elapsed.as_nanos().checked_div(total)? as u64;
        let mut start = Duration::from_nanos((u128::from(round) * total) as u64);
        self.order(round, seed).into_iter().find_map(|item| {
            let slot = self.slot(round, item, start)?;
            start = slot.end();
            (elapsed < start).then_some(slot)
        })
    }

    /// What follows `slot`, which may be from before the lengths changed.
    pub fn after(&self, slot: &Slot, seed: u64) -> Option<Slot> {
        let items = |round| {
            let order = self.order(round, seed).into_iter();
            order.map(move |item| (round, item))
        };
        let rest = items(slot.round).skip_while(|&(_, item)| item != slot.item);
        (rest.skip(1).chain(items(slot.round + 1)))
            .find_map(|(round, item)| self.slot(round, item, slot.end()))
    }

    fn slot(&self, round: u64, item: usize, start: Duration) -> Option<Slot> {
        let length = self.lengths[item];
        (!length.is_zero()).then_some(Slot {
            round,
            item,
            start,
            length,
        })
    }

    /// No item plays twice running, so two items only ever take turns.
    fn order(&self, round: u64, seed: u64) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.lengths.len()).collect();
        if !self.shuffle {
            return order;
        }
        let round = if order.len() > 2 { round } else { 0 };
        let rank = |round: u64, item: usize| mix(mix(mix(seed) ^ round) ^ item as u64);
        order.sort_by_key(|&item| rank(round, item));
        let last_played = (0..order.len()).max_by_key(|&item| rank(round.wrapping_sub(1), item));
        if round > 0 && order.first().copied() == last_played {
            order.swap(0, 1);
        }
        order
    }
}

/// SplitMix64's output function. Nodes of any version must shuffle alike, so no library's
/// generator will do.
fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}
