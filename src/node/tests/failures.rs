//! Outputs whose devices fail: what is reported, and what must not happen when they come back.

use std::ops::Range;
use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

use pdled_linux::PollBell;
use pdled_pdb::Address;
use pdled_pdb::link::{Move, Outcome};
use pdled_sim::{Bench, Pauses, Time};

use super::support::{ms, plan};
use crate::config::Plan;
use crate::link::queue::{self, Order, SocketEnd};
use crate::node::assemble::{self, Assembled};
use crate::node::halt::Halt;
use crate::node::link_orders::LinkOrders;
use crate::node::workers::Workers;
use crate::node::{Controller, make_safe, wiring};

const TWO_LANES: &str = "[[board]]\naddress = 2\n\
    [[output]]\nname = 'a'\ntype = 'ws281x'\ndriver = 'dpi'\npin = 4\nregisters = [0, 2]\n\
    [[output]]\nname = 'b'\ntype = 'ws281x'\ndriver = 'dpi'\npin = 5\nregisters = [3, 5]";

fn wired(time: Time, board_file: &str) -> (Arc<Bench>, Plan) {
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

/// A stepper that is moved over the link, on virtual time.
struct LinkedStepper {
    bench: Arc<Bench>,
    plan: Plan,
    controller: Controller,
    outputs: Vec<Assembled>,
    socket: SocketEnd,
    orders: LinkOrders,
}

impl LinkedStepper {
    /// Its pins fail at 10 ms, as a move of 50 ms begins.
    fn failing_to_move(home: bool) -> Self {
        let (bench, plan) = wired(
            Time::Virtual,
            "[[board]]\naddress = 2\n[board.preset]\nsteppers = [0]\n\
             [[output]]\nname = 'm'\ntype = 'stepper'\nindex = 0\nstep = 17\ndir = 27\nlimit = 5",
        );
        let (socket, boards) = queue::new(PollBell::new().unwrap()).unwrap();
        let mut stepper = Self {
            bench,
            plan,
            controller: Controller::default(),
            outputs: Vec::new(),
            socket,
            orders: LinkOrders::new(boards),
        };
        stepper.replace_output(0);
        stepper.run(0..10);
        stepper.bench.set_failing("m", true);
        let order = Order::Move(Move {
            board: Address::new(2).unwrap(),
            stepper: 0,
            id: 1,
            home,
            steps: -50,
            speed: 1000,
            acceleration: 0,
        });
        assert!(stepper.socket.orders.push(order).is_ok());
        stepper.run(10..100);
        stepper
    }

    /// As a reload does that changes the output's keys.
    fn replace_output(&mut self, at: u64) {
        let (plan, bench) = (&self.plan, &*self.bench);
        self.outputs = (self.controller).install(plan, &[], bench, &|_| Arc::default(), ms(at));
    }

    fn run(&mut self, millis: Range<u64>) {
        for now in millis.map(ms) {
            self.bench.advance(now);
            self.orders.serve(&mut self.controller, now);
            self.controller.step(now);
            self.outputs[0].output.service(&*self.bench, now);
        }
    }
}

#[test]
fn a_move_is_reported_as_cut_short_though_its_output_never_comes_back() {
    for home in [false, true] {
        let report = LinkedStepper::failing_to_move(home).socket.reports.pop();
        assert_eq!(report.map(|it| it.outcome), Ok(Outcome::CutShort));
    }
}

#[test]
fn steps_that_a_failed_output_owed_are_not_sent_by_the_one_that_replaces_it() {
    let mut stepper = LinkedStepper::failing_to_move(false);
    stepper.bench.set_failing("m", false);
    stepper.replace_output(100);
    stepper.run(100..500);
    assert!(stepper.outputs[0].output.is_working());
    assert_eq!(stepper.bench.reading("m", ms(500)).position, Some(0));
}
