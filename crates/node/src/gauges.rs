//! What other threads can read of a motor, without asking the thread that controls it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use pdled_engine::compose::OutputState;
use pdled_engine::motion::MotorReading;
use pdled_output::OnBoard;
use pdled_output::motor::readings::{Odometer, ServoReading};
use pdled_pdb::Timestamp;
use pdled_pdb::model::Boards;

use crate::state::State;

#[derive(Clone)]
pub enum Gauge {
    Servo {
        /// Its place in the plan's boards, if it follows that alone.
        board: Option<usize>,
        reading: Arc<ServoReading>,
    },
    Stepper {
        on_board: OnBoard,
        odometer: Arc<Odometer>,
    },
    HomedStepper(Arc<MotorReading>),
}

impl Gauge {
    /// When the jog that is moving a board's motor lapses.
    pub fn jog_until(&self, boards: &Boards, now: Timestamp) -> Option<Timestamp> {
        match self {
            Self::Servo { reading, .. } => reading.jog_until(),
            &Self::Stepper {
                on_board: OnBoard { board, index },
                ref odometer,
            } => {
                let is_moving = odometer.steps_left(&boards[board].motion(index), now) > 0;
                boards[board].jog_until(index).filter(|_| is_moving)
            }
            Self::HomedStepper(_) => None,
        }
    }

    /// Adds the output to a state that has its boards.
    pub fn report(&self, name: &str, boards: &Boards, now: Timestamp, state: &mut State) {
        let mut report = OutputState {
            limiter_scale: 1.0,
            ..OutputState::default()
        };
        let board = match self {
            Self::Servo { board, reading } => {
                report.pulse_us = Some(reading.pulse().as_nanos() as f64 / 1e3);
                *board
            }
            &Self::Stepper {
                on_board: OnBoard { board, index },
                ref odometer,
            } => {
                let (sent, backlog) = odometer.progress(&boards[board].motion(index), now);
                report.position = Some(sent);
                let model = state.boards.get_mut(&boards.address(board).get());
                if let Some(model) = model.and_then(|board| board.steppers.get_mut(&index)) {
                    model.position = sent;
                    model.remaining += backlog;
                }
                Some(board)
            }
            Self::HomedStepper(reading) => {
                report.position = Some(reading.steps.load(Relaxed));
                None
            }
        };
        report.source = match self.jog_until(boards, now) {
            Some(_) => Some("test".into()),
            None => board
                .filter(|&board| !boards[board].watchdog_expired())
                .map(|_| "pdb".into()),
        };
        state.outputs.insert(name.to_owned(), report);
    }
}
