//! What the page may not bring about, even with keys that it may change.

use pdled_chips::Signaling;
use pdled_core::keys::Document;
use pdled_core::{Diagnostic, quoted};
use pdled_output::{LightPlan, Role};
use toml::de::DeTable;

use super::items;
use crate::plan::Plan;

/// Reports each output that `new` would put at risk. The outputs of `old` have kept their places.
pub fn compare(document: &Document, tree: &DeTable, old: &Plan, new: &Plan) {
    let tables = items(tree.get("output"));
    for (place, output) in new.outputs.iter().enumerate() {
        let before = old.outputs.get(place).map(|output| &output.role);
        let problem = match (before, &output.role) {
            (Some(Role::Light(before)), Role::Light(light)) => changed_light(before, light),
            (None, Role::Light(light)) if is_strip(light) => {
                let unlimited = !new.supplies.is_empty() && light.spec.load.supply.is_none();
                unlimited.then_some("would have no `supply` to limit it")
            }
            (None, _) => Some("is not an LED strip, and the page adds nothing else"),
            (Some(before), role) => {
                let boards =
                    [old, new].map(|plan| plan.boards.get(plan.outputs[place].on_board()?.board));
                let [from, to] = boards.map(|board| board.map(|board| board.address));
                (before != role || from != to).then_some("is a motor, and its board would change")
            }
        };
        if let Some(problem) = problem {
            let error = Diagnostic::error(format!("output {} {problem}", quoted(&output.name)));
            let error = error.help("the page may not do that: edit the file on the node itself");
            document.report_at(
                tables.get(place).map_or(0..0, |table| table.span()),
                "",
                error,
            );
        }
    }
}

fn changed_light(old: &LightPlan, new: &LightPlan) -> Option<&'static str> {
    let (before, after) = (&old.spec, &new.spec);
    if (&before.off_high, &before.invert) != (&after.off_high, &after.invert) {
        Some("would have `off_level` or `invert` on other LEDs, which the limiter would misread")
    } else if before.capacity != after.capacity && !is_strip(new) {
        // A shift register passes a short frame on to chips that the limiter no longer counts.
        Some("would change its size, which only an LED strip may")
    } else {
        None
    }
}

/// LEDs past the end of a strip's frame get no data, and so stay dark.
fn is_strip(light: &LightPlan) -> bool {
    match light.chip.descriptor().signaling {
        Signaling::Pulses(_) | Signaling::Clocked(_) => true,
        Signaling::DoubleEdge(_) | Signaling::Duty { .. } | Signaling::Bytes => false,
    }
}
