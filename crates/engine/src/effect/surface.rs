//! What an effect draws on.

use std::collections::BTreeMap;

use pdled_formats::Picture;
use pdled_formats::layout::Spots;

use crate::palette::Palette;

/// Red, green and blue; 1 is fully lit.
pub type Light = [f64; 3];

pub fn dim(color: Light, level: f64) -> Light {
    color.map(|emitter| emitter * level.clamp(0.0, 1.0))
}

pub fn add(a: Light, b: Light) -> Light {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

/// A pixel's centre.
#[derive(Clone, Copy)]
pub struct PixelCenter {
    /// In pixels from the top left.
    pub column: f64,
    pub row: f64,
    /// In units from the middle.
    pub x: f64,
    pub y: f64,
}

pub struct Surface<'a> {
    light: &'a mut [Light],
    /// Where each of `light` is, unless they are the cells of the raster.
    spots: Option<&'a Spots>,
    columns: usize,
    pub width: f64,
    pub height: f64,
    /// Pixels in the unit that sizes are given in, so that an effect scales with the canvas.
    pub unit: f64,
    pub strip: bool,
    /// In seconds.
    pub time: f64,
    pub palette: &'a Palette,
    /// The controls that have been set.
    pub params: &'a BTreeMap<&'static str, f64>,
}

impl<'a> Surface<'a> {
    pub fn new(
        light: &'a mut [Light],
        picture: &'a Picture,
        time: f64,
        palette: &'a Palette,
        params: &'a BTreeMap<&'static str, f64>,
    ) -> Self {
        let (columns, rows) = (picture.width, picture.height);
        let (width, height) = (columns as f64, rows as f64);
        let strip = rows == 1;
        let unit = if strip {
            (width / 2.0).min(60.0)
        } else {
            width.min(height)
        };
        Self {
            light,
            spots: picture.spots.as_deref(),
            columns,
            width,
            height,
            unit: unit.max(6.0),
            strip,
            time,
            palette,
            params,
        }
    }

    /// Half the width and half the height, in units.
    pub fn reach(&self) -> (f64, f64) {
        (
            self.width / self.unit / 2.0,
            (self.height - 1.0) / self.unit / 2.0,
        )
    }

    /// Colours every pixel.
    pub fn shade(&mut self, color: impl Fn(&Self, PixelCenter) -> Light) {
        let all = std::mem::take(&mut self.light);
        let spot = |column: f64, row: f64| PixelCenter {
            column,
            row,
            x: (column - self.width / 2.0) / self.unit,
            y: (row - self.height / 2.0) / self.unit,
        };
        if let Some(spots) = self.spots {
            for &(pixel, [column, row]) in spots.all() {
                all[pixel as usize] = color(self, spot(column.into(), row.into()));
            }
        } else {
            for (row, lights) in all.chunks_exact_mut(self.columns).enumerate() {
                for (column, light) in lights.iter_mut().enumerate() {
                    *light = color(self, spot(column as f64 + 0.5, row as f64 + 0.5));
                }
            }
        }
        self.light = all;
    }

    /// Draws a soft dot, in pixels from the top left. A strip shows it whatever its `row`.
    pub fn dot(&mut self, column: f64, row: f64, radius: f64, color: Light) {
        let row = if self.strip { 0.5 } else { row };
        let mut draw = |place: usize, x: f64, y: f64| {
            let (across, down) = (x - column, y - row);
            let level = 1.0 - (across * across + down * down) / (radius * radius);
            let (light, lit) = (&mut self.light[place], dim(color, level));
            // Adding would burn the overlapping dots of a trail to white.
            *light = [0, 1, 2].map(|n| light[n].max(lit[n]));
        };
        if let Some(spots) = self.spots {
            for near in spots.near([column, row], radius) {
                for &(pixel, [x, y]) in near {
                    draw(pixel as usize, x.into(), y.into());
                }
            }
            return;
        }
        let span = |middle: f64, limit: f64| {
            (middle - radius) as usize..(middle + radius).ceil().min(limit) as usize
        };
        for y in span(row, self.height) {
            for x in span(column, self.width) {
                draw(y * self.columns + x, x as f64 + 0.5, y as f64 + 0.5);
            }
        }
    }
}
