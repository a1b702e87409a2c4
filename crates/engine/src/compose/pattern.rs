//! Test patterns, which reveal an output's colour order and length.

use std::ops::Range;
use std::time::Duration;

use pdled_chips::ColorOrder;
use pdled_pdb::Timestamp;
use serde::{Deserialize, Serialize};

/// Bright enough to read, and easy on a supply that has no limiter.
const LIT: u8 = 96;
const BLINK: Duration = Duration::from_millis(300);
const CHASE_STEP: Duration = Duration::from_millis(80);
const FRAME_STEP: Duration = Duration::from_millis(4);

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

impl Pattern {
    /// Which step of its animation it is at, if it began at `start`, and when the next is due.
    pub(super) fn step(&self, start: Timestamp, now: Timestamp) -> (u64, Option<Timestamp>) {
        let period = match self {
            Self::Chase => CHASE_STEP,
            Self::Find { .. } => BLINK,
            Self::Frames(_) => FRAME_STEP,
            _ => return (0, None),
        };
        let period = period.as_nanos() as u64;
        let step = (now - start).as_nanos() as u64 / period;
        (
            step,
            Some(start + Duration::from_nanos((step + 1) * period)),
        )
    }

    /// For a pattern that counts along the whole wire, sets `values` to those of these emitters,
    /// and returns true.
    pub(super) fn along_wire(
        &self,
        emitters: Range<usize>,
        step: u64,
        values: &mut Vec<u8>,
    ) -> bool {
        let step = step as usize;
        values.clear();
        match self {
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

    /// Fills one segment's `values`, in sending order, with any other pattern.
    pub(super) fn draw(&self, order: ColorOrder, phase: usize, step: u64, values: &mut [u8]) {
        let channels = order.channels();
        let pixels = (phase + values.len()).div_ceil(channels);
        for (place, value) in (phase..).zip(values) {
            let pixel = self.pixel(place / channels, pixels, channels, step);
            *value = match order.emitters() {
                [_] => pixel.into_iter().fold(0, u8::max),
                emitters => pixel[emitters[place % channels] as usize],
            };
        }
    }

    fn pixel(&self, place: usize, pixels: usize, channels: usize, step: u64) -> [u8; 5] {
        let only = |emitter: usize| std::array::from_fn(|n| if n == emitter { LIT } else { 0 });
        let white = [LIT, LIT, LIT, 0, 0];
        match *self {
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
