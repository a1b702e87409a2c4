//! Gives each of a fixture's channels the byte of the top layer that has it.

use pdled_chips::ColorOrder;
use pdled_formats::RawChannels;

use super::Painter;
use crate::compose::color::Depth;
use crate::compose::layer::{Paint, Reach};
use crate::compose::segment::Fixture;
use crate::compose::spec::LightSpec;
use crate::compose::stack::{Stack, Stacked};

/// The channels of a layer that has any. A fixture is in no zone but `all`, and knows no fade.
fn raw(stacked: &Stacked) -> Option<&RawChannels> {
    let is_everywhere = stacked.layer().zone().is_some_and(|zone| zone.is_all());
    let raw = stacked.picture.raw.as_deref();
    raw.filter(|_| is_everywhere && stacked.offer.leaves.is_none())
}

/// The places of the layers that give a fixture of this output anything, from the top.
pub fn layers(fixture: &Fixture, output: &str, stack: &Stack) -> Vec<usize> {
    let mut layers = Vec::new();
    let Some(channels) = &fixture.channels else {
        return layers;
    };
    for (place, stacked) in stack.layers().iter().enumerate() {
        let (gives, hides) = match (&stacked.layer().paint, &stacked.layer().reach, raw(stacked)) {
            (Paint::Dark, ..) => (true, true),
            // A test of every output is for lights, and must not start a fog machine.
            (Paint::Pattern(..), Reach::Output(Some(name)), _) => (name == output, name == output),
            (Paint::Picture, _, Some(raw)) => (
                raw.among(channels.clone()).next().is_some(),
                raw.get(channels.clone()).is_some(),
            ),
            _ => (false, false),
        };
        layers.extend(gives.then_some(place));
        if hides {
            break;
        }
    }
    layers
}

impl Painter {
    pub(super) fn paint_fixtures(&mut self, spec: &LightSpec, stack: &Stack) {
        self.unlimited.clear();
        for (place, layers) in &self.plan.fixtures {
            let Some(fixture) = &spec.segments[*place].fixture else {
                continue;
            };
            let (span, values) = (self.spans[*place].clone(), &mut self.values);
            let channels = fixture.channels.clone().unwrap_or_default();
            values.clone_from(&fixture.safe);
            for stacked in layers.iter().rev().map(|&layer| &stack[layer]) {
                if let Paint::Pattern(pattern, _) = &stacked.layer().paint {
                    let is_drawn = pattern.along_wire(span.clone(), stacked.version, values);
                    values.resize(span.len(), 0);
                    if !is_drawn {
                        pattern.draw(ColorOrder::SINGLE, 0, stacked.version, values);
                    }
                }
                for (first, run) in raw(stacked)
                    .iter()
                    .flat_map(|raw| raw.among(channels.clone()))
                {
                    values[first - channels.start..][..run.len()].copy_from_slice(run);
                }
            }
            let levels = &mut self.levels[span];
            if fixture.is_limited {
                let full = Depth(spec.bits).full();
                for (level, &value) in levels.iter_mut().zip(&*values) {
                    *level = (u16::from(value) * 0x101) & full;
                }
            } else {
                levels.fill(0);
                let pairs = values.iter().zip(&fixture.safe);
                self.unlimited
                    .extend(pairs.map(|(value, safe)| value ^ safe));
            }
        }
    }

    /// Puts `values`, as `unlimited` had them, among the `levels` that the limiter has fitted.
    pub fn add_unlimited(&self, spec: &LightSpec, values: &[u8], levels: &mut [u16]) {
        let places = self.plan.fixtures.iter().map(|(place, _)| *place);
        let mut values = values.iter();
        for place in places.filter(|&place| spec.segments[place].is_unlimited()) {
            let span = self.spans.get(place).cloned().unwrap_or_default();
            for (level, &value) in levels.get_mut(span).into_iter().flatten().zip(&mut values) {
                *level = u16::from(value) << 8;
            }
        }
    }
}
