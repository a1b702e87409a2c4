//! The conformance suite, with this machine as the second Pi.

use testkit::{pdled, repo, stderr};

use crate::pi::{ADAPTER, boot, installed_image, open_bus};
use crate::sound;

/// The guest can reach nothing, and only this machine's loopback reaches the guest.
const NETWORK: &str = "user,id=net,restrict=on,hostfwd=tcp:127.0.0.1:0-:8080";

#[test]
fn the_service_passes_the_conformance_suite_and_plays_sound() {
    let board = std::fs::read_to_string(repo("boards/hil.toml")).unwrap();
    // The Pi's own UART is the console, and its PWM block is not at the usual address.
    let board = board.replace("ttyAMA0", "ttyUSB0").replace("8n1", "pdb");
    let board = board.replace("pin = 12", "pwm_chip = 0\npwm_channel = 0");
    let Some(image) = installed_image(&board) else {
        return;
    };
    sound::add_files(&image);
    let network = ["-netdev", NETWORK, "-device", "usb-net,netdev=net"];
    let guest = &mut boot(&image, &[&["-device", ADAPTER][..], &network].concat());
    guest.until("udevadm settle && busybox ifconfig $(basename /sys/class/net/en*) 10.0.2.15");
    // QEMU keeps looking for a reader unless the pty stays open.
    let _bus = open_bus(guest, 2);

    let forwards = guest.monitor("info usernet");
    let mut words = forwards
        .split_whitespace()
        .skip_while(|&word| word != "127.0.0.1");
    let node = format!("http://127.0.0.1:{}", words.nth(1).unwrap());
    let mut hil = pdled();
    hil.args(["hil", "--board", "2", "--isolated-bus", "--motors"]);
    hil.args(["--node", &node, "--port"]).arg(guest.path("bus"));
    let output = hil.output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    println!("{report}");
    assert!(output.status.success(), "{}", stderr(&output));
    for skipped in report.lines().filter(|line| line.starts_with("skip")) {
        assert!(skipped.contains("-pin"), "{skipped}");
    }
    sound::the_service_plays_through_a_card_that_turns_up_late(guest);
}
