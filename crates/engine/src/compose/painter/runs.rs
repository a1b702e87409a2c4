//! Paints a wire's runs, as they were planned.

use super::plan::{Pass, Work};
use super::strokes::Ink;
use super::{Painter, blend};
use crate::Style;
use crate::compose::LightSpec;
use crate::compose::color::Depth;
use crate::compose::conditions::Conditions;
use crate::compose::stack::Stack;

impl Painter {
    /// Returns whether the levels will need dither.
    pub(super) fn paint_runs(
        &mut self,
        spec: &LightSpec,
        stack: &Stack,
        conditions: &Conditions,
    ) -> bool {
        let (depth, cells) = (Depth(spec.bits), &self.plan.cells);
        let mut is_fractional = false;
        self.from_bus.clear();
        for run in &self.plan.runs {
            let levels = &mut self.levels[run.places.clone()];
            let (passes, dithers) = match &run.work {
                Work::Plain(stroke) => {
                    let (stacked, curves) = (&stack[stroke.layer], self.curves.get(stroke.curves));
                    stroke.run(&stacked.picture, cells, curves, levels);
                    is_fractional |= curves.dithered;
                    if matches!(stroke.ink, Ink::Segment) && stacked.is_bus() {
                        self.from_bus.push(run.places.clone());
                    }
                    continue;
                }
                Work::Mixed { passes, dithers } => (passes, *dithers),
            };

            let segment = &spec.segments[run.segment];
            let cap = segment.wire_color.brightness * conditions.settings.brightness;
            let ceiling = (f32::from(depth.full()) * cap) as u16;
            let [whole, top, later] = &mut self.scratch;
            if self.plan.segments[run.segment].whole.is_some() {
                levels[..].clone_into(whole);
            }
            top.resize(levels.len(), 0);
            let mut paint = |pass: &Pass, levels: &mut [u16]| {
                let is_plain = |layer: usize| stack[layer].layer().style == Style::default();
                let has_floor = pass
                    .strokes
                    .first()
                    .is_some_and(|lowest| is_plain(lowest.layer));
                if !has_floor {
                    levels.fill(0);
                }
                for (number, stroke) in pass.strokes.iter().enumerate() {
                    let (stacked, curves) = (&stack[stroke.layer], self.curves.get(stroke.curves));
                    let is_floor = has_floor && number == 0;
                    let painted = if is_floor { &mut *levels } else { &mut top[..] };
                    match stroke.ink {
                        Ink::Segment => painted.copy_from_slice(whole),
                        _ => stroke.run(&stacked.picture, cells, curves, painted),
                    }
                    if !is_floor {
                        blend::lay(
                            levels,
                            top,
                            stacked.layer().style,
                            curves,
                            segment.order,
                            ceiling,
                        );
                    }
                }
            };
            for pass in passes {
                let Some(fade) = pass.fade else {
                    paint(pass, levels);
                    continue;
                };
                later.resize(levels.len(), 0);
                paint(pass, later);
                blend::mix(levels, later, fade.share(conditions.now));
            }
            blend::round(levels, depth.grain(dithers), depth.full());
            is_fractional |= dithers;
        }
        is_fractional
    }
}
