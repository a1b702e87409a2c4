//! What is worked out once for a segment, so that each frame costs it only a few look-ups.

use crate::color::SCREEN_GAMMA;
use crate::compose::color::CurveCache;
use crate::compose::{Correction, Dither, LightSpec, Segment};

/// From this depth on, a chip's steps are too fine to need dither.
const FINE_BITS: u8 = 12;

/// Where a segment's values come from, which decides their correction.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Bus,
    Canvas,
    /// A plain colour. Dither would keep the output busy for as long as it is shown.
    Color,
    Wire,
    Test,
    /// An effect, on a segment that is not on the canvas.
    Sample,
}

pub struct Tables {
    /// For each register, true if 255 is dark. Empty means none.
    pub off_high: Vec<bool>,
    dithers_canvas: bool,
    /// For each `Origin`, places in the output's `CurveCache`: in whole steps, and finer.
    curves: [[Option<u32>; 2]; 6],
}

impl Tables {
    pub fn for_each_segment(spec: &LightSpec, is_fast: bool) -> Vec<Self> {
        let tables = spec.spans().map(|(segment, span)| Self {
            off_high: segment.by_register(spec.off_high.get(span).unwrap_or_default()),
            dithers_canvas: match segment.dither {
                Dither::Auto => is_fast && spec.bits < FINE_BITS,
                setting => setting == Dither::On,
            },
            curves: Default::default(),
        });
        tables.collect()
    }

    pub fn dithers(&self, origin: Origin, segment: &Segment) -> bool {
        match origin {
            Origin::Canvas => self.dithers_canvas,
            Origin::Bus | Origin::Color | Origin::Test => segment.dither == Dither::On,
            Origin::Wire | Origin::Sample => false,
        }
    }

    /// The place in `cache` of the segment's curves for this origin. Levels that are still to be
    /// mixed are `fine`: they keep their fractions of a step, even without dither.
    pub fn curves(
        &mut self,
        origin: Origin,
        fine: bool,
        segment: &Segment,
        cache: &mut CurveCache,
    ) -> u32 {
        let fine = fine || self.dithers(origin, segment);
        let capped = |gamma| Correction {
            gamma,
            brightness: segment.wire_color.brightness,
            ..Correction::default()
        };
        let make = || {
            let color = match origin {
                Origin::Bus => segment
                    .pdb
                    .as_ref()
                    .map(|view| view.color)
                    .unwrap_or_default(),
                Origin::Canvas | Origin::Color => segment.canvas_color,
                Origin::Wire => segment.wire_color,
                Origin::Test => capped(1.0),
                Origin::Sample => capped(SCREEN_GAMMA as f32),
            };
            cache.place(color, fine)
        };
        *self.curves[origin as usize][usize::from(fine)].get_or_insert_with(make)
    }
}
