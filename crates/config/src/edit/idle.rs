//! The idle current of a strip whose length an edit changes. LEDs that it leaves out may still be on
//! the wire.

use pdled_output::Role;
use toml_edit::DocumentMut;

use super::draft::{set, tables};
use crate::load::Checked;
use crate::plan::Plan;

/// The text of `new`, with a `min_idle_ma` for each output that its supply would otherwise be
/// charged less for than in `old`. `None` if there is none.
pub fn kept(old: &Plan, new: &Checked) -> Option<String> {
    let mut file: DocumentMut = new.file.text.parse().ok()?;
    let (mut outputs, mut is_changed) = (tables(file.as_table_mut(), "output"), false);
    for (place, light) in new.plan.lights() {
        let before = old.outputs.get(place).map(|output| &output.role);
        let (Some(Role::Light(before)), Some(table)) = (before, outputs.get_mut(place)) else {
            continue;
        };
        // An estimate grows with the strip by itself. An `idle_ma` was measured at the old length.
        let growth = light.spec.capacity as f64 / before.spec.capacity.max(1) as f64;
        let growth = if table.contains_key("idle_ma") {
            growth.max(1.0)
        } else {
            1.0
        };
        let (floor, after) = (before.spec.load.idle_ma * growth, light.spec.load);
        if after.supply.is_some() && after.idle_ma < floor {
            set(*table, "min_idle_ma", floor.ceil() as i64);
            is_changed = true;
        }
    }
    is_changed.then(|| file.to_string())
}
