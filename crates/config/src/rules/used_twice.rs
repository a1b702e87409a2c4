//! Two claims on one pin, bus or channel, and where to move one of them.

use pdled_core::join;
use pdled_linux::{Model, PwmId};
use pdled_output::claims::{Claim, Resource};
use pdled_output::header;
use pdled_output::header::GPIOS;

use super::{KeyDiagnostic, joining};
use crate::plan::Plan;

pub fn find(plan: &Plan, model: Option<Model>, claims: &[Claim]) -> Vec<KeyDiagnostic> {
    let mut findings: Vec<KeyDiagnostic> = Vec::new();
    for (place, later) in claims.iter().enumerate() {
        let Some(earlier) = claims[..place].iter().find(|earlier| {
            let share = earlier.shared && later.shared && earlier.function == later.function;
            earlier.resource == later.resource && !share
        }) else {
            continue;
        };
        // A plain pin is easy to move, and a bus's pin is not: point at the one to change.
        let (blamed, other) = match (&earlier.function, &later.function) {
            (None, Some(_)) => (earlier, later),
            _ => (later, earlier),
        };
        // A bus that is used twice is one mistake, not one for each of its pins.
        if findings
            .iter()
            .any(|finding| (finding.owner, finding.key) == (blamed.owner, blamed.key))
        {
            continue;
        }
        let name = plan.describe(other.owner);
        let label = match other.function.as_ref().or(other.signal.as_ref()) {
            Some(purpose) => format!("{name} needs it as {purpose}"),
            None => format!("{name} has it too"),
        };
        let message = format!("{} is used twice", later.resource);
        let help = fix(plan, blamed, model, claims);
        findings
            .push(KeyDiagnostic::error(blamed.owner, blamed.key, message, help).labelled(label));
    }
    findings
}

fn fix(plan: &Plan, blamed: &Claim, model: Option<Model>, claims: &[Claim]) -> String {
    match (&blamed.resource, blamed.key) {
        (Resource::Spi(_) | Resource::SpiBus(_), _) => {
            let otherwise = joining::advice(plan)
                .unwrap_or("give a clocked chain `data` and `clock` pins".into());
            format!("LED chains ignore chip select: use another bus, or {otherwise}")
        }
        (Resource::Pwm(PwmId { chip: None, .. }), _) => {
            let routes = header::pwm_pins(model).iter();
            let taken = |pin, channel| {
                let uses = [
                    Resource::Gpio(pin),
                    Resource::Pwm(PwmId {
                        chip: None,
                        channel,
                    }),
                ];
                claims.iter().any(|claim| uses.contains(&claim.resource))
            };
            let software = "use another pin with driver = \"software\"";
            match routes.copied().find(|&(pin, channel)| !taken(pin, channel)) {
                Some((pin, _)) => format!("GPIO {pin} has a free channel; or {software}"),
                None => format!("no channel is free: {software}"),
            }
        }
        (Resource::Pwm(_), _) => "use another `pwm_channel`".into(),
        (Resource::Pca9685(_), _) => "use another `channel`, or another chip's `address`".into(),
        (Resource::Stream(_), _) => "each ws2812-pio overlay adds a device: use the next".into(),
        (_, "spi" | "i2c") => "these buses share pins: move one of the two to another bus".into(),
        _ => free_pins(model, claims),
    }
}

fn free_pins(model: Option<Model>, claims: &[Claim]) -> String {
    /// Pins that no bus wants come first.
    const BEST_FIRST: [u8; GPIOS as usize - 2] = [
        17, 22, 27, 23, 24, 25, 5, 6, 16, 26, 4, 20, 21, 19, 18, 12, 13, 7, 8, 9, 10, 11, 14, 15,
        2, 3,
    ];
    if model == Some(Model::Generic) {
        return "use another line of the GPIO chip".into();
    }
    let is_free = |pin: &u8| {
        claims
            .iter()
            .all(|claim| claim.resource != Resource::Gpio(*pin))
    };
    let mut free: Vec<_> = BEST_FIRST.into_iter().filter(is_free).take(3).collect();
    free.sort_unstable();
    match free[..] {
        [] => "no GPIO is free: a PCA9685 or an MY9221 gives many outputs for two pins".into(),
        [pin] => format!("GPIO {pin} is free"),
        _ => format!("GPIO {} are free", join(free, "and")),
    }
}
