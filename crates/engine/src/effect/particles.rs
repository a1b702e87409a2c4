//! Effects made of moving dots, each on a path that is known in closed form.

use std::f64::consts::TAU;

use super::noise::{random, smooth};
use super::surface::{Surface, dim};

/// From 0 to 1 in `count` steps, 1 left out.
fn shares(count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(move |step| step as f64 / count as f64)
}

/// A dot's radius in pixels: `units` across a large canvas, and still visible on a small one.
fn radius(surface: &Surface, units: f64) -> f64 {
    (surface.unit * units).max(1.0)
}

/// Balls under gravity. On a strip the floor is the first pixel.
pub fn bounce(surface: &mut Surface) {
    let size = radius(surface, 0.075);
    let count = if surface.strip { 4 } else { 7 };
    for ball in shares(count) {
        let pick = |salt| random(ball * 100.0, 0.0, salt);
        let top = 0.97 - 0.5 * (ball * 3.0).fract();
        for lag in shares(12) {
            let time = surface.time - lag * 0.22;
            let hop = (time * 0.55 / top.sqrt() + pick(1)).rem_euclid(1.0);
            let rise = top * 4.0 * hop * (1.0 - hop);
            let drift = (time * (0.05 + 0.08 * pick(2)) + ball).rem_euclid(1.0);
            let across = if surface.strip {
                rise
            } else {
                (2.0 * drift - 1.0).abs()
            };
            let color = dim(surface.palette.at(ball), (1.0 - lag).powi(2));
            let row = (surface.height - size / 2.0) * (1.0 - rise);
            surface.dot(across * surface.width, row, size * (1.0 - 0.5 * lag), color);
        }
    }
}

/// Comets with long tails: along a strip, or looping over a wall.
pub fn comet(surface: &mut Surface) {
    let size = radius(surface, 0.06);
    let count = if surface.strip {
        1 + surface.width as usize / 90
    } else {
        3
    };
    for comet in shares(count) {
        for lag in shares(90) {
            let (column, row) = if surface.strip {
                let run = surface.unit * (surface.time * 0.9 - lag * 0.8) + comet * surface.width;
                (run.rem_euclid(surface.width), 0.0)
            } else {
                let time = surface.time - lag * 1.5;
                let swing = |rate: f64| 0.5 + 0.44 * (time * rate + comet * TAU).sin();
                (
                    surface.width * swing(0.9 + comet * 0.4),
                    surface.height * swing(1.7 - comet * 0.5),
                )
            };
            let color = surface
                .palette
                .cycle(comet + surface.time * 0.04 + lag * 0.25);
            let size = (size * (1.0 - 0.5 * lag)).max(1.0);
            surface.dot(column, row, size, dim(color, (1.0 - lag).powf(1.4)));
        }
    }
}

pub fn fireworks(surface: &mut Surface) {
    const CLIMB: f64 = 0.22;
    let size = radius(surface, 0.025);
    let count = (surface.width / surface.unit * if surface.strip { 1.0 } else { 2.0 }).ceil();
    for shell in shares(count as usize) {
        let life = surface.time / 2.8 + shell;
        let pick = |salt| random(shell * 1e6, life, salt);
        let age = life - life.floor();
        let column = surface.width * (0.1 + 0.8 * pick(0));
        let row = surface.height * (0.22 + 0.3 * pick(1));
        if age < CLIMB {
            for lag in shares(6) {
                let left = (1.0 - age / CLIMB + lag * 0.2).powi(2);
                let color = dim(surface.palette.at(pick(2)), 0.7 * (1.0 - lag));
                surface.dot(column, row + (surface.height - row) * left, size, color);
            }
            continue;
        }
        let age = (age - CLIMB) / (1.0 - CLIMB);
        for spark in shares(if surface.strip { 10 } else { 44 }) {
            let own = |salt| random(spark * 100.0, life + shell * 1e6, salt);
            let reach = surface.unit * (0.4 + 0.3 * pick(3)) * (0.2 + 0.8 * own(0).sqrt());
            let (down, across) = (TAU * (spark + pick(4))).sin_cos();
            let glitter = 1.0 - smooth(0.4, 0.7, age) * 0.7 * random(spark * 100.0, age * 25.0, 5);
            let color = surface.palette.cycle(pick(2) + own(1) * 0.12);
            for lag in shares(4) {
                let age = (age - lag * 0.12).max(0.0);
                let out = reach * (1.0 - (-5.0 * age).exp());
                let fall = surface.unit * 0.25 * age * age;
                let level = smooth(1.0, 0.4, age + lag * 0.12) * glitter * (1.0 - lag);
                surface.dot(
                    column + across * out,
                    row + down * out + fall,
                    size,
                    dim(color, level),
                );
            }
        }
    }
}

/// Streaks that fall down a wall's columns, or run along a strip.
pub fn rain(surface: &mut Surface) {
    surface.shade(|surface, at| {
        let streak = |column: f64, along: f64| {
            let speed = 0.35 + 0.5 * random(column, 0.0, 0);
            let run = (surface.time * speed - along / surface.unit) / 1.5 + random(column, 0.0, 1);
            let behind = (run - run.floor()) * 1.5;
            let tail = 0.3 + 0.5 * random(column, run, 2);
            let falls = f64::from(random(column, run, 3) < 0.7);
            falls * (behind * surface.unit).min(1.0) * (1.0 - behind / tail).max(0.0)
        };
        let level = if surface.strip {
            streak(0.0, at.column).max(streak(1.0, at.column))
        } else {
            streak(at.column, at.row)
        };
        dim(surface.palette.at(level * level * 1.2), level * 2.0)
    });
}

/// A flight through stars.
pub fn stars(surface: &mut Surface) {
    let size = radius(surface, 0.02);
    let reach = surface.width.hypot(surface.height) / 2.0;
    for star in shares(if surface.strip { 14 } else { 110 }) {
        let life = surface.time * (0.22 + 0.2 * random(star * 1e3, 0.0, 0)) + star * 7.0;
        let pick = |salt| random(star * 1e3, life, salt);
        let (down, across) = (TAU * pick(1)).sin_cos();
        for lag in shares(5) {
            let age = life - life.floor() - lag * 0.06;
            let out = reach * (0.08 + 0.14 * pick(2)) / (1.08 - age);
            let color = dim(
                surface.palette.at(0.3 + pick(3)),
                smooth(0.0, 0.7, age) * (1.0 - lag),
            );
            let (column, row) = (surface.width / 2.0, surface.height / 2.0);
            surface.dot(column + across * out, row + down * out, size, color);
        }
    }
}
