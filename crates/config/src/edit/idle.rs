//! The idle current of a strip whose length an edit changes. LEDs that it leaves out may still be on
//! the wire.

use pdled_output::Role;

use super::commission::with_keys;
use super::{entry, items, tree};
use crate::load::Checked;
use crate::plan::Plan;

/// The text of `new`, with a `min_idle_ma` for each output that its supply would otherwise be
/// charged less for than in `old`. `None` if there is none.
pub fn kept(old: &Plan, new: &Checked) -> Option<String> {
    let root = tree(&new.file.text);
    let tables = items(root.get("output"));
    let lowered = new.plan.lights().filter_map(|(place, light)| {
        let Role::Light(before) = &old.outputs.get(place)?.role else {
            return None;
        };
        let table = *tables.get(place)?;
        // An estimate grows with the strip by itself. An `idle_ma` was measured at the old length.
        let growth = light.spec.capacity as f64 / before.spec.capacity.max(1) as f64;
        let growth = entry(table, "idle_ma").map_or(1.0, |_| growth.max(1.0));
        let (floor, after) = (before.spec.load.idle_ma * growth, light.spec.load);
        let is_lowered = after.supply.is_some() && after.idle_ma < floor;
        is_lowered.then(|| (table, "min_idle_ma", floor.ceil().to_string()))
    });
    let lowered: Vec<_> = lowered.collect();
    (!lowered.is_empty()).then(|| with_keys(&new.file.text, &lowered))
}
