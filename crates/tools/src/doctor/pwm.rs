//! Hardware PWM: the chip, the pins that it is routed to, and analogue audio.

use std::path::PathBuf;

use pdled_linux::{Model, PwmId};
use pdled_output::claims::{Claim, Resource};

use super::{Fix, Host, SetupProblem};

/// The folder of a channel's chip, if it is there.
pub fn chip_dir(host: &Host, id: PwmId) -> Option<PathBuf> {
    let dir = pdled_linux::pwm_chip_dir(&host.system.path("/"), host.model, id.chip)?;
    Some(host.system.own_path(&dir))
}

pub fn check(host: &Host) -> Vec<SetupProblem> {
    let channels: Vec<_> = host.claims.iter().filter_map(channel).collect();
    let own = channels.iter().filter(|(_, id)| id.chip.is_none());
    let own_pins: Vec<_> = own.filter_map(|(claim, _)| host.pin_of(claim)).collect();
    let mut problems: Vec<_> = channels
        .iter()
        .filter_map(|&(claim, id)| check_channel(host, claim, id, &own_pins))
        .collect();
    if !own_pins.is_empty() && host.model != Model::Pi5 && host.boot.params.is_on("audio") {
        let message = "analogue audio is on, and it uses both PWM channels";
        let fix = host.boot.set_param("audio", "off");
        problems.push(SetupProblem::error("audio", message, fix));
    }
    problems
}

fn channel(claim: &Claim) -> Option<(&Claim, PwmId)> {
    match claim.resource {
        Resource::Pwm(id) => Some((claim, id)),
        _ => None,
    }
}

/// The overlay's `func` for a pin. It has none for GPIO 14 and 15 of a Pi 5.
fn func(pin: u8) -> Option<u8> {
    match pin {
        12 | 13 => Some(4),
        18 | 19 => Some(2),
        _ => None,
    }
}

fn check_channel(host: &Host, claim: &Claim, id: PwmId, own_pins: &[u8]) -> Option<SetupProblem> {
    let (who, pin) = (host.who(claim), host.pin_of(claim));
    let routed = pin.is_some_and(|pin| host.gives(pin, "PWM"));
    // The overlay routes two pins at most.
    let routes = own_pins.iter().filter_map(|&pin| Some((pin, func(pin)?)));
    let routes: Vec<_> = routes.take(2).collect();
    let line = match (id.chip, &routes[..]) {
        (Some(_), _) => format!("dtoverlay=pwm-gpio,gpio={}", pin.unwrap_or(4)),
        (None, []) => "dtoverlay=pwm".to_owned(),
        (None, [(pin, func)]) => format!("dtoverlay=pwm,pin={pin},func={func}"),
        (None, [(pin, func), (pin2, func2), ..]) => {
            format!("dtoverlay=pwm-2chan,pin={pin},func={func},pin2={pin2},func2={func2}")
        }
    };
    let Some(chip) = chip_dir(host, id) else {
        return Some(host.missing("pwm", claim, &line, routed));
    };
    let count = host.system.number(chip.join("npwm")).unwrap_or(u64::MAX);
    if u64::from(id.channel) >= count {
        let message = format!("{who} needs {}, which has {count}", claim.resource);
        let fix = Fix::advice("channels count from 0: correct `pwm_chip` and `pwm_channel`");
        return Some(SetupProblem::error("pwm", message, fix));
    }
    let pin = pin.filter(|_| id.chip.is_none() && host.model != Model::Generic && !routed)?;
    let message = format!("{who} needs PWM on GPIO {pin}, and config.txt does not route it there");
    Some(if routes.iter().any(|route| route.0 == pin) {
        SetupProblem::error(
            "pwm",
            message,
            host.boot.replace(&["pwm", "pwm-2chan"], line),
        )
    } else {
        let function = if pin >= 18 { "a3" } else { "a0" };
        let help = "no stock overlay can route it as well: run this at every boot";
        let fix = Fix::run(help, format!("pinctrl set {pin} {function}"));
        SetupProblem::warning("pwm", message, fix)
    })
}
