//! How many LEDs are on an output's wire, as far as the board file says.

use pdled_engine::compose::{LightSpec, Segment};
use pdled_output::LightPlan;

use super::Plan;
use crate::section::preset;

impl Plan {
    /// The emitters that a segment is taken to have: its capacity, or for a chain without a
    /// `length` what its board's preset says. `None` where only the master knows.
    pub(crate) fn known_emitters(&self, segment: &Segment) -> Option<usize> {
        let Some((board, kind, chain)) = segment.chain().filter(|_| segment.is_open_ended()) else {
            return Some(segment.capacity);
        };
        let preset = preset::chain_range(&self.boards[board].settings, kind, chain)?;
        let on_canvas = segment.canvas_leds() * segment.order.channels();
        Some(segment.emitters_for(preset.len()).max(on_canvas))
    }

    /// A chain of unknown length counts as the longest that it could be.
    fn most_emitters(&self, segment: &Segment) -> usize {
        self.known_emitters(segment).unwrap_or(segment.capacity)
    }

    /// The emitters that are taken to be on an output's wire.
    pub fn fitted_emitters(&self, spec: &LightSpec) -> usize {
        spec.segments
            .iter()
            .map(|segment| self.most_emitters(segment))
            .sum()
    }

    /// The pixels that those emitters make.
    pub fn fitted_pixels(&self, spec: &LightSpec) -> usize {
        let pixels = |segment: &Segment| {
            self.most_emitters(segment)
                .div_ceil(segment.order.channels())
        };
        let lit = spec
            .segments
            .iter()
            .filter(|segment| !segment.is_unlimited());
        lit.map(pixels).sum()
    }

    /// False if a segment follows a chain whose length only the master knows.
    pub fn knows_length(&self, light: &LightPlan) -> bool {
        let mut segments = light.spec.segments.iter();
        segments.all(|segment| self.known_emitters(segment).is_some())
    }
}
