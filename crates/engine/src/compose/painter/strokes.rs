//! The part of painting that reads a picture. It is planned once and run for frame after frame, so
//! that a hundred short segments cost little more than one long one.

use std::ops::Range;

use pdled_formats::{Mapping, Picture};

use super::tables::Tables;
use crate::compose::Segment;
use crate::compose::color::CurveCache;
use crate::compose::mapping::{IN_PLACE, Mapper};

/// All that strokes depend on in a picture.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Format {
    mapping: Mapping,
    channels: usize,
    is_sampled: bool,
    sent: Option<[[u8; 5]; 3]>,
}

impl Format {
    pub fn of(picture: &Picture) -> Self {
        Self {
            mapping: picture.mapping,
            channels: picture.channels,
            is_sampled: picture.spots.is_some(),
            sent: picture.sent.as_ref().map(|sent| sent.places()),
        }
    }
}

/// Where a segment's pixels are in a picture.
enum Bytes {
    /// At its cells of the raster.
    Canvas,
    /// In wiring order, from this byte on.
    Wire(usize),
    /// Among the sender's own channels.
    Sent(Range<usize>),
}

/// One segment's share of a picture.
pub struct Stroke {
    segment: usize,
    levels: Range<usize>,
    bytes: Bytes,
    mapper: Mapper,
    /// A place in the output's `CurveCache`.
    curves: u32,
}

impl Stroke {
    /// For the segment at `place`, whose whole LEDs are at `levels`.
    pub fn new(
        place: usize,
        segment: &Segment,
        levels: Range<usize>,
        format: Format,
        curves: u32,
    ) -> Self {
        let own = segment.order.channels();
        let first = segment.pixels.as_ref().map_or(0, |pixels| pixels.start);
        let (bytes, channels, places) = match (format.mapping, format.sent.zip(segment.channels()))
        {
            (Mapping::Canvas, _) if !format.is_sampled => {
                (Bytes::Canvas, format.channels, IN_PLACE)
            }
            (_, Some((places, span))) => (Bytes::Sent(span), own, places[own - 3]),
            (_, None) => (
                Bytes::Wire(first * format.channels),
                format.channels,
                IN_PLACE,
            ),
        };
        let extract_white = format.mapping == Mapping::Canvas && segment.extract_white;
        Self {
            segment: place,
            levels,
            bytes,
            mapper: Mapper::new(channels, places, segment.order, extract_white),
            curves,
        }
    }

    /// Paints its part of the wire's `levels`.
    #[inline]
    pub fn run(
        &self,
        picture: &Picture,
        tables: &[Tables],
        cache: &CurveCache,
        levels: &mut [u16],
    ) {
        let tables = &tables[self.segment];
        let (data, cells) = match &self.bytes {
            Bytes::Canvas => (Some(&picture.data[..]), &tables.cells),
            Bytes::Wire(first) => (picture.data.get(*first..), &tables.pixels),
            Bytes::Sent(span) => (
                picture.sent.as_ref().and_then(|sent| sent.get(span)),
                &tables.pixels,
            ),
        };
        let (curves, levels) = (cache.get(self.curves), &mut levels[self.levels.clone()]);
        self.mapper
            .map(data.unwrap_or_default(), cells, curves, levels);
    }
}
