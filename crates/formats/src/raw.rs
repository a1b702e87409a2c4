//! The channels of motors and fixtures. They are no colours, and stay as they were sent.

use std::ops::Range;

use rangemap::RangeSet;

use crate::sent::within;

/// A run of channels, counted from 0, of which a sender or a show may give only some.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RawChannels {
    first: usize,
    levels: Vec<u8>,
    given: RangeSet<usize>,
}

impl RawChannels {
    /// Room for `span`, of which nothing has been given.
    pub fn new(span: Range<usize>) -> Self {
        Self {
            first: span.start,
            levels: vec![0; span.len()],
            given: RangeSet::new(),
        }
    }

    /// The channels that have been given.
    pub fn given(&self) -> &RangeSet<usize> {
        &self.given
    }

    pub(crate) fn span(&self) -> Range<usize> {
        self.first..self.first + self.levels.len()
    }

    /// Sets the channels from `first` on, and says whether it has room for any of them.
    pub fn write(&mut self, first: usize, levels: &[u8]) -> bool {
        let Some((from, levels)) = within(&self.span(), first, levels) else {
            return false;
        };
        self.levels[from - self.first..][..levels.len()].copy_from_slice(levels);
        let written = from..from + levels.len();
        if self.get(written.clone()).is_none() {
            self.given.insert(written);
        }
        true
    }

    pub(crate) fn forget(&mut self, channels: Range<usize>) {
        if !channels.is_empty() {
            self.given.remove(channels);
        }
    }

    /// These channels, if all of them have been given.
    pub fn get(&self, channels: Range<usize>) -> Option<&[u8]> {
        let run = self.given.get(&channels.start)?;
        (channels.end <= run.end).then(|| self.slice(channels))
    }

    /// Each run that has been given among `channels`, with its first channel.
    pub fn among(&self, channels: Range<usize>) -> impl Iterator<Item = (usize, &[u8])> {
        self.given.overlapping(channels.clone()).map(move |run| {
            let run = run.start.max(channels.start)..run.end.min(channels.end);
            (run.start, self.slice(run))
        })
    }

    fn slice(&self, channels: Range<usize>) -> &[u8] {
        &self.levels[channels.start - self.first..channels.end - self.first]
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.first = other.first;
        self.levels.clone_from(&other.levels);
        if self.given != other.given {
            self.given.clone_from(&other.given);
        }
    }
}
