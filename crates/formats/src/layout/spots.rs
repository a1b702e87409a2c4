//! The exact places of pixels that do not fill a raster, and a way to find those near a point.

use std::ops::Range;

/// A pixel's number, and its column and row. The middle of the top left cell is `[0.5, 0.5]`.
pub(crate) type Spot = (u32, [f32; 2]);

/// Where each pixel of a layout is on its raster.
#[derive(Debug, PartialEq)]
pub struct Spots {
    places: Vec<Option<[f32; 2]>>,
    /// Those that have a place, bucket by bucket in rows.
    sorted: Vec<Spot>,
    /// Where each bucket starts in `sorted`, and where the last ends.
    starts: Vec<u32>,
    /// Buckets across and down; there are about as many as pixels.
    buckets: [usize; 2],
    buckets_per_cell: f64,
}

/// No coordinate is NaN.
impl Eq for Spots {}

impl Spots {
    pub(super) fn new(places: &[Option<[f32; 2]>], size: [usize; 2]) -> Self {
        let density = places.len() as f64 / (size[0] * size[1]) as f64;
        let buckets_per_cell = density.sqrt().min(1.0);
        let buckets = size.map(|cells| (cells as f64 * buckets_per_cell) as usize + 1);
        let bucket = |&(_, place): &Spot| {
            let [x, y] = place.map(|at| (f64::from(at) * buckets_per_cell) as usize);
            y.min(buckets[1] - 1) * buckets[0] + x.min(buckets[0] - 1)
        };
        let numbered = (0..)
            .zip(places)
            .filter_map(|(pixel, place)| Some((pixel, (*place)?)));
        let mut sorted: Vec<_> = numbered.collect();
        sorted.sort_by_cached_key(bucket);
        let mut starts = vec![0; buckets[0] * buckets[1] + 1];
        sorted.iter().for_each(|spot| starts[bucket(spot) + 1] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        Self {
            places: places.into(),
            sorted,
            starts,
            buckets,
            buckets_per_cell,
        }
    }

    /// Each pixel's column and row, in wiring order.
    pub fn places(&self) -> &[Option<[f32; 2]>] {
        &self.places
    }

    /// Every place, in no order that means anything.
    pub fn all(&self) -> &[Spot] {
        &self.sorted
    }

    /// Every pixel within `radius` cells of a point, and some more.
    pub fn near(&self, point: [f64; 2], radius: f64) -> impl Iterator<Item = &[Spot]> {
        let span = |axis: usize| -> Range<usize> {
            let bucket =
                |at: f64| ((at * self.buckets_per_cell) as usize).min(self.buckets[axis] - 1);
            bucket(point[axis] - radius)..bucket(point[axis] + radius) + 1
        };
        let columns = span(0);
        span(1).map(move |row| {
            let start = |column| self.starts[row * self.buckets[0] + column] as usize;
            &self.sorted[start(columns.start)..start(columns.end)]
        })
    }
}
