//! Why a motor stands still.

use pdled_config::Plan;
use pdled_node::state::State;
use pdled_output::{ServoPlan, StepperPlan};

use super::{Finding, FindingKind, Severity, board};

const NOT_ENABLED: FindingKind = FindingKind::new(
    Severity::Note,
    "motor_not_enabled",
    "MPF enables motors once, when it connects: restart it, or preset them in the board file.",
);

pub fn servo(state: &State, plan: &Plan, servo: &ServoPlan) -> Option<Finding> {
    let (address, board) = board(state, plan, servo.board)?;
    (!board.servos.contains_key(&servo.index)).then(|| not_enabled(address))
}

pub fn stepper(state: &State, plan: &Plan, stepper: &StepperPlan) -> Option<Finding> {
    let (address, board) = board(state, plan, stepper.board)?;
    (!board.steppers.get(&stepper.index)?.enabled).then(|| not_enabled(address))
}

fn not_enabled(address: u8) -> Finding {
    NOT_ENABLED.says(format!("some motors are not enabled on board {address}"))
}
