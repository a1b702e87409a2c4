//! A transport with many lanes.

use pdled_sim::{Bench, Time};

use crate::assemble::*;
use crate::running::changes::Difference;
use crate::tests::support::plan;

/// Outputs with these names and last registers. All but `own` are lanes of the DPI port.
fn lanes(outputs: &[(&str, u8)]) -> Plan {
    let section = |(pin, (name, last)): (u8, &(&str, u8))| {
        let wire = match *name {
            "own" => String::new(),
            _ => format!("driver = 'dpi'\npin = {pin}"),
        };
        format!("[[output]]\nname = '{name}'\ntype = 'ws281x'\nregisters = [0, {last}]\n{wire}\n")
    };
    let sections: String = (20..).zip(outputs).map(section).collect();
    plan(&format!("[[board]]\naddress = 2\n{sections}"))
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
        .map(|built| built.lights.iter().map(|light| &light.name).collect())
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
        assert_eq!(Difference::between(&old, &lanes(new)).kept, kept, "{new:?}");
    }
}
