//! From numbered channels, as lighting software sends them, to a picture.

use std::ops::Range;
use std::sync::Arc;

use pdled_chips::ColorOrder;
use rangemap::RangeSet;

use crate::layout::{Layout, Patch, cover};
use crate::picture::{Mapping, Picture};
use crate::raw::RawChannels;
use crate::sent::{Reached, SentChannels, within};

/// Where an input's or a show's channels land.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Addressing {
    /// Channels before the first pixel's: the start channel less one.
    pub skip: usize,
    /// The sender's order, whose length is the number of channels a pixel.
    pub order: ColorOrder,
    /// Whether the channels follow the wire or the canvas's rows.
    pub mapping: Mapping,
}

impl Addressing {
    /// RGB from the first channel.
    pub const fn plain(mapping: Mapping) -> Self {
        Self {
            skip: 0,
            order: ColorOrder::RGB,
            mapping,
        }
    }

    /// From the first channel that reaches a pixel, a motor or a fixture to the last, counted from 0.
    pub fn span(&self, layout: &Layout) -> Range<usize> {
        cover(self.of_pixels(layout), layout.raw())
    }

    /// The same for pixels alone.
    pub fn of_pixels(&self, layout: &Layout) -> Range<usize> {
        let in_order = self.in_order(layout);
        match self.patch(layout) {
            Some(patch) => cover(patch.channels.clone(), in_order),
            None => in_order,
        }
    }

    /// A picture in rows has no use for start channels.
    fn patch<'a>(&self, layout: &'a Layout) -> Option<&'a Patch> {
        layout.patch().filter(|_| self.mapping == Mapping::Wire)
    }

    /// The channels of the pixels that are found by their number.
    fn in_order(&self, layout: &Layout) -> Range<usize> {
        let (width, height) = self.mapping.size(layout);
        let pixels = (self.patch(layout)).map_or(0..width * height, |patch| patch.others.clone());
        let channel = |pixel| self.skip + pixel * self.order.channels();
        channel(pixels.start)..channel(pixels.end)
    }
}

/// A picture that is written by channel number.
#[derive(Clone, Debug)]
pub struct Channels {
    addressing: Addressing,
    /// The channels that reach a pixel.
    span: Range<usize>,
    in_order: Range<usize>,
    picture: Picture,
    /// The picture says which channels have been written.
    is_partial: bool,
}

impl Channels {
    /// A dark picture for `layout`.
    pub fn new(layout: &Layout, addressing: Addressing) -> Self {
        let Addressing { order, mapping, .. } = addressing;
        let patch = addressing.patch(layout);
        Self {
            addressing,
            span: addressing.of_pixels(layout),
            in_order: addressing.in_order(layout),
            picture: Picture {
                sent: patch.map(|patch| SentChannels::dark(patch.channels.clone(), order).into()),
                raw: (!layout.raw().is_empty()).then(|| RawChannels::new(layout.raw()).into()),
                ..Picture::dark(layout, mapping, order.channels())
            },
            is_partial: false,
        }
    }

    /// For a sender that may give only some of the channels.
    pub fn partial(layout: &Layout, addressing: Addressing) -> Self {
        let mut channels = Self {
            is_partial: true,
            ..Self::new(layout, addressing)
        };
        channels.clear();
        channels
    }

    /// For a show that keeps its channels on any part of the canvas.
    pub(crate) fn of_canvas(layout: &Layout, addressing: Addressing) -> Self {
        let mut channels = Self::new(layout, addressing);
        channels.picture.is_of_canvas = true;
        channels
    }

    /// As `Addressing::span`.
    pub fn span(&self) -> Range<usize> {
        let raw = self.picture.raw.as_ref().map(|raw| raw.span());
        cover(self.span.clone(), raw.unwrap_or_default())
    }

    /// What the channels written so far come to.
    pub fn picture(&self) -> &Picture {
        &self.picture
    }

    /// Sets every channel to 0.
    pub fn clear(&mut self) {
        self.picture.data.fill(0);
        if let Some(sent) = &mut self.picture.sent {
            sent.levels_mut().fill(0);
        }
        self.unreach(self.span());
    }

    /// Sets these channels to 0, as if they had never been written.
    pub(crate) fn forget(&mut self, channels: Range<usize>) {
        self.write(channels.start, &vec![0; channels.len()]);
        self.unreach(channels);
    }

    fn unreach(&mut self, channels: Range<usize>) {
        if let Some(raw) = &mut self.picture.raw {
            raw.forget(channels.clone());
        }
        if self.is_partial && !channels.is_empty() && !self.span.is_empty() {
            let reached = self.picture.reached.get_or_insert_with(|| {
                Arc::new(Reached {
                    channels: RangeSet::from([self.span.clone()]),
                    skip: self.addressing.skip,
                })
            });
            Arc::make_mut(reached).channels.remove(channels);
        }
    }

    fn reach(&mut self, first: usize, levels: &[u8]) {
        let has = |reached: &Reached, wanted: &Range<usize>| {
            let run = reached.channels.get(&wanted.start);
            run.is_some_and(|run| wanted.end <= run.end)
        };
        if let Some(reached) = &mut self.picture.reached
            && let Some((from, levels)) = within(&self.span, first, levels)
            && let written = (from..from + levels.len())
            && !has(reached, &written)
        {
            Arc::make_mut(reached).channels.insert(written);
            (self.picture.reached).take_if(|reached| has(reached, &self.span));
        }
    }

    /// Sets the channels from `first` on, and says whether any of them reached anything.
    pub fn write(&mut self, first: usize, levels: &[u8]) -> bool {
        self.reach(first, levels);
        let sent = self.picture.sent.as_mut();
        let raw = self.picture.raw.as_mut();
        let is_patched = sent.is_some_and(|sent| sent.write(first, levels))
            | raw.is_some_and(|raw| raw.write(first, levels));
        let Some((from, levels)) = within(&self.in_order, first, levels) else {
            return is_patched;
        };
        let at = from - self.addressing.skip;
        let emitters = self.addressing.order.emitters();
        let (mut pixel, mut slot) = (at - at % emitters.len(), at % emitters.len());
        for &level in levels {
            self.picture.data[pixel + emitters[slot] as usize] = level;
            slot += 1;
            if slot == emitters.len() {
                (pixel, slot) = (pixel + slot, 0);
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pixel_split_between_writes_is_reordered_like_a_whole_one() {
        let addressing = Addressing {
            skip: 2,
            order: ColorOrder::GRBW,
            mapping: Mapping::Wire,
        };
        let mut channels = Channels::new(&Layout::strip(2), addressing);
        assert!(channels.write(0, &[90, 91, 1, 2, 3, 4, 5]));
        assert!(channels.write(7, &[6, 7, 8, 92]));
        assert!(!channels.write(10, &[93]));
        assert!(!channels.write(usize::MAX, &[94]));
        assert_eq!(channels.picture().data, [2, 1, 3, 4, 6, 5, 7, 8]);
    }
}
