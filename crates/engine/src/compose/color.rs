//! From 8-bit sources to linear 16-bit levels, and from those to a chip's depth.
//!
//! Levels are left-aligned: a chip of n bits is fully lit at `Depth::full`, and the bits below
//! its top n are a fraction of one step.

use pdled_chips::{ColorOrder, Emitter};

use super::Correction;

/// Dither works in eighths of a step. A finer fraction would need so many frames that it blinks.
const FRACTION_BITS: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Depth(pub u8);

impl Depth {
    /// A fully lit emitter, which is also the mask of whole steps.
    pub fn full(self) -> u16 {
        u16::MAX << (16 - self.0)
    }

    /// The least difference between two levels.
    pub fn grain(self, dither: bool) -> u16 {
        1 << (16 - self.0).saturating_sub(if dither { FRACTION_BITS } else { 0 })
    }
}

/// The level for each 8-bit value.
pub type Curve = [u16; 256];

/// A curve for each `Emitter`.
#[derive(Clone, Debug)]
pub struct Curves {
    curves: [Curve; 5],
    depth: Depth,
    /// The levels hold fractions, and must go through `Ditherer`.
    pub dithered: bool,
}

impl Curves {
    fn new(color: Correction, depth: Depth, dither: bool) -> Self {
        let emitters = ColorOrder::RGBWC.emitters();
        let curves: [Curve; 5] = std::array::from_fn(|n| curve(color, emitters[n], depth, dither));
        let mut levels = curves.as_flattened().iter();
        Self {
            dithered: levels.any(|level| level & !depth.full() != 0),
            curves,
            depth,
        }
    }

    #[inline]
    pub fn of(&self, emitter: Emitter) -> &Curve {
        &self.curves[emitter as usize]
    }

    /// The bits that a level may have.
    pub fn mask(&self) -> u16 {
        if self.dithered {
            u16::MAX
        } else {
            self.depth.full()
        }
    }

    /// Looks up values that are already in sending order, and start `phase` into a pixel.
    pub fn apply(&self, values: &[u8], order: ColorOrder, phase: usize, levels: &mut [u16]) {
        let emitters = order.emitters().iter().cycle().skip(phase);
        for ((level, &value), &emitter) in levels.iter_mut().zip(values).zip(emitters) {
            *level = self.of(emitter)[usize::from(value)];
        }
    }
}

/// The curves of one output. They cost a power for each entry and room in the processor's cache,
/// so segments with the same correction share theirs.
pub struct CurveCache {
    depth: Depth,
    /// The brightness control, which scales them all.
    brightness: f32,
    keys: Vec<(Correction, bool)>,
    curves: Vec<Curves>,
}

impl Default for CurveCache {
    fn default() -> Self {
        Self::new(Depth(8), 1.0)
    }
}

impl CurveCache {
    pub fn new(depth: Depth, brightness: f32) -> Self {
        Self {
            depth,
            brightness,
            keys: Vec::new(),
            curves: Vec::new(),
        }
    }

    /// Finds or makes the curves, and returns their place for `get`.
    pub fn place(&mut self, mut color: Correction, dither: bool) -> u32 {
        color.brightness *= self.brightness;
        let known = self.keys.iter().position(|key| *key == (color, dither));
        known.unwrap_or_else(|| {
            self.keys.push((color, dither));
            self.curves.push(Curves::new(color, self.depth, dither));
            self.keys.len() - 1
        }) as u32
    }

    #[inline]
    pub fn get(&self, place: u32) -> &Curves {
        &self.curves[place as usize]
    }
}

fn curve(color: Correction, emitter: Emitter, depth: Depth, dither: bool) -> Curve {
    let gain = f64::from(color.brightness * color.white_balance[emitter as usize]).clamp(0.0, 1.0);
    let grain = f64::from(depth.grain(dither));
    std::array::from_fn(|value| {
        if color.gamma == 1.0 && gain == 1.0 {
            // Byte-exact, as the real board: a shallower chip gets the top bits.
            return (value as u16 * 257) & depth.full();
        }
        let share = (value as f64 / 255.0).powf(color.gamma.into()) * gain;
        ((share * f64::from(depth.full()) / grain).round() * grain) as u16
    })
}

/// Carries each emitter's rounding error into its next frame.
#[derive(Debug, Default)]
pub struct Ditherer {
    errors: Vec<u16>,
}

impl Ditherer {
    /// Rounds `levels` to whole steps. Returns true if any had a fraction, so that more frames
    /// must follow for the average to come right.
    pub fn apply(&mut self, levels: &mut [u16], depth: Depth) -> bool {
        let fraction = !depth.full();
        if self.errors.len() != levels.len() {
            // Scattered starting errors keep a plain area from pulsing as one.
            let scattered = |index: usize| (index as u16).wrapping_mul(40503).swap_bytes();
            self.errors = (0..levels.len())
                .map(|index| scattered(index) & fraction)
                .collect();
        }
        let mut seen = 0;
        for (level, error) in levels.iter_mut().zip(&mut self.errors) {
            seen |= *level;
            let sum = level.wrapping_add(*error);
            (*level, *error) = (sum & !fraction, sum & fraction);
        }
        seen & fraction != 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uncorrected_levels_keep_their_top_bits_at_every_depth() {
        for bits in [7, 8, 12, 14, 16] {
            let curves = Curves::new(Correction::default(), Depth(bits), true);
            assert!(!curves.dithered);
            for (value, level) in curves.curves[0].iter().enumerate() {
                assert_eq!(usize::from(level >> 9), value >> 1);
                assert!(bits == 7 || usize::from(level >> 8) == value);
            }
            assert_eq!(
                curves.curves[0][255] >> (16 - bits),
                u16::MAX >> (16 - bits)
            );
        }
    }
}
