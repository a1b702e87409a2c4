//! No LED output goes without a current budget, unless the file says so.

use pdled_core::keys::Table;
use pdled_core::{join, quoted};
use pdled_output::claims::Owner;

use super::KeyDiagnostic;
use crate::plan::Plan;
use crate::plan::demand::{Draw, amps};

/// `outputs` are the sections of the plan's outputs.
pub fn find(plan: &Plan, outputs: &[Table]) -> Vec<KeyDiagnostic> {
    let undecided = plan.lights().filter(|(place, light)| {
        light.spec.load.supply.is_none()
            && !light.needs_no_supply()
            && !outputs[*place].has("supply")
    });
    let undecided: Vec<_> = undecided.collect();
    if plan.supplies.is_empty() {
        let draws = undecided
            .iter()
            .map(|(_, light)| Draw::of(plan, &light.spec));
        let most = amps(draws.map(|draw| draw.white_ma + draw.idle_ma).sum());
        let message = format!("nothing limits the current of the LEDs, which may draw {most}");
        let help = "add a [[supply]] with the `max_ma` that your supply and wires can carry, or \
                    give each output that needs no limit supply = false";
        let warning = undecided.first().map(|&(place, _)| {
            KeyDiagnostic::advice(Owner::Output(place), "", message, help).on_hardware()
        });
        return Vec::from_iter(warning);
    }
    let names = join(
        plan.supplies.iter().map(|supply| quoted(&supply.name)),
        "or",
    );
    let help = format!("add supply = {names}; or supply = false, for no limit");
    let errors = undecided.iter().map(|&(place, _)| {
        let message = "this output does not say which supply it is on".into();
        KeyDiagnostic::error(Owner::Output(place), "", message, &help)
    });
    errors.collect()
}
