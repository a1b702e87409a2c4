//! Accidents on the stand-in Pi: a second pdled, a stuck log, signals, and devices that fail lit.

use std::fs::File;
use std::process::{Command, Stdio};

use rustix::process::Signal;
use testkit::*;

use crate::standin::{Cpu, StandIn};
use crate::tree::Computer;
use crate::wires::Wires;

const SPI: &str = "/dev/spidev0.0";
const OUTPUTS: &str = "[board.preset]\nsteppers = [0]\nservos = [0]\nservo_count = 300\n\
    [canvas]\nlength = 1\n\
    [[output]]\nname = 'strip'\ntype = 'lpd8806'\nregisters = [0, 2]\n\
    [[output]]\nname = 'gate'\ntype = 'servo'\nindex = 0\npin = 12\n\
    [[output]]\nname = 'motor'\ntype = 'stepper'\nindex = 0\nstep = 17\ndir = 27\nsleep = 22\n";
const RUN: [&str; 3] = ["run", "-c", "board.toml"];
const TEST: [&str; 7] = [
    "test",
    "-c",
    "board.toml",
    "--pattern",
    "red",
    "--duration",
    "1h",
];
const PLAY: [&str; 4] = ["play", "-c", "board.toml", "rainbow"];

fn pi() -> Option<StandIn> {
    let pi = StandIn::new(Computer::Pi4, Cpu::Host)?;
    pi.write("board.toml", pi.board_file(OUTPUTS));
    Some(pi)
}

fn is_lit(wires: &Wires) -> bool {
    wires.lpd8806_on_spi(SPI).iter().any(|&level| level > 0)
}

/// Whether the strip is lit, the servo pulsing, and the stepper's driver awake.
fn live(wires: &Wires) -> [bool; 3] {
    [
        is_lit(wires),
        wires.pulse(0).is_some_and(|(_, high)| high > 0),
        wires.level(22) == '1',
    ]
}

/// Lights the strip, holds the servo, and starts a move of two minutes.
fn make_busy(pi: &mut StandIn) {
    pi.expect(true, |wires| wires.level(22) == '1');
    let before = pi.wires.position(17, 27);
    // The port may open after the outputs, and a pty keeps what it is sent meanwhile.
    pi.send(
        [
            colors(7, 0, &[200; 3]),
            colors(7, 72, &[160]),
            indirect(7, &[(22, u16::MAX), (23, 0x7fff)]),
        ]
        .concat(),
    );
    pi.expect(([true; 3], true), |wires| {
        (live(wires), wires.position(17, 27) > before)
    });
}

fn assert_ends_safe(pi: &mut StandIn, command: Running, signal: Signal) {
    command.signal(signal);
    let output = command.wait();
    assert_eq!(
        output.status.code(),
        Some(0),
        "{signal:?}: {}",
        stderr(&output)
    );
    pi.wires.catch_up();
    assert_eq!(live(&pi.wires), [false; 3], "{signal:?}");
}

#[test]
fn a_second_command_is_refused_before_it_touches_a_pin_and_told_who_has_it() {
    let Some(mut pi) = pi() else { return };
    let node = Running::node(&mut pi.pdled(&RUN));
    make_busy(&mut pi);
    let send = ["send", "--spi", SPI, "--board", "7", "clear"];
    for arguments in [&RUN[..], &TEST, &PLAY, &["safe", "-c", "board.toml"], &send] {
        let said = stderr(&assert_fails(&mut pi.pdled(arguments), 1, "is in use by"));
        assert!(
            said.contains(&format!("(process {})", node.child.id())),
            "{said}"
        );
    }
    pi.wires.catch_up();
    assert_eq!((live(&pi.wires), pi.wires.steps(17, 27)[1]), ([true; 3], 0));
    let sleep_pin: String = pi
        .wires
        .edges
        .iter()
        .filter(|edge| edge.0 == 22)
        .map(|edge| edge.1)
        .collect();
    assert_eq!(sleep_pin, "01");
}

#[test]
fn nodes_with_nothing_in_common_both_run_and_a_reload_takes_and_frees_pins() {
    let Some(pi) = pi() else { return };
    let first = Running::node(&mut pi.pdled(&RUN));
    let other = |pin| {
        format!(
            "[[board]]\naddress = 8\n[[output]]\ntype = 'servo'\nindex = 0\npin = {pin}\n[[output]]\ntype = 'pwm'\nindex = 0\npin = 13"
        )
    };
    pi.write("other.toml", other(5));
    let second = Running::node(&mut pi.pdled(&["run", "-c", "other.toml"]));
    // One is the stepper's, and the other comes with the strip's SPI bus.
    for pin in [17, 11] {
        pi.write("other.toml", other(pin));
        assert!(!reload(&second));
        assert!(second.log().contains(&format!("GPIO {pin} is in use by")));
    }
    pi.replace("board.toml", "step = 17", "step = 16");
    assert!(reload(&first));
    pi.write("other.toml", other(17));
    assert!(reload(&second));
}

#[test]
fn safe_goes_by_the_pins_in_force_whatever_has_become_of_the_file() {
    let Some(mut pi) = pi() else { return };
    pi.replace("board.toml", "sleep = 22", "sleep = 26");
    let node = Running::node(&mut pi.pdled(&RUN));
    pi.replace("board.toml", "sleep = 26", "sleep = 22");
    assert!(reload(&node));
    make_busy(&mut pi);
    pi.replace("board.toml", "sleep = 22", "sleep = 16");
    drop(node);
    stdout_of(&mut pi.pdled(&["safe", "-c", "./board.toml"]));
    pi.wires.catch_up();
    assert_eq!((live(&pi.wires), pi.wires.level(16)), ([false; 3], 'z'));
}

#[test]
fn a_start_after_a_kill_makes_safe_the_pins_that_the_file_no_longer_names() {
    let Some(mut pi) = pi() else { return };
    let node = Running::node(&mut pi.pdled(&RUN));
    make_busy(&mut pi);
    drop(node);
    let _node = pi.start("[[output]]\ntype = 'pwm'\nindex = 0\npin = 5");
    pi.wires.catch_up();
    assert_eq!(live(&pi.wires), [false; 3]);
}

#[test]
fn a_start_after_a_kill_makes_safe_the_pins_that_no_other_command_has_taken() {
    let Some(mut pi) = pi() else { return };
    let node = Running::node(&mut pi.pdled(&RUN));
    make_busy(&mut pi);
    drop(node);
    let servo = "[[board]]\naddress = 8\n[[output]]\ntype = 'servo'\nindex = 0\npin = 12";
    pi.write("other.toml", servo);
    let _other = Running::node(&mut pi.pdled(&["run", "-c", "other.toml"]));
    pi.wires.catch_up();
    assert!(is_lit(&pi.wires));
    let _node = pi.start("[[output]]\ntype = 'pwm'\nindex = 0\npin = 5");
    pi.wires.catch_up();
    assert_eq!((is_lit(&pi.wires), pi.wires.level(22)), (false, '0'));
}

/// A pipe that takes nothing more, and its other end.
fn full_pipe() -> (std::io::PipeWriter, std::io::PipeReader) {
    let (reader, writer) = std::io::pipe().unwrap();
    rustix::io::ioctl_fionbio(&writer, true).unwrap();
    while rustix::io::write(&writer, &[b'\n'; 512]).is_ok() {}
    rustix::io::ioctl_fionbio(&writer, false).unwrap();
    (writer, reader)
}

#[test]
fn a_log_that_is_stuck_full_or_gone_delays_no_stop_and_ends_nothing() {
    let (stuck, _reader) = full_pipe();
    let logs: [Stdio; 3] = [
        stuck.into(),
        File::create("/dev/full").unwrap().into(),
        std::io::pipe().unwrap().1.into(),
    ];
    for log in logs {
        let Some(mut pi) = pi() else { return };
        pi.link("port", &pi.bus.path);
        let mut command = pi.pdled(&RUN);
        let node = Running::uncaptured(command.args(["--port", "port"]).stderr(log));
        make_busy(&mut pi);

        // Replugging is logged, and so is a reload.
        pi.replug();
        pi.send(indirect(7, &[(0, 0)]));
        pi.expect('0', |wires| wires.level(22));
        pi.send(indirect(7, &[(0, 0x100)]));
        make_busy(&mut pi);
        node.signal(Signal::USR1);
        assert_ends_safe(&mut pi, node, Signal::TERM);
    }
}

#[test]
fn a_stuck_standard_output_keeps_nothing_on() {
    let Some(mut pi) = pi() else { return };
    let (stuck, _reader) = full_pipe();
    let blocked = |mut command: Command| {
        Running::uncaptured(
            command
                .stdout(stuck.try_clone().unwrap())
                .stderr(Stdio::null()),
        )
    };
    let test = blocked(pi.pdled(&TEST));
    pi.expect(true, is_lit);
    assert_ends_safe(&mut pi, test, Signal::TERM);

    let node = blocked(pi.pdled(&["run", "-c", "board.toml", "--json"]));
    make_busy(&mut pi);
    node.signal(Signal::TERM);
    pi.expect([false; 3], live);
}

#[test]
fn no_signal_ends_or_suspends_a_command_with_an_output_live() {
    let Some(mut pi) = pi() else { return };
    let harmless = [
        Signal::USR1,
        Signal::USR2,
        Signal::ALARM,
        Signal::TTOU,
        Signal::TTIN,
        Signal::XFSZ,
        Signal::IO,
    ];
    for (arguments, signal) in [
        (&RUN[..], Signal::QUIT),
        (&RUN, Signal::TSTP),
        (&RUN, Signal::ABORT),
        (&RUN, Signal::BUS),
        (&TEST, Signal::TSTP),
        (&PLAY, Signal::QUIT),
    ] {
        let command = Running::spawn(&mut pi.pdled(arguments));
        match arguments[0] {
            "run" => make_busy(&mut pi),
            _ => pi.expect(true, is_lit),
        }
        harmless
            .into_iter()
            .for_each(|signal| command.signal(signal));
        let frames = pi.wires.lpd8806_frames.len();
        // An unchanged frame is sent again every second.
        pi.expect(true, |wires| {
            wires.lpd8806_frames.len() > frames && is_lit(wires)
        });
        assert_ends_safe(&mut pi, command, signal);
    }
}

/// Two pixels of 20 mA emitters on each of two chains, and a supply for one chain's white.
const TWO_CHAINS: &str = "[[supply]]\nmax_ma = 130\n\
    [[output]]\nname = 'a'\ntype = 'lpd8806'\nregisters = [0, 5]\nidle_ma = 0\nhz = 1000000\n\
    [[output]]\nname = 'b'\ntype = 'lpd8806'\nregisters = [6, 11]\nidle_ma = 0\nspi = '/dev/spidev1.0'\n";

fn chain_b_ma(wires: &Wires) -> u32 {
    wires
        .lpd8806_on_spi("/dev/spidev1.0")
        .iter()
        .map(|&level| u32::from(level))
        .sum::<u32>()
        * 20
        / 127
}

#[test]
fn leds_that_failed_lit_stay_charged_through_a_reload_and_a_restart() {
    let Some(mut pi) = pi() else { return };
    pi.write("board.toml", pi.board_file(TWO_CHAINS));
    let start = |pi: &StandIn| Running::node(pi.pdled(&RUN).args(["--http", "0"]));
    let mut node = start(&pi);
    let url = node.url();
    pi.send(colors(7, 0, &[255; 6]));
    pi.expect(vec![127; 6], |wires| wires.lpd8806_on_spi(SPI));
    pi.set_broken("spidev0.0", true);
    pi.send(colors(7, 0, &[0; 6]));
    node.wait_for_log("failed");
    eventually("the game has darkened it", || {
        (api_state(&url)["boards"]["7"]["registers"][5] == 0).then_some(())
    });
    pi.replace("board.toml", "hz = 1000000", "hz = 500000");
    assert!(reload(&node));
    pi.send(colors(7, 6, &[255; 6]));
    pi.expect(true, |wires| chain_b_ma(wires) > 0);
    assert!(chain_b_ma(&pi.wires) <= 10);
    assert!(api_state(&url)["supplies"]["main"]["current_ma"].as_f64() > Some(120.0));
    assert!(findings(&url).contains(&"not_safe".into()));

    node.signal(Signal::TERM);
    let output = node.wait();
    assert_eq!(output.status.code(), Some(1));
    assert!(stderr(&output).contains("could not make safe: [\"a\"]"));

    let _node = start(&pi);
    pi.expect(0, chain_b_ma);
    pi.send(colors(7, 6, &[255; 6]));
    pi.expect(true, |wires| chain_b_ma(wires) > 0);
    assert!(chain_b_ma(&pi.wires) <= 10);
    pi.set_broken("spidev0.0", false);
    pi.expect((false, 120), |wires| (is_lit(wires), chain_b_ma(wires)));
}

#[test]
fn a_read_only_folder_for_the_state_file_is_a_finding_from_the_start() {
    let Some(pi) = pi() else { return };
    let mut node =
        Running::node(
            pi.pdled(&RUN)
                .args(["--http", "0", "--state", "read-only/state.json"]),
        );
    assert!(findings(&node.url()).contains(&"state_file".into()));
}
