//! Builds both ends of the LED outputs: their lanes in the compositor, and their state machines.

use std::sync::Arc;
use std::task::Waker;

use pdled_config::Plan;
use pdled_engine::compose::{Lane, Wakers, frame_link};
use pdled_linux::{Backend, Doorbell};
pub use pdled_output::transport::Placement;
use pdled_output::transport::{Drive, LaneEnd};
use pdled_output::{Health, LightMachine, LightPlan, Machine, Output, OutputPlan, Role};
use pdled_pdb::Address;

use crate::gauges::Gauge;

/// A state machine that is ready to be opened and polled.
pub struct Assembled {
    pub output: Output,
    /// The board file's outputs that it drives: one, or every lane of a port.
    pub names: Vec<String>,
    pub placement: Placement,
    /// Rings when it has something new to show.
    pub bell: Arc<Doorbell>,
    /// The compositor's end of each LED output that it drives.
    pub lanes: Vec<Lane>,
    /// Set for a motor.
    pub gauge: Option<Gauge>,
}

/// The outputs that share a state machine with this one, itself included, in the plan's order.
fn sharers<'a>(plan: &'a Plan, output: &'a OutputPlan) -> Vec<&'a OutputPlan> {
    let port = |output: &OutputPlan| match light(output)?.transport.drive() {
        Drive::Lanes { port, .. } => Some(port),
        Drive::Frames(_) => None,
    };
    match port(output) {
        None => vec![output],
        own => plan.outputs.iter().filter(|it| port(it) == own).collect(),
    }
}

fn light(output: &OutputPlan) -> Option<&LightPlan> {
    match &output.role {
        Role::Light(light) => Some(light),
        Role::Servo(_) | Role::Stepper(_) => None,
    }
}

/// The names of the outputs that can run on untouched through a reload. Those that share a state
/// machine are all among them, or none is.
pub fn unchanged(old: &Plan, new: &Plan) -> Vec<String> {
    let same_threads = (old.node.priority, old.node.cpu) == (new.node.priority, new.node.cpu);
    let is_same = |output: &&OutputPlan| {
        let together = sharers(new, output);
        same_threads
            && old.outputs.contains(output)
            && sharers(old, output) == together
            && together
                .iter()
                .all(|it| addresses(old, it) == addresses(new, it))
    };
    new.outputs
        .iter()
        .filter(is_same)
        .map(|output| output.name.clone())
        .collect()
}

/// The addresses of the boards that an output follows.
fn addresses(plan: &Plan, output: &OutputPlan) -> Vec<Option<Address>> {
    let address = |place: usize| plan.boards.get(place).map(|board| board.address);
    match &output.role {
        Role::Light(light) => light.spec.views().map(|it| address(it.1.board)).collect(),
        Role::Servo(servo) => vec![address(servo.board)],
        Role::Stepper(stepper) => vec![address(stepper.board)],
    }
}

/// Builds the plan's LED outputs, except the `kept` ones. It touches no device.
///
/// A state machine with several lanes goes by the name of its first.
pub fn lights(
    plan: &Plan,
    kept: &[String],
    backend: &dyn Backend,
    compositor: &Waker,
    bell_for: &dyn Fn(Placement) -> Arc<Doorbell>,
) -> Vec<Assembled> {
    let build = |output: &OutputPlan| {
        let (name, transport) = (&output.name, &light(output)?.transport);
        let together = sharers(plan, output);
        if together[0].name != *name {
            return None;
        }
        let placement = transport.placement();
        let bell = bell_for(placement);
        let (health, clock) = (Arc::<Health>::default(), backend.clock(name));
        let link = |output: &&OutputPlan| {
            let (name, light) = (output.name.clone(), light(output)?.clone());
            let (sender, frames) = frame_link(Wakers {
                compositor: compositor.clone(),
                output: bell.clone().into(),
            });
            let lane = Lane::new(name.clone(), light.spec.clone(), sender);
            Some((
                lane,
                LaneEnd {
                    name,
                    light,
                    frames,
                },
            ))
        };
        let (lanes, mut ends): (Vec<_>, Vec<_>) = together.iter().filter_map(link).unzip();
        let machine: Box<dyn Machine> = match transport.drive() {
            Drive::Frames(_) => Box::new(LightMachine::new(
                ends.pop()?,
                health.clone(),
                clock.clone(),
            )),
            Drive::Lanes { build, .. } => build(ends, health.clone(), clock.clone()),
        };
        Some(Assembled {
            output: Output::new(name.clone(), machine, health, clock),
            names: together.iter().map(|it| it.name.clone()).collect(),
            placement,
            bell,
            lanes,
            gauge: None,
        })
    };
    let new = plan
        .outputs
        .iter()
        .filter(|output| !kept.contains(&output.name));
    new.filter_map(build).collect()
}

#[cfg(test)]
mod tests;
