//! The picture that programs draw on.

use std::convert::Infallible;
use std::fmt;

use embedded_graphics::pixelcolor::{Rgb888, RgbColor};
use embedded_graphics::prelude::{DrawTarget, OriginDimensions, Pixel, Size};
use pdled_formats::Picture;
use smart_leds::RGB8;

/// A rectangle of colours, with (0, 0) at the top left. A strip is one row.
///
/// It takes `smart-leds` colours, and is an `embedded-graphics` [`DrawTarget`]. Colours are as on
/// a screen: gamma comes later. Whatever is drawn outside it is left out.
#[derive(Clone, PartialEq, Eq)]
pub struct Canvas(pub(super) Picture);

impl Canvas {
    /// Pixels from left to right.
    pub fn width(&self) -> usize {
        self.0.width
    }

    /// Pixels from top to bottom.
    pub fn height(&self) -> usize {
        self.0.height
    }

    /// The colour at (`x`, `y`), or `None` outside the canvas.
    pub fn get(&self, x: usize, y: usize) -> Option<RGB8> {
        Some(self.0.data.as_chunks::<3>().0[self.cell(x, y)?].into())
    }

    /// Colours one pixel.
    pub fn set(&mut self, x: usize, y: usize, color: impl Into<RGB8>) {
        if let Some(cell) = self.cell(x, y) {
            self.0.data.as_chunks_mut::<3>().0[cell] = color.into().into();
        }
    }

    /// Colours every pixel.
    pub fn fill(&mut self, color: impl Into<RGB8>) {
        self.0.data.as_chunks_mut::<3>().0.fill(color.into().into());
    }

    fn cell(&self, x: usize, y: usize) -> Option<usize> {
        (x < self.width() && y < self.height()).then(|| y * self.width() + x)
    }
}

impl OriginDimensions for Canvas {
    fn size(&self) -> Size {
        Size::new(self.width() as u32, self.height() as u32)
    }
}

impl DrawTarget for Canvas {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I>(&mut self, pixels: I) -> Result<(), Infallible>
    where
        I: IntoIterator<Item = Pixel<Rgb888>>,
    {
        for Pixel(point, color) in pixels {
            if let (Ok(x), Ok(y)) = (point.x.try_into(), point.y.try_into()) {
                self.set(x, y, RGB8::new(color.r(), color.g(), color.b()));
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Canvas {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Canvas({} x {})", self.width(), self.height())
    }
}
