//! Moves and jogs, and where each should end.

use serde_json::json;

use super::Cabinet;
use crate::accidents::promises::position;
use crate::common::control;

/// The move in force.
pub struct Move {
    /// Where it ends, give or take a step from before it. Unknown if it replaced another.
    target: Option<i64>,
    pub is_jog: bool,
}

impl Cabinet {
    pub(super) fn stopped(&mut self, in_flight: u64) {
        self.pi.wires.catch_up();
        self.promises.stopped(&self.pi.wires, in_flight);
        self.moving = None;
    }

    pub(super) fn begin_move(&mut self, steps: i16) {
        self.look();
        let from = match &self.moving {
            None => Some(position(&self.pi.wires)),
            Some(_) => None,
        };
        self.expect_move(from, steps, false);
    }

    fn expect_move(&mut self, from: Option<i64>, steps: i16, is_jog: bool) {
        self.promises.allow_move(steps);
        self.moving = Some(Move {
            target: from.map(|from| from + i64::from(steps)),
            is_jog,
        });
    }

    pub(super) fn jog(&mut self, steps: i16) {
        self.look();
        let (before, is_masters) = (
            position(&self.pi.wires),
            self.moving.as_ref().is_some_and(|it| !it.is_jog),
        );
        match control(
            &self.url,
            json!({"action": "jog_stepper", "output": "motor", "steps": steps}),
        ) {
            422 => assert!(is_masters, "a jog was refused"),
            204 if steps == 0 => self.stopped(1),
            204 => {
                // A jog is taken only once a master's move has reached its target.
                let from = self
                    .moving
                    .as_ref()
                    .map_or(Some(before), |earlier| earlier.target);
                self.expect_move(from, steps, true);
            }
            status => panic!("a jog got status {status}"),
        }
    }

    pub(super) fn finish_move(&mut self) {
        let remaining = format!("/boards/{}/steppers/0/remaining", self.file.address());
        self.until("the move ends", |it| {
            it.state().pointer(&remaining).unwrap() == 0
        });
        self.look();
        if let Some(target) = self.moving.as_ref().and_then(|moving| moving.target) {
            let reached = position(&self.pi.wires);
            assert!(
                reached.abs_diff(target) <= 1,
                "a move to {target} ended at {reached}"
            );
        }
        self.stopped(0);
    }
}
