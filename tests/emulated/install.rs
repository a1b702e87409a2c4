//! docs/install.md, step by step, from a blank system to a purged one.

use std::path::Path;
use std::process::Command;

use serde_json::Value;
use testkit::{Scratch, repo, stdout_of};

use crate::guest::Image;
use crate::pi::{ADAPTER, BOARD, BOARD_FILE, Pi, STATE_FILE, api, package};
use crate::wires::Shown;

/// Runs a command as an ordinary user, who has the groups of Raspberry Pi OS's first.
const AS_USER: &str = "setpriv --reuid pi --regid pi --init-groups --reset-env";
const ADD_USER: &str =
    "systemd-sysusers --inline 'u pi 1000' 'm pi gpio' 'm pi spi' 'm pi i2c' 'm pi dialout'";
const SERVO_ALONE: &str = r#"board = [{ address = 3 }]
output = [{ type = "servo", index = 0, pwm_chip = 0, pwm_channel = 0 }]"#;

#[test]
fn the_manual_leads_from_a_blank_system_to_a_game_and_back() {
    let Some(image) = Image::find() else {
        return;
    };
    let Some(deb) = package(&image.files.path("root")) else {
        return;
    };
    repack_as_newer(&deb, &image.files.path("root/newer.deb"));
    std::fs::rename(deb, image.files.path("root/pdled.deb")).unwrap();
    image.files.file("root/board.toml", BOARD);
    image.files.file("boot/firmware/config.txt", "[all]\n");
    image.files.file("boot/firmware/cmdline.txt", "rootwait\n");
    let pi = &mut Pi::boot(&image, &[]);

    installing_grants_the_devices_and_starts_nothing(pi);
    doctor_prints_the_manuals_lines_and_they_are_enough(pi);
    the_demo_runs_for_a_user_and_touches_no_wire(pi);
    the_udev_rule_shortens_an_adapters_latency(pi);
    test_lights_the_strip_for_root_and_for_a_user(pi);
    the_service_starts_unprivileged_with_real_time_threads(pi);
    crate::page::doctors_steps_let_the_page_edit_and_upload(pi);
    pi.play(usize::MAX);
    commands_beside_the_service_are_refused(pi);
    an_upgrade_restarts_the_service_with_its_saved_state(pi);
    a_purge_leaves_safe_outputs_and_the_board_file(pi);
}

fn repack_as_newer(deb: &Path, newer: &Path) {
    let script = r#"dpkg-deb -R "$0" files && sed -i '/^Version:/s/$/+1/' files/DEBIAN/control &&
        dpkg-deb --root-owner-group -Znone -b files "$1""#;
    let (mut shell, scratch) = (Command::new("sh"), Scratch::new());
    shell.current_dir(scratch.path("")).args(["-c", script]);
    stdout_of(shell.args([deb, newer]));
}

fn installing_grants_the_devices_and_starts_nothing(pi: &mut Pi) {
    pi.sh("mkdir /boot/firmware/overlays; modprobe i2c-dev; udevadm settle");
    pi.untouched_by(|pi| drop(pi.sh("apt install -qy /root/pdled.deb")));
    assert_eq!(pi.unit("ActiveState"), "inactive");
    assert_eq!(pi.unit("UnitFileState"), "disabled");
    let devices = "/dev/{gpiochip0,spidev0.0,i2c-1} /sys/class/pwm/pwmchip0/export";
    assert_eq!(
        pi.sh(&format!("stat -c '%G %a' {devices}")),
        "gpio 660\nspi 660\ni2c 660\ngpio 220"
    );
    pi.sh("cmp {/usr/share/pdled,/boot/firmware/overlays}/pdled-dpi.dtbo");
    pi.sh(ADD_USER);
}

fn doctor_prints_the_manuals_lines_and_they_are_enough(pi: &mut Pi) {
    // There is no firmware to obey the lines, so what they give is hidden until they are added.
    let buffer = "/sys/module/spidev/parameters/bufsiz";
    pi.sh(&format!(
        "modprobe -r spi_bcm2835; echo 4096 >/run/bufsiz; mount --bind /run/bufsiz {buffer}"
    ));
    pi.sh(&format!("pdled init {BOARD_FILE}"));
    assert_eq!(
        pi.sh(&format!("grep ^model {BOARD_FILE}")),
        "model = \"pi4\""
    );

    let (status, report) = pi.run(&format!("{AS_USER} pdled doctor --json 2>/dev/null"));
    assert_eq!(status, 1);
    let report: Value = serde_json::from_str(&report).unwrap();
    let manual = std::fs::read_to_string(repo("docs/install.md")).unwrap();
    let mut checks = Vec::new();
    for finding in report["findings"].as_array().unwrap() {
        checks.push(finding["check"].as_str().unwrap());
        if let (Some(file), Some(line)) = (finding["file"].as_str(), finding["line"].as_str()) {
            assert!(
                manual.contains(&format!("`{line}`")),
                "the manual lacks {finding}"
            );
            pi.sh(&format!("echo {line} >>{file}"));
        }
    }
    checks.sort_unstable();
    let wanted = ["core-clock", "core-clock", "serial", "spi", "spidev-buffer"];
    assert_eq!(checks, wanted);

    pi.sh(&format!("umount {buffer}; modprobe spi_bcm2835"));
    assert_eq!(pi.monitor(&format!("device_add {ADAPTER}")), "");
    pi.until("udevadm settle && test -e /dev/ttyUSB0");
    let doctor = format!("{AS_USER} pdled doctor");
    assert!(pi.run(&doctor).1.contains("cannot do 8000000 baud"));
    pi.sh(&format!("sed -i '/^port/a baud = 3000000' {BOARD_FILE}"));
    assert!(
        pi.sh(&doctor)
            .ends_with("the pdled service: nothing to fix")
    );
}

fn the_demo_runs_for_a_user_and_touches_no_wire(pi: &mut Pi) {
    pi.untouched_by(|pi| {
        let said = pi.sh(&format!("{AS_USER} pdled demo --duration 2 | tail -n1"));
        let (transactions, _) = said.rsplit_once(" bus transactions").unwrap();
        assert_ne!(transactions.lines().last(), Some("0"), "{said}");
    });
}

/// The rule is for faster adapters than QEMU's, so a copy names this one.
fn the_udev_rule_shortens_an_adapters_latency(pi: &mut Pi) {
    let timer = "/sys/bus/usb-serial/devices/ttyUSB0/latency_timer";
    let apply = "udevadm control --reload; udevadm trigger --settle -s usb-serial";
    assert_eq!(
        pi.sh(&format!("echo 16 >{timer}; {apply}; cat {timer}")),
        "16"
    );
    pi.sh(
        "sed s/6014/6001/ /usr/lib/udev/rules.d/60-pdled.rules >/etc/udev/rules.d/60-pdled.rules",
    );
    assert_eq!(pi.sh(&format!("{apply}; cat {timer}")), "1");
    pi.sh("rm /etc/udev/rules.d/60-pdled.rules");
}

/// Whatever either leaves behind must not keep the next, or the service, from the pins.
fn test_lights_the_strip_for_root_and_for_a_user(pi: &mut Pi) {
    for user in ["", AS_USER] {
        let test = format!("{user} pdled test -c {BOARD_FILE} strip --pattern red --duration 3");
        let (pictures, _) = pi.watch(|pi| drop(pi.sh(&test)));
        // A WS2812B takes green first.
        let is_red = |pixel: &[u8]| matches!(pixel, [0, 1..=255, 0]);
        assert!(
            pictures
                .iter()
                .any(|picture| picture.strip.chunks(3).all(is_red))
        );
        assert_eq!(pi.shown(), Shown::safe(0));
    }
}

fn the_service_starts_unprivileged_with_real_time_threads(pi: &mut Pi) {
    pi.sh(&format!("cp /root/board.toml {BOARD_FILE}; pdled doctor"));
    pi.sh("systemctl enable --now pdled");
    assert_eq!(pi.unit("ActiveState"), "active");
    assert_eq!(pi.unit("UnitFileState"), "enabled");
    let pid = pi.unit("MainPID");
    let threads = pi.sh(&format!("ps -Lp {pid} -o user=,class=,rtprio= | tr -s ' '"));
    assert!(
        threads.lines().any(|line| line == "pdled FF 80"),
        "{threads}"
    );
    let status = pi.sh(&format!(
        "grep -E '^(CapEff|Seccomp|VmLck):' /proc/{pid}/status"
    ));
    assert!(status.contains("CapEff:\t0000000000000000") && status.contains("Seccomp:\t2"));
    assert!(!status.contains(" 0 kB"), "no memory is locked");
    assert_eq!(api(pi, "/api/health")["ok"], true);
}

/// SPI, I2C, GPIO and PWM are each locked through a different kind of file.
fn commands_beside_the_service_are_refused(pi: &mut Pi) {
    let holder = format!(
        "is in use by the pdled service (process {})",
        pi.unit("MainPID")
    );
    pi.sh(&format!("printf '{SERVO_ALONE}' >/run/servo.toml"));
    let commands = ["test strip", "test inserts", "test apron", "run", "safe"];
    let commands = commands.map(|command| format!("{command} -c {BOARD_FILE}"));
    for command in commands
        .iter()
        .map(String::as_str)
        .chain(["safe -c /run/servo.toml"])
    {
        for user in ["", AS_USER] {
            pi.untouched_by(|pi| {
                let (status, text) = pi.run(&format!("{user} pdled {command}"));
                assert!(status == 1 && text.contains(&holder), "{text}");
            });
        }
    }
}

fn an_upgrade_restarts_the_service_with_its_saved_state(pi: &mut Pi) {
    let (pid, position) = (pi.unit("MainPID"), pi.shown().position);
    let (pictures, _) = pi.watch(|pi| drop(pi.sh("apt install -qy /root/newer.deb")));
    assert!(pictures.contains(&Shown::safe(position)));
    assert!(pi.sh("dpkg-query -W pdled").ends_with("+1"));
    assert_eq!(pi.unit("ActiveState"), "active");
    assert_eq!(pi.unit("UnitFileState"), "enabled");
    assert_ne!(pi.unit("MainPID"), pid);
    pi.assert_strip_is_set_up();
    assert_eq!(pi.shown().position, position);
}

fn a_purge_leaves_safe_outputs_and_the_board_file(pi: &mut Pi) {
    pi.play(1);
    let position = pi.shown().position;
    pi.sh(&format!("apt remove -qy pdled; test -s {STATE_FILE}"));
    assert_eq!(pi.shown(), Shown::safe(position));
    assert_eq!(pi.unit("LoadState"), "not-found");
    assert_eq!(pi.run("pgrep pdled").0, 1);
    pi.sh("apt purge -qy pdled; test ! -e /run/pdled");
    assert_eq!(
        pi.sh("find /boot /etc /usr /var/lib -path '*pdled*'"),
        format!("/etc/pdled\n{BOARD_FILE}")
    );
    pi.sh(&format!("cmp /root/board.toml {BOARD_FILE}"));
}
