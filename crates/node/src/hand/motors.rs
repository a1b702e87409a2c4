//! The moves that are given by hand.

use std::time::Duration;

use pdled_config::{InputKind, Plan};
use pdled_engine::ControlError;
use pdled_engine::compose::{Began, SourceSpec};
use pdled_engine::motion::{Caller, Giver, Jog, MOVE_SECONDS, Move};
use pdled_engine::timing::Now;
use pdled_linux::lock;

use super::{HAND, HAND_PRIORITY, Hand};
use crate::Control;

/// An OSC input's moves have its own name, priority and timeout.
pub(super) fn giver(plan: &Plan, caller: &Caller, now: Now) -> Giver {
    let inputs = plan
        .inputs
        .iter()
        .filter(|input| matches!(input.kind, InputKind::Osc { .. }));
    let mut sources = inputs.map(|input| &input.source);
    let own =
        sources.find(|source| matches!(caller, Caller::Outside(name) if *name == source.name));
    let hand = SourceSpec::new(HAND, HAND_PRIORITY);
    Giver::new(
        own.unwrap_or(&hand),
        Began::Hours(now.wall),
        caller.clone(),
        now.monotonic,
    )
}

impl Hand {
    /// Carries out a control for motors that are devices of their own. `None` for any other.
    pub(crate) fn control_motor(
        &self,
        control: &Control,
        caller: &Caller,
        now: Now,
    ) -> Option<Result<(), ControlError>> {
        let plan = lock(&self.looks).plan.clone();
        let each =
            |motor: Option<&String>, act: &dyn Fn(&str) -> Result<(), ControlError>| match motor {
                Some(name) => act(&plan.motor(name)?.name),
                None => (plan.motors.iter().filter(|motor| motor.obeys(caller)))
                    .try_for_each(|motor| act(&motor.name)),
            };
        let motors = &self.motors;
        Some(match control {
            Control::Move {
                motor,
                position,
                seconds,
            } => each(Some(motor), &|motor| {
                let time = Duration::try_from_secs_f64(*seconds)
                    .or(Err(ControlError::MoveTime(MOVE_SECONDS)))?;
                let order = Move {
                    motor: motor.into(),
                    position: *position,
                    time,
                };
                motors.move_by_hand(&giver(&plan, caller, now), &order)
            }),
            Control::Home { motor } => {
                each(Some(motor), &|motor| motors.jog(motor, Jog::Home, caller))
            }
            Control::StopMotor { motor } => each(motor.as_ref(), &|motor| {
                motors.jog(motor, Jog::Stop, caller)
            }),
            Control::ReleaseMotor { motor } => {
                each(motor.as_ref(), &|motor| motors.release_one(motor, caller))
            }
            _ => return None,
        })
    }
}
