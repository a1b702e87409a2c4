//! Outputs whose devices fail: what is reported, and what must not happen when they come back.

use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

use pdled_config::Plan;
use pdled_sim::{Bench, Pauses, Time};

use super::support::{ms, plan};
use crate::halt::Halt;
use crate::safe::make_safe;
use crate::workers::Workers;
use crate::{assemble, wiring};

const TWO_LANES: &str = "[[board]]\naddress = 2\n\
    [[output]]\nname = 'a'\ntype = 'ws281x'\ndriver = 'dpi'\npin = 4\nregisters = [0, 2]\n\
    [[output]]\nname = 'b'\ntype = 'ws281x'\ndriver = 'dpi'\npin = 5\nregisters = [3, 5]";

pub fn wired(time: Time, board_file: &str) -> (Arc<Bench>, Plan) {
    let (bench, plan) = (Bench::new(time), plan(board_file));
    wiring::wire(&bench, &plan);
    (Arc::new(bench), plan)
}

#[test]
fn safe_names_every_lane_of_a_port_that_it_cannot_reach() {
    let (bench, plan) = wired(Time::Virtual, TWO_LANES);
    bench.set_failing("a", true);
    assert_eq!(make_safe(plan, &*bench), ["a", "b"]);
}

#[test]
fn every_lane_of_an_open_port_may_be_on_until_the_port_is_safe() {
    let (bench, plan) = wired(Time::Real, TWO_LANES);
    let mut workers = Workers::new(bench.clone(), Halt::new().unwrap(), Arc::default());
    for built in assemble::lights(&plan, &[], &*bench, Waker::noop(), &|_| Arc::default()) {
        let started = workers.start(built, Vec::new(), Box::new(|| Ok(())), &plan.node);
        started.unwrap();
    }
    assert_eq!(workers.unreached(&plan), [""; 0]);
    bench.set_failing("a", true);
    assert_eq!(workers.shut_down(), ["a", "b"]);
}

#[test]
fn safe_names_a_chain_only_if_pauses_spoil_every_dark_frame() {
    let chain = "[[board]]\naddress = 2\n\
        [[output]]\nname = 'a'\ntype = 'my9221'\ndata = 23\nclock = 24\nregisters = [0, 299]";
    for (one_in, is_darkened) in [(200, false), (2000, true)] {
        let (bench, plan) = wired(Time::Virtual, chain);
        let pauses = Pauses {
            seed: 1,
            one_in,
            longest: Duration::from_millis(40),
        };
        bench.set_pauses("a", Some(pauses));
        let is_called_safe = make_safe(plan, &*bench).is_empty();
        let has_latched = bench.reading("a", ms(10_000)).frames > 0;
        assert_eq!([is_called_safe, has_latched], [is_darkened; 2], "{one_in}");
    }
}
