//! Where a model's nodes are in the whole display, seen from the front.

use super::model::{Kind, Model};
use super::shapes::share;
use super::xml::Element;
use super::{Vector, shapes};
use crate::layout::Point;

/// Before 2019, places were shares of a preview of about this size.
const PREVIEW: [f64; 2] = [1280.0, 720.0];
/// A model of unknown shape is drawn at most this many nodes wide.
const STAND_IN_WIDTH: usize = 50;

/// The nodes with y down, and whether they have their own shape rather than a line's.
pub fn nodes(model: &Model) -> (Vec<Option<Point>>, bool) {
    let element = model.element;
    let has_ends = element.text("X2").is_some();
    let shape = shapes::of(model);
    let is_known = shape.is_some();
    let width = model.nodes.min(STAND_IN_WIDTH) as f64;
    let stand_in = |node| match share(node, model.nodes) {
        along if has_ends => Some([along, 0.0, 0.0]),
        along => Some([(along - 0.5) * width, 0.0, 0.0]),
    };
    let nodes = shape.unwrap_or_else(|| (0..model.nodes).map(stand_in).collect());
    let from_ends = matches!(model.kind, Kind::Line | Kind::Arches) || (has_ends && !is_known);
    let place: Box<dyn Fn(Vector) -> Point> = match element.text("WorldPosX") {
        _ if from_ends => Box::new(between_ends(element)),
        Some(_) => Box::new(about_middle(model)),
        None => Box::new(on_preview(model, &nodes)),
    };
    let points = nodes
        .iter()
        .map(|node| node.map(&place).map(|[x, y]| [x, -y]));
    (points.collect(), is_known)
}

fn axes<const N: usize>(element: &Element, names: [&str; N], usual: f64) -> [f64; N] {
    names.map(|name| element.number(name).unwrap_or(usual))
}

/// For shapes that run from x = 0 to 1. Their y stays up whichever way they run.
fn between_ends(element: &Element) -> impl Fn(Vector) -> Point + use<> {
    let mut from = axes(element, ["WorldPosX", "WorldPosY"], 0.0);
    let mut run = axes(element, ["X2", "Y2"], 0.0);
    if element.text("WorldPosX").is_none() {
        let first = axes(element, ["X1", "Y1"], 0.0);
        from = [0, 1].map(|axis| first[axis] * PREVIEW[axis]);
        run = [0, 1].map(|axis| (run[axis] - first[axis]) * PREVIEW[axis]);
    }
    let up = [-run[1], run[0]].map(|axis| axis * run[0].signum());
    move |[x, y, _]| [0, 1].map(|axis| from[axis] + run[axis] * x + up[axis] * y)
}

/// Scaled, turned about x, y and z in that order, and moved.
fn about_middle(model: &Model) -> impl Fn(Vector) -> Point + use<> {
    let element = model.element;
    let middle = axes(element, ["WorldPosX", "WorldPosY"], 0.0);
    let scale = axes(element, ["ScaleX", "ScaleY", "ScaleZ"], 1.0);
    let turns = axes(element, ["RotateX", "RotateY", "RotateZ"], 0.0).map(f64::to_radians);
    // xLights tips a tree forwards, so that its back does not hide behind its front.
    let tilt = element.number("TreePerspective");
    let tilt = if model.kind == Kind::Tree {
        tilt.unwrap_or(0.2)
    } else {
        0.0
    };
    let turns = [(0, turns[0]), (1, turns[1]), (2, turns[2]), (0, tilt)];
    let turns = turns.map(|(axis, angle)| ((axis + 1) % 3, (axis + 2) % 3, angle.sin_cos()));
    move |node| {
        let mut at = [0, 1, 2].map(|axis| node[axis] * scale[axis]);
        for (a, b, (sin, cos)) in turns {
            (at[a], at[b]) = (at[a] * cos - at[b] * sin, at[a] * sin + at[b] * cos);
        }
        [middle[0] + at[0], middle[1] + at[1]]
    }
}

fn on_preview(model: &Model, nodes: &[Option<Vector>]) -> impl Fn(Vector) -> Point + use<> {
    let element = model.element;
    let (mut middle, mut scale) = ([0.0; 2], [1.0; 2]);
    if model.kind != Kind::PolyLine {
        middle = axes(element, ["offsetXpct", "offsetYpct"], 0.5);
        let both = element.number("PreviewScale").unwrap_or(0.33);
        let size = axes(element, ["PreviewScaleX", "PreviewScaleY"], both);
        let reach = |axis: usize| {
            nodes
                .iter()
                .flatten()
                .fold(0.5, |most, it| it[axis].abs().max(most))
        };
        scale = [0, 1].map(|axis| size[axis] / 2.0 / reach(axis));
    }
    move |node| [0, 1].map(|axis| (middle[axis] + node[axis] * scale[axis]) * PREVIEW[axis])
}
