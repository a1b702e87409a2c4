//! What is worked out once for a segment, so that each frame costs it only a few look-ups.

use crate::compose::color::CurveCache;
use crate::compose::mapping::NO_CELL;
use crate::compose::scene::{Candidates, Scene};
use crate::compose::{Correction, Dither, LightSpec, Segment};

/// From this depth on, a chip's steps are too fine to need dither.
const FINE_BITS: u8 = 12;
/// Effects are drawn as for a screen.
const SCREEN_GAMMA: f32 = 2.2;

/// Where a segment's values come from, which decides their correction.
#[derive(Clone, Copy)]
pub enum Origin {
    Bus,
    Canvas,
    Wire,
    Test,
    /// An effect, on a segment that is not on the canvas.
    Sample,
}

pub struct Tables {
    pub candidates: Candidates,
    /// For each LED, its cell of the canvas.
    pub cells: Vec<u32>,
    /// For each LED, its pixel, counted from the segment's first.
    pub pixels: Vec<u32>,
    /// For each register, true if 255 is dark. Empty means none.
    pub off_high: Vec<bool>,
    dithers_canvas: bool,
    /// For each `Origin`, a place in the output's `CurveCache`.
    curves: [Option<u32>; 5],
}

impl Tables {
    pub fn for_each_segment(spec: &LightSpec, is_fast: bool, scene: &Scene<'_>) -> Vec<Self> {
        let layout = scene.layout.map_or(&[][..], |layout| layout.cells());
        let cell = |pixel: Option<usize>| pixel.and_then(|pixel| layout.get(pixel).copied());
        let tables = spec.spans().map(|(segment, span)| {
            let first = segment.pixels.as_ref().map_or(0, |pixels| pixels.start);
            let own = |pixel: usize| (pixel - first) as u32;
            let leds = || segment.canvas_pixels();
            Self {
                candidates: Candidates::of(segment),
                cells: leds().map(|pixel| cell(pixel).unwrap_or(NO_CELL)).collect(),
                pixels: leds().map(|pixel| pixel.map_or(NO_CELL, own)).collect(),
                off_high: segment.by_register(spec.off_high.get(span).unwrap_or_default()),
                dithers_canvas: match segment.dither {
                    Dither::Auto => is_fast && spec.bits < FINE_BITS,
                    setting => setting == Dither::On,
                },
                curves: [None; 5],
            }
        });
        tables.collect()
    }

    /// The place in `cache` of the segment's curves for this origin.
    pub fn curves(&mut self, origin: Origin, segment: &Segment, cache: &mut CurveCache) -> u32 {
        if let Some(place) = self.curves[origin as usize] {
            return place;
        }
        let capped = |gamma| Correction {
            gamma,
            brightness: segment.wire_color.brightness,
            ..Correction::default()
        };
        let bus_color = segment.pdb.as_ref().map(|view| view.color);
        let always = segment.dither == Dither::On;
        let (color, dither) = match origin {
            Origin::Bus => (bus_color.unwrap_or_default(), always),
            Origin::Canvas => (segment.canvas_color, self.dithers_canvas),
            Origin::Wire => (segment.wire_color, false),
            Origin::Test => (capped(1.0), always),
            Origin::Sample => (capped(SCREEN_GAMMA), false),
        };
        *self.curves[origin as usize].insert(cache.place(color, dither))
    }
}
