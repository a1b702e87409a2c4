//! I2C: the bus, its clock, and the module that gives it a device file.

use std::collections::BTreeSet;

use pdled_config::plan::shared_bus::{STANDARD_I2C_HZ, SharedBus};
use pdled_linux::Model;
use pdled_output::claims::Resource;
use pdled_output::header;
use pdled_output::header::i2c_overlay;

use super::{Fix, Host, SetupProblem};

pub fn check(host: &Host) -> Vec<SetupProblem> {
    let (mut problems, mut missing) = (Vec::new(), BTreeSet::new());
    let buses = SharedBus::all(&host.plan, Some(host.model));
    for claim in &host.claims {
        let Resource::I2c(path) = &claim.resource else {
            continue;
        };
        if host.system.has(path) || !missing.insert(path) {
            continue;
        }
        let bus = header::i2c_number(path).unwrap_or(1);
        if !host.system.has(format!("/sys/bus/i2c/devices/i2c-{bus}")) {
            let line = match bus {
                1 => "dtparam=i2c_arm=on".to_owned(),
                _ => {
                    // The same line as `slow_clock` asks for, so that the overlay is loaded once.
                    let mut own = buses
                        .iter()
                        .filter(|shared| shared.i2c_number() == Some(bus));
                    let slow = own.find(|shared| shared.too_slow_at(STANDARD_I2C_HZ).is_some());
                    let clock = slow.map(|shared| format!(",baudrate={}", shared.wanted_hz()));
                    format!(
                        "dtoverlay={}{}",
                        i2c_overlay(bus, Some(host.model)),
                        clock.unwrap_or_default()
                    )
                }
            };
            let function = format!("I2C{bus}");
            let configured = host.taken.iter().any(|taken| taken.function == function);
            problems.push(host.missing("i2c", claim, &line, configured));
        } else if host.system.has("/sys/class/i2c-dev") {
            let message = format!("{} is missing, although its bus is on", claim.resource);
            let fix = Fix::advice("correct `i2c` in the board file: `ls /dev/i2c-*` lists them");
            problems.push(SetupProblem::error("i2c", message, fix));
        }
        if !host.system.has("/sys/class/i2c-dev") {
            let message = "the i2c-dev module, which makes the /dev/i2c files, is not loaded";
            let fix = Fix::add("i2c-dev", "/etc/modules", ", and reboot");
            problems.push(SetupProblem::error("i2c", message, fix));
        }
    }
    problems.extend(buses.iter().filter_map(|bus| slow_clock(host, bus)));
    problems
}

fn slow_clock(host: &Host, bus: &SharedBus) -> Option<SetupProblem> {
    let (number, boot) = (bus.i2c_number()?, &host.boot);
    let name = i2c_overlay(number, Some(host.model));
    let overlay = boot.overlays.iter().rfind(|overlay| overlay.name == name);
    let aliases = ["i2c_arm_baudrate", "i2c_baudrate", "i2c1_baudrate"];
    let param = aliases
        .into_iter()
        .find(|alias| boot.params.get(alias).is_some());
    let param = param.unwrap_or(aliases[0]);
    let hz = overlay.and_then(|overlay| overlay.params.number("baudrate"));
    let hz = hz.or(boot.params.number(param).filter(|_| number == 1));
    let message = bus.too_slow_at(hz.unwrap_or(STANDARD_I2C_HZ))?;
    let wanted = bus.wanted_hz();
    let fix = match overlay {
        // The last value on a line counts.
        Some(overlay) => {
            let line = format!("{},baudrate={wanted}", overlay.line.text);
            Fix::change(&overlay.line, line)
        }
        None if number == 1 => boot.set_param(param, wanted),
        None => boot.add(format!("dtoverlay={name},baudrate={wanted}")),
    };
    (host.model != Model::Generic).then(|| SetupProblem::warning("i2c-clock", message, fix))
}
