//! Whether the node's user may open each device.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use pdled_linux::Connector;
use pdled_output::OutputPlan;
use pdled_output::claims::{Owner, Resource};
use pdled_output::transport::ThreadKind;

use super::account::entries;
use super::{Action, Fix, Host, SetupProblem, pwm};

const READ: u32 = 4;
const WRITE: u32 = 2;
const IDLE_LATENCY: &str = "/dev/cpu_dma_latency";
const PWM_RULE: &str =
    r#"SUBSYSTEM=="pwm", RUN+="/bin/chgrp -R gpio /sys%p", RUN+="/bin/chmod -R g=u /sys%p""#;

pub fn check(host: &Host) -> Vec<SetupProblem> {
    let mut problems = Vec::new();
    if host.account.unit.is_some() && host.account.uid.is_none() {
        let message = format!("the service's user, {}, does not exist", host.account.name);
        let fix = Fix::run("create it", "sudo systemd-sysusers pdled.conf").by(Action::CreateUser);
        problems.push(SetupProblem::error("access", message, fix));
    }
    for claim in &host.claims {
        let (paths, mode, group) = match &claim.resource {
            Resource::Gpio(_) if claim.function.is_none() => {
                problems.extend(gpio_missing(host));
                (gpio_devices(host), READ | WRITE, "gpio")
            }
            Resource::Spi(path) => (vec![path.clone()], READ | WRITE, "spi"),
            Resource::I2c(path) => (vec![path.clone()], READ | WRITE, "i2c"),
            Resource::Serial(path) if claim.owner == Owner::Bus => {
                (vec![path.clone()], READ, "dialout")
            }
            Resource::Serial(path) => (vec![path.clone()], WRITE, "dialout"),
            Resource::Stream(path) => (vec![path.clone()], WRITE, "gpio"),
            Resource::Dpi(name) => {
                let connector = Connector::find(&host.system.path("/"), name);
                (
                    Vec::from_iter(connector.map(|connector| connector.card)),
                    READ | WRITE,
                    "video",
                )
            }
            Resource::Pwm(id) => {
                let export = pwm::chip_dir(host, *id).map(|chip| chip.join("export"));
                (Vec::from_iter(export), WRITE, "gpio")
            }
            _ => continue,
        };
        problems.extend(paths.iter().filter_map(|path| {
            let message = format!("{} may not open {}", host.account, path.display());
            Some(SetupProblem::error(
                "access",
                message,
                grant(host, path, mode, group)?,
            ))
        }));
    }
    problems.extend(deep_idle(host));
    problems
}

/// The node holds deep idle off while it times edges, and runs on if it may not.
fn deep_idle(host: &Host) -> Option<SetupProblem> {
    let mut placements = host.plan.outputs.iter().map(OutputPlan::thread_kind);
    if host.plan.node.priority == 0 || !placements.any(|kind| kind == ThreadKind::Edges) {
        return None;
    }
    let fix = grant(host, Path::new(IDLE_LATENCY), WRITE, "gpio")?;
    let message = format!(
        "{} may not write to {IDLE_LATENCY}, so a core in deep idle can make a motor's pulse late",
        host.account
    );
    Some(SetupProblem::warning("deep-idle", message, fix))
}

fn gpio_chip(host: &Host) -> PathBuf {
    let named = host.plan.node.gpio_chip.clone();
    named.unwrap_or_else(|| "/dev/gpiochip0".into())
}

fn gpio_devices(host: &Host) -> Vec<PathBuf> {
    let memory = host.model.gpio_memory().map(PathBuf::from);
    memory.into_iter().chain([gpio_chip(host)]).collect()
}

fn gpio_missing(host: &Host) -> Option<SetupProblem> {
    let chip = gpio_chip(host);
    if !host.system.has(&chip) {
        let message = format!("{} is missing, so no pin can be driven", chip.display());
        let fix = Fix::advice("set `gpio_chip` under [node] to one that `gpiodetect` lists");
        return Some(SetupProblem::error("gpio", message, fix));
    }
    let memory = host
        .model
        .gpio_memory()
        .filter(|device| !host.system.has(device))?;
    let message = format!(
        "{memory} is missing, so pins go through the slower {}",
        chip.display()
    );
    let fix = Fix::advice("the kernel of Raspberry Pi OS has it");
    Some(SetupProblem::warning("gpio", message, fix))
}

/// How to let the user open a device, if it is there and they may not.
fn grant(host: &Host, path: &Path, mode: u32, usual_group: &str) -> Option<Fix> {
    let account = &host.account;
    let file = host.system.path(path).metadata().ok()?;
    let group_may = file.mode() >> 3 & mode == mode;
    if account.is_root() || account.permissions(&file) & mode == mode {
        return None;
    }
    let mut groups = entries(&host.system, "/etc/group").into_iter();
    let group = groups.find(|group| group.id == file.gid() && group.name != "root");
    Some(match group.filter(|_| group_may) {
        Some(group) => Fix::run(
            "join its group, and then log in again or restart the service",
            format!("sudo usermod -aG {} {}", group.name, account.name),
        )
        .by(Action::Join {
            user: account.name.clone(),
            group: group.name,
        }),
        None if path.starts_with("/sys") => Fix::udev_rule(PWM_RULE),
        None => Fix::udev_rule(format!(
            r#"KERNEL=="{}", GROUP="{usual_group}", MODE="0660""#,
            host.system.device_name(path)?
        )),
    })
}
