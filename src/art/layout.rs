//! Where each pixel of the wiring sits on the canvas.

/// Pixels in wiring order, each on a cell of a raster.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    width: usize,
    height: usize,
    cells: Vec<u32>,
}

impl Layout {
    /// One row, wired from the left.
    pub fn strip(pixels: usize) -> Self {
        Self {
            width: pixels,
            height: 1,
            cells: (0..).take(pixels).collect(),
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.height
    }

    /// For each pixel in wiring order, `y * width + x`: always within the raster.
    pub fn cells(&self) -> &[u32] {
        &self.cells
    }
}
