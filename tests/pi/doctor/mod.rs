//! `pdled doctor` finds each trap in a tree that has it, and nothing in a correct one.

mod devices;
mod dpi;
mod firmware;
mod rights;

use serde_json::Value;
use testkit::{pdled, stderr, stdout_of};

use crate::service::unit;
use crate::tree::Computer::{Pi3, Pi4, Pi5, Rock64};
use crate::tree::{CONFIG_TXT, Computer, Tree};

const BOARD: &str = "etc/pdled/board.toml";
const UNIT: &str = "usr/lib/systemd/system/pdled.service";
const NOTHING: [Value; 0] = [];

/// A correct machine, with a board file that uses every kind of device.
fn correct(machine: Computer) -> Tree {
    let tree = Tree::new(machine);
    let chip = if machine == Rock64 {
        "pwm_chip = 0"
    } else {
        ""
    };
    let board = format!(
        "[node]\nmodel = {:?}\n[bus]\nport = '/dev/ttyUSB0'\n[[board]]\naddress = 2\n\
         [[output]]\nname = 'strip'\ntype = 'ws281x'\nchain = 0\nspi = '/dev/spidev0.0'\n\
         [[output]]\nname = 'gate'\ntype = 'servo'\nindex = 0\npwm_channel = 0\n{chip}\n\
         [[output]]\nname = 'lamp'\ntype = 'pwm'\nindex = 0\npwm_channel = 1\n{chip}\n\
         [[output]]\nname = 'inserts'\ntype = 'pca9685'\nindex = [1, 16]\n\
         [[output]]\nname = 'lift'\ntype = 'stepper'\nindex = 0\nstep = 4\ndir = 7\n",
        machine.key()
    );
    tree.write(BOARD, board);
    if machine == Pi5 {
        let pio = "[[output]]\nname = 'topper'\ntype = 'ws281x'\nchain = 1\nlength = 100\n\
                   device = '/dev/leds0'\npin = 19";
        tree.append(BOARD, pio);
    }
    tree
}

fn findings(tree: &Tree) -> Vec<Value> {
    let mut command = pdled();
    command
        .args(["doctor", "--json", "--root"])
        .arg(tree.path(""));
    let output = command.arg("-c").arg(tree.path(BOARD)).output().unwrap();
    assert!(!output.stdout.is_empty(), "{}", stderr(&output));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let findings = report["findings"].as_array().unwrap().clone();
    let ok = findings
        .iter()
        .all(|finding| finding["severity"] == "warning");
    assert_eq!(report["ok"], ok);
    assert_eq!(output.status.code(), Some(if ok { 0 } else { 1 }));
    findings
}

/// Sets a trap, which must give one finding. `fix` is its exact line, or else words of its help.
#[track_caller]
fn trap(machine: Computer, check: &str, fix: &str, set: impl FnOnce(&Tree)) -> Value {
    let tree = correct(machine);
    set(&tree);
    let mut findings = findings(&tree);
    assert_eq!(findings.len(), 1, "{findings:#?}");
    let finding = findings.remove(0);
    assert_eq!(finding["check"], check, "{finding:#}");
    match finding["line"].as_str() {
        Some(line) => assert_eq!(line, fix),
        None => assert!(
            finding["help"].as_str().unwrap().contains(fix),
            "{finding:#}"
        ),
    }
    finding
}

/// Puts a finding's line in its file.
fn follow(tree: &Tree, finding: &Value) {
    let [file, line] = ["file", "line"].map(|key| finding[key].as_str().unwrap());
    match finding["replaces"].as_str() {
        Some(old) => tree.replace(&file[1..], old, line),
        None => tree.append(&file[1..], line),
    }
}

fn use_header_uart(tree: &Tree, baud: u32) {
    let port = format!("'/dev/ttyAMA0'\nframing = '8n1'\nbaud = {baud}");
    tree.replace(BOARD, "'/dev/ttyUSB0'", &port);
}

fn install_service(tree: &Tree) {
    tree.write(UNIT, unit());
}

#[test]
fn a_correct_machine_has_nothing_to_fix() {
    for machine in [Pi3, Pi4, Pi5, Rock64] {
        let tree = correct(machine);
        assert_eq!(findings(&tree), NOTHING, "{machine:?}");
        use_header_uart(&tree, 1_000_000);
        install_service(&tree);
        assert_eq!(findings(&tree), NOTHING, "{machine:?}");
        let text = stdout_of(pdled().args(["doctor", "--root"]).arg(tree.path("")));
        assert!(
            text.ends_with(", for the pdled service: nothing to fix\n"),
            "{text}"
        );
    }
}

#[test]
fn an_unknown_revision_is_only_a_warning() {
    let found = trap(Pi5, "model", "pins", |tree| tree.set_revision("d04ff0", ""));
    assert_eq!(found["severity"], "warning");
}

#[test]
fn a_pc_is_given_commands_that_work_on_it() {
    let found = trap(Pi4, "model", "on the Pi", |tree| tree.set_revision("", ""));
    assert_eq!(found["message"], "this machine is not a Pi");
    let help = found["help"].as_str().unwrap();
    let commands: Vec<_> = help.split('`').skip(1).step_by(2).collect();
    assert_eq!(commands.len(), 3);
    for command in commands {
        // An unknown flag is refused before `--help` is reached.
        stdout_of(pdled().args(command.split(' ').skip(1)).arg("--help"));
    }
}

#[test]
fn the_lines_that_it_prints_for_a_fresh_image_are_enough() {
    let tree = correct(Pi4);
    let fresh = "\u{feff}#dtparam=spi=on\r\ndtparam=audio=on\r\n\
                 dtoverlay=vc4-kms-v3d\r\n[cm4]\r\notg_mode=1\r\n[all]\r\n";
    tree.write(CONFIG_TXT, fresh);
    let output = pdled()
        .args(["doctor", "--root"])
        .arg(tree.path(""))
        .output()
        .unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(
        text.ends_with("Raspberry Pi 4, for user maker: 4 errors, 0 warnings\n"),
        "{text}"
    );
    for finding in findings(&tree) {
        let line = finding["line"].as_str().unwrap();
        assert!(text.lines().any(|printed| printed.trim() == line), "{text}");
        follow(&tree, &finding);
    }
    assert_eq!(findings(&tree), NOTHING);
}
