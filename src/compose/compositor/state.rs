//! The compositor's part of the state JSON.

use super::Compositor;
use crate::base::Timestamp;
use crate::base::status::{ControlState, OutputState, State, SupplyState, inclusive};
use crate::compose::lane::Lane;
use crate::compose::limiter::FULL_SCALE;
use crate::compose::scene::Choice;
use crate::model::Boards;

impl Compositor {
    /// Adds outputs, supplies, sources and controls to a state that has its boards.
    pub fn report(&self, boards: &Boards, now: Timestamp, state: &mut State) {
        self.report_lights(boards, now, state);
        self.report_motors(boards, now, state);
        for (place, supply) in self.supplies.iter().enumerate() {
            let lanes = || {
                self.lanes
                    .iter()
                    .filter(|lane| lane.spec.load.supply == Some(place))
            };
            let total = |of: fn(&Lane) -> f64| {
                lanes().fold(0.0, |sum, lane| sum + lane.spec.load.idle_ma + of(lane))
            };
            let report = SupplyState {
                budget_ma: supply.spec.max_ma,
                demand_ma: total(|lane| lane.wanted_ma),
                current_ma: total(|lane| lane.fit.ma),
                limiting: lanes().any(|lane| lane.fit.scale < FULL_SCALE),
                limited_frames: supply.limited_frames,
            };
            state.supplies.insert(supply.spec.name.clone(), report);
        }
        let feeds = self.stage.sources.feeds();
        state.sources = feeds
            .map(|feed| (feed.spec().name.clone(), feed.state(now)))
            .collect();
        let jogs = self.servos.iter().filter_map(|servo| Some(servo.jog?.1));
        let lapses = jogs
            .chain(self.stage.test.as_ref().map(|test| test.until))
            .max();
        state.controls = ControlState {
            brightness: self.stage.brightness,
            blackout: self.stage.blackout,
            test_remaining_ms: lapses.map(|until| (until - now).as_secs_f64() * 1e3),
        };
    }

    fn report_lights(&self, boards: &Boards, now: Timestamp, state: &mut State) {
        let scene = self.stage.scene(boards, now);
        for lane in &self.lanes {
            let (choice, _) = scene.choose(&lane.name, &lane.spec);
            let mut report = OutputState {
                levels: lane.levels(),
                max_level: u16::MAX >> (16 - lane.spec.bits),
                source: choice.name().map(str::to_owned),
                limiter_scale: lane.fit.scale as f32 / FULL_SCALE as f32,
                ..OutputState::default()
            };
            if let Choice::Pdb(view, board) = choice {
                let shown = view.window.range(board, lane.spec.capacity);
                let asked = view.window.range(board, crate::model::REGISTERS).len();
                report.registers = inclusive(&shown);
                report.warning = (asked > shown.len()).then(|| {
                    format!(
                        "the chain's range has {asked} registers, and the output {}",
                        shown.len()
                    )
                });
            }
            state.outputs.insert(lane.name.clone(), report);
        }
    }

    fn report_motors(&self, boards: &Boards, now: Timestamp, state: &mut State) {
        let motor = |board: usize, jogged: bool| OutputState {
            source: match jogged {
                true => Some("test".to_owned()),
                false => (!boards[board].watchdog_expired()).then(|| "pdb".to_owned()),
            },
            limiter_scale: 1.0,
            ..OutputState::default()
        };
        for servo in &self.servos {
            let pulse_us = Some(servo.link.get().as_nanos() as f64 / 1e3);
            let report = OutputState {
                pulse_us,
                ..motor(servo.board, servo.jog.is_some())
            };
            state.outputs.insert(servo.name.clone(), report);
        }
        for stepper in &self.steppers {
            let (sent, backlog) = stepper.progress(boards, now);
            let report = OutputState {
                position: Some(sent),
                ..motor(stepper.board, false)
            };
            state.outputs.insert(stepper.name.clone(), report);
            let board = state.boards.get_mut(&boards.address(stepper.board).get());
            if let Some(model) = board.and_then(|board| board.steppers.get_mut(&stepper.index)) {
                model.position = sent;
                model.remaining += backlog;
            }
        }
    }
}
