//! What cannot work: two users of one thing, or a thing that the model does not have.

use std::ops::Range;
use std::time::Duration;

use pdled_core::join;
use pdled_engine::compose::{PdbView, Window};
use pdled_linux::{Model, PwmId};
use pdled_output::claims::{Claim, Owner, Resource};
use pdled_output::transport::Transport;
use pdled_output::{OnBoard, PcaChannel, Role, ServoDevice, header};

use super::{KeyDiagnostic, used_twice};
use crate::plan::demand::Draw;
use crate::plan::{Plan, claims};

pub fn find(plan: &Plan, model: Option<Model>) -> Vec<KeyDiagnostic> {
    let claims = claims(plan, model);
    let mut findings = used_twice::find(plan, model, &claims);
    if let Some(model) = model.filter(|&model| model != Model::Generic) {
        findings.extend(claims.iter().filter_map(|claim| absent(claim, model)));
    }
    for place in 0..plan.outputs.len() {
        findings.extend(same_index(plan, place));
        findings.extend(pca9685_frequency(plan, place));
    }
    findings.extend((0..plan.supplies.len()).filter_map(|place| starved_supply(plan, place)));
    findings
}

/// A device that this model of Pi does not have.
fn absent(claim: &Claim, model: Model) -> Option<KeyDiagnostic> {
    let (message, help) = match &claim.resource {
        Resource::Spi(path) => {
            let (bus, select) = header::spi_numbers(path)?;
            match header::spi_pins(Some(model), bus) {
                Some(pins) if usize::from(select) < pins.selects.len() => return None,
                Some(_) => (
                    format!("SPI{bus} has no chip select {select}"),
                    format!("use /dev/spidev{bus}.0"),
                ),
                None => {
                    let buses = (0..=6).filter(|&bus| header::spi_pins(Some(model), bus).is_some());
                    let paths = buses.map(|bus| format!("/dev/spidev{bus}.0"));
                    let help = format!("use {}", join(paths, "or"));
                    (format!("a {model} has no SPI{bus} on its header"), help)
                }
            }
        }
        Resource::Stream(_) if model != Model::Pi5 => (
            format!("a {model} has no PIO, which `device` needs"),
            "use spi = \"/dev/spidev0.0\" instead".into(),
        ),
        Resource::Pwm(PwmId {
            chip: None,
            channel,
        }) if header::pwm_pins(Some(model))
            .iter()
            .all(|route| route.1 != *channel) =>
        {
            let help = "use GPIO 12 or 13, or driver = \"software\"";
            (
                format!("a {model} has no PWM channel {channel}"),
                help.into(),
            )
        }
        _ => return None,
    };
    Some(KeyDiagnostic::error(claim.owner, claim.key, message, help))
}

/// Some of a board's servos, steppers or parallel outputs, for which an output stands.
struct Indices {
    board: usize,
    kind: &'static str,
    range: Range<usize>,
    segment: usize,
}

fn indices(role: &Role) -> Vec<Indices> {
    let one = |kind, OnBoard { board, index }| Indices {
        board,
        kind,
        range: usize::from(index)..usize::from(index) + 1,
        segment: 0,
    };
    let parallel = |(segment, view): (usize, &PdbView)| match &view.window {
        Window::Parallel(range) => Some(Indices {
            board: view.board,
            kind: "parallel output",
            range: range.clone(),
            segment,
        }),
        _ => None,
    };
    match role {
        Role::Servo(servo) => Vec::from_iter(servo.on_board.map(|on| one("servo", on))),
        Role::Stepper(stepper) => Vec::from_iter(stepper.on_board.map(|on| one("stepper", on))),
        Role::Light(light) => light.spec.views().filter_map(parallel).collect(),
    }
}

fn same_index(plan: &Plan, place: usize) -> Option<KeyDiagnostic> {
    let role = &plan.outputs[place].role;
    let own = indices(role);
    let (other, index, ours) = (0..place).find_map(|other| {
        indices(&plan.outputs[other].role)
            .iter()
            .find_map(|theirs| {
                let mut alike = own
                    .iter()
                    .filter(|claim| (claim.board, claim.kind) == (theirs.board, theirs.kind));
                alike.find_map(|ours| {
                    let index = ours.range.start.max(theirs.range.start);
                    (index < ours.range.end.min(theirs.range.end)).then_some((other, index, ours))
                })
            })
    })?;
    let (board, kind) = (ours.board, ours.kind);
    let board = plan.describe(Owner::Board(board));
    let message = format!("{kind} {index} of {board} is used twice");
    let help = match role {
        Role::Light(_) => "use another `index`; to show the same levels twice, use `registers`",
        Role::Servo(_) | Role::Stepper(_) => "use another `index`, or another [[board]]",
    };
    let label = format!("{} has it too", plan.describe(Owner::Output(other)));
    let error = KeyDiagnostic::error(Owner::Output(place), "index", message, help);
    Some(error.labelled(label).in_segment(ours.segment))
}

fn pca9685_period(role: &Role) -> Option<(&PcaChannel, Duration)> {
    match role {
        Role::Light(light) => {
            let Transport::Pca9685(channels) = &light.transport else {
                return None;
            };
            Some((&channels.first, channels.period))
        }
        Role::Servo(servo) => match &servo.device {
            ServoDevice::Pca9685(channel) => Some((channel, servo.period)),
            ServoDevice::Gpio(_) | ServoDevice::HardwarePwm(_) => None,
        },
        Role::Stepper(_) => None,
    }
}

fn pca9685_frequency(plan: &Plan, place: usize) -> Option<KeyDiagnostic> {
    let (chip, period) = pca9685_period(&plan.outputs[place].role)?;
    let (other, theirs) = (0..place).find_map(|other| {
        let (at, theirs) = pca9685_period(&plan.outputs[other].role)?;
        let same_chip = (&at.i2c, at.address) == (&chip.i2c, chip.address);
        (same_chip && theirs != period).then_some((other, theirs))
    })?;
    let [hz, their_hz] = [period, theirs].map(|period| 1.0 / period.as_secs_f64());
    let address = chip.address;
    let message = format!("the PCA9685 at {address:#04x} cannot run at {hz:.0} Hz as well");
    let help =
        "a chip has one frequency: give the servos a chip of their own, or set the same `hz`";
    let other = plan.describe(Owner::Output(other));
    let error = KeyDiagnostic::error(Owner::Output(place), "address", message, help);
    Some(error.labelled(format!("{other} runs it at {their_hz:.0} Hz")))
}

/// No limiter can help a supply that its outputs overload while they are dark.
fn starved_supply(plan: &Plan, place: usize) -> Option<KeyDiagnostic> {
    let idle_ma = Draw::on_supply(plan, Some(place))?.idle_ma;
    let supply = Owner::Supply(place);
    (idle_ma >= plan.supplies[place].max_ma).then(|| {
        let name = plan.describe(supply);
        let message = format!("the LEDs on {name} draw {idle_ma:.0} mA while they are dark");
        let help =
            "raise `max_ma`, which is in milliamps; or correct the outputs' `length` or `idle_ma`";
        KeyDiagnostic::error(supply, "max_ma", message, help)
    })
}
