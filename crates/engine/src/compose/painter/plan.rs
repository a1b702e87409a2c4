//! Cuts a wire into runs of LEDs that have the same layers, and plans how each run is painted.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use pdled_formats::Layout;

use super::strokes::{Ink, Reading, Stroke};
use super::tables::{Origin, Tables};
use crate::Style;
use crate::compose::Segment;
use crate::compose::color::CurveCache;
use crate::compose::feed::Offer;
use crate::compose::layer::{Fade, Paint, Reach};
use crate::compose::stack::{Stack, Stacked};

/// Of more fades than this on one LED, the oldest count as over.
const MOST_FADES: usize = 6;

/// Neighbouring LEDs of one segment that have the same layers.
pub struct Run {
    pub segment: usize,
    /// Counted from the segment's first. The last run has all that are left.
    pub emitters: Range<usize>,
    /// Where those are in the wire's levels, once the segments have been laid along it.
    pub places: Range<usize>,
    pub work: Work,
}

pub enum Work {
    /// One layer, just as it is.
    Plain(Stroke),
    Mixed {
        passes: Vec<Pass>,
        dithers: bool,
    },
}

/// What a run would show if some of its fades were over, and the others had not begun.
pub struct Pass {
    /// The fade that leads here from the pass before.
    pub fade: Option<Fade>,
    /// From the lowest up.
    pub strokes: Vec<Stroke>,
}

/// What a segment shows.
#[derive(Clone, Copy, Default)]
pub struct Shown {
    /// The layer that is painted for all of it at once.
    pub whole: Option<usize>,
    pub has_canvas: bool,
    /// The top layer of its first run that has one.
    pub top: Option<usize>,
}

#[derive(Default)]
pub struct Plan {
    pub runs: Vec<Run>,
    /// For each stroke's LEDs, where their pixels are.
    pub cells: Vec<u32>,
    pub segments: Vec<Shown>,
    /// The places in the stack of the layers that can be seen.
    pub layers: BTreeSet<usize>,
    /// The top layer on each stretch of the canvas that the wire shows.
    pub tops: Vec<(Range<usize>, usize)>,
    pub is_fading: bool,
    /// The places of the segments that are fixtures, each with its layers from the top.
    pub fixtures: Vec<(usize, Vec<usize>)>,
}

/// A layer that may be seen on a segment.
struct Candidate<'a> {
    place: usize,
    stacked: &'a Stacked,
    reading: Reading<'a>,
}

impl Candidate<'_> {
    fn covers(&self, pixel: Option<usize>) -> bool {
        self.stacked.layer().zone().is_none_or(|zone| {
            pixel.is_some_and(|pixel| zone.place(pixel).is_some() && self.reading.reaches(pixel))
        })
    }

    fn hides(&self) -> bool {
        self.stacked.layer().style.is_opaque()
    }
}

/// Plans one segment after another.
pub struct Planner<'a> {
    pub plan: Plan,
    /// The output's.
    pub name: &'a str,
    pub stack: &'a Stack,
    pub canvas: Option<&'a Arc<Layout>>,
    pub curves: &'a mut CurveCache,
}

impl<'a> Planner<'a> {
    pub fn add(&mut self, segment: &'a Segment, tables: &mut Tables) {
        let place = self.plan.segments.len();
        self.plan.segments.push(Shown::default());
        if let Some(fixture) = &segment.fixture {
            let layers = super::fixtures::layers(fixture, self.name, self.stack);
            self.plan.segments[place].top = layers.first().copied();
            self.plan.layers.extend(&layers);
            return self.plan.fixtures.push((place, layers));
        }
        let candidates = self.candidates(segment);
        let leds = Vec::from_iter(segment.canvas_pixels());
        // Padding goes with the last pixel.
        let last = segment.pixels.as_ref().map(|pixels| pixels.end - 1);
        let channels = segment.order.channels();
        let mut cuts = cuts(segment, &leds, &candidates).into_iter().peekable();
        while let Some(start) = cuts.next() {
            let end = cuts.peek().copied();
            let leds = &leds[start..end.unwrap_or(leds.len())];
            let pixel = leds.first().copied().flatten().or(last);
            let covering = Vec::from_iter(candidates.iter().filter(|layer| layer.covers(pixel)));
            let work = self.work(&covering, leds, segment, tables);
            let emitters = start * channels..end.map_or(usize::MAX, |end| end * channels);
            self.plan.runs.push(Run {
                segment: place,
                emitters,
                places: 0..0,
                work,
            });
        }
    }

    fn candidates(&self, segment: &'a Segment) -> Vec<Candidate<'a>> {
        let reaches = |stacked: &Stacked| match &stacked.layer().reach {
            Reach::Zone(zone) => {
                (segment.pixels.clone()).is_some_and(|pixels| zone.within(pixels).next().is_some())
            }
            Reach::Board(board) => segment
                .pdb
                .as_ref()
                .is_some_and(|view| view.board == *board),
            Reach::Output(name) => {
                !segment.is_null() && name.as_ref().is_none_or(|name| name == self.name)
            }
        };
        let layers = self.stack.layers().iter().enumerate();
        let candidates = layers
            .filter(|(_, stacked)| reaches(stacked))
            .map(|(place, stacked)| {
                let mut reading = Reading::new(stacked, segment, self.canvas);
                match stacked.layer().paint {
                    Paint::Registers => (reading.ink, reading.origin) = (Ink::Segment, Origin::Bus),
                    Paint::Pattern(..) => {
                        (reading.ink, reading.origin) = (Ink::Segment, Origin::Test)
                    }
                    Paint::Look(..) if segment.pixels.is_none() => {
                        (reading.ink, reading.origin) = (Ink::Segment, Origin::Sample)
                    }
                    _ => {}
                }
                Candidate {
                    place,
                    stacked,
                    reading,
                }
            });
        candidates.collect()
    }

    fn work(
        &mut self,
        covering: &[&Candidate],
        leds: &[Option<usize>],
        segment: &Segment,
        tables: &mut Tables,
    ) -> Work {
        let passes = passes(covering);
        let latest = passes.last().and_then(|(_, layers)| layers.first());
        self.note_top(latest.map(|top| top.place), leds);
        if let [(_, layers)] = &passes[..]
            && let [only] = layers[..]
            && only.stacked.layer().style == Style::default()
        {
            return Work::Plain(self.stroke(only, leds, false, segment, tables));
        }
        let is_fading = passes.len() > 1;
        self.plan.is_fading |= is_fading;
        let mut origins = passes
            .iter()
            .flat_map(|(_, layers)| layers)
            .map(|layer| layer.reading.origin);
        let dithers = origins.any(|origin| match origin {
            Origin::Color if is_fading => tables.dithers(Origin::Canvas, segment),
            origin => tables.dithers(origin, segment),
        });
        let passes = passes.into_iter().map(|(fade, layers)| {
            let strokes = layers
                .into_iter()
                .rev()
                .map(|layer| self.stroke(layer, leds, true, segment, tables));
            Pass {
                fade,
                strokes: strokes.collect(),
            }
        });
        Work::Mixed {
            passes: passes.collect(),
            dithers,
        }
    }

    fn note_top(&mut self, top: Option<usize>, leds: &[Option<usize>]) {
        let pixels = || leds.iter().flatten();
        if let Some(shown) = self.plan.segments.last_mut() {
            shown.top = shown.top.or(top);
        }
        if let Some(((first, last), top)) = pixels().min().zip(pixels().max()).zip(top) {
            self.plan.tops.push((*first..last + 1, top));
        }
    }

    fn stroke(
        &mut self,
        layer: &Candidate,
        leds: &[Option<usize>],
        fine: bool,
        segment: &Segment,
        tables: &mut Tables,
    ) -> Stroke {
        let (reading, plan) = (&layer.reading, &mut self.plan);
        let first = plan.cells.len();
        if !matches!(reading.ink, Ink::Dark | Ink::Segment) {
            let pixels = leds.iter().flatten();
            plan.cells.extend(pixels.map(|&pixel| reading.cell(pixel)));
        }
        plan.layers.insert(layer.place);
        if let Some(shown) = plan.segments.last_mut() {
            match reading.ink {
                Ink::Segment => shown.whole = Some(layer.place),
                _ => shown.has_canvas |= layer.stacked.layer().paint != Paint::Dark,
            }
        }
        Stroke {
            layer: layer.place,
            ink: reading.ink.clone(),
            cells: first..plan.cells.len(),
            mapper: reading.mapper(),
            curves: tables.curves(reading.origin, fine, segment, self.curves),
        }
    }
}

/// The first LED of each run. A run is all padding or has none.
fn cuts(segment: &Segment, leds: &[Option<usize>], candidates: &[Candidate]) -> BTreeSet<usize> {
    let pixels = segment.pixels.clone().unwrap_or_default();
    let zones = candidates
        .iter()
        .filter_map(|layer| layer.stacked.layer().zone());
    let parts = zones.flat_map(|zone| zone.within(pixels.clone()));
    let edges = Vec::from_iter(BTreeSet::from_iter(
        parts.flat_map(|part| [part.start, part.end]),
    ));
    let mut cuts = BTreeSet::from([0]);
    let mut cut_by = |kind: &dyn Fn(usize) -> usize| {
        let mut before = None;
        let kinds = leds.iter().map(|pixel| pixel.map(kind)).enumerate();
        cuts.extend(
            kinds
                .filter(|(_, kind)| before.replace(*kind) != Some(*kind))
                .map(|(led, _)| led),
        );
    };
    cut_by(&|pixel| edges.partition_point(|&edge| edge <= pixel));
    for layer in candidates.iter().filter(|layer| layer.reading.is_partial()) {
        cut_by(&|pixel| layer.reading.reaches(pixel).into());
    }
    cuts
}

/// For the time before all fades, and after each in turn, the layers that can be seen, from the top.
fn passes<'a, 'b>(covering: &[&'a Candidate<'b>]) -> Vec<(Option<Fade>, Vec<&'a Candidate<'b>>)> {
    let fades_of = |Offer {
                        arrives, leaves, ..
                    }: &Offer| [*arrives, *leaves].into_iter().flatten();
    let is_floor =
        |layer: &&Candidate| layer.hides() && fades_of(&layer.stacked.offer).next().is_none();
    let above_floor = covering.iter().take_while(|layer| !is_floor(layer));
    let fades = BTreeSet::from_iter(above_floor.flat_map(|layer| fades_of(&layer.stacked.offer)));
    let skipped = fades.len().saturating_sub(MOST_FADES);
    let times = std::iter::once(None)
        .chain(fades.into_iter().map(Some))
        .skip(skipped);
    let seen_after = |fade: Option<Fade>| {
        let mut layers = covering.to_vec();
        layers.retain(|layer| {
            let Offer {
                arrives, leaves, ..
            } = layer.stacked.offer;
            arrives <= fade && (leaves.is_none() || fade < leaves)
        });
        let hidden = layers.iter().position(|layer| layer.hides());
        layers.truncate(hidden.map_or(usize::MAX, |floor| floor + 1));
        layers
    };
    Vec::from_iter(
        times
            .enumerate()
            .map(|(number, fade)| (fade.filter(|_| number > 0), seen_after(fade))),
    )
}
