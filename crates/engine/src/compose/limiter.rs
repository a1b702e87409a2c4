//! The current limiter: one budget for each supply, shared by its outputs.
//!
//! An output is charged the most that it can draw until it confirms its pending frame. So none
//! brightens before another has dimmed, and a failed one stays charged.

use std::time::Duration;

use pdled_chips::Charge;
use pdled_pdb::Timestamp;

use super::color::Depth;
use super::spec::emitters_in_series;
use super::{Load, SupplySpec};

/// The scale that changes nothing.
pub const FULL_SCALE: u32 = 1 << 16;
/// The soft start raises the budget in steps this far apart.
const RAMP_STEP: Duration = Duration::from_millis(10);

#[derive(Debug)]
pub struct Supply {
    pub spec: SupplySpec,
    /// When light was first asked of it.
    first_light: Option<Timestamp>,
    pub limited_frames: u64,
}

impl Supply {
    pub fn new(spec: SupplySpec) -> Self {
        Self {
            spec,
            first_light: None,
            limited_frames: 0,
        }
    }

    /// The current left for light, and when that will next rise.
    pub fn available(
        &mut self,
        idle_ma: f64,
        lit: bool,
        now: Timestamp,
    ) -> (f64, Option<Timestamp>) {
        let whole = (self.spec.max_ma - idle_ma).max(0.0);
        if lit {
            self.first_light.get_or_insert(now);
        }
        let Some(start) = self.first_light else {
            return (whole, None);
        };
        let steps = ((now - start).as_nanos() / RAMP_STEP.as_nanos()).min(u32::MAX.into());
        let ramped = RAMP_STEP * steps as u32;
        if ramped >= self.spec.soft_start {
            return (whole, None);
        }
        let share = ramped.div_duration_f64(self.spec.soft_start);
        (whole * share, Some(start + ramped + RAMP_STEP))
    }
}

/// Turns levels into milliamps above idle.
#[derive(Clone, Copy, Debug)]
pub struct Meter {
    ma_per_unit: f64,
    charge: Charge,
    mask: u16,
    progressive: bool,
}

/// A frame as the limiter lets it through.
#[derive(Clone, Copy, Debug, Default)]
pub struct FittedFrame {
    /// Of `FULL_SCALE`.
    pub scale: u32,
    pub ma: f64,
    /// The most drawn on the way to it from the frame before.
    pub peak_ma: f64,
}

impl Meter {
    pub fn new(load: Load, depth: Depth, progressive: bool) -> Self {
        Self {
            ma_per_unit: load.ma_per_emitter / f64::from(depth.full()),
            charge: load.charge,
            mask: depth.full(),
            progressive,
        }
    }

    pub fn ma(&self, levels: &[u16]) -> f64 {
        if self.charge == Charge::Brightest {
            return self.currents(levels).sum::<i64>() as f64 * self.ma_per_unit;
        }
        let units: u64 = levels.chunks(NarrowSum::MOST).map(NarrowSum::of).sum();
        units as f64 * self.ma_per_unit
    }

    /// For each emitter, or each pixel in series, the level that sets its current.
    fn currents(&self, levels: &[u16]) -> impl Iterator<Item = i64> {
        let brightest = |levels: &[u16]| levels.iter().copied().max().map_or(0, i64::from);
        levels
            .chunks(emitters_in_series(self.charge))
            .map(brightest)
    }

    /// Writes `wanted` into `frame`, dimmed to `share_ma` or less, and further if the way there
    /// from `shown` would pass `free_ma`.
    pub fn fit(
        &self,
        (wanted, wanted_ma): (&[u16], f64),
        (shown, shown_ma): (&[u16], f64),
        share_ma: f64,
        free_ma: f64,
        frame: &mut Vec<u16>,
    ) -> FittedFrame {
        let mut attempt = |scale: u32| {
            frame.resize(wanted.len(), 0);
            let ma = match u16::try_from(scale) {
                Ok(scale) => {
                    let units = dim(wanted, scale, self.mask, frame);
                    match self.charge {
                        Charge::Sum => units as f64 * self.ma_per_unit,
                        Charge::Brightest => self.ma(frame),
                    }
                }
                Err(_) => {
                    frame.copy_from_slice(wanted);
                    wanted_ma
                }
            };
            let peak_ma = match self.progressive {
                true => shown_ma + self.overshoot(shown, frame),
                false => shown_ma.max(ma),
            };
            FittedFrame { scale, ma, peak_ma }
        };
        let allowed = share_ma.min(free_ma);
        let scale = match wanted_ma <= allowed {
            true => FULL_SCALE,
            false => (allowed / wanted_ma * f64::from(FULL_SCALE)) as u32,
        };
        let fit = attempt(scale);
        // The frame that is shown may already draw more than is free.
        let ceiling = free_ma.max(shown_ma);
        if !self.progressive || fit.peak_ma <= ceiling {
            return fit;
        }
        let (mut fits, mut too_much) = (0, scale);
        for _ in 0..8 {
            let middle = u32::midpoint(fits, too_much);
            match attempt(middle).peak_ma <= ceiling {
                true => fits = middle,
                false => too_much = middle,
            }
        }
        attempt(fits)
    }

    /// While a chain latches emitter by emitter, its start shows the new frame and its end the
    /// old. This is the most by which that mix exceeds the old frame.
    fn overshoot(&self, shown: &[u16], frame: &[u16]) -> f64 {
        let (mut change, mut most) = (0, 0);
        let mut step = |new: i64, old: i64| {
            change += new - old;
            most = most.max(change);
        };
        match self.charge {
            Charge::Sum => {
                (frame.iter().zip(shown)).for_each(|(&new, &old)| step(new.into(), old.into()))
            }
            Charge::Brightest => (self.currents(frame).zip(self.currents(shown)))
                .for_each(|(new, old)| step(new, old)),
        }
        let beyond = self.ma(frame.get(shown.len()..).unwrap_or_default());
        (most as f64 * self.ma_per_unit).max(change as f64 * self.ma_per_unit + beyond)
    }
}

/// Adds levels up in 16 bits, which vectorise twice as wide as 32.
#[derive(Clone, Copy, Default)]
struct NarrowSum {
    wrapped: u16,
    high_bytes: u16,
}

impl NarrowSum {
    /// So many bytes cannot overflow 16 bits.
    const MOST: usize = 256;

    fn of(levels: &[u16]) -> u64 {
        levels
            .iter()
            .copied()
            .fold(Self::default(), Self::add)
            .total()
    }

    fn add(self, level: u16) -> Self {
        Self {
            wrapped: self.wrapped.wrapping_add(level),
            high_bytes: self.high_bytes + (level >> 8),
        }
    }

    fn total(self) -> u64 {
        let low_bytes = self.wrapped.wrapping_sub(self.high_bytes << 8);
        (u64::from(self.high_bytes) << 8) + u64::from(low_bytes)
    }
}

/// Returns the sum of the dimmed levels.
///
/// Inlined, it loses sight of the scale's 16 bits, and with them the high-half multiply.
#[inline(never)]
fn dim(wanted: &[u16], scale: u16, mask: u16, frame: &mut [u16]) -> u64 {
    let mut units = 0;
    for (frame, wanted) in frame
        .chunks_mut(NarrowSum::MOST)
        .zip(wanted.chunks(NarrowSum::MOST))
    {
        let mut sum = NarrowSum::default();
        for (dimmed, &level) in frame.iter_mut().zip(wanted) {
            *dimmed = ((u32::from(level) * u32::from(scale)) >> 16) as u16 & mask;
            sum = sum.add(*dimmed);
        }
        units += sum.total();
    }
    units
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn narrow_sums_lose_nothing() {
        let noise = std::array::from_fn(|place| (place as u16).wrapping_mul(40503));
        for levels in [
            [u16::MAX; NarrowSum::MOST],
            [0x00FF; NarrowSum::MOST],
            noise,
        ] {
            assert_eq!(
                NarrowSum::of(&levels),
                levels.map(u64::from).iter().sum::<u64>()
            );
        }
    }
}
