//! Builds both ends of the LED outputs: their lights in the compositor, and their state machines.

use std::sync::Arc;
use std::task::Waker;

use pdled_config::Plan;
use pdled_engine::compose::{Light, deliver};
use pdled_linux::{Backend, Doorbell};
pub use pdled_output::transport::ThreadKind;

pub mod motors;
use pdled_output::transport::{Drive, LightEnd};
use pdled_output::{Health, LightMachine, LightPlan, Machine, Output, OutputPlan, Role};

use crate::gauges::Gauge;

/// A state machine that is ready to be opened and polled.
pub struct Assembled {
    pub output: Output,
    /// The board file's outputs that it drives: one, or every lane of a port.
    pub names: Vec<String>,
    pub thread_kind: ThreadKind,
    /// Rings when it has something new to show.
    pub bell: Arc<Doorbell>,
    /// The compositor's end of each LED output that it drives.
    pub lights: Vec<Light>,
    /// Set for a motor.
    pub gauge: Option<Gauge>,
}

/// The outputs that share a state machine with this one, itself included, in the plan's order.
pub fn sharers<'a>(plan: &'a Plan, output: &'a OutputPlan) -> Vec<&'a OutputPlan> {
    let port = |output: &OutputPlan| match light(output)?.transport.drive() {
        Drive::Machine { port, .. } => Some(port),
        Drive::Frames(_) => None,
    };
    match port(output) {
        None => vec![output],
        own => plan
            .outputs
            .iter()
            .filter(|output| port(output) == own)
            .collect(),
    }
}

fn light(output: &OutputPlan) -> Option<&LightPlan> {
    match &output.role {
        Role::Light(light) => Some(light),
        Role::Servo(_) | Role::Stepper(_) => None,
    }
}

/// Builds the plan's LED outputs, except the `kept` ones. It touches no device.
///
/// A state machine with several lights goes by the name of its first.
pub fn lights(
    plan: &Plan,
    kept: &[String],
    backend: &dyn Backend,
    compositor: &Waker,
    bell_for: &dyn Fn(ThreadKind) -> Arc<Doorbell>,
) -> Vec<Assembled> {
    let build = |output: &OutputPlan| {
        let (name, transport) = (&output.name, &light(output)?.transport);
        let together = sharers(plan, output);
        if together[0].name != *name {
            return None;
        }
        let thread_kind = transport.thread_kind();
        let bell = bell_for(thread_kind);
        let (health, clock) = (Arc::<Health>::default(), backend.clock(name));
        let both_ends = |output: &&OutputPlan| {
            let (name, light) = (output.name.clone(), light(output)?.clone());
            let (sender, frames) = deliver(compositor, &bell.clone().into());
            let painted = Light::new(name.clone(), light.spec.clone(), sender);
            Some((
                painted,
                LightEnd {
                    name,
                    light,
                    frames,
                },
            ))
        };
        let (lights, mut ends): (Vec<_>, Vec<_>) = together.iter().filter_map(both_ends).unzip();
        let machine: Box<dyn Machine> = match transport.drive() {
            Drive::Frames(_) => Box::new(LightMachine::new(
                ends.pop()?,
                health.clone(),
                clock.clone(),
            )),
            Drive::Machine { build, .. } => build(ends, health.clone(), clock.clone()),
        };
        Some(Assembled {
            output: Output::new(name.clone(), machine, health, clock),
            names: together.iter().map(|other| other.name.clone()).collect(),
            thread_kind,
            bell,
            lights,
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
