//! Effects that work out each pixel's colour from its place.

use std::array;
use std::f64::consts::{PI, TAU};

use super::noise::{noise, random, rough, smooth};
use super::surface::{Surface, add, dim};

/// Curtains with a bright, wandering hem.
pub fn aurora(surface: &mut Surface) {
    surface.shade(|surface, at| {
        [0.0, 1.0].into_iter().fold([0.0; 3], |light, layer| {
            let hem = noise(
                at.x * 1.3 + surface.time * (0.2 - 0.35 * layer),
                layer * 9.0,
                surface.time * 0.2,
            );
            let rays = rough(
                at.x * 6.0 + hem * 4.0 - surface.time * 0.5,
                layer * 5.0,
                surface.time * 0.6,
            );
            let above = if surface.strip {
                hem * 0.7 - 0.2
            } else {
                0.55 - 0.25 * layer + hem * 0.55 - at.row / surface.height
            };
            let level = smooth(-0.1, 0.03, above) * (-above.max(0.0) * 2.2).exp();
            let color = surface.palette.at(above * 1.6 + layer * 0.3);
            add(
                light,
                dim(color, level * (0.25 + rays) * (1.0 - 0.45 * layer)),
            )
        })
    });
}

pub fn breathe(surface: &mut Surface) {
    surface.shade(|surface, at| {
        let out = at.x.hypot(at.y);
        let swell = 0.5 - 0.5 * (surface.time * 1.3 - out * 0.8).cos();
        dim(
            surface.palette.cycle(0.3 + surface.time * 0.02 - out * 0.1),
            0.2 + 0.8 * swell,
        )
    });
}

/// Marquee lights; on a wall, frames within frames that run in turn one way and the other.
pub fn chase(surface: &mut Surface) {
    surface.shade(|surface, at| {
        let sides = [
            at.row,
            surface.width - at.column,
            surface.height - at.row,
            at.column,
        ];
        let alongs = [at.column, at.row, -at.column, -at.row];
        let side = (0..4).min_by(|&a, &b| sides[a].total_cmp(&sides[b]));
        let side = side.filter(|_| !surface.strip).unwrap_or(0);
        let ring = (sides[side] / 3.0).floor();
        if sides[side] - ring * 3.0 > 2.0 {
            return [0.0; 3];
        }
        let along = alongs[side] * (1.0 - 2.0 * (ring % 2.0));
        let wave = (TAU * (along / 6.0 - surface.time * 1.6)).cos();
        dim(
            surface.palette.cycle(ring * 0.13 + surface.time * 0.05),
            0.15 + smooth(-0.2, 0.8, wave),
        )
    });
}

/// Flames rise from the bottom of a wall, or from the start of a strip.
pub fn fire(surface: &mut Surface) {
    surface.shade(|surface, at| {
        let rise = if surface.strip {
            at.column / surface.width
        } else {
            1.0 - at.row / surface.height
        };
        let across = if surface.strip { 0.0 } else { at.x };
        let sway = noise(across * 2.0, rise * 2.0 - surface.time, surface.time * 0.4) * rise;
        let flame = rough(
            across * 5.5 + sway * 1.5,
            rise * 3.0 - surface.time * 2.6,
            surface.time * 0.9,
        );
        let heat = 0.72 - rise * 1.3 + flame * (0.3 + rise * 0.85);
        dim(surface.palette.at(heat), smooth(0.0, 0.2, heat))
    });
}

/// Blobs that merge and part.
pub fn lava(surface: &mut Surface) {
    let (across, down) = surface.reach();
    let blobs: [_; 7] = array::from_fn(|index| {
        let pick = |salt| random(index as f64, 0.0, salt);
        let swing = |salt| (surface.time * (0.15 + 0.35 * pick(salt)) + TAU * pick(salt + 1)).sin();
        let size = (0.015 + 0.02 * pick(4)) * if surface.strip { 0.35 } else { 1.0 };
        (0.85 * across * swing(0), 0.75 * down * swing(2), size)
    });
    surface.shade(|surface, at| {
        let pull = |&(x, y, size): &(f64, f64, f64)| {
            size / ((at.x - x).powi(2) + (at.y - y).powi(2) + 0.008)
        };
        let field: f64 = blobs.iter().map(pull).sum();
        let color = surface
            .palette
            .at(1.15 - 1.15 * (0.45 * (0.5 - field)).exp() + 0.3 * smooth(0.8, 1.1, field));
        dim(color, 0.45 + smooth(0.6, 1.1, field))
    });
}

/// Sunlight on the bed of a shallow sea.
pub fn ocean(surface: &mut Surface) {
    surface.shade(|surface, at| {
        let swell = noise(
            at.x * 1.5 - surface.time * 0.3,
            at.y * 1.5,
            surface.time * 0.2,
        );
        let crest = |drift: f64, layer: f64| {
            let (x, y) = (
                at.x * 3.0 + swell + drift * surface.time,
                at.y * 3.6 + swell + layer,
            );
            (1.0 - (2.0 * noise(x, y, surface.time * 0.45 + layer) - 1.0).abs()).powi(5)
        };
        surface
            .palette
            .at(swell * 0.35 + 0.36 * (crest(0.3, 0.0) + crest(-0.2, 20.5)))
    });
}

pub fn plasma(surface: &mut Surface) {
    let eye = (
        (surface.time * 0.31).sin() * 0.8,
        (surface.time * 0.43).cos() * 0.5,
    );
    surface.shade(|surface, at| {
        let waves = (at.x * 3.4 + surface.time * 0.9).sin()
            + (at.y * 4.6 - surface.time * 0.7 + (at.x * 2.0 + surface.time * 0.5).sin()).sin()
            + ((at.x - eye.0).hypot(at.y - eye.1) * 6.5 - surface.time * 1.2).sin();
        let shade = 0.72 + 0.28 * (waves * 2.4 + surface.time).cos();
        dim(
            surface.palette.cycle(waves * 0.2 + surface.time * 0.04),
            shade,
        )
    });
}

pub fn rainbow(surface: &mut Surface) {
    surface.shade(|surface, at| {
        surface
            .palette
            .cycle(at.x * 0.5 + at.y * 0.25 - surface.time * 0.2)
    });
}

/// Drops on still water.
pub fn ripple(surface: &mut Surface) {
    let (across, down) = surface.reach();
    let drops: [_; 5] = array::from_fn(|index| {
        let life = surface.time / 3.0 + index as f64 / 5.0;
        let pick = |salt| 2.0 * random(index as f64, life, salt) - 1.0;
        (across * pick(0), down * pick(1), life - life.floor())
    });
    let thickness = (1.2 / surface.unit).max(0.045);
    surface.shade(|surface, at| {
        let ring = |&(x, y, age): &(f64, f64, f64)| {
            let behind = (age * 0.9 - (at.x - x).hypot(at.y - y)) / thickness;
            let crest = |lag: f64| (1.0 - (behind - lag).abs() / 1.4).max(0.0);
            (crest(0.0) + 0.5 * crest(3.6)) * (1.0 - age)
        };
        let level: f64 = drops.iter().map(ring).sum();
        dim(surface.palette.at(level), 0.2 + level * 1.4)
    });
}

/// A bar that sweeps to and fro, and leaves a glow.
pub fn scanner(surface: &mut Surface) {
    let phase = surface.time * 2.2;
    let head = 0.5 - 0.5 * phase.cos();
    surface.shade(|surface, at| {
        let place = at.column / surface.width;
        let crossing = (1.0 - 2.0 * place).acos();
        let since = (phase - crossing)
            .rem_euclid(TAU)
            .min((phase + crossing).rem_euclid(TAU));
        let glow = 1.0 - (place - head).abs() / (1.5 / surface.width).max(0.04);
        let level = (-since * 2.4).exp().max(glow);
        dim(
            surface.palette.at(level),
            level * (1.0 - at.y * at.y * 2.0).max(0.3),
        )
    });
}

pub fn spiral(surface: &mut Surface) {
    surface.shade(|surface, at| {
        let (out, angle) = (at.x.hypot(at.y), at.y.atan2(at.x));
        let arm = (angle * 3.0 + out.sqrt() * 13.0 - surface.time * 3.0).sin();
        let color = surface
            .palette
            .cycle(angle / TAU + out * 0.5 - surface.time * 0.1);
        dim(color, smooth(-0.9, 0.7, arm))
    });
}

pub fn twinkle(surface: &mut Surface) {
    let usual = if surface.strip { 0.55 } else { 0.22 };
    let share = surface.params.get("density").copied().unwrap_or(usual);
    surface.shade(|surface, at| {
        let own = |salt| random(at.column, at.row, salt);
        let life = surface.time * (0.3 + 0.4 * own(0)) + own(1);
        let pick = |salt| random(own(2) * 1e9, life, salt);
        let lit = f64::from(pick(0) < share);
        let level = (PI * (life - life.floor()).sqrt()).sin().powi(2);
        dim(surface.palette.at(pick(1)), level * lit)
    });
}
