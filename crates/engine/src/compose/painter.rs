//! Works out the levels that one output wants, before the limiter.

mod blend;
mod fixtures;
mod plan;
mod runs;
mod segments;
mod strokes;
mod tables;

use std::ops::Range;
use std::time::Duration;

use pdled_pdb::{Timestamp, WsTicks};

pub use self::plan::Plan;
use self::plan::Planner;
use self::tables::Tables;
use super::LightSpec;
use super::color::{CurveCache, Depth, Ditherer};
use super::conditions::Conditions;
use super::stack::Stack;

/// The eye sees no steps in a fade of 100 frames a second.
const FADE_STEP: Duration = Duration::from_millis(10);

#[derive(Default)]
pub struct Painter {
    /// Linear, with 0 dark, and in whole steps of the chip.
    pub levels: Vec<u16>,
    /// The channels that are beyond the limiter, one after another, with 0 their safe level. Their
    /// places in `levels` hold 0.
    pub unlimited: Vec<u8>,
    /// Each segment's places in `levels`.
    pub spans: Vec<Range<usize>>,
    /// Those of `levels` that came from the bus.
    pub from_bus: Vec<Range<usize>>,
    pub timing: WsTicks,
    /// When a fade on the bus needs the next frame.
    pub bus_due: Option<Timestamp>,
    /// When dither does, or a fade between layers.
    pub canvas_due: Option<Timestamp>,
    pub plan: Plan,
    /// The revisions of the settings and of the stack that `plan` is good for.
    planned: Option<(u64, u64)>,
    /// `spans` hold until the plan changes, and nothing is painted for a whole segment.
    is_laid_out: bool,
    /// One for each segment.
    tables: Vec<Tables>,
    curves: CurveCache,
    /// What is painted for whole segments holds fractions of a step.
    is_fractional: bool,
    ditherer: Ditherer,
    values: Vec<u8>,
    arranged: Vec<u8>,
    scratch: [Vec<u16>; 3],
}

impl Painter {
    /// Makes a new plan if the old one is out of date, and says whether it was. `is_fast` says that
    /// frames come often enough to hide dither.
    pub fn prepare(
        &mut self,
        name: &str,
        spec: &LightSpec,
        is_fast: bool,
        stack: &Stack,
        conditions: &Conditions,
    ) -> bool {
        let settings = conditions.settings;
        let before = self.planned.replace((settings.revision, stack.revision));
        if before == self.planned {
            return false;
        }
        if before.is_none_or(|(revision, _)| revision != settings.revision) {
            self.tables = Tables::for_each_segment(spec, is_fast);
            self.curves = CurveCache::new(Depth(spec.bits), settings.brightness);
        }
        let mut planner = Planner {
            plan: Plan::default(),
            name,
            stack,
            canvas: settings.layout.as_ref(),
            curves: &mut self.curves,
        };
        for (segment, tables) in spec.segments.iter().zip(&mut self.tables) {
            planner.add(segment, tables);
        }
        (self.plan, self.is_laid_out) = (planner.plan, false);
        true
    }

    pub fn paint(&mut self, spec: &LightSpec, stack: &Stack, conditions: &Conditions) {
        if !self.is_laid_out {
            self.paint_segments(spec, stack, conditions);
            let is_fixed = self.plan.segments.iter().all(|shown| shown.whole.is_none());
            self.is_laid_out = is_fixed && spec.views().next().is_none();
        }
        let is_fractional = self.paint_runs(spec, stack, conditions) || self.is_fractional;
        let is_dithering = is_fractional && self.ditherer.apply(&mut self.levels, Depth(spec.bits));
        self.paint_fixtures(spec, stack);
        self.canvas_due = match is_dithering {
            true => Some(conditions.next_frame()),
            false => (self.plan.is_fading)
                .then(|| conditions.next_frame().max(conditions.now + FADE_STEP)),
        };
    }
}
