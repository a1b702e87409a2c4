//! The channels that reach a layout whose segments have start channels of their own.

use std::ops::Range;

/// What senders must know of a layout on which some segments have a start channel. By default
/// no channel reaches a pixel.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Patch {
    /// From the first of those segments' channels to the last.
    pub(crate) channels: Range<usize>,
    /// From the first pixel that other segments show to the last.
    pub(crate) others: Range<usize>,
}

impl Patch {
    /// From the channels, if it has its own, and the pixels of each segment on a canvas. `None` if
    /// none has a start channel.
    pub fn of(segments: impl Iterator<Item = [Option<Range<usize>>; 2]>) -> Option<Self> {
        let (mut channels, mut others) = (0..0, 0..0);
        for [own, pixels] in segments {
            match own {
                Some(own) => channels = cover(channels, own),
                None => others = cover(others, pixels.unwrap_or_default()),
            }
        }
        (!channels.is_empty()).then_some(Self { channels, others })
    }
}

/// The least range that holds both.
pub fn cover(a: Range<usize>, b: Range<usize>) -> Range<usize> {
    match (a.is_empty(), b.is_empty()) {
        (true, _) => b,
        (_, true) => a,
        _ => a.start.min(b.start)..a.end.max(b.end),
    }
}
