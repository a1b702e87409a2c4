//! The systemd unit. No service manager runs here: its commands are run as systemd would run them.

use std::collections::BTreeSet;
use std::process::Command;

use rustix::process::Signal;
use testkit::{Running, Scratch, api_state, eventually, has_tool, reload, repo, stderr, stdout_of};

use crate::standin::{Cpu, StandIn};
use crate::tree::Computer;

const BOARD_FILE: &str = "etc/pdled/board.toml";
/// It has a layout beside it, which `safe` must be able to do without.
const STRIP: &str = "[canvas]\nfile = 'spots.csv'\n\
                     [[output]]\nname = 'strip'\ntype = 'ws281x'\nregisters = [0, 2]\n";

pub fn unit() -> String {
    std::fs::read_to_string(repo("systemd/pdled.service")).unwrap()
}

fn verify(unit: &str) -> std::process::Output {
    let root = Scratch::new();
    root.file("usr/lib/systemd/system/pdled.service", unit);
    std::fs::create_dir(root.path("usr/bin")).unwrap();
    for program in ["pdled", "kill"] {
        std::fs::copy("/bin/true", root.path(&format!("usr/bin/{program}"))).unwrap();
    }
    let mut command = Command::new("systemd-analyze");
    command.args([
        "verify",
        "--recursive-errors=no",
        "--man=no",
        "pdled.service",
    ]);
    let command = command.arg("--root").arg(root.path(""));
    command.output().unwrap()
}

#[test]
fn systemd_accepts_the_unit_and_would_refuse_a_misspelt_one() {
    if !has_tool("systemd-analyze") {
        return;
    }
    let output = verify(&unit());
    assert!(output.status.success(), "{}", stderr(&output));
    assert!(
        !verify(&unit().replace("WatchdogSec", "WatchDogSec"))
            .status
            .success()
    );
}

#[test]
fn systemd_rates_the_exposure_at_3_of_10_or_less() {
    if has_tool("systemd-analyze") {
        let mut command = Command::new("systemd-analyze");
        command.args(["security", "--offline=true", "--threshold=30"]);
        stdout_of(command.arg(repo("systemd/pdled.service")));
    }
}

#[test]
fn sysusers_creates_the_user_with_every_group_that_the_unit_names() {
    if !has_tool("systemd-sysusers") {
        return;
    }
    let Some(pi) = StandIn::new(Computer::Pi4, Cpu::Host) else {
        return;
    };
    pi.remove("etc/group");
    pi.remove("etc/passwd");
    let mut command = pi.command("systemd-sysusers");
    command.arg("--root").arg(pi.path(""));
    stdout_of(command.arg(repo("systemd/pdled.sysusers")));

    let created = std::fs::read_to_string(pi.path("etc/group")).unwrap();
    for group in settings("SupplementaryGroups")[0].split(' ') {
        let has = |line: &str| line.starts_with(&format!("{group}:")) && line.ends_with(":pdled");
        assert!(created.lines().any(has), "{group}: {created}");
    }
}

#[test]
fn udev_reads_the_rules_and_would_refuse_a_misspelt_one() {
    if !has_tool("udevadm") {
        return;
    }
    let Some(pi) = StandIn::new(Computer::Pi4, Cpu::Host) else {
        return;
    };
    let rules = std::fs::read_to_string(repo("systemd/60-pdled.rules")).unwrap();
    pi.write("run/udev/rules.d/60-pdled.rules", &rules);
    pi.write(
        "run/udev/rules.d/61-misspelt.rules",
        rules.replace("ATTRS", "ATTRZ"),
    );
    // It reads every rule before it finds that there is no such device.
    let script = "mount --bind run /run && udevadm test --resolve-names=never /sys/none 2>&1";
    let output = pi.command("sh").args(["-c", script]).output().unwrap();
    let log = String::from_utf8_lossy(&output.stdout);
    let faults = |file| {
        let remarks = log.lines().filter(|line| line.contains(file));
        Vec::from_iter(remarks.filter(|line| !line.contains("GROUP=")))
    };
    assert!(!faults("61-misspelt.rules:").is_empty(), "{log}");
    assert_eq!(faults("60-pdled.rules:"), [""; 0]);
}

fn settings(key: &str) -> Vec<String> {
    let unit = unit();
    let values = unit
        .lines()
        .filter_map(|line| line.strip_prefix(key)?.strip_prefix('='));
    values.map(str::to_owned).collect()
}

struct Service {
    pi: StandIn,
    node: Running,
}

/// The unit's commands for `key`, with its paths moved into the stand-in's tree.
fn commands(pi: &StandIn, key: &str) -> Vec<Command> {
    let search = std::env::var("PATH").unwrap();
    let command = |mut line: String| {
        for dir in ["etc/pdled", "run/pdled", "var/lib/pdled"] {
            line = line.replace(&format!("/{dir}"), pi.path(dir).to_str().unwrap());
        }
        let mut command = pi.command("sh");
        command.args(["-c", &format!("exec {}", line.trim_start_matches('-'))]);
        command.env("PATH", format!("{}:{search}", pi.path("bin").display()));
        command.env("RUNTIME_DIRECTORY", pi.path("run/pdled"));
        command
    };
    settings(key).into_iter().map(command).collect()
}

impl Service {
    fn start(state_directory: &str) -> Option<Self> {
        has_tool("kill").then_some(())?;
        let mut pi = StandIn::new(Computer::Pi4, Cpu::Host)?;
        pi.write(BOARD_FILE, pi.board_file(STRIP));
        pi.write("etc/pdled/spots.csv", "x,y\n0,0\n");
        pi.link("bin/pdled", &pi.binary);
        pi.link("var/lib/pdled", pi.path(state_directory));
        std::fs::create_dir_all(pi.path("run/pdled")).unwrap();
        let node = Running::node(&mut commands(&pi, "ExecStart")[0]);
        pi.send_levels(7, &[1, 2, 3, 4, 5, 6]);
        pi.expect(vec![1, 2, 3], |wires| wires.ws2812b("/dev/spidev0.0"));
        Some(Self { pi, node })
    }

    /// Stops at the first command that fails, even one that systemd would excuse.
    fn run(&self, key: &str) -> bool {
        commands(&self.pi, key).iter_mut().all(|command| {
            let command = command.env("MAINPID", self.node.child.id().to_string());
            let output = command.output().unwrap();
            eprint!("{}", stderr(&output));
            output.status.success()
        })
    }

    fn expect(&mut self, levels: &[u8]) {
        let strip = |wires: &crate::wires::Wires| wires.ws2812b("/dev/spidev0.0");
        self.pi.expect(levels.to_vec(), strip);
    }
}

#[test]
fn reload_applies_a_good_file_and_a_kill_after_a_bad_one_still_ends_safe() {
    let Some(mut service) = Service::start("run") else {
        return;
    };
    service.pi.replace(BOARD_FILE, "[0, 2]", "[0, 5]");
    assert!(service.run("ExecReload"));
    service.expect(&[1, 2, 3, 4, 5, 6]);

    service.pi.replace(BOARD_FILE, "'ws281x'", "'ws281y'");
    assert!(!service.run("ExecReload"));
    service.pi.send_levels(7, &[9]);
    service.expect(&[9, 2, 3, 4, 5, 6]);

    service.node.signal(Signal::KILL);
    service.node.child.wait().unwrap();
    assert!(service.run("ExecStopPost"));
    service.expect(&[0; 6]);
}

#[test]
fn a_read_only_state_directory_costs_only_the_saved_state() {
    let Some(mut service) = Service::start("read-only") else {
        return;
    };
    // Indirect register 8 is configuration, which the node wants to keep.
    service.pi.send([[7, 0, 180], [7, 6, 0], [7, 7, 8]]);
    service.node.wait_for_log("Read-only file system");
    service.pi.send_levels(7, &[9]);
    service.expect(&[9, 2, 3]);
    service.node.signal(Signal::TERM);
    assert!(service.node.wait().status.success());
}

/// The system calls in one of systemd's groups, such as `@privileged`.
fn system_calls(group: &str) -> BTreeSet<String> {
    let listing = stdout_of(Command::new("systemd-analyze").args(["syscall-filter", group]));
    let names = listing.lines().skip(1).map(str::trim);
    let expand = |name: &str| match name.chars().next() {
        Some('@') => system_calls(name),
        Some('#') | None => BTreeSet::new(),
        _ => [name.to_owned()].into(),
    };
    names.flat_map(expand).collect()
}

#[test]
fn the_units_filter_allows_every_system_call_that_the_node_makes() {
    if !has_tool("strace") || !has_tool("systemd-analyze") {
        return;
    }
    let Some(pi) = StandIn::new(Computer::Pi4, Cpu::Host) else {
        return;
    };
    let outputs = "[[output]]\nname = 'strip'\ntype = 'ws281x'\nchain = 0\n\
                   [[output]]\nname = 'gate'\ntype = 'servo'\nindex = 0\npin = 12\n\
                   [[output]]\nname = 'lift'\ntype = 'stepper'\nindex = 0\nstep = 17\ndir = 27\n";
    pi.write(
        "board.toml",
        pi.board_file(outputs).replace("[bus]", "cpu = 0\n[bus]"),
    );
    let mut command = pi.command("strace");
    // With -D the node is our own child, and dies with the test.
    command.args(["-D", "-f", "-o", "calls"]).arg(&pi.binary);
    command.args([
        "run",
        "-c",
        "board.toml",
        "--http",
        "0",
        "--state",
        "state.json",
    ]);
    let mut node = Running::node(&mut command);

    pi.send([[7, 0, 180], [7, 6, 0], [7, 7, 8]]);
    eventually("a save", || pi.path("state.json").exists().then_some(()));
    api_state(&node.url());
    assert!(reload(&node), "{}", node.log());
    node.signal(Signal::TERM);
    assert!(node.wait().status.success());

    let mut allowed = BTreeSet::new();
    for filter in settings("SystemCallFilter") {
        allowed = match filter.strip_prefix('~') {
            Some(group) => &allowed - &system_calls(group),
            None => &allowed | &system_calls(&filter),
        };
    }
    let name = |line: &str| {
        Some(
            line.split_whitespace()
                .nth(1)?
                .split_once('(')?
                .0
                .to_owned(),
        )
    };
    let calls = std::fs::read_to_string(pi.path("calls")).unwrap();
    let made: BTreeSet<_> = calls.lines().filter_map(name).collect();
    assert!(made.contains("sched_setscheduler"), "{made:?}");
    assert_eq!(&made - &allowed, BTreeSet::new());
}
