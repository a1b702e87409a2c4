//! A transport with many lanes.

use std::time::Duration;

use pdled_chips::Chip;
use pdled_linux::Model;
use pdled_sim::{Bench, Part, Port, Time};

use super::*;
use crate::config::claims::Claims;
use crate::node::tests::support::plan;
use crate::transport::Transport;

/// One lane of a port that has many.
#[derive(Debug, PartialEq)]
struct SharedPort;

impl Transport for SharedPort {
    fn connection(&self, _: &LightPlan) -> String {
        "a shared port".into()
    }
    fn claim(&self, _: &LightPlan, _: &mut Claims) {}
    fn frame_time(&self, _: &dyn Chip, _: usize, _: Option<Model>) -> Duration {
        Duration::from_millis(1)
    }
    fn placement(&self) -> Placement {
        Placement::Ordinary
    }
    fn drive(&self) -> Drive<'_> {
        Drive::Lanes {
            port: "shared".into(),
            build: |mut lanes, health, clock| -> Box<dyn Machine> {
                Box::new(LightMachine::new(lanes.remove(0), health, clock))
            },
        }
    }
    fn simulate(&self, _: &LightPlan, chips: Part) -> (Port, Part) {
        (Port::Remote, chips)
    }
}

/// Outputs with these names and last registers. All but `own` are lanes of the shared port.
fn lanes(outputs: &[(&str, u8)]) -> Plan {
    let section = |(bus, (name, last)): (usize, &(&str, u8))| {
        format!(
            "[[output]]\nname = '{name}'\ntype = 'spi'\nspi = '/dev/bus{bus}'\nregisters = [0, {last}]\n"
        )
    };
    let sections: String = outputs.iter().enumerate().map(section).collect();
    let mut plan = plan(&format!("[[board]]\naddress = 2\n{sections}"));
    for output in plan.outputs.iter_mut().filter(|it| it.name != "own") {
        if let Role::Light(light) = &mut output.role {
            light.transport = Arc::new(SharedPort);
        }
    }
    plan
}

#[test]
fn the_lanes_of_one_port_share_a_state_machine() {
    let (plan, bench) = (
        lanes(&[("a", 2), ("own", 2), ("b", 2)]),
        Bench::new(Time::Virtual),
    );
    let built = lights(&plan, &[], &bench, Waker::noop(), &|_| Arc::default());
    let names: Vec<Vec<_>> = built
        .iter()
        .map(|it| it.lanes.iter().map(|lane| &lane.name).collect())
        .collect();
    assert_eq!(names, [vec!["a", "b"], vec!["own"]]);
}

#[test]
fn a_reload_keeps_or_replaces_the_lanes_of_one_port_together() {
    let old = lanes(&[("own", 2), ("a", 2), ("b", 2)]);
    for (new, kept) in [
        (&[("own", 5), ("a", 2), ("b", 2)][..], &["a", "b"][..]),
        (&[("own", 2), ("a", 2), ("b", 5)], &["own"]),
        (&[("own", 2), ("a", 2)], &["own"]),
        (&[("own", 2), ("a", 2), ("b", 2), ("c", 2)], &["own"]),
    ] {
        assert_eq!(unchanged(&old, &lanes(new)), kept, "{new:?}");
    }
}
