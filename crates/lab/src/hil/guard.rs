//! Keeps every case, a user's too, from doing what the user has not allowed.

use pdled_node::state::State;
use pdled_pdb::model::{BoardState, FIRST_SHARED, PARALLEL_OUTPUTS};
use pdled_pdb::{Command, Latches, direct, indirect};

use super::verdict::{CaseResult, skip_unless};

pub const STEPPER_ENABLES: u16 = 0b11 << indirect::STEPPER_ENABLE_BIT;

#[derive(Clone, Copy, Debug, Default)]
pub struct Permits {
    /// No PD-16 is on the bus, so other addresses, broadcasts and damage can fire no coil.
    pub isolated_bus: bool,
    /// The writes go over the link, which carries only whole transactions.
    pub over_tcp: bool,
    pub motors: bool,
}

impl Permits {
    pub(super) fn need_isolated_bus(self) -> CaseResult {
        skip_unless(
            self.isolated_bus,
            "needs --isolated-bus: it could fire a PD-16's coils",
        )
    }

    pub(super) fn need_damage(self) -> CaseResult {
        skip_unless(!self.over_tcp, "needs a serial port: TCP loses no byte")?;
        self.need_isolated_bus()
    }

    pub(super) fn need_motors(self) -> CaseResult {
        skip_unless(
            self.motors,
            "needs --motors: it could move or release a motor",
        )
    }
}

pub fn has_output(state: &State, kind: &str) -> bool {
    state.outputs.values().any(|output| output.kind == kind)
}

/// What can disturb the motors of one board, as it was found.
#[derive(Clone, Copy, Debug)]
pub struct Motors {
    has_servos: bool,
    /// Some motor is enabled, and may be holding a load.
    pub holding: bool,
    stepper_enables: u16,
}

impl Motors {
    pub fn of(state: &State, board: &BoardState) -> Self {
        let has_servos = has_output(state, "servo");
        let stepper_enables = board.indirect[usize::from(indirect::CONTROL)] & STEPPER_ENABLES;
        Self {
            has_servos,
            holding: has_servos && !board.servos.is_empty()
                || has_output(state, "stepper") && stepper_enables != 0,
            stepper_enables,
        }
    }

    /// Whether this colour register sets the level of a servo.
    pub fn is_servo_register(self, register: usize) -> bool {
        self.has_servos && (FIRST_SHARED..PARALLEL_OUTPUTS).contains(&register)
    }

    pub fn disturbed_by(self, command: Command, latches: Latches) -> bool {
        let word = latches.address().unwrap_or_default();
        match command {
            Command::Clear => self.holding,
            Command::Write {
                register: direct::COLOR | direct::FADE,
                ..
            } => self.is_servo_register(word.into()),
            Command::Write {
                register: direct::DATA,
                value,
            } => match value {
                indirect::CONTROL => word & STEPPER_ENABLES != self.stepper_enables,
                indirect::SERVO_ENABLES => self.holding || word != 0,
                indirect::SERVO_COUNT | indirect::STEPPER_TICKS => self.holding,
                index => matches!(index.checked_sub(indirect::STEPPER_MOVES), Some(0 | 1)),
            },
            _ => false,
        }
    }
}
