//! What a reload has to touch.

use pdled_config::Plan;
use pdled_output::{OutputPlan, Role};
use pdled_pdb::Address;

use crate::assemble::sharers;

/// What differs between two plans. Inputs and playlists are matched one by one as they are replaced.
pub struct Difference {
    /// The names of the outputs that run on untouched. Those that share a state machine are all
    /// among them, or none is.
    pub kept: Vec<String>,
    /// The model or the GPIO chip.
    pub hardware: bool,
    pub lamps: bool,
    pub buttons: bool,
    pub port: bool,
    pub link: bool,
}

impl Difference {
    pub fn between(old: &Plan, new: &Plan) -> Self {
        fn differs<'a, T: PartialEq>(plans: [&'a Plan; 2], part: fn(&'a Plan) -> T) -> bool {
            part(plans[0]) != part(plans[1])
        }
        let plans = [old, new];
        let new_threads = differs(plans, |plan| (plan.node.priority, plan.node.cpu));
        let is_kept = |output: &&OutputPlan| {
            let together = sharers(new, output);
            !new_threads
                && old.outputs.contains(output)
                && sharers(old, output) == together
                && together
                    .iter()
                    .all(|output| addresses(old, output) == addresses(new, output))
        };
        Self {
            kept: new
                .outputs
                .iter()
                .filter(is_kept)
                .map(|output| output.name.clone())
                .collect(),
            hardware: differs(plans, |Plan { node, .. }| {
                (
                    node.model.or_else(pdled_linux::detect_model),
                    &node.gpio_chip,
                )
            }),
            lamps: differs(plans, |plan| (plan.node.ready_led, plan.node.watchdog_led)),
            buttons: differs(plans, |plan| &plan.buttons),
            port: differs(plans, |Plan { bus, .. }| {
                (&bus.port, bus.baud, bus.framing, bus.idle, bus.strict_clear)
            }),
            link: differs(plans, |plan| {
                (&plan.link, pdled_config::report::link::targets(plan))
            }),
        }
    }
}

/// The addresses of the boards that an output follows.
fn addresses(plan: &Plan, output: &OutputPlan) -> Vec<Option<Address>> {
    let address = |place: usize| plan.boards.get(place).map(|board| board.address);
    match &output.role {
        Role::Light(light) => light
            .spec
            .views()
            .map(|view| address(view.1.board))
            .collect(),
        Role::Servo(_) | Role::Stepper(_) => {
            Vec::from_iter(output.on_board().map(|on| address(on.board)))
        }
    }
}
