//! What other threads can read of a motor, without asking the thread that controls it.

use std::sync::Arc;

use pdled_engine::compose::OutputState;
use pdled_output::motor::readings::{Odometer, ServoReading};
use pdled_pdb::Timestamp;
use pdled_pdb::model::Boards;

use crate::state::State;

/// `board` is a place in the plan's boards.
#[derive(Clone)]
pub enum Gauge {
    Servo {
        board: usize,
        reading: Arc<ServoReading>,
    },
    Stepper {
        board: usize,
        index: u8,
        odometer: Arc<Odometer>,
    },
}

impl Gauge {
    /// When the jog that is moving this motor lapses.
    pub fn jog_until(&self, boards: &Boards, now: Timestamp) -> Option<Timestamp> {
        match *self {
            Self::Servo { ref reading, .. } => reading.jog_until(),
            Self::Stepper {
                board,
                index,
                ref odometer,
            } => {
                let is_moving = odometer.steps_left(&boards[board].motion(index), now) > 0;
                boards[board].jog_until(index).filter(|_| is_moving)
            }
        }
    }

    /// Adds the output to a state that has its boards.
    pub fn report(&self, name: &str, boards: &Boards, now: Timestamp, state: &mut State) {
        let (Self::Servo { board, .. } | Self::Stepper { board, .. }) = *self;
        let source = match self.jog_until(boards, now) {
            Some(_) => Some("test"),
            None => (!boards[board].watchdog_expired()).then_some("pdb"),
        };
        let mut report = OutputState {
            source: source.map(str::to_owned),
            limiter_scale: 1.0,
            ..OutputState::default()
        };
        match self {
            Self::Servo { reading, .. } => {
                report.pulse_us = Some(reading.pulse().as_nanos() as f64 / 1e3)
            }
            Self::Stepper {
                index, odometer, ..
            } => {
                let (sent, backlog) = odometer.progress(&boards[board].motion(*index), now);
                report.position = Some(sent);
                let board = state.boards.get_mut(&boards.address(board).get());
                if let Some(model) = board.and_then(|board| board.steppers.get_mut(index)) {
                    model.position = sent;
                    model.remaining += backlog;
                }
            }
        }
        state.outputs.insert(name.to_owned(), report);
    }
}
