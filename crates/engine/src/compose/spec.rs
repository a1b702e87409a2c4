//! What the compositor needs to know of outputs and supplies.

use std::ops::Range;
use std::time::Duration;

use pdled_chips::{Charge, ColorOrder};

use super::{OutputState, PdbView, Segment};

/// How many neighbouring emitters share one current. Chips that put them in series are all RGB.
pub(super) fn emitters_in_series(charge: Charge) -> usize {
    match charge {
        Charge::Sum => 1,
        Charge::Brightest => 3,
    }
}

/// What an output draws from its supply.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Load {
    /// A place in the plan's supplies; `None` leaves the output unlimited.
    pub supply: Option<usize>,
    /// One emitter, fully lit.
    pub ma_per_emitter: f64,
    /// How emitters add up.
    pub charge: Charge,
    /// The whole output, dark.
    pub idle_ma: f64,
}

impl Load {
    /// What this many emitters add to the idle current when all are fully lit.
    pub fn white_ma(&self, emitters: usize) -> f64 {
        emitters.div_ceil(emitters_in_series(self.charge)) as f64 * self.ma_per_emitter
    }
}

/// A power supply's limit.
#[derive(Clone, Debug, PartialEq)]
pub struct SupplySpec {
    /// What outputs call it.
    pub name: String,
    /// More than the idle current of its outputs.
    pub max_ma: f64,
    /// The budget rises over this time from the first light.
    pub soft_start: Duration,
}

/// One LED output: a wire, and the segments along it.
#[derive(Clone, Debug, PartialEq)]
pub struct LightSpec {
    /// In wiring order. At least one shows something.
    pub segments: Vec<Segment>,
    /// The output's own order, which is its segments' default.
    pub order: ColorOrder,
    /// The most emitters that a frame holds: the sum of the segments' capacities.
    pub capacity: usize,
    /// The chip's depth, 7 to 16.
    pub bits: u8,
    /// For each emitter of the wire, true if level 255 is dark. Empty means none.
    pub off_high: Vec<bool>,
    /// For each emitter of the wire, true if the chip is sent the complement. Empty means none.
    pub invert: Vec<bool>,
    /// Its current.
    pub load: Load,
    /// Emitters change one after another while a frame is sent, not all at its end.
    pub progressive: bool,
    /// About how long a frame of `capacity` emitters takes to send.
    pub frame_time: Duration,
    /// Outputs of one group start each canvas picture together. One without a group neither waits
    /// nor is waited for.
    pub sync_group: Option<String>,
}

/// How one LED looks on a screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Led {
    /// The pixel of the layout's wiring that it stands for, if it is on the canvas.
    pub pixel: Option<usize>,
    /// In sRGB.
    pub color: [u8; 3],
}

impl LightSpec {
    /// What its segments show of the bus, each with the segment's place.
    pub fn views(&self) -> impl Iterator<Item = (usize, &PdbView)> + Clone {
        let segments = self.segments.iter().enumerate();
        segments.filter_map(|(place, segment)| Some((place, segment.pdb.as_ref()?)))
    }

    /// What its segments show of the canvas.
    pub fn pixel_ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.segments
            .iter()
            .filter_map(|segment| segment.pixels.clone())
    }

    /// The channels that its fixtures take of a show or a sender.
    pub fn raw_channels(&self) -> impl Iterator<Item = Range<usize>> {
        let fixtures = self.segments.iter().flat_map(|segment| &segment.fixture);
        fixtures.filter_map(|fixture| fixture.channels.clone())
    }

    /// Whether any segment shows the canvas.
    pub fn is_on_canvas(&self) -> bool {
        self.pixel_ranges().next().is_some()
    }

    /// Each segment with its emitters, when all are at their capacity. These are also its places
    /// in `off_high` and `invert`.
    pub fn spans(&self) -> impl Iterator<Item = (&Segment, Range<usize>)> {
        self.segments.iter().scan(0, |end, segment| {
            *end += segment.capacity;
            Some((segment, *end - segment.capacity..*end))
        })
    }

    /// Each segment with its places in the `levels` of a state.
    pub fn spans_in(&self, state: &OutputState) -> impl Iterator<Item = (&Segment, Range<usize>)> {
        let end = state.levels.len();
        let span = move |place: usize| match state.segments.get(place) {
            Some(unit) => unit.first.min(end)..(unit.first + unit.emitters).min(end),
            None if place == 0 => 0..end,
            None => end..end,
        };
        self.segments.iter().zip((0..).map(span))
    }

    /// The frame levels that leave every emitter dark: the output's safe state.
    pub fn dark_levels(&self) -> Vec<u16> {
        let is_high = |place| {
            let [off_high, invert] = [&self.off_high, &self.invert].map(|flags| flags.get(place));
            (off_high == Some(&true)) != (invert == Some(&true))
        };
        let level = |place| if is_high(place) { u16::MAX } else { 0 };
        let mut levels = Vec::from_iter((0..self.capacity).map(level));
        for (segment, span) in self.spans() {
            let safe = segment.fixture.iter().flat_map(|fixture| &fixture.safe);
            for (level, &safe) in levels[span].iter_mut().zip(safe) {
                *level ^= u16::from(safe) << 8;
            }
        }
        levels
    }

    /// The LEDs in wiring order, given the levels that the chip was sent.
    pub fn appearance(&self, state: &OutputState) -> Vec<Led> {
        /// What each emitter adds to red, green and blue.
        const TINTS: [[f32; 3]; 5] = [
            [1.0, 0.0, 0.0],
            [0.0, 1.0, 0.0],
            [0.0, 0.0, 1.0],
            [1.0, 0.75, 0.45],
            [0.8, 0.9, 1.0],
        ];
        let encode = |linear: f32| (linear.min(1.0).powf(1.0 / 2.2) * 255.0).round() as u8;
        let (dark, full) = (self.dark_levels(), state.max_level);
        let mut leds = Vec::new();
        for (segment, span) in self.spans_in(state) {
            let (channels, phase) = (segment.order.channels(), segment.phase());
            let mut light = vec![[0.0; 3]; (phase + span.len()).div_ceil(channels)];
            let levels = state.levels[span.clone()].iter();
            for (place, (level, dark)) in (phase..).zip(levels.zip(dark.iter().skip(span.start))) {
                let share = f32::from((level ^ dark) & full) / f32::from(full);
                let tint = TINTS[segment.order.emitters()[place % channels] as usize];
                for (sum, part) in light[place / channels].iter_mut().zip(tint) {
                    *sum += part * share;
                }
            }
            let mut pixels = segment.canvas_pixels();
            leds.extend(light.into_iter().map(|light| Led {
                pixel: pixels.next().flatten(),
                color: light.map(encode),
            }));
        }
        leds
    }
}
