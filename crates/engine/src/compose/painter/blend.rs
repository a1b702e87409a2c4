//! Lays levels over levels. They are linear, so this is how light itself would mix.

use pdled_chips::{ColorOrder, Emitter};

use crate::compose::color::Curves;
use crate::{Blend, Style};

/// Under `over`, an LED with this part of full light hides what is below it.
const SOLID_FROM: f32 = 0.25;

/// A share of 0 to 1, in the form that `part` takes.
fn weight(share: f64) -> u16 {
    (share * 65_536.0).round() as u16
}

fn part(level: u16, weight: u16) -> u16 {
    ((u32::from(level) * u32::from(weight)) >> 16) as u16
}

/// Moves `below` this `share` of the way to what `blend` makes of it and `top`.
#[inline]
fn towards(below: &mut [u16], top: &[u16], share: f64, blend: impl Fn(u16, u16) -> u16) {
    let (pairs, weight) = (below.iter_mut().zip(top), weight(share));
    match share < 1.0 {
        true => pairs.for_each(|(below, &top)| {
            *below = *below - part(*below, weight) + part(blend(*below, top), weight)
        }),
        false => pairs.for_each(|(below, &top)| *below = blend(*below, top)),
    }
}

pub fn mix(below: &mut [u16], top: &[u16], share: f64) {
    towards(below, top, share, |_, top| top);
}

/// Lays `top`, which `curves` gave, over `below`. Nothing adds up to more than `ceiling`.
pub fn lay(
    below: &mut [u16],
    top: &mut [u16],
    style: Style,
    curves: &Curves,
    order: ColorOrder,
    ceiling: u16,
) {
    let mut full = [1.0; 5];
    for (full, &emitter) in full.iter_mut().zip(order.emitters()) {
        *full = f32::from(curves.of(emitter)[255].max(1));
    }
    if style.blend == Blend::Over {
        let gain = (65_536.0 / (SOLID_FROM * full.into_iter().fold(1.0, f32::max))) as u16;
        return match order.channels() {
            1 => key::<1>(below, top, gain, style),
            3 => key::<3>(below, top, gain, style),
            4 => key::<4>(below, top, gain, style),
            _ => key::<5>(below, top, gain, style),
        };
    }
    if style.brightness < 1.0 {
        let weight = weight(style.brightness);
        top.iter_mut()
            .for_each(|level| *level = part(*level, weight));
    }
    let capped = |sum: u16, below: u16, top: u16| sum.min(ceiling.max(below).max(top));
    match style.blend {
        Blend::Normal | Blend::Over => mix(below, top, style.opacity),
        Blend::Add => towards(below, top, style.opacity, |below, top| {
            capped(below.saturating_add(top), below, top)
        }),
        Blend::Lighten => towards(below, top, style.opacity, u16::max),
        Blend::Screen => {
            let scale = 1.0 / f32::from(ceiling.max(1));
            towards(below, top, style.opacity, |below, top| {
                let room = (1.0 - f32::from(below) * scale).max(0.0);
                capped(
                    below.saturating_add((f32::from(top) * room) as u16),
                    below,
                    top,
                )
            });
        }
        Blend::Multiply => {
            filter(below, top, &full, order.emitters());
            mix(below, top, style.opacity);
        }
    }
}

/// Lays `top` over `below` by `over`. How much an LED hides is its brightest emitter times `gain`,
/// whatever the layer's brightness.
fn key<const N: usize>(below: &mut [u16], top: &[u16], gain: u16, style: Style) {
    /// Whole LEDs of any size, and whole vectors.
    const BLOCK: usize = 240;
    let solid = u16::MAX / gain;
    // What is taken away, since no weight is quite 1.
    let [less_light, less_cover] =
        [style.brightness, 1.0].map(|share| weight(1.0 - share * style.opacity));
    let mut brightest = [0; BLOCK];
    for (top, below) in top.chunks(BLOCK).zip(below.chunks_mut(BLOCK)) {
        for (all, led) in brightest
            .as_chunks_mut::<N>()
            .0
            .iter_mut()
            .zip(top.as_chunks::<N>().0)
        {
            *all = [led.iter().copied().fold(0, u16::max); N];
        }
        for ((&top, below), &brightest) in top.iter().zip(below).zip(&brightest) {
            let cover = brightest.min(solid).wrapping_mul(gain);
            let through = *below - part(*below, cover - part(cover, less_cover));
            *below = (top - part(top, less_light)).saturating_add(through);
        }
    }
}

/// Makes `top` what it lets through of `below`. White light needs all three colours to pass.
fn filter(below: &[u16], top: &mut [u16], full: &[f32; 5], emitters: &[Emitter]) {
    for (top, below) in top
        .chunks_mut(emitters.len())
        .zip(below.chunks(emitters.len()))
    {
        let share = |n: usize| {
            top.get(n)
                .map_or(0.0, |&level| (f32::from(level) / full[n]).min(1.0))
        };
        let shares: [f32; 5] = std::array::from_fn(share);
        let is_color = |n: &usize| (emitters[*n] as usize) < 3;
        let shared = (0..emitters.len())
            .filter(is_color)
            .map(|n| shares[n])
            .fold(1.0, f32::min);
        for (n, (top, &below)) in top.iter_mut().zip(below).enumerate() {
            *top = (f32::from(below) * shares[n].max(shared)) as u16;
        }
    }
}

/// Rounds to multiples of `grain`, a power of two, and to no more than `full`.
pub fn round(levels: &mut [u16], grain: u16, full: u16) {
    for level in levels {
        *level = (level.saturating_add(grain / 2) & !(grain - 1)).min(full);
    }
}
