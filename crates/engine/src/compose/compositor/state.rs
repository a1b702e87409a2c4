//! The compositor's part of the state JSON.

use std::collections::BTreeMap;

use pdled_pdb::Timestamp;
use pdled_pdb::model::{Boards, REGISTERS, inclusive};

use super::Compositor;
use crate::compose::light::Light;
use crate::compose::limiter::FULL_SCALE;
use crate::compose::scene::{Candidates, Choice};
use crate::compose::{ControlState, OutputState, SegmentState, SourceState, SupplyState};

impl Compositor {
    /// Each supply, by name.
    pub fn supply_states(&self) -> BTreeMap<String, SupplyState> {
        let mut states = BTreeMap::new();
        for (place, supply) in self.supplies.iter().enumerate() {
            let lights = || self.lights_on(place);
            let total = |of: fn(&Light) -> f64| {
                lights().fold(0.0, |sum, light| sum + light.spec.load.idle_ma + of(light))
            };
            let report = SupplyState {
                budget_ma: supply.spec.max_ma,
                demand_ma: total(|light| light.wanted_ma),
                current_ma: self.leaving_ma(place) + total(Light::shown_ma),
                limiting: lights().any(|light| light.fit.scale < FULL_SCALE),
                limited_frames: supply.limited_frames,
            };
            states.insert(supply.spec.name.clone(), report);
        }
        states
    }

    /// Each source, by name.
    pub fn source_states(&self, now: Timestamp) -> BTreeMap<String, SourceState> {
        let feeds = self.parts.sources.feeds();
        feeds
            .map(|feed| (feed.spec().name.clone(), feed.state(now)))
            .collect()
    }

    /// The controls in force. `jogs_end` is when the last jog of a motor lapses.
    pub fn control_state(&self, jogs_end: Option<Timestamp>, now: Timestamp) -> ControlState {
        let lapses = jogs_end.max(self.parts.test.as_ref().map(|test| test.until));
        ControlState {
            brightness: self.parts.brightness,
            blackout: self.parts.blackout,
            test_remaining_ms: lapses.map(|until| (until - now).as_secs_f64() * 1e3),
        }
    }

    /// Each LED output, by name, without what only its device knows.
    pub fn output_states(&self, boards: &Boards, now: Timestamp) -> BTreeMap<String, OutputState> {
        let mut states = BTreeMap::new();
        let scene = self.parts.scene(boards, now);
        for light in &self.lights {
            let mut report = OutputState {
                levels: light.levels(),
                max_level: u16::MAX >> (16 - light.spec.bits),
                limiter_scale: light.fit.scale as f32 / FULL_SCALE as f32,
                unreachable: light.frames.unreachable(),
                ..OutputState::default()
            };
            for (place, segment) in light.spec.segments.iter().enumerate() {
                let (choice, _) = scene.choose(&light.name, Candidates::of(segment));
                let span = light.spans().get(place).cloned().unwrap_or_default();
                let mut part = SegmentState {
                    first: span.start,
                    emitters: span.len(),
                    source: choice.name().map(str::to_owned),
                    registers: None,
                };
                if let (Choice::Pdb(board), Some(view)) = (choice, &segment.pdb) {
                    let shown = view.window.range(board, segment.register_capacity());
                    part.registers = inclusive(&shown);
                    let (asked, shown) = (view.window.range(board, REGISTERS).len(), shown.len());
                    if asked > shown && segment.chain().is_some() {
                        let it = match light.spec.segments.len() {
                            1 => "the output".to_owned(),
                            _ => segment.describe(place),
                        };
                        let warning =
                            format!("the chain's range has {asked} registers, and {it} {shown}");
                        report.warning.get_or_insert(warning);
                    }
                }
                report.source = report.source.or_else(|| part.source.clone());
                report.segments.push(part);
            }
            if let [only] = &report.segments[..] {
                report.registers = only.registers;
                report.segments.clear();
            }
            states.insert(light.name.clone(), report);
        }
        states
    }
}
