//! Why a motor stands still.

use pdled_config::Plan;
use pdled_core::quoted;
use pdled_engine::compose::OutputState;
use pdled_engine::motion::{Homing, MotorState};
use pdled_node::state::State;
use pdled_output::{OnBoard, OutputPlan, Role};

use super::{Finding, FindingKind, Severity, board};

const NOT_ENABLED: FindingKind = FindingKind::new(
    Severity::Note,
    "motor_not_enabled",
    "MPF enables motors once, when it connects: restart it, or preset them in the board file.",
);
const HOMING_FAILED: FindingKind = FindingKind::new(
    Severity::Fault,
    "homing_failed",
    "Check the switch, `limit_pressed`, `limit_end`, `invert_dir` and `travel`; then use `pdled motor NAME home`.",
);
const NOT_HOMED: FindingKind = FindingKind::new(
    Severity::Warning,
    "not_homed",
    "Jog it to position 0 and use `pdled motor NAME home`, and then `release`; or give it a `limit` switch.",
);
const SLIPPED: FindingKind = FindingKind::new(
    Severity::Warning,
    "motor_slipped",
    "It has lost steps, and counts from the switch again. Lower `speed` or `acceleration`, or raise the driver's current.",
);
const STOPPED: FindingKind = FindingKind::new(
    Severity::Note,
    "motor_stopped",
    "`pdled motor NAME release` gives it back to its shows and senders.",
);
const NOT_FOLLOWED: FindingKind = FindingKind::new(
    Severity::Note,
    "not_followed",
    "If that is to move the motor, add its name to the motor's `follows`.",
);
const FORGOTTEN_CUE: FindingKind = FindingKind::new(
    Severity::Note,
    "cue_from_before_restart",
    "Give the cue again; or give the playlist hours, so that it is the node's own.",
);

pub fn why_still(
    state: &State,
    plan: &Plan,
    planned: &OutputPlan,
    output: &OutputState,
) -> Vec<Finding> {
    match (&output.motor, planned.on_board()) {
        (Some(motor), _) => own(motor, &planned.role),
        (None, Some(on_board)) => Vec::from_iter(not_enabled(state, plan, &planned.role, on_board)),
        (None, None) => Vec::new(),
    }
}

fn not_enabled(state: &State, plan: &Plan, role: &Role, on: OnBoard) -> Option<Finding> {
    let (address, board) = board(state, plan, on.board)?;
    let is_enabled = match role {
        Role::Stepper(_) => board.steppers.get(&on.index)?.enabled,
        _ => board.servos.contains_key(&on.index),
    };
    (!is_enabled)
        .then(|| NOT_ENABLED.says(format!("some motors are not enabled on board {address}")))
}

fn own(motor: &MotorState, role: &Role) -> Vec<Finding> {
    let lacks_switch = matches!(role, Role::Stepper(stepper) if stepper.limit.is_none());
    let homing = match motor.homing {
        Some(Homing::NoSwitch) => Some(
            HOMING_FAILED.says("a stepper went its whole travel, and its switch did not close"),
        ),
        Some(Homing::SwitchStuck) => {
            Some(HOMING_FAILED.says("a stepper backed away from its switch, which did not open"))
        }
        Some(Homing::Needed) if lacks_switch => Some(
            NOT_HOMED
                .says("a stepper without a switch takes no position until it is homed by hand"),
        ),
        _ => None,
    };
    let refused = motor.refused_caller.as_deref().map(|caller| match caller {
        MotorState::RESTART => {
            FORGOTTEN_CUE.says("a cue that was repeating before the restart moves no motor")
        }
        _ => NOT_FOLLOWED.says(format!(
            "{} has tried to move a motor that does not follow it",
            quoted(caller)
        )),
    });
    let others = [
        (motor.slips > 0).then(|| SLIPPED.says("a stepper met its switch too soon")),
        motor
            .stopped
            .then(|| STOPPED.says("a stop holds some motors")),
    ];
    Vec::from_iter([homing, refused].into_iter().chain(others).flatten())
}
