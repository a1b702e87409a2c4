//! The report's line for each output.

use std::ops::Range;

use pdled_engine::motion::Limits;
use pdled_output::claims::Resource;
use pdled_output::{LightPlan, OnBoard, OutputPlan, Role, ServoDevice};
use serde::Serialize;

use super::segments;
use super::segments::shows;
use crate::plan::Plan;
use crate::plan::demand::Draw;
use crate::plan::shared_bus::SharedBus;

#[derive(Serialize)]
pub struct Output {
    pub name: String,
    #[serde(rename = "type")]
    pub kind: &'static str,
    pub shows: String,
    pub connection: String,
    #[serde(flatten)]
    pub light: Option<Light>,
    /// For a motor that is a device of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub motor: Option<Motor>,
}

/// A servo counts in whole travels, and a stepper in steps.
#[derive(Serialize)]
pub struct Motor {
    /// Its ends, in words.
    pub travel: String,
    pub speed: f64,
    pub acceleration: f64,
    /// The least time from one end to the other.
    pub seconds: f64,
    pub park: Option<f64>,
    pub follows: Vec<String>,
    /// A game moves it too, and its pulses end when that lets go.
    pub has_game: bool,
}

#[derive(Serialize)]
pub struct Light {
    pub emitters: usize,
    /// False for a chain whose length only the master knows: the figures are for the longest.
    pub length_known: bool,
    /// The most frames a second that the wire carries, while all the outputs on it change.
    pub fps: f64,
    pub transfer_bytes: Option<usize>,
    pub white_ma: f64,
    pub idle_ma: f64,
    pub supply: Option<String>,
    /// Empty for an output of one segment.
    pub segments: Vec<segments::Part>,
}

pub fn of(plan: &Plan) -> Vec<Output> {
    let buses = SharedBus::all(plan, plan.node.model);
    let outputs = plan.outputs.iter().enumerate().map(|(place, output)| {
        let bus = buses.iter().find(|bus| bus.outputs.contains(&place));
        let (shows, connection, light) = match &output.role {
            Role::Light(light) => (
                shows(plan, &light.spec),
                connection(light),
                Some(figures(plan, light, bus)),
            ),
            Role::Servo(servo) => (
                motor_sources(plan, output),
                match &servo.device {
                    ServoDevice::Gpio(pin) => format!("GPIO {pin}"),
                    ServoDevice::HardwarePwm(id) => Resource::Pwm(*id).to_string(),
                    ServoDevice::Pca9685(channel) => channel.connection(1),
                },
                None,
            ),
            Role::Stepper(stepper) => (
                motor_sources(plan, output),
                format!("GPIO {}, {}", stepper.step, stepper.dir),
                None,
            ),
        };
        Output {
            name: output.name.clone(),
            kind: output.kind(),
            shows,
            connection,
            light,
            motor: motor(plan, output),
        }
    });
    outputs.collect()
}

fn motor(plan: &Plan, output: &OutputPlan) -> Option<Motor> {
    let Limits {
        speed,
        acceleration,
        park,
    } = output.limits()?;
    let (travel, length) = match &output.role {
        Role::Servo(servo) => (
            format!("{} to {} us", servo.min.as_micros(), servo.max.as_micros()),
            1.0,
        ),
        Role::Stepper(stepper) => stepper
            .travel
            .map(|travel| (format!("{} steps", travel.steps), travel.steps.into()))?,
        Role::Light(_) => return None,
    };
    let peak = speed.min((length * acceleration).sqrt());
    Some(Motor {
        travel,
        speed,
        acceleration,
        seconds: length / peak + peak / acceleration,
        park,
        has_game: output.on_board().is_some(),
        follows: plan.motor(&output.name).ok()?.follows.clone(),
    })
}

fn motor_sources(plan: &Plan, output: &OutputPlan) -> String {
    let board = output.on_board().map(|OnBoard { board, index }| {
        match plan.boards[board].names.get(usize::from(index)) {
            Some(name) => format!("MPF's {name}"),
            None => on_board(plan, board, format!("{} {index}", output.kind())),
        }
    });
    let own = output
        .limits()
        .and(plan.motor(&output.name).ok())
        .and_then(|motor| match &motor.channel {
            Some(channel) => Some(channels(&channel.channels)),
            None => board.is_none().then(|| "moves".into()),
        });
    Vec::from_iter(board.into_iter().chain(own)).join(", ")
}

/// Channels that are counted from 0, as the file counts them.
pub(super) fn channels(range: &Range<usize>) -> String {
    numbered("channel", &(range.start + 1..range.end + 1))
}

fn figures(plan: &Plan, light: &LightPlan, bus: Option<&SharedBus>) -> Light {
    let spec = &light.spec;
    let model = plan.node.model;
    let emitters = plan.fitted_emitters(spec);
    let draw = Draw::of(plan, spec);
    let frame_time = bus.map_or(light.frame_time(emitters, model), |bus| bus.frame_time);
    Light {
        emitters,
        length_known: plan.knows_length(light),
        fps: 1.0 / frame_time.as_secs_f64(),
        transfer_bytes: light.transfer_size(emitters, model),
        white_ma: draw.white_ma,
        idle_ma: draw.idle_ma,
        segments: segments::parts(plan, spec),
        supply: spec
            .load
            .supply
            .map(|place| plan.supplies[place].name.clone()),
    }
}

/// `pixel 3` or `pixels 3-5`.
pub(super) fn numbered(noun: &str, range: &Range<usize>) -> String {
    match range.len() {
        1 => format!("{noun} {}", range.start),
        _ => format!("{noun}s {}-{}", range.start, range.end - 1),
    }
}

pub(super) fn on_board(plan: &Plan, board: usize, what: String) -> String {
    match (&plan.boards[board].names[..], plan.pd_leds().count()) {
        ([], 1) => what,
        ([], _) => format!("board {} {what}", plan.boards[board].address),
        ([name, ..], _) => format!("MPF's {name}"),
    }
}

fn connection(light: &LightPlan) -> String {
    let connection = light.transport.connection(light);
    match light.chip.descriptor().fixed_chain {
        Some(chain) => format!("{connection} ({} x {})", chain.chips, chain.channels),
        None => connection,
    }
}
