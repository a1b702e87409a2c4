//! Where a model's nodes are within it, in the order of their channels.
//!
//! The sizes are those that xLights' scale factors presume.

use std::f64::consts::{PI, TAU};

use super::model::{Kind, Model};
use super::{Vector, custom};

/// `None` for a kind of model whose shape is not known.
pub fn of(model: &Model) -> Option<Vec<Option<Vector>>> {
    let mut nodes = match model.kind {
        Kind::Custom => return Some(custom::nodes(model.element, model.nodes)),
        Kind::Other => return None,
        _ if !model.string_type.contains("Node") || model.nodes == 0 => return None,
        Kind::Line => line(model),
        Kind::PolyLine => poly_line(model)?,
        Kind::Arches => arches(model),
        Kind::Tree => tree(model),
        Kind::Matrix => matrix(model),
        Kind::Star => star(model),
        Kind::Circle => circle(model),
    };
    // Layers may add up to fewer nodes than there are.
    nodes.truncate(model.nodes);
    let mut nodes: Vec<_> = nodes.into_iter().map(Some).collect();
    nodes.resize(model.nodes, None);
    Some(nodes)
}

/// From 0 for the first of `count` to 1 for the last.
pub fn share(index: usize, count: usize) -> f64 {
    if count > 1 {
        index as f64 / (count - 1) as f64
    } else {
        0.5
    }
}

pub fn between(from: Vector, to: Vector, share: f64) -> Vector {
    [0, 1, 2].map(|axis| from[axis] + (to[axis] - from[axis]) * share)
}

fn from_right(model: &Model) -> bool {
    model.element.is("Dir", "R")
}

fn from_top(model: &Model) -> bool {
    model.element.is("StartSide", "T")
}

/// From x = 0 to 1.
fn line(model: &Model) -> Vec<Vector> {
    let place = |node| [share(node, model.nodes), 0.0, 0.0];
    let mut nodes: Vec<_> = (0..model.nodes).map(place).collect();
    if from_right(model) {
        let length = (model.nodes / model.strings()).max(1);
        nodes.chunks_mut(length).for_each(<[_]>::reverse);
    }
    nodes
}

/// Curved sides are drawn straight, and drops along the line.
fn poly_line(model: &Model) -> Option<Vec<Vector>> {
    let numbers: Vec<_> = model.element.numbers("PointData").collect();
    let axes = if numbers.len() == 2 * model.count(&["NumPoints"]) {
        2
    } else {
        3
    };
    let corner = |axis: &[f64]| [axis[0], axis[1], *axis.get(2).unwrap_or(&0.0)];
    let corners: Vec<_> = numbers.chunks_exact(axes).map(corner).collect();
    let sizes = model.side_sizes();
    let weight = |(side, ends): (usize, &[Vector])| match sizes.get(side) {
        Some(&size) => size as f64,
        None if !sizes.is_empty() => 0.0,
        None => (0..3).fold(0.0, |sum: f64, it| sum.hypot(ends[1][it] - ends[0][it])),
    };
    let weights: Vec<_> = corners.windows(2).enumerate().map(weight).collect();
    let total = Some(weights.iter().sum::<f64>()).filter(|&total| total > 0.0)?;
    let (mut side, mut passed) = (0, 0.0);
    let place = |node| {
        let along = (node as f64 + 0.5) / model.nodes as f64 * total;
        while side + 1 < weights.len() && passed + weights[side] < along {
            (side, passed) = (side + 1, passed + weights[side]);
        }
        between(
            corners[side],
            corners[side + 1],
            (along - passed) / weights[side].max(1e-9),
        )
    };
    let mut nodes: Vec<_> = (0..model.nodes).map(place).collect();
    if from_right(model) {
        nodes.reverse();
    }
    Some(nodes)
}

/// The nodes of each layer from the inside out, and never more than the model has.
fn layers(model: &Model, attribute: &str) -> Vec<usize> {
    let mut left = model.nodes;
    let sizes = model.element.numbers(attribute).map(|size| {
        let size = (size as usize).min(left);
        left -= size;
        size
    });
    let sizes: Vec<_> = sizes.filter(|&size| size > 0).collect();
    if sizes.len() > 1 {
        sizes
    } else {
        vec![model.nodes]
    }
}

/// Side by side from x = 0 to 1, or in layers one above another.
fn arches(model: &Model) -> Vec<Vector> {
    let element = model.element;
    let degrees = element.count(&["Arc", "arc"]).unwrap_or(180).clamp(1, 360);
    let half = (degrees as f64).to_radians() / 2.0;
    let (width, foot) = (2.0 * half.min(PI / 2.0).sin(), half.cos());
    let height = element.number("Height").unwrap_or(1.0);
    let on_arch = |share: f64, radius: f64| {
        let (x, y) = (half * (2.0 * share - 1.0)).sin_cos();
        [x * radius + width / 2.0, (y * radius - foot) * height]
    };
    let mut nodes = Vec::new();
    if element.text("LayerSizes").is_some() {
        let sizes = layers(model, "LayerSizes");
        let hollow = element.number("Hollow").unwrap_or(70.0) / 100.0;
        for turn in 0..sizes.len() {
            let layer = if from_top(model) {
                turn
            } else {
                sizes.len() - 1 - turn
            };
            let inwards = (sizes.len() - 1 - layer) as f64 / (sizes.len() - 1).max(1) as f64;
            let back = from_right(model) != (element.is("ZigZag", "true") && turn % 2 == 1);
            for along in (0..sizes[layer]).map(|node| share(node, sizes[layer])) {
                let along = if back { 1.0 - along } else { along };
                let [x, y] = on_arch(along, 1.0 - (1.0 - hollow) * inwards);
                nodes.push([x / width, y / width, 0.0]);
            }
        }
        return nodes;
    }
    let each = model.nodes / model.strings();
    // Without a gap, the feet of two arches are still a node apart.
    let gap = (1.0 + element.number("Gap").unwrap_or(0.0).max(0.0)) / each as f64;
    let total = (width + gap) * model.strings() as f64 - gap;
    for node in 0..model.nodes {
        let [x, y] = on_arch(share(node % each, each), 1.0);
        nodes.push([
            (x + (node / each) as f64 * (width + gap)) / total,
            y / total,
            0.0,
        ]);
    }
    if from_right(model) {
        nodes.reverse();
    }
    nodes
}

/// The columns and rows, and each node's column and row from the bottom left.
fn grid(model: &Model, vertical: bool) -> ([usize; 2], impl Iterator<Item = [usize; 2]>) {
    let (per_string, length) = model.strands();
    let strands = model.strings() * per_string;
    let (mut strands_back, mut starts_back) = (from_right(model), from_top(model));
    if !vertical {
        (strands_back, starts_back) = (starts_back, strands_back);
    }
    let alternate = model.element.is("AlternateNodes", "true");
    let zigzag = !alternate && !model.element.is("NoZig", "true");
    let cells = (0..model.nodes).map(move |node| {
        let (strand, along) = (node / length, node % length);
        // Out on the even places, and back on the odd.
        let along = match alternate {
            true if 2 * along < length => 2 * along,
            true => 2 * (length - along) - 1,
            false => along,
        };
        let back = starts_back != (zigzag && strand % per_string % 2 == 1);
        let along = if back { length - 1 - along } else { along };
        let strand = if strands_back {
            strands - 1 - strand
        } else {
            strand
        };
        if vertical {
            [strand, along]
        } else {
            [along, strand]
        }
    });
    (
        if vertical {
            [strands, length]
        } else {
            [length, strands]
        },
        cells,
    )
}

fn matrix(model: &Model) -> Vec<Vector> {
    let vertical = model.display_as == "Vert Matrix" || model.element.is("Vertical", "true");
    let (size, cells) = grid(model, vertical);
    let centred = |cell: [usize; 2], axis: usize| cell[axis] as f64 - (size[axis] / 2) as f64;
    cells
        .map(|cell| [centred(cell, 0), centred(cell, 1), 0.0])
        .collect()
}

fn tree(model: &Model) -> Vec<Vector> {
    let element = model.element;
    let ([columns, rows], cells) = grid(model, !element.is("StrandDir", "Horizontal"));
    let (style, kind) = (
        model.display_as.strip_prefix("Tree "),
        element.count(&["TreeType"]),
    );
    let flat_spread = match (style, kind) {
        (Some("Flat"), _) | (None, Some(1)) => Some(4.0),
        (Some("Ribbon"), _) | (None, Some(2)) => Some(5.0),
        _ => None,
    };
    let degrees = style.and_then(|degrees| degrees.parse::<u16>().ok().map(f64::from));
    let degrees = degrees.or(element.number("TreeDegrees")).unwrap_or(360.0);
    let gaps = if degrees < 350.0 {
        columns - 1
    } else {
        columns
    }
    .max(1);
    let first = element.number("TreeRotation").unwrap_or(3.0) - degrees / 2.0;
    let twist = 360.0 * element.number("TreeSpiralRotations").unwrap_or(0.0);
    let ratio = element.number("TreeBottomTopRatio").unwrap_or(6.0);
    let narrow = if ratio.abs() < 0.01 {
        1.0
    } else {
        1.0 / ratio.abs()
    };
    let place = |[column, row]: [usize; 2]| {
        let up = share(row, rows);
        if let Some(spread) = flat_spread {
            let across = column as f64 + 0.5 - columns as f64 / 2.0;
            return [
                across * (spread + (0.9 - spread) * up),
                (up - 0.5) * 2.0 * rows as f64,
                0.0,
            ];
        }
        let height = 3.0 * rows as f64;
        let taper = if ratio < 0.0 { 1.0 - up } else { up };
        let radius = height / 3.6 * (1.0 + (narrow - 1.0) * taper);
        let angle = first + degrees * column as f64 / gaps as f64 + twist * up;
        let (x, z) = angle.to_radians().sin_cos();
        [x * radius, (up - 0.5) * height, z * radius]
    };
    cells.map(place).collect()
}

/// Clockwise from the top.
fn polar(angle: f64, radius: f64) -> Vector {
    [angle.sin() * radius, angle.cos() * radius, 0.0]
}

fn circle(model: &Model) -> Vec<Vector> {
    let element = model.element;
    let mut sizes = layers(model, "circleSizes");
    if element.text("circleSizes").is_none() {
        sizes = layers(model, "LayerSizes");
        sizes.reverse();
    }
    let outer = sizes.iter().copied().max().unwrap_or(0) as f64 / 2.0;
    let inner = outer * element.count(&["centerPercent", "parm3"]).unwrap_or(0) as f64 / 100.0;
    let start = if element.is("StartSide", "B") {
        PI
    } else {
        0.0
    };
    let turn = if from_right(model) { -TAU } else { TAU };
    let mut nodes = Vec::new();
    for (ring, &size) in sizes.iter().enumerate() {
        let inwards = match share(ring, sizes.len()) {
            _ if sizes.len() == 1 => 0.0,
            share if element.is("InsideOut", "1") => 1.0 - share,
            share => share,
        };
        let radius = outer + (inner - outer) * inwards;
        nodes.extend((0..size).map(|node| polar(start + turn * node as f64 / size as f64, radius)));
    }
    nodes
}

fn star(model: &Model) -> Vec<Vector> {
    let element = model.element;
    let old = element.text("starSizes").is_some();
    let sizes = layers(model, if old { "starSizes" } else { "LayerSizes" });
    let points = element.count(&["StarPoints", "parm3"]).unwrap_or(5).max(2);
    let usual = match (from_top(model), from_right(model)) {
        (false, false) => "Bottom Ctr-CW",
        (false, true) => "Bottom Ctr-CCW",
        (true, false) => "Top Ctr-CCW",
        (true, true) => "Top Ctr-CW",
    };
    let start = element.text("StarStartLocation").unwrap_or(usual);
    let (step, in_notch) = (PI / points as f64, start.contains("Bottom Ctr"));
    let leg = step * (points % 2) as f64;
    let first = match start {
        _ if start.contains("Top") => 0.0,
        _ if in_notch => PI,
        _ if start.contains("Left") => PI + leg,
        _ => PI - leg,
    };
    let step = if start.contains("-CCW") { -step } else { step };
    let ratio = element.number("starRatio").unwrap_or(2.618).max(1.0);
    let count = sizes.len() as f64;
    let reach = |(layer, &size): (usize, &usize)| size as f64 * (2.0 - (layer + 1) as f64 / count);
    let outer = (1.0
        + sizes
            .iter()
            .enumerate()
            .map(reach)
            .fold(0.0, f64::max)
            .floor())
        / 2.0;
    let inner = element
        .number("starCenterPercent")
        .filter(|&percent| percent >= 0.0);
    let inner = inner.map_or(1.0 / count, |percent| percent / 100.0);
    let mut nodes = Vec::new();
    for turn in 0..sizes.len() {
        let layer = if start.contains("Inside") {
            turn
        } else {
            sizes.len() - 1 - turn
        };
        let outwards = if sizes.len() == 1 {
            1.0
        } else {
            share(layer, sizes.len())
        };
        let radius = outer * (inner + (1.0 - inner) * outwards);
        let corner = |corner: f64| {
            let is_notch = (corner % 2.0 == 0.0) == in_notch;
            polar(
                first + step * corner,
                if is_notch { radius / ratio } else { radius },
            )
        };
        for node in 0..sizes[layer] {
            let along = (2 * points * node) as f64 / sizes[layer] as f64;
            nodes.push(between(
                corner(along.floor()),
                corner(along.floor() + 1.0),
                along.fract(),
            ));
        }
    }
    nodes
}
