//! A stepper that is moved over the link, on virtual time.

use std::sync::Arc;
use std::time::Duration;

use pdled_config::Plan;
use pdled_linux::PollBell;
use pdled_pdb::link::{Locate, Location, Move, Outcome, Reply};
use pdled_pdb::{Address, Timestamp};
use pdled_sim::{Bench, Event, Time};

use super::failures::wired;
use super::support::ms;
use crate::assemble::Assembled;
use crate::controller::Controller;
use crate::link::queue;
use crate::link::queue::{Order, SocketEnd};
use crate::link_orders::LinkOrders;

const TICK: Duration = Duration::from_micros(20);

struct LinkedStepper {
    bench: Arc<Bench>,
    plan: Plan,
    controller: Controller,
    outputs: Vec<Assembled>,
    socket: SocketEnd,
    orders: LinkOrders,
    now: Timestamp,
}

impl LinkedStepper {
    fn new(board: &str, keys: &str) -> Self {
        let (bench, plan) = wired(
            Time::Virtual,
            &format!(
                "[[board]]\naddress = 2\n{board}\n[board.preset]\nsteppers = [0]\n[[output]]\n\
                 name = 'm'\ntype = 'stepper'\nindex = 0\nstep = 17\ndir = 27\nlimit = 5\n{keys}"
            ),
        );
        bench.keep_history();
        let (socket, boards) = queue::new(PollBell::new().unwrap()).unwrap();
        let mut stepper = Self {
            bench,
            plan,
            controller: Controller::default(),
            outputs: Vec::new(),
            socket,
            orders: LinkOrders::new(boards),
            now: Timestamp::ZERO,
        };
        stepper.replace_output();
        stepper.run_for(10);
        stepper
    }

    /// Its pins fail as a move of 50 ms begins.
    fn failing_to_move(home: bool) -> Self {
        let mut stepper = Self::new("", "");
        stepper.bench.set_failing("m", true);
        stepper.order(Move {
            home,
            ..travel(-50, 1000, 0)
        });
        stepper.run_for(90);
        stepper
    }

    /// As a reload does that changes the output's keys.
    fn replace_output(&mut self) {
        let (plan, bench) = (&self.plan, &*self.bench);
        self.outputs = (self.controller).install(plan, &[], bench, &|_| Arc::default(), self.now);
    }

    fn order(&mut self, order: Move) {
        assert!(self.socket.orders.push(Order::Move(order)).is_ok());
    }

    fn run_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        while !is_done(self) {
            assert!(self.now < ms(20_000), "at {}", self.position());
            self.now += TICK;
            self.bench.advance(self.now);
            self.orders.serve(&mut self.controller, self.now);
            self.controller.step(self.now);
            self.outputs[0].output.service(&*self.bench, self.now);
        }
    }

    fn run_for(&mut self, millis: u64) {
        let end = self.now + Duration::from_millis(millis);
        self.run_until(|stepper| stepper.now >= end);
    }

    fn reply(&mut self) -> Reply {
        self.run_until(|stepper| !stepper.socket.reports.is_empty());
        self.socket.reports.pop().unwrap().reply
    }

    fn outcome(&mut self) -> Outcome {
        match self.reply() {
            Reply::Moved { outcome, .. } => outcome,
            other => panic!("{other:?}"),
        }
    }

    fn locate(&mut self) -> Option<Location> {
        let asked = Locate {
            board: Address::new(2).unwrap(),
            is_servo: false,
            index: 0,
            id: 1,
        };
        assert!(self.socket.orders.push(Order::Locate(asked)).is_ok());
        match self.reply() {
            Reply::Located { location, .. } => location,
            other => panic!("{other:?}"),
        }
    }

    fn position(&self) -> i64 {
        self.bench.reading("m", self.now).position.unwrap()
    }

    /// Sends `first`, and `second` when the motor is at `place`. Gives the outcome of `second`.
    fn replace(&mut self, first: Move, place: i64, second: Move) -> Outcome {
        self.order(first);
        self.run_until(|stepper| stepper.position() == place);
        self.order(second);
        assert_eq!(self.outcome(), Outcome::CutShort);
        let (outcome, position) = (self.outcome(), self.position());
        self.run_for(200);
        assert_eq!(self.position(), position, "it was reported too soon");
        outcome
    }

    /// The time in seconds and the position of every step.
    fn steps(&self) -> Vec<(f64, i64)> {
        let step = |change: pdled_sim::Change| match change.event {
            Event::Step(position) => Some((change.time.as_millis_f64() / 1e3, position)),
            _ => None,
        };
        self.bench
            .history("m")
            .into_iter()
            .filter_map(step)
            .collect()
    }

    fn furthest(&self) -> i64 {
        self.steps().into_iter().map(|step| step.1).max().unwrap()
    }
}

fn travel(steps: i32, speed: u32, acceleration: u32) -> Move {
    let board = Address::new(2).unwrap();
    Move {
        board,
        stepper: 0,
        id: 1,
        home: false,
        steps,
        speed,
        acceleration,
    }
}

#[test]
fn a_replaced_move_brakes_and_the_new_one_counts_from_where_the_motor_was() {
    // Whose ramp it is, and the second move. Those of 10 steps end short of where it can stop.
    for (keys, ramp, second) in [
        ("acceleration = 1000", 0, travel(-10, 4000, 0)),
        ("acceleration = 1000", 0, travel(10, 4000, 0)),
        ("acceleration = 1000", 0, travel(-10, 100, 900)),
        ("", 1000, travel(-10, 4000, 0)),
    ] {
        let mut stepper = LinkedStepper::new("", keys);
        let outcome = stepper.replace(travel(4000, 4000, ramp), 326, second);
        assert_eq!(
            (outcome, stepper.position()),
            (Outcome::Done, 326 + i64::from(second.steps))
        );
        // Braking takes as many steps, and as long, as speeding up did: t = sqrt(2 s / a).
        assert!(
            stepper.furthest().abs_diff(2 * 326) <= 2,
            "{}",
            stepper.furthest()
        );
        let steps = stepper.steps();
        let braking = steps[stepper.furthest() as usize - 1].0 - steps[325].0;
        assert!((0.75..0.85).contains(&braking), "{braking}");
    }
}

#[test]
fn a_move_that_only_goes_further_does_not_slow_down() {
    let mut stepper = LinkedStepper::new("", "acceleration = 1000");
    let outcome = stepper.replace(travel(4000, 4000, 0), 326, travel(1000, 4000, 0));
    assert_eq!((outcome, stepper.furthest()), (Outcome::Done, 1326));
    // One ramp up and one down: t = 2 sqrt(s / a), or 2.3 s. With a rest between it is 3.2.
    assert!(stepper.steps().last().unwrap().0 < 2.4);
}

#[test]
fn a_switch_that_ends_the_braking_costs_the_new_move_no_step() {
    let mut stepper = LinkedStepper::new("", "acceleration = 1000\nsimulated_limit = 400");
    let outcome = stepper.replace(travel(-4000, 4000, 0), -326, travel(10, 4000, 0));
    assert_eq!((outcome, stepper.position()), (Outcome::Done, -316));
}

#[test]
fn a_stop_is_at_once_though_a_move_follows_it() {
    let mut stepper = LinkedStepper::new("", "acceleration = 1000");
    stepper.order(travel(4000, 4000, 0));
    stepper.run_until(|stepper| stepper.position() == 326);
    stepper.order(travel(0, 0, 0));
    stepper.order(travel(-10, 4000, 0));
    stepper.run_for(1000);
    assert_eq!((stepper.furthest(), stepper.position()), (326, 316));
}

#[test]
fn the_epoch_changes_when_the_driver_has_slept_or_failed() {
    let mut stepper = LinkedStepper::new("watchdog_ms = 100", "sleep = 22");
    let awake = stepper.locate().unwrap();
    assert_eq!(stepper.locate(), Some(awake));
    stepper.run_for(200);
    let slept = stepper.locate().unwrap();
    assert_ne!(slept.epoch, awake.epoch);

    let mut stepper = LinkedStepper::new("", "");
    let working = stepper.locate().unwrap();
    stepper.bench.set_failing("m", true);
    stepper.order(travel(5, 1000, 0));
    assert_eq!(
        (stepper.outcome(), stepper.locate()),
        (Outcome::CutShort, None)
    );
    stepper.bench.set_failing("m", false);
    stepper.run_for(500);
    assert_ne!(stepper.locate().unwrap().epoch, working.epoch);
}

#[test]
fn a_move_is_reported_as_cut_short_though_its_output_never_comes_back() {
    for home in [false, true] {
        assert_eq!(
            LinkedStepper::failing_to_move(home).outcome(),
            Outcome::CutShort
        );
    }
}

#[test]
fn steps_that_a_failed_output_owed_are_not_sent_by_the_one_that_replaces_it() {
    let mut stepper = LinkedStepper::failing_to_move(false);
    stepper.bench.set_failing("m", false);
    stepper.replace_output();
    stepper.run_for(400);
    assert!(stepper.outputs[0].output.is_working());
    assert_eq!(stepper.position(), 0);
}
