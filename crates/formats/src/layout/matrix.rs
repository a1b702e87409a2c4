//! Grids of pixels, whole or in panels.

use super::Layout;

/// A corner, as seen from the front.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Corner {
    /// The first column of the first row.
    #[default]
    TopLeft,
    /// The last column of the first row.
    TopRight,
    /// The first column of the last row.
    BottomLeft,
    /// The last column of the last row.
    BottomRight,
}

/// How a wire visits every place of a grid, seen from the front.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Path {
    /// Where the wire enters.
    pub start: Corner,
    /// It runs along columns, not rows.
    pub columns: bool,
    /// Every other line runs backwards.
    pub serpentine: bool,
}

impl Path {
    fn visit(self, width: usize, height: usize) -> impl Iterator<Item = (usize, usize)> {
        let length = if self.columns { height } else { width };
        (0..width * height).map(move |index| {
            let (line, along) = (index / length, index % length);
            let backwards = self.serpentine && line % 2 == 1;
            let along = if backwards { length - 1 - along } else { along };
            let (x, y) = if self.columns {
                (line, along)
            } else {
                (along, line)
            };
            match self.start {
                Corner::TopLeft => (x, y),
                Corner::TopRight => (width - 1 - x, y),
                Corner::BottomLeft => (x, height - 1 - y),
                Corner::BottomRight => (width - 1 - x, height - 1 - y),
            }
        })
    }
}

/// Equal panels in a grid. A plain matrix is one panel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Matrix {
    /// Pixels across and down one panel.
    pub panel: (usize, usize),
    /// The wire's way through each panel.
    pub pixel_path: Path,
    /// Panels across and down.
    pub panels: (usize, usize),
    /// The wire's way from panel to panel.
    pub panel_path: Path,
}

impl Layout {
    /// The pixels of a matrix, one panel after another.
    pub fn matrix(matrix: &Matrix) -> Self {
        let (across, down) = matrix.panel;
        let (width, height) = (across * matrix.panels.0, down * matrix.panels.1);
        let panels = matrix.panel_path.visit(matrix.panels.0, matrix.panels.1);
        let cells = panels.flat_map(|(column, row)| {
            let pixels = matrix.pixel_path.visit(across, down);
            pixels.map(move |(x, y)| ((row * down + y) * width + column * across + x) as u32)
        });
        Self::of_cells(width, height, cells.collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The cells are 0 1 2 above 3 4 5.
    fn three_by_two(start: Corner, columns: bool, serpentine: bool) -> Layout {
        Layout::matrix(&Matrix {
            panel: (3, 2),
            pixel_path: Path {
                start,
                columns,
                serpentine,
            },
            panels: (1, 1),
            panel_path: Path::default(),
        })
    }

    #[test]
    fn the_wire_starts_at_any_corner_along_rows_or_columns() {
        for (start, columns, serpentine, cells) in [
            (Corner::TopLeft, false, false, [0, 1, 2, 3, 4, 5]),
            (Corner::TopLeft, false, true, [0, 1, 2, 5, 4, 3]),
            (Corner::TopRight, false, false, [2, 1, 0, 5, 4, 3]),
            (Corner::BottomLeft, false, true, [3, 4, 5, 2, 1, 0]),
            (Corner::TopLeft, true, false, [0, 3, 1, 4, 2, 5]),
            (Corner::BottomRight, true, true, [5, 2, 1, 4, 3, 0]),
        ] {
            assert_eq!(three_by_two(start, columns, serpentine).cells(), cells);
        }
    }

    #[test]
    fn a_quarter_turn_puts_the_pictures_top_left_at_the_top_right() {
        let turned = |turns| three_by_two(Corner::TopLeft, false, false).rotated(turns);
        assert_eq!((turned(1).width(), turned(1).height()), (2, 3));
        assert_eq!(turned(1).cells(), [4, 2, 0, 5, 3, 1]);
        assert_eq!(turned(2).cells(), [5, 4, 3, 2, 1, 0]);
        assert_eq!(turned(3).cells(), [1, 3, 5, 0, 2, 4]);
    }

    #[test]
    fn the_wire_fills_one_panel_before_the_next() {
        let snake = Path {
            serpentine: true,
            ..Path::default()
        };
        let layout = Layout::matrix(&Matrix {
            panel: (2, 2),
            pixel_path: snake,
            panels: (2, 2),
            panel_path: snake,
        });
        let cells = [0, 1, 5, 4, 2, 3, 7, 6, 10, 11, 15, 14, 8, 9, 13, 12];
        assert_eq!(layout.cells(), cells);
    }
}
