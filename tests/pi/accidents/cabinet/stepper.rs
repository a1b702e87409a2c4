//! Moves and jogs, where each should end, and what the node says of them.

use std::ops::RangeInclusive;

use serde_json::json;
use testkit::indirect;
use testkit::link::Travel;

use super::Cabinet;
use crate::accidents::promises::{position, steps};
use crate::accidents::variant::SPEED;

/// Outcomes of a move on the link.
const DONE: u8 = 0;
const SWITCH_NOT_FOUND: u8 = 5;

/// The move in force.
#[derive(Default)]
struct Move {
    /// Where it may end. Unknown if the bus replaced another by it.
    target: Option<RangeInclusive<i64>>,
    is_jog: bool,
    /// Its id on the link, and the outcome that is due.
    report: Option<(u16, u8)>,
}

#[derive(Default)]
pub struct Stepper {
    moving: Option<Move>,
    /// The most steps that it may need to come to rest.
    braking: u64,
    /// The link's master was the last to move or stop it.
    pub is_the_links: bool,
    /// Where the motor was on the wires when the node began to count.
    pub zero: i64,
}

impl Stepper {
    pub fn is_jogging(&self) -> bool {
        self.moving.as_ref().is_some_and(|moving| moving.is_jog)
    }

    pub fn is_at_rest(&self) -> bool {
        self.moving.is_none()
    }
}

/// Forwards and backwards.
fn by_way(steps: i32) -> [u64; 2] {
    [steps, -steps].map(|steps| steps.max(0) as u64)
}

fn shifted(range: RangeInclusive<i64>, steps: i32) -> RangeInclusive<i64> {
    range.start() + i64::from(steps)..=range.end() + i64::from(steps)
}

impl Cabinet<'_> {
    /// The node has taken a stop. A running one may be in the middle of `in_flight` steps.
    pub(super) fn stopped(&mut self, in_flight: u64) {
        self.pi.wires.catch_up();
        self.promises.limit_steps(&self.pi.wires, [in_flight; 2]);
        (self.stepper.moving, self.stepper.braking) = (None, 0);
    }

    /// The node has a new stepper, which counts from where the motor is.
    pub(super) fn forget_position(&mut self) {
        self.stopped(0);
        self.stepper = Stepper {
            zero: position(&self.pi.wires),
            ..Stepper::default()
        };
    }

    /// Where a resting motor is, give or take a step from before its stop.
    fn here(&mut self) -> RangeInclusive<i64> {
        self.look();
        let here = position(&self.pi.wires);
        here - 1..=here + 1
    }

    pub(super) fn move_by_bus(&mut self, steps: i16) {
        let from = self.stepper.is_at_rest().then(|| self.here());
        self.promises.allow_steps(by_way(steps.into()));
        self.stepper.is_the_links = false;
        self.stepper.moving = Some(Move {
            target: from.map(|from| shifted(from, steps.into())),
            ..Move::default()
        });
        let data = steps.unsigned_abs() | u16::from(steps < 0) << 15;
        self.send(indirect(self.file.address(), &[(23, data)]));
        if steps == 0 {
            self.stopped(1);
        }
    }

    pub(super) fn travel(&mut self, travel: Travel) {
        // Connecting takes time, in which the motor would make the target vaguer.
        self.on_link(|_| {});
        let (here, before) = (self.here(), steps(&self.pi.wires));
        let most = by_way(travel.steps).map(|steps| steps + self.stepper.braking + 1);
        self.promises.allow_steps(most);
        let (board, master) = (self.file.address(), self.master.as_mut().unwrap());
        let id = master.travel(board, travel);
        master.catch_up();
        self.stepper.is_the_links = true;
        if travel.steps == 0 {
            return self.stopped(1);
        }
        self.pi.wires.catch_up();
        self.promises.limit_steps(&self.pi.wires, most);
        // It counts from where the motor was at some moment between the two looks.
        let after = steps(&self.pi.wires);
        let [forwards, backwards] = [0, 1].map(|way| (after[way] - before[way]) as i64);
        let from = match self.stepper.is_at_rest() {
            true => here,
            false => here.start() - backwards..=here.end() + forwards,
        };
        let outcome = if travel.home { SWITCH_NOT_FOUND } else { DONE };
        self.stepper.moving = Some(Move {
            target: Some(shifted(from, travel.steps)),
            is_jog: false,
            report: Some((id, outcome)),
        });
        let speed = if travel.speed == 0 {
            SPEED
        } else {
            travel.speed
        };
        let braking = (speed * speed).checked_div(2 * travel.acceleration);
        // The node rounds its step times.
        let braking = braking.map_or(0, |steps| steps + 2);
        self.stepper.braking = self.stepper.braking.max(braking.into());
    }

    pub(super) fn jog(&mut self, steps: i16) {
        let here = self.here();
        let jog = json!({"action": "jog_stepper", "output": "motor", "steps": steps});
        match self.ask("POST", "/api/control", jog.to_string()).status {
            422 => assert!(
                !self.stepper.is_at_rest() && !self.stepper.is_jogging(),
                "a jog was refused"
            ),
            204 if steps == 0 => self.stopped(1),
            204 => {
                // A jog is taken only once a master's move has reached its target.
                let from = (self.stepper.moving.take()).map_or(Some(here), |last| last.target);
                self.promises.allow_steps(by_way(steps.into()));
                self.stepper.moving = Some(Move {
                    target: from.map(|from| shifted(from, steps.into())),
                    is_jog: true,
                    report: None,
                });
            }
            status => panic!("a jog got status {status}"),
        }
    }

    pub(super) fn finish_move(&mut self) {
        let remaining = format!("/boards/{}/steppers/0/remaining", self.file.address());
        self.until("the move ends, and every move is reported", |cabinet| {
            cabinet.hear_reports();
            cabinet.state().pointer(&remaining).unwrap() == 0
                && (cabinet.master.as_ref()).is_none_or(|master| master.open_moves.is_empty())
        });
        self.arrived();
    }

    /// The node has said that the motor rests.
    pub(super) fn arrived(&mut self) {
        self.look();
        if let Some(target) = self.stepper.moving.take().and_then(|last| last.target) {
            let reached = position(&self.pi.wires);
            assert!(
                target.contains(&reached),
                "a move to {target:?} was said to be over at {reached}"
            );
        }
        self.stopped(0);
    }

    pub(super) fn hear_reports(&mut self) {
        let Some(master) = &mut self.master else {
            return;
        };
        master.catch_up();
        for (id, outcome) in std::mem::take(&mut master.reports) {
            let due = self.stepper.moving.as_ref().and_then(|last| last.report);
            if let Some((_, wanted)) = due.filter(|due| due.0 == id) {
                assert_eq!(
                    outcome, wanted,
                    "the outcome of a move that nothing disturbed"
                );
                self.arrived();
            }
        }
    }

    /// A master that has gone gets no report, and the next one's ids start again.
    pub(super) fn forget_report(&mut self) {
        if let Some(moving) = &mut self.stepper.moving {
            moving.report = None;
        }
    }
}
