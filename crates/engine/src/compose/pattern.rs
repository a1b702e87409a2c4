//! Test patterns, which reveal an output's colour order and length.

use std::ops::Range;
use std::time::Duration;

use pdled_chips::ColorOrder;
use pdled_formats::{Layout, Mapping, Picture};
use pdled_pdb::Timestamp;
use serde::{Deserialize, Serialize};

use crate::ControlError;
use crate::effect::Effect;

/// Bright enough to read, and easy on a supply that has no limiter.
const LIT: u8 = 96;
const BLINK: Duration = Duration::from_millis(300);
const CHASE_STEP: Duration = Duration::from_millis(80);
const FRAME_STEP: Duration = Duration::from_millis(4);
const EFFECT_STEP: Duration = Duration::from_millis(20);

/// What a test override shows. Colours follow the output's colour order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "name", rename_all = "snake_case", deny_unknown_fields)]
pub enum Pattern {
    /// Every pixel in one colour.
    Solid {
        /// Red, green and blue.
        rgb: [u8; 3],
    },
    /// One red pixel, two green, three blue, four white and five cool white where there
    /// are such emitters, a dark one, and again.
    Order,
    /// The first pixel green, every tenth blue, every hundredth white, the last red.
    Ruler,
    /// One white pixel that walks from the first to the last.
    Chase,
    /// Blinks `count` emitters from `emitter`, counted from the start of the output.
    Find {
        /// A place in the output's `levels`.
        emitter: usize,
        /// How many emitters blink.
        count: usize,
    },
    /// A built-in effect.
    Effect {
        /// One of `effect::NAMES`.
        effect: String,
    },
    /// These levels along the wire, one frame after another. Emitters past their ends are dark.
    #[serde(skip)]
    Frames(Vec<Vec<u8>>),
}

/// A test override.
pub struct Test {
    /// `None` is every LED output.
    pub output: Option<String>,
    pub until: Timestamp,
    pattern: Pattern,
    effect: Option<Effect>,
    start: Timestamp,
    /// The effect, on the canvas if there is one, or on a strip that chains sample.
    pub picture: Picture,
    drawn: Option<u64>,
}

impl Test {
    pub fn new(
        output: Option<String>,
        pattern: Pattern,
        layout: Option<&Layout>,
        now: Timestamp,
        lasts: Duration,
    ) -> Result<Self, ControlError> {
        let effect = match &pattern {
            Pattern::Effect { effect } => {
                Some(Effect::named(effect).ok_or(ControlError::NoEffect(effect.clone()))?)
            }
            _ => None,
        };
        let picture = match effect {
            Some(_) => Picture::sampled(layout.unwrap_or(&Layout::strip(150)), Mapping::Canvas),
            None => Picture::default(),
        };
        Ok(Self {
            output,
            until: now + lasts,
            pattern,
            effect,
            start: now,
            picture,
            drawn: None,
        })
    }

    pub fn is_effect(&self) -> bool {
        self.effect.is_some()
    }

    /// Which step of its animation the pattern is at, and when the next is due.
    pub fn step(&self, now: Timestamp) -> (u64, Option<Timestamp>) {
        let period = match self.pattern {
            Pattern::Solid { .. } | Pattern::Order | Pattern::Ruler => return (0, None),
            Pattern::Chase => CHASE_STEP,
            Pattern::Find { .. } => BLINK,
            Pattern::Effect { .. } => EFFECT_STEP,
            Pattern::Frames(_) => FRAME_STEP,
        };
        let period = period.as_nanos() as u64;
        let step = (now - self.start).as_nanos() as u64 / period;
        (
            step,
            Some(self.start + Duration::from_nanos((step + 1) * period)),
        )
    }

    /// Brings `picture` up to date.
    pub fn animate(&mut self, now: Timestamp) {
        let step = Some(self.step(now).0);
        if let Some(effect) = &mut self.effect
            && std::mem::replace(&mut self.drawn, step) != step
        {
            effect.render(now - self.start, &mut self.picture);
        }
    }

    /// For a pattern that counts along the whole wire, sets `values` to those of these emitters,
    /// and returns true.
    pub fn along_wire(&self, emitters: Range<usize>, now: Timestamp, values: &mut Vec<u8>) -> bool {
        let step = self.step(now).0 as usize;
        values.clear();
        match &self.pattern {
            &Pattern::Find { emitter, count } => {
                let found = emitter..emitter.saturating_add(count);
                let is_on = |place| step.is_multiple_of(2) && found.contains(&place);
                values.extend(emitters.map(|place| u8::MAX * u8::from(is_on(place))));
            }
            Pattern::Frames(frames) => {
                let frame = frames.get(step % frames.len().max(1));
                values.extend(
                    frame
                        .into_iter()
                        .flatten()
                        .take(emitters.end)
                        .skip(emitters.start),
                );
            }
            _ => return false,
        }
        true
    }

    /// Fills one segment's `values`, in sending order, with any other pattern but an effect.
    pub fn draw(&self, order: ColorOrder, phase: usize, now: Timestamp, values: &mut [u8]) {
        let step = self.step(now).0;
        let channels = order.channels();
        let pixels = (phase + values.len()).div_ceil(channels);
        for (place, value) in (phase..).zip(values) {
            let pixel = self.pixel(place / channels, pixels, channels, step);
            *value = pixel[order.emitters()[place % channels] as usize];
        }
    }

    fn pixel(&self, place: usize, pixels: usize, channels: usize, step: u64) -> [u8; 5] {
        let only = |emitter: usize| std::array::from_fn(|n| if n == emitter { LIT } else { 0 });
        let white = [LIT, LIT, LIT, 0, 0];
        match self.pattern {
            Pattern::Solid {
                rgb: [red, green, blue],
            } => [red, green, blue, 0, 0],
            Pattern::Order => {
                let mut runs =
                    (0..channels).flat_map(|emitter| std::iter::repeat_n(emitter, emitter + 1));
                let cycle = channels * (channels + 1) / 2 + 1;
                runs.nth(place % cycle).map_or([0; 5], only)
            }
            Pattern::Ruler => match place + 1 {
                1 => only(1),
                number if number == pixels => only(0),
                number if number.is_multiple_of(100) => white,
                number if number.is_multiple_of(10) => only(2),
                _ => [3, 3, 3, 0, 0],
            },
            Pattern::Chase if step % pixels as u64 == place as u64 => white,
            _ => [0; 5],
        }
    }
}
