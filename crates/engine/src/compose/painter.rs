//! Works out the levels that one output wants, before the limiter.

use std::ops::Range;

use pdled_formats::{Mapping, Picture};
use pdled_pdb::model::Board;
use pdled_pdb::{Timestamp, WsTicks, earliest};

use super::color::{CurveCache, Depth, Ditherer};
use super::mapping::{IN_PLACE, Mapper};
use super::pattern::Test;
use super::scene::{Candidates, Choice, Scene};
use super::{Arrangement, LightSpec, PdbView, Segment};

mod strokes;
mod tables;

use self::strokes::{Format, Stroke};
use self::tables::{Origin, Tables};

/// A test's length on a disabled chain of unknown length. It fits spidev's default buffer.
const UNKNOWN_LENGTH: usize = 900;

#[derive(Default)]
pub struct Painter {
    /// Linear, with 0 dark, and in whole steps of the chip.
    pub levels: Vec<u16>,
    /// Each segment's places in `levels`.
    pub spans: Vec<Range<usize>>,
    /// Those of `spans` that came from the bus.
    pub from_bus: Vec<Range<usize>>,
    pub timing: WsTicks,
    /// When a fade on the bus needs the next frame.
    pub fade_due: Option<Timestamp>,
    /// When dither does.
    pub dither_due: Option<Timestamp>,
    /// One for each segment, good for the scene's revision in `prepared`.
    tables: Vec<Tables>,
    prepared: Option<u64>,
    curves: CurveCache,
    /// The segments that show a picture in this frame.
    strokes: Vec<Stroke>,
    /// The format of picture for which `strokes` are all that there is to paint.
    planned_for: Option<Format>,
    /// The levels hold fractions of a step.
    fractional: bool,
    ditherer: Ditherer,
    values: Vec<u8>,
    arranged: Vec<u8>,
}

impl Painter {
    /// Paints every segment. `is_fast` says that frames come often enough to hide dither.
    pub fn paint(&mut self, name: &str, spec: &LightSpec, is_fast: bool, scene: &Scene<'_>) {
        if self.prepared.replace(scene.revision) != Some(scene.revision) {
            self.tables = Tables::for_each_segment(spec, is_fast, scene);
            self.curves = CurveCache::new(Depth(spec.bits), scene.brightness);
            self.spans.resize(spec.segments.len(), 0..0);
            self.planned_for = None;
        }
        // On a wire that does not show the bus, every segment makes this same choice.
        let picture = match scene.choose(name, Candidates::CANVAS).0 {
            Choice::Art(source) => Some(&source.picture),
            Choice::Test(test) if test.is_effect() => Some(&test.picture),
            _ => None,
        };
        if self.planned_for.is_none() || self.planned_for != picture.map(Format::of) {
            self.paint_segments(name, spec, scene);
            self.planned_for = picture
                .map(Format::of)
                .filter(|_| spec.views().next().is_none());
        }
        if let Some(picture) = picture {
            for stroke in &self.strokes {
                stroke.run(picture, &self.tables, &self.curves, &mut self.levels);
            }
        }
        let dithering = self.fractional && self.ditherer.apply(&mut self.levels, Depth(spec.bits));
        self.dither_due = dithering.then_some(scene.next_frame());
    }

    /// Lays the segments along the wire and paints them, but leaves pictures to `strokes`.
    fn paint_segments(&mut self, name: &str, spec: &LightSpec, scene: &Scene<'_>) {
        let board = self
            .tables
            .iter()
            .find_map(|tables| tables.candidates.board);
        self.timing = board.map_or_else(WsTicks::default, |board| scene.boards[board].ws_ticks());
        self.from_bus.clear();
        self.strokes.clear();
        self.fade_due = None;

        // Neighbours mostly have the same sources, and so make the same choice.
        let mut chosen = (Candidates::NOTHING, Choice::Dark);
        let (mut end, mut fractional) = (0, false);
        for (place, segment) in spec.segments.iter().enumerate() {
            let candidates = self.tables[place].candidates;
            if candidates != chosen.0 {
                chosen = (candidates, scene.choose(name, candidates).0);
            }
            self.spans[place] = end..end + self.length(place, segment, chosen.1, scene);
            end = self.spans[place].end;
            if self.levels.len() < end {
                self.levels.resize(end, 0);
            }
            fractional |= match (chosen.1, &segment.pdb) {
                (Choice::Art(source), _) => self.plan_picture(place, segment, &source.picture),
                (Choice::Pdb(board), Some(view)) => {
                    self.paint_registers(place, segment, view, board, scene)
                }
                (Choice::Test(test), _) => self.paint_test(place, segment, test, scene),
                _ => {
                    self.levels[self.spans[place].clone()].fill(0);
                    false
                }
            };
        }
        self.levels.truncate(end);
        self.fractional = fractional;
    }

    /// How many emitters a segment takes in this frame.
    fn length(&self, place: usize, segment: &Segment, choice: Choice, scene: &Scene) -> usize {
        if segment.padded {
            return segment.capacity;
        }
        let on_canvas = self.tables[place].cells.len() * segment.order.channels();
        let on_bus = segment.pdb.as_ref().map_or(0, |view| {
            let board = &scene.boards[view.board];
            segment.emitters_for(view.window.range(board, segment.register_capacity()).len())
        });
        // It is 0 only for a chain that is disabled.
        let known = Some(on_canvas.max(on_bus)).filter(|&length| length > 0);
        match choice {
            Choice::Art(_) => on_canvas,
            Choice::Pdb(_) => on_bus,
            Choice::Dark => known.unwrap_or(self.spans[place].len()),
            Choice::Test(test) if test.is_effect() && on_canvas > 0 => on_canvas,
            Choice::Test(_) if segment.is_open_ended() => known.unwrap_or(UNKNOWN_LENGTH),
            // The pixels past the master's range are there too, and may be what is being counted.
            Choice::Test(_) if segment.chain().is_some() => segment.capacity,
            Choice::Test(_) => known.unwrap_or(segment.capacity),
        }
    }

    /// Adds the segment's stroke. Like each `paint_` function below, it returns whether the levels
    /// will need dither.
    fn plan_picture(&mut self, place: usize, segment: &Segment, picture: &Picture) -> bool {
        let origin = match picture.mapping {
            Mapping::Canvas => Origin::Canvas,
            Mapping::Wire => Origin::Wire,
        };
        let (tables, span) = (&mut self.tables[place], &self.spans[place]);
        let curves = tables.curves(origin, segment, &mut self.curves);
        // Registers may make the segment end in part of a pixel, which no picture reaches.
        let whole = span.start..span.start + tables.cells.len() * segment.order.channels();
        self.levels[whole.end..span.end].fill(0);
        let stroke = Stroke::new(place, segment, whole, Format::of(picture), curves);
        self.strokes.push(stroke);
        self.curves.get(curves).dithered
    }

    fn paint_registers(
        &mut self,
        place: usize,
        segment: &Segment,
        view: &PdbView,
        board: &Board,
        scene: &Scene<'_>,
    ) -> bool {
        let range = view.window.range(board, segment.register_capacity());
        let fade = board.fading_until(range.clone(), scene.now);
        self.fade_due = earliest(self.fade_due, fade.map(|end| end.min(scene.next_frame())));
        self.from_bus.push(self.spans[place].clone());
        let off_high = &self.tables[place].off_high;
        (view.window).read(board, range, off_high, scene.now, &mut self.values);
        self.paint_values(place, segment, segment.arrangement, Origin::Bus)
    }

    fn paint_test(&mut self, place: usize, segment: &Segment, test: &Test, scene: &Scene) -> bool {
        let span = self.spans[place].clone();
        if test.is_effect() {
            return match segment.pixels {
                Some(_) => self.plan_picture(place, segment, &test.picture),
                None => self.paint_sample(place, segment, &test.picture),
            };
        }
        if test.along_wire(span.clone(), scene.now, &mut self.values) {
            return self.paint_values(place, segment, Arrangement::PLAIN, Origin::Test);
        }
        let channels = segment.order.channels();
        let values = match segment.arrangement.group {
            1 => span.len(),
            group => span.len().div_ceil(channels * group) * channels,
        };
        self.values.resize(values, 0);
        test.draw(segment.order, segment.phase(), scene.now, &mut self.values);
        self.paint_values(place, segment, segment.arrangement, Origin::Test)
    }

    /// Paints `values`, which are in sending order. Emitters beyond them are dark.
    fn paint_values(
        &mut self,
        place: usize,
        segment: &Segment,
        arrangement: Arrangement,
        origin: Origin,
    ) -> bool {
        let levels = &mut self.levels[self.spans[place].clone()];
        if arrangement != Arrangement::PLAIN {
            let channels = segment.order.channels();
            let leds = levels.len() / channels;
            self.arranged.clear();
            for led in 0..leds {
                let first = arrangement.pixel(led, leds) * channels;
                let value = |place: usize| self.values.get(place).copied().unwrap_or(0);
                self.arranged.extend((first..first + channels).map(value));
            }
            std::mem::swap(&mut self.values, &mut self.arranged);
        }
        self.values.resize(levels.len(), 0);
        let curves = self.tables[place].curves(origin, segment, &mut self.curves);
        let curves = self.curves.get(curves);
        curves.apply(&self.values, segment.order, segment.phase(), levels);
        curves.dithered
    }

    /// Stretches the picture's middle row over a segment that is not on the canvas. A picture that
    /// holds only a layout's points has no rows, so its pixels are taken in wiring order.
    fn paint_sample(&mut self, place: usize, segment: &Segment, picture: &Picture) -> bool {
        let levels = &mut self.levels[self.spans[place].clone()];
        let leds = levels.len().div_ceil(segment.order.channels());
        let pixels = leds.div_ceil(segment.arrangement.group);
        let (first, length) = match picture.spots {
            Some(_) => (0, picture.data.len() / picture.channels),
            None => (picture.height / 2 * picture.width, picture.width),
        };
        let cell = |led| first + segment.arrangement.pixel(led, leds) * length / pixels;
        let cells: Vec<_> = (0..leds).map(|led| cell(led) as u32).collect();
        // The last LED may lack some of its emitters.
        let mut whole = vec![0; leds * segment.order.channels()];
        let curves = self.tables[place].curves(Origin::Sample, segment, &mut self.curves);
        let mapper = Mapper::new(picture.channels, IN_PLACE, segment.order, false);
        mapper.map(&picture.data, &cells, self.curves.get(curves), &mut whole);
        levels.copy_from_slice(&whole[..levels.len()]);
        false
    }
}
