//! What the user or the service may not do: groups, file modes, limits and the unit's sandbox.

use testkit::repo;

use super::{BOARD, NOTHING, UNIT, correct, findings, install_service, trap};
use crate::service::unit;
use crate::tree::Computer::{Pi4, Pi5};
use crate::tree::Tree;

const DROP_IN: &str = "etc/systemd/system/pdled.service.d/mine.conf";

/// The line of the shipped udev rules that has `word`.
fn shipped_rule(word: &str) -> String {
    let rules = std::fs::read_to_string(repo("systemd/60-pdled.rules")).unwrap();
    rules
        .lines()
        .find(|line| line.contains(word))
        .unwrap()
        .into()
}

#[test]
fn groups_and_permissions() {
    trap(Pi4, "access", "sudo usermod -aG gpio maker", |tree| {
        tree.replace("proc/self/status", "Groups:", "Other:")
    });
    trap(Pi4, "access", "sudo usermod -aG gpio pdled", |tree| {
        tree.write(UNIT, unit().replace("Groups=gpio", "Groups="))
    });
    for (device, group) in [
        ("leds0", "gpio"),
        ("gpiomem0", "gpio"),
        ("spidev0.0", "spi"),
        ("i2c-1", "i2c"),
        ("ttyUSB0", "dialout"),
    ] {
        let rule = format!(r#"KERNEL=="{device}", GROUP="{group}", MODE="0660""#);
        trap(Pi5, "access", &rule, |tree| {
            tree.chmod(&format!("dev/{device}"), 0o600)
        });
    }
    trap(Pi4, "access", &shipped_rule("\"pwm\""), |tree| {
        tree.chmod("sys/class/pwm/pwmchip1/export", 0o600)
    });
}

#[test]
fn no_right_to_hold_off_deep_idle_is_a_warning_where_edges_are_timed() {
    let rule = &shipped_rule("cpu_dma");
    let with_mode = |tree: &Tree, mode| {
        tree.write("dev/cpu_dma_latency", "");
        tree.chmod("dev/cpu_dma_latency", mode);
    };
    let found = trap(Pi4, "deep-idle", rule, |tree| with_mode(tree, 0o600));
    assert_eq!(found["severity"], "warning");
    let found = trap(Pi4, "deep-idle", rule, |tree| {
        install_service(tree);
        with_mode(tree, 0o640);
    });
    let message = found["message"].as_str().unwrap();
    assert!(message.starts_with("the pdled service may not write"));

    let tree = correct(Pi4);
    with_mode(&tree, 0o660);
    assert_eq!(findings(&tree), NOTHING);
    with_mode(&tree, 0o600);
    let stepper = "type = 'stepper'\nindex = 0\nstep = 4\ndir = 7";
    tree.replace(BOARD, stepper, "type = 'servo'\nindex = 1\naddress = 0x41");
    assert_eq!(findings(&tree), NOTHING);
}

#[test]
fn real_time_limits() {
    let limits = "proc/self/limits";
    let found = trap(Pi4, "real-time", "maker - rtprio 99", |tree| {
        tree.replace(limits, "99", "0")
    });
    assert_eq!(found["severity"], "warning");
    trap(Pi4, "real-time", "maker - memlock unlimited", |tree| {
        tree.replace(limits, "unlimited", "8388608")
    });
}

#[test]
fn settings_of_the_service_that_break_it() {
    for (setting, check, fix) in [
        ("LimitRTPRIO=10", "real-time", "LimitRTPRIO=99"),
        ("LimitMEMLOCK=8M", "real-time", "LimitMEMLOCK=infinity"),
        ("RestrictRealtime=yes", "service", "RestrictRealtime=no"),
        ("PrivateDevices=true", "service", "PrivateDevices=no"),
        (
            "ProtectKernelTunables=yes",
            "service",
            "ProtectKernelTunables=no",
        ),
        ("ProtectClock=yes", "service", "ProtectClock=no"),
        ("ProcSubset=pid", "service", "ProcSubset=all"),
        (
            "SystemCallFilter=~@resources",
            "service",
            "SystemCallFilter=@resources",
        ),
        (
            "User=nobody-here",
            "access",
            "sudo systemd-sysusers pdled.conf",
        ),
    ] {
        trap(Pi4, check, fix, |tree| {
            install_service(tree);
            tree.write(DROP_IN, format!("[Service]\n{setting}\n"));
        });
    }
}

#[test]
fn the_page_needs_a_folder_that_the_service_may_write_to() {
    let allow_edits = |tree: &Tree| {
        install_service(tree);
        tree.append(BOARD, "[http]\nedit = true\ntoken = 'open-sesame'");
    };
    let line = "ReadWritePaths=-/etc/pdled";
    trap(Pi4, "page-folder", line, |tree| {
        allow_edits(tree);
        tree.chmod("etc/pdled", 0o777);
    });
    trap(
        Pi4,
        "page-folder",
        "sudo chown pdled '/etc/pdled'",
        |tree| {
            allow_edits(tree);
            tree.chmod("etc/pdled", 0o755);
            tree.write(DROP_IN, format!("[Service]\n{line}"));
        },
    );
}
