//! Cuts a frame into DMX universes, for sACN and Art-Net.

/// Where a frame's channels go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UniverseMap {
    /// The number of the first universe.
    pub first: u16,
    /// The channels of that universe before the first of ours. They are sent as 0.
    pub skip: usize,
    /// Our channels in that universe; at least one.
    pub first_size: usize,
    /// Our channels in each later one; at least one.
    pub size: usize,
}

impl UniverseMap {
    /// How many universes a frame of this many channels takes.
    pub fn count(&self, channels: usize) -> usize {
        channels.min(1) + channels.saturating_sub(self.first_size).div_ceil(self.size)
    }

    /// Each universe's number and levels.
    pub(super) fn split(self, levels: &[u8]) -> impl Iterator<Item = (u16, Vec<u8>)> {
        let (head, tail) = levels.split_at(self.first_size.min(levels.len()));
        let first = (!head.is_empty()).then(|| [&vec![0; self.skip], head].concat());
        let rest = tail.chunks(self.size).map(<[u8]>::to_vec);
        (self.first..=u16::MAX).zip(first.into_iter().chain(rest))
    }
}
