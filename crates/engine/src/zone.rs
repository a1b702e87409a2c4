//! Zones: named parts of the canvas.

use std::ops::Range;
use std::sync::Arc;

use pdled_formats::Layout;
use pdled_formats::layout::MAX_PIXELS;
use rangemap::RangeSet;

use crate::ControlError;

/// What made a zone. Of two with as many pixels, the earlier kind counts as the smaller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Nesting {
    /// A segment's name.
    Segment,
    /// An output's name.
    Output,
    /// A `[[zone]]`, with this many levels of others within it.
    Declared(usize),
    /// The canvas.
    All,
}

/// Some pixels of the layout's wiring, in an order of their own.
#[derive(Debug, PartialEq, Eq)]
pub struct Zone {
    /// What the board file calls it.
    pub name: String,
    /// By their first pixels, each with how many of the zone's come before it.
    runs: Vec<(Range<usize>, usize)>,
    pixels: usize,
    nesting: Nesting,
}

impl Zone {
    /// The name of the whole canvas.
    pub const ALL: &str = "all";

    /// A pixel that is listed twice keeps its first place.
    pub fn new(
        name: &str,
        ranges: impl IntoIterator<Item = Range<usize>>,
        nesting: Nesting,
    ) -> Self {
        let (mut seen, mut runs, mut pixels) = (RangeSet::new(), Vec::<(Range<_>, _)>::new(), 0);
        for range in ranges.into_iter().filter(|range| !range.is_empty()) {
            for new in seen.gaps(&range) {
                match runs.last_mut() {
                    Some((last, _)) if last.end == new.start => last.end = new.end,
                    _ => runs.push((new.clone(), pixels)),
                }
                pixels += new.len();
            }
            seen.insert(range);
        }
        runs.sort_by_key(|(run, _)| run.start);
        Self {
            name: name.into(),
            runs,
            pixels,
            nesting,
        }
    }

    /// The whole of a canvas with this many pixels.
    pub fn all(pixels: usize) -> Arc<Self> {
        Arc::new(Self::new(
            Self::ALL,
            std::iter::once(0..pixels),
            Nesting::All,
        ))
    }

    /// The whole of any canvas.
    pub fn everywhere() -> Arc<Self> {
        Self::all(MAX_PIXELS)
    }

    /// Whether it is the zone `all`.
    pub fn is_all(&self) -> bool {
        self.nesting == Nesting::All
    }

    /// Orders zones from the smallest. It starts with the number of pixels.
    pub fn size(&self) -> (usize, Nesting) {
        (self.pixels, self.nesting)
    }

    /// Its pixels, in its own order.
    pub fn ranges(&self) -> Vec<Range<usize>> {
        let mut runs = self.runs.clone();
        runs.sort_by_key(|(_, before)| *before);
        Vec::from_iter(runs.into_iter().map(|(run, _)| run))
    }

    /// Its place for a pixel of the canvas, if it has that pixel.
    pub fn place(&self, pixel: usize) -> Option<usize> {
        let (run, before) = &self.runs.get(self.first_to_reach(pixel))?;
        Some(before + pixel.checked_sub(run.start)?)
    }

    fn first_to_reach(&self, pixel: usize) -> usize {
        self.runs.partition_point(|(run, _)| run.end <= pixel)
    }

    /// The parts of `pixels` that it has, from the lowest.
    pub fn within(&self, pixels: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let runs = self.runs[self.first_to_reach(pixels.start)..].iter();
        runs.map(move |(run, _)| run.start.max(pixels.start)..run.end.min(pixels.end))
            .take_while(|part| !part.is_empty())
    }

    fn shared_with(&self, other: &Self) -> usize {
        let parts = other
            .runs
            .iter()
            .flat_map(|(run, _)| self.within(run.clone()));
        parts.map(|part| part.len()).sum()
    }

    /// Whether it has every pixel of `other`.
    pub fn holds(&self, other: &Self) -> bool {
        self.shared_with(other) == other.pixels
    }

    /// Whether it has any.
    pub fn meets(&self, other: &Self) -> bool {
        self.shared_with(other) > 0
    }

    /// Its own shape, over which effects, text and images are laid.
    pub fn layout(&self, canvas: &Arc<Layout>) -> Arc<Layout> {
        match self.is_all() {
            true => canvas.clone(),
            false => Arc::new(canvas.part(self.ranges().into_iter().flatten())),
        }
    }
}

/// A board file's zones. With a canvas, the first is `all`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Zones(pub Vec<Arc<Zone>>);

impl Zones {
    /// The zone of just this name.
    pub fn get(&self, name: &str) -> Option<&Arc<Zone>> {
        self.0.iter().find(|zone| zone.name == name)
    }

    /// The zone that a user means by this name, which may be in another letter case.
    pub fn find(&self, name: &str) -> Result<&Arc<Zone>, ControlError> {
        let found = self.get(name).or_else(|| {
            self.0
                .iter()
                .find(|zone| zone.name.eq_ignore_ascii_case(name))
        });
        found.ok_or_else(|| {
            ControlError::unknown("zone", name, self.0.iter().map(|zone| &*zone.name))
        })
    }

    /// As `find`; without a name, `all`.
    pub fn find_or_all(&self, name: Option<&str>) -> Result<&Arc<Zone>, ControlError> {
        self.find(name.unwrap_or(Zone::ALL))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_zone_keeps_the_order_of_its_parts_and_has_no_pixel_twice() {
        let zone = Zone::new("a", [10..13, 0..2, 11..15], Nesting::Declared(0));
        assert_eq!(zone.ranges(), [10..13, 0..2, 13..15]);
        let places = [0, 1, 2, 9, 10, 12, 13, 14, 15].map(|pixel| zone.place(pixel));
        assert_eq!(
            places,
            [
                Some(3),
                Some(4),
                None,
                None,
                Some(0),
                Some(2),
                Some(5),
                Some(6),
                None
            ]
        );
        let other = |pixels| Zone::new("b", [pixels], Nesting::Segment);
        let relations = [11..15, 9..11, 2..10].map(|pixels| {
            let other = other(pixels);
            (zone.holds(&other), zone.meets(&other))
        });
        assert_eq!(relations, [(true, true), (false, true), (false, false)]);
    }
}
