//! The grid of a custom model.

use super::Vector;
use super::xml::Element;

/// Calls `visit` with each node's number, from 1, and its column, row and layer.
pub fn for_each_cell(element: &Element, mut visit: impl FnMut(usize, [usize; 3])) {
    let number = |text: &str| {
        text.trim()
            .parse::<u32>()
            .ok()
            .map(|number| number as usize)
    };
    if let Some(cells) = element.text("CustomModelCompressed") {
        for cell in cells.split(';') {
            let mut fields = cell.split(',').map(number);
            if let [Some(node @ 1..), Some(row), Some(column), layer] =
                [(); 4].map(|()| fields.next()?)
            {
                visit(node, [column, row, layer.unwrap_or(0)]);
            }
        }
        return;
    }
    for (layer, rows) in element
        .text("CustomModel")
        .unwrap_or("")
        .split('|')
        .enumerate()
    {
        for (row, cells) in rows.split(';').enumerate() {
            for (column, cell) in cells.split(',').enumerate() {
                if let Some(node @ 1..) = number(cell) {
                    visit(node, [column, row, layer]);
                }
            }
        }
    }
}

/// Each node at its first cell, from the middle of those that are used.
pub fn nodes(element: &Element, count: usize) -> Vec<Option<Vector>> {
    let mut cells = vec![None; count];
    let (mut low, mut high) = ([usize::MAX; 3], [0; 3]);
    for_each_cell(element, |node, cell| {
        cells[node - 1].get_or_insert(cell);
        for axis in 0..3 {
            (low[axis], high[axis]) = (low[axis].min(cell[axis]), high[axis].max(cell[axis]));
        }
    });
    let place = |cell: [usize; 3]| {
        let [x, y, z] =
            [0, 1, 2].map(|axis| cell[axis] as f64 - (low[axis] + high[axis]) as f64 / 2.0);
        [x, -y, -z]
    };
    cells.into_iter().map(|cell| cell.map(place)).collect()
}
