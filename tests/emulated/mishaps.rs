//! Accidents that befall a service that started with its machine.

use crate::guest::wait_for;
use crate::pi::{ADAPTER, BOARD, BOARD_FILE, Pi, STATE_FILE, api, installed_image};
use crate::wires::{SLEEP, Shown};

const SIGNAL: &str = "systemctl kill --kill-whom main pdled --signal";
const MOVED_SLEEP: usize = 22;

#[test]
fn the_service_starts_at_boot_and_no_mishap_moves_a_motor() {
    let Some(image) = installed_image(BOARD) else {
        return;
    };
    image.files.file("root/board.toml", BOARD);
    let pi = &mut Pi::boot(&image, &[ADAPTER]);
    assert_eq!(pi.unit("ActiveState"), "active");
    pi.play(1);

    an_unplugged_adapter_changes_nothing_and_is_opened_again(pi);
    a_bad_reload_changes_nothing(pi);
    a_good_reload_changes_only_what_was_edited(pi);
    after_sigkill_it_restarts_with_its_saved_state(pi);
    the_watchdog_ends_a_node_with_one_stuck_thread(pi);
    pins_that_a_bare_signal_moved_are_safe_after_sigkill(pi);
}

/// Writes the board file: the first one, as a `sed` script changes it.
fn edit(pi: &mut Pi, script: &str) {
    pi.sh(&format!("sed '{script}' /root/board.toml >{BOARD_FILE}"));
}

/// QEMU crashes if a device is deleted during a read, so the kernel's USB core drops it instead.
fn an_unplugged_adapter_changes_nothing_and_is_opened_again(pi: &mut Pi) {
    let plugged = pi.sh("realpath /sys/class/tty/ttyUSB0/device/../../authorized");
    let pid = pi.unit("MainPID");
    pi.untouched_by(|pi| {
        pi.sh(&format!("echo 0 >{plugged}"));
        wait_for("a fault", || pi.has_finding("port_closed").then_some(()));
        pi.until("! test -e /sys/class/tty/ttyUSB0");
        pi.sh(&format!("echo 1 >{plugged}"));
        pi.connect();
    });
    pi.assert_strip_is_set_up();
    assert_eq!(api(pi, "/api/health")["ok"], true);
    assert_eq!(pi.unit("MainPID"), pid);
}

fn a_bad_reload_changes_nothing(pi: &mut Pi) {
    let pid = pi.unit("MainPID");
    let line = 1 + BOARD.lines().position(|line| line == "dir = 26").unwrap();
    pi.untouched_by(|pi| {
        edit(pi, "s/^dir = 26/dir = 25/");
        assert_ne!(pi.run("systemctl reload pdled").0, 0);
        pi.until(&format!(
            "journalctl -u pdled | grep -F {BOARD_FILE}:{line}:"
        ));
        pi.sh(&format!("{SIGNAL} USR1"));
        wait_for("a finding", || {
            pi.has_finding("reload_refused").then_some(())
        });
    });
    assert_eq!(pi.unit("MainPID"), pid);
}

fn a_good_reload_changes_only_what_was_edited(pi: &mut Pi) {
    let (pid, mut wanted) = (pi.unit("MainPID"), pi.shown());
    wanted.pulses[0] = 15_000;
    let (pictures, edges) = pi.watch(|pi| {
        edit(pi, "/^pwm_channel/a max_us = 1500");
        pi.sh("systemctl reload pdled");
        pi.expect(&wanted);
    });
    // The servo is reopened, and has no pulses meanwhile.
    for picture in pictures {
        assert!([0, 15_000].contains(&picture.pulses[0]), "{picture:?}");
        let pulses = wanted.pulses;
        assert_eq!(Shown { pulses, ..picture }, wanted);
    }
    assert_eq!(edges, []);
    wait_for("no finding", || {
        (!pi.has_finding("reload_refused")).then_some(())
    });
    assert_eq!(pi.unit("MainPID"), pid);
    edit(pi, "");
}

fn after_sigkill_it_restarts_with_its_saved_state(pi: &mut Pi) {
    let position = pi.shown().position;
    pi.until(&format!("grep -qw 359 {STATE_FILE}"));
    let restarts: u32 = pi.unit("NRestarts").parse().unwrap();
    let (pictures, _) = pi.watch(|pi| {
        pi.sh(&format!("{SIGNAL} KILL"));
        let restarted = |pi: &mut Pi| pi.unit("NRestarts") == (restarts + 1).to_string();
        wait_for("a restart", || restarted(pi).then_some(()));
        pi.until("systemctl is-active pdled");
        pi.assert_strip_is_set_up();
    });
    assert!(pictures.contains(&Shown::safe(position)));
    assert!(pictures.iter().all(|picture| picture.position == position));
    assert_eq!(pi.shown().pulses, [0; 2]);
}

/// No restart follows here, since a new node would make the outputs safe by itself.
fn the_watchdog_ends_a_node_with_one_stuck_thread(pi: &mut Pi) {
    let drop_in = "/run/systemd/system/pdled.service.d";
    pi.sh(&format!(
        r"mkdir {drop_in}; printf '[Service]\nRestart=no\n' >{drop_in}/once.conf
        systemctl daemon-reload"
    ));
    pi.play(1);
    let (pid, position) = (pi.unit("MainPID"), pi.shown().position);
    pi.sh(&format!(
        "cd /sys/fs/cgroup/system.slice/pdled.service; mkdir stuck; cd stuck
        echo threaded >cgroup.type
        grep -lx rt-bus /proc/{pid}/task/*/comm | cut -d/ -f5 >cgroup.threads
        echo 1 >cgroup.freeze"
    ));
    pi.until("systemctl is-failed pdled");
    assert_eq!(pi.unit("Result"), "watchdog");
    assert_eq!(pi.shown(), Shown::safe(position));
    pi.sh(&format!(
        "rm -r {drop_in}; systemctl daemon-reload; systemctl start pdled"
    ));
}

/// By then the board file is broken, so only the node's own record can name the pins.
fn pins_that_a_bare_signal_moved_are_safe_after_sigkill(pi: &mut Pi) {
    pi.play(1);
    let mut wanted = pi.shown();
    wanted.pulses.reverse();
    wanted.high = [MOVED_SLEEP].into();
    let moves =
        format!("s/^pwm_channel = 0/pwm_channel = 1/; s/^sleep = .*/sleep = {MOVED_SLEEP}/");
    edit(pi, &moves);
    pi.sh(&format!("{SIGNAL} USR1"));
    pi.expect(&wanted);

    let (_, edges) = pi.watch(|pi| {
        edit(pi, "s/^address/adress/");
        pi.sh(&format!("{SIGNAL} KILL"));
        pi.until("systemctl is-failed pdled");
    });
    assert_eq!(pi.unit("ExecMainStatus"), "2");
    assert_eq!(pi.shown(), Shown::safe(wanted.position));
    assert!(edges.contains(&(MOVED_SLEEP, Some(false))), "{edges:?}");
    assert!(edges.iter().all(|edge| edge.0 != SLEEP), "{edges:?}");
}
