//! The order of frames and pin switching on a stand-in Pi.

use std::fs;
use std::process::Output;

use rustix::process::Signal;
use testkit::chips::ws2812b;
use testkit::{eventually, reload, stderr};

use crate::standin::{Cpu, StandIn};
use crate::tree::Computer::{Pi3, Pi4, Pi5};
use crate::tree::{CMDLINE_TXT, CONFIG_TXT, Computer, Tree};
use crate::wires::from_hex;

pub const STATUS: &str = "sys/class/drm/card1-DPI-1/status";
pub const DTBO: &str = "boot/firmware/overlays/pdled-dpi.dtbo";
/// One pixel on GPIO 14, behind a buffer whose other input is unused.
pub const LANE: &str = "[[output]]\ntype = 'ws281x'\nregisters = [0, 2]\ndriver = 'dpi'\npin = 14\n\
                    [dpi]\nbuffered = [14, 20]\n";

const NO_CONSOLE: &str = "drm_kms_helper.fbdev_emulation=0";
const START: [&str; 9] = [
    "card on 38400",
    "all low",
    "gpio 14 0",
    "gpio 14 d",
    "gpio 20 0",
    "zeros",
    "all low",
    "14: 00 00 00",
    "14: 12 00 ff",
];
const STOP: [&str; 4] = ["14: 00 00 00", "all low", "gpio 14 0", "card off"];

pub fn add_port(tree: &Tree) {
    tree.append(
        CONFIG_TXT,
        "dtoverlay=vc4-kms-v3d\ndtoverlay=pdled-dpi\nenable_uart=0",
    );
    tree.write(DTBO, "");
    tree.write("sys/class/drm/card0-HDMI-A-1/status", "connected\n");
    tree.device("dev/dri/card1", "");
    boot_with(tree, NO_CONSOLE);
}

/// Starts the kernel with `word` in place of any other about displays.
pub fn boot_with(tree: &Tree, word: &str) {
    let cmdline = format!("console=tty1 rootwait {word} spidev.bufsiz=65536\n");
    tree.write(CMDLINE_TXT, &cmdline);
    tree.write("proc/cmdline", cmdline);
    // Nothing has probed the connector unless there is a console.
    let status = match word {
        "video=DPI-1:d" => "disconnected\n",
        NO_CONSOLE => "unknown\n",
        _ => "connected\n",
    };
    tree.write(STATUS, status);
}

/// A stand-in whose log is read as events: pin changes, and each frame that differs from the last.
struct Port {
    pi: StandIn,
    /// How many events `expect` has checked.
    checked: usize,
}

impl Port {
    fn new(machine: Computer) -> Option<Self> {
        let pi = StandIn::new(machine, Cpu::Host)?;
        add_port(&pi);
        pi.write("board.toml", pi.board_file(LANE));
        Some(Self { pi, checked: 0 })
    }

    /// What has happened since the last `expect`.
    fn new_events(&self) -> Vec<String> {
        let log = fs::read_to_string(self.pi.path("dev/standin/log")).unwrap();
        let (mut events, mut lanes) = (Vec::new(), Vec::new());
        for line in log
            .split_inclusive('\n')
            .filter_map(|line| line.strip_suffix('\n'))
        {
            match line.split(' ').collect::<Vec<_>>()[..] {
                ["lane", pin, widths] => lanes.push(format!("{pin}: {}", lane_bytes(widths))),
                ["card", "frame"] if lanes.is_empty() => events.push("all low".to_owned()),
                ["card", "frame"] if lanes.len() > 3 && lanes.iter().all(|lane| is_black(lane)) => {
                    lanes.clear();
                    events.push("zeros".to_owned());
                }
                ["card", "frame"] => events.push(std::mem::take(&mut lanes).join("; ")),
                _ => events.push(line.to_owned()),
            }
        }
        events.dedup();
        events.split_off(self.checked)
    }

    #[track_caller]
    fn expect(&mut self, wanted: &[&str]) {
        let found = eventually("enough events", || {
            Some(self.new_events()).filter(|found| found.len() >= wanted.len())
        });
        assert_eq!(found, wanted);
        self.checked += wanted.len();
    }

    fn safe(&self) -> Output {
        let mut command = self.pi.pdled(&["safe", "-c", "board.toml"]);
        command.output().unwrap()
    }

    fn light(&self) {
        self.pi.send_levels(7, &[0x12, 0, 0xFF]);
    }
}

fn is_black(lane: &str) -> bool {
    lane.split(' ').skip(1).all(|byte| byte == "00")
}

/// The bytes, in hex, that pulses of these widths carry. A width counts pixels of 38.4 MHz.
fn lane_bytes(widths: &str) -> String {
    let pulses = from_hex(widths)
        .into_iter()
        .map(|width| f64::from(width) / 0.0384);
    let bytes = ws2812b(pulses).unwrap().into_iter();
    Vec::from_iter(bytes.map(|byte| format!("{byte:02x}"))).join(" ")
}

#[test]
fn pins_are_on_the_port_only_between_all_low_frames_and_black_comes_first_and_last() {
    for machine in [Pi3, Pi4, Pi5] {
        let Some(mut port) = Port::new(machine) else {
            return;
        };
        let node = port.pi.start(LANE);
        port.light();
        port.expect(&START);

        // A reload that leaves the lanes alone does not touch the port.
        let watched = format!("watchdog_ms = 60000\n{LANE}");
        port.pi.write("board.toml", port.pi.board_file(&watched));
        assert!(reload(&node), "{}", node.log());
        port.expect(&[]);

        let moved = watched.replace("pin = 14", "pin = 20");
        port.pi.write("board.toml", port.pi.board_file(&moved));
        node.signal(Signal::USR1);
        let again = [
            "card on 38400",
            "all low",
            "gpio 20 d",
            "zeros",
            "all low",
            "20: 00 00 00",
            "20: 12 00 ff",
        ];
        port.expect(&[&STOP[..], &again].concat());

        node.signal(Signal::TERM);
        assert!(node.wait().status.success());
        port.expect(&["20: 00 00 00", "all low", "gpio 20 0", "card off"]);
    }
}

#[test]
fn after_sigkill_safe_takes_the_pins_off_the_port_before_anything_else_and_darkens_the_chain() {
    for (machine, has_desktop) in [(Pi4, false), (Pi5, false), (Pi4, true)] {
        let Some(mut port) = Port::new(machine) else {
            return;
        };
        let node = port.pi.start(LANE);
        port.light();
        port.expect(&START);
        node.signal(Signal::KILL);
        node.wait();
        if has_desktop {
            port.pi.write("dev/standin/desktop", "");
        }
        let safe = port.safe();
        assert_eq!(safe.status.success(), !has_desktop, "{}", stderr(&safe));
        let start = [
            "gpio 14 0",
            "card on 38400",
            "all low",
            "gpio 14 d",
            "zeros",
            "all low",
        ];
        match has_desktop {
            true => port.expect(&start[..1]),
            false => port.expect(&[&start[..], &STOP].concat()),
        }
    }
}

#[test]
fn no_pin_is_switched_while_a_console_or_a_desktop_could_reach_it() {
    let console: fn(&Tree) = |tree| boot_with(tree, "");
    let old_manual: fn(&Tree) = |tree| boot_with(tree, "video=DPI-1:d");
    let desktop: fn(&Tree) = |tree| tree.write("dev/standin/desktop", "");
    let no_overlay: fn(&Tree) = |tree| tree.remove("sys/class/drm/card1-DPI-1");
    // GPIO 14 as ALT0, which is the UART's TXD.
    let serial: fn(&Tree) = |tree| tree.set_function(14, 0);
    for (trap, words) in [
        (console, "add drm_kms_helper.fbdev_emulation=0"),
        (
            old_manual,
            "put drm_kms_helper.fbdev_emulation=0 in its place",
        ),
        (desktop, "holds this card"),
        (no_overlay, "no display connector DPI-1"),
        (serial, "GPIO 14 belongs to a serial console"),
    ] {
        for machine in [Pi3, Pi4, Pi5] {
            let Some(mut port) = Port::new(machine) else {
                return;
            };
            trap(&port.pi);
            let node = port.pi.start(LANE);
            assert!(node.log().contains(words), "{}", node.log());
            port.light();
            node.signal(Signal::TERM);
            node.wait();
            port.expect(&[]);
        }
    }
}

#[test]
fn a_screen_that_was_left_on_is_switched_off_only_where_it_is_in_the_way() {
    for (machine, first) in [(Pi3, &[][..]), (Pi4, &["hdmi off"]), (Pi5, &[])] {
        let Some(mut port) = Port::new(machine) else {
            return;
        };
        port.pi.write("dev/standin/hdmi-on", "");
        let _node = port.pi.start(LANE);
        port.light();
        port.expect(&[first, &START].concat());
    }
}

#[test]
fn a_port_that_falls_back_to_18_bits_is_refused_and_has_sent_nothing_but_zeros() {
    for machine in [Pi3, Pi4, Pi5] {
        let Some(port) = Port::new(machine) else {
            return;
        };
        port.pi.write("dev/standin/mainline", "");
        let node = port.pi.start(LANE);
        let refusal = "GPIO 14 carries the lane of GPIO 18, so the DPI port is not in 24-bit mode";
        assert!(node.log().contains(refusal), "{}", node.log());
        port.light();
        node.signal(Signal::TERM);
        node.wait();
        let events = port.new_events();
        let is_harmless = |event: &String| !event.contains(':') || event.split("; ").all(is_black);
        assert!(events.iter().all(is_harmless), "{events:?}");
        assert_eq!(events[events.len() - 2..], ["gpio 14 0", "card off"]);
    }
}

#[test]
fn a_chains_clock_and_data_are_never_checked_together() {
    let Some(mut port) = Port::new(Pi4) else {
        return;
    };
    let chain = "[[output]]\ntype = 'lpd8806'\nlength = 1\nchain = 0\ndriver = 'dpi'\ndata = 5\nclock = 6\n";
    let node = port.pi.start(chain);
    node.signal(Signal::KILL);
    node.wait();
    // The black frames that follow are no WS281x pulses.
    let log = port.pi.read("dev/standin/log");
    port.pi.write(
        "dev/standin/log",
        &log[..log.rfind("gpio 6 d\n").unwrap() + 9],
    );
    port.expect(&[
        "card on 38400",
        "all low",
        "gpio 5 0",
        "gpio 6 0",
        "gpio 6 d",
        "zeros",
        "all low",
        "gpio 5 d",
        "gpio 6 0",
        "zeros",
        "all low",
        "gpio 6 d",
    ]);
}

#[test]
fn a_shorted_lane_is_reported_and_the_port_runs() {
    let Some(mut port) = Port::new(Pi4) else {
        return;
    };
    port.pi.write("dev/standin/grounded14", "");
    let node = port.pi.start(LANE);
    port.light();
    port.expect(&START);
    assert!(node.log().contains("a pin did not move"), "{}", node.log());
}
