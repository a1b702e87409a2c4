//! Channels that are kept by their numbers, beside a picture.

use std::ops::Range;

use pdled_chips::{ColorOrder, Emitter};
use rangemap::RangeSet;

/// The part of `levels`, which start at channel `first`, that is within `span`, and its channel.
pub(crate) fn within<'a>(
    span: &Range<usize>,
    first: usize,
    levels: &'a [u8],
) -> Option<(usize, &'a [u8])> {
    let from = first.max(span.start);
    let to = first.saturating_add(levels.len()).min(span.end);
    (from < to).then(|| (from, &levels[from - first..to - first]))
}

/// A run of channels, just as a sender or a show gave them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SentChannels {
    first: usize,
    levels: Vec<u8>,
    /// For pixels of 3, 4 and 5 channels, the place of each `Emitter`.
    places: [[u8; 5]; 3],
}

impl SentChannels {
    pub(crate) fn levels_mut(&mut self) -> &mut [u8] {
        &mut self.levels
    }

    /// Pixels of another size than `order` have its order of colours, and then their whites.
    pub(crate) fn dark(span: Range<usize>, order: ColorOrder) -> Self {
        let places = [3, 4, 5].map(|channels| {
            let mut places = [0, 1, 2, 3, 4];
            let is_placed =
                |&&emitter: &&Emitter| channels == order.channels() || (emitter as usize) < 3;
            for (place, &emitter) in (0..).zip(order.emitters().iter().filter(is_placed)) {
                places[emitter as usize] = place;
            }
            places
        });
        Self {
            first: span.start,
            levels: vec![0; span.len()],
            places,
        }
    }

    pub(crate) fn write(&mut self, first: usize, levels: &[u8]) -> bool {
        let span = self.first..self.first + self.levels.len();
        let part = within(&span, first, levels);
        if let Some((from, levels)) = part {
            self.levels[from - self.first..][..levels.len()].copy_from_slice(levels);
        }
        part.is_some()
    }

    /// These channels; `None` if some are missing, as they may be for a moment after a reload.
    pub fn get(&self, channels: &Range<usize>) -> Option<&[u8]> {
        let start = channels.start.checked_sub(self.first)?;
        self.levels.get(start..start + channels.len())
    }

    /// For pixels of 3, 4 and 5 channels, the place of each `Emitter`.
    pub fn places(&self) -> [[u8; 5]; 3] {
        self.places
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        (self.first, self.places) = (other.first, other.places);
        self.levels.clone_from(&other.levels);
    }
}

/// The channels that a sender has given. The pixels of the others are left to other sources.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reached {
    pub(crate) channels: RangeSet<usize>,
    /// Channels before the first pixel's.
    pub(crate) skip: usize,
}

impl Reached {
    /// Whether it has any of the `count` channels from `first`.
    pub fn has_channels(&self, first: usize, count: usize) -> bool {
        self.channels
            .overlaps(&(first..first.saturating_add(count)))
    }

    /// Whether it has any of a picture's pixel, which has `channels` of them.
    pub fn has_pixel(&self, pixel: usize, channels: usize) -> bool {
        self.has_channels(
            pixel.saturating_mul(channels).saturating_add(self.skip),
            channels,
        )
    }
}
