//! `pdled sniff`, fed by `pdled send` or by hand.

use std::io::Write;
use std::path::Path;

use pdled_linux::serial::Pty;
use rustix::process::Signal;
use serde_json::{Value, json};
use testkit::{
    Running, Scratch, TRACES, eventually, json_of, pdled, stderr, stdout_of, uart_bytes,
};

use super::cable::Cable;

fn sniffer(port: &Path, options: &[&str]) -> Running {
    let mut sniffer = Running::spawn(pdled().arg("sniff").arg("--port").arg(port).args(options));
    sniffer.wait_for_log("listening");
    sniffer
}

fn printed(sniffer: Running) -> String {
    let output = sniffer.wait();
    assert!(output.status.success(), "{}", stderr(&output));
    String::from_utf8(output.stdout).unwrap()
}

/// Board, register and value of each line that is not a comment.
fn writes_in(trace: &str) -> Vec<[u8; 3]> {
    let fields = |line: &str| [1, 2, 3].map(|n| line.split(' ').nth(n).unwrap().parse().unwrap());
    trace
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(fields)
        .collect()
}

#[test]
fn sending_a_recorded_trace_and_sniffing_it_gives_the_same_writes() {
    for (name, framing) in TRACES.into_iter().zip(["pdb", "8n1"].into_iter().cycle()) {
        let (cable, scratch) = (Cable::new(), Scratch::new());
        let sent: Vec<_> = testkit::writes(name)
            .into_iter()
            .map(|(_, write)| write)
            .collect();
        let (file, count) = (scratch.path("heard.trace"), sent.len().to_string());
        let options = [
            "--framing",
            framing,
            "--raw",
            "--count",
            &count,
            "--trace",
            file.to_str().unwrap(),
        ];
        let sniffer = sniffer(&cable.far, &options);
        let mut send = pdled();
        send.args(["send", "--framing", framing, "--port"])
            .arg(&cable.near);
        stdout_of(
            send.arg("trace")
                .arg(testkit::trace(name))
                .arg("--full-speed"),
        );

        assert_eq!(writes_in(&printed(sniffer)), sent, "{name}");
        assert_eq!(
            writes_in(&std::fs::read_to_string(&file).unwrap()),
            sent,
            "{name}"
        );
        let replayed = json_of(pdled().arg("replay").arg(&file).arg("--json"));
        assert_eq!(replayed["bus"]["transactions"], sent.len());
    }
}

const TRAFFIC: [[u8; 3]; 14] = [
    [2, 3, 125],
    [2, 4, 0],
    [2, 0, 44],
    [2, 6, 1],
    [2, 2, 255],
    [2, 2, 128],
    [2, 2, 0],
    [5, 0, 200],
    [5, 6, 0],
    [5, 7, 23],
    [2, 0, 9],
    [2, 6, 0],
    [2, 1, 1],
    [2, 1, 2],
];

/// What it prints for bytes that are already waiting, without the times.
fn sniff(bytes: &[u8], options: &[&str]) -> String {
    let mut pty = Pty::open().unwrap();
    pty.write_all(bytes).unwrap();
    let text = printed(sniffer(&pty.path, options));
    let timeless = text
        .lines()
        .map(|line| line.trim_start_matches(|c| "0123456789. ".contains(c)));
    timeless.collect::<Vec<_>>().join("\n")
}

fn traffic() -> Vec<u8> {
    TRAFFIC.into_iter().flat_map(uart_bytes).collect()
}

#[test]
fn traffic_is_told_in_words_with_a_summary() {
    let text = sniff(&traffic(), &["--count", "14"]);
    for expected in [
        "board 2: fade 300..302 to ff8000 over 500 ms\nboard 5: move stepper 0 by +200\n",
        "# 14 transactions in 70 bytes\n# board 2: 11\n# board 5: 3\n# resyncs 0,",
    ] {
        assert!(text.contains(expected), "{text}");
    }
}

#[test]
fn filters_choose_the_lines() {
    for (options, expected) in [
        ("--board 5 --count 3", "board 5: move stepper 0 by +200"),
        (
            "--kind MOVE,clear --count 14",
            "board 5: move stepper 0 by +200",
        ),
        (
            "--registers 302..400 --count 14",
            "board 2: fade 300..302 to ff8000 over 500 ms",
        ),
    ] {
        let text = sniff(&traffic(), &options.split(' ').collect::<Vec<_>>());
        let lines: Vec<_> = text.lines().filter(|line| !line.starts_with('#')).collect();
        assert_eq!(lines, [expected]);
    }
}

#[test]
fn damage_is_counted_and_json_stands_alone() {
    let bytes = [&[0x7f][..], &traffic()].concat();
    let summary: Value =
        serde_json::from_str(&sniff(&bytes, &["--json", "--count", "14"])).unwrap();
    assert_eq!(summary["bus"]["addresses"], json!({"2": 11, "5": 3}));
    assert_eq!(
        [&summary["bus"]["resyncs"], &summary["bus"]["dropped_bytes"]],
        [1, 1]
    );
    assert_eq!(summary["diagnosis"], Value::Null);
}

#[test]
fn it_names_the_framing_that_would_decode_while_it_runs_and_at_the_end() {
    let mut pty = Pty::open().unwrap();
    pty.write_all(&traffic()).unwrap();
    let mut sniffer = sniffer(&pty.path, &["--framing", "8n1"]);
    sniffer.wait_for_log("try --framing pdb");
    sniffer.signal(Signal::INT);
    assert!(printed(sniffer).contains("try --framing pdb"));
    assert!(sniff(&[], &["--duration", "10ms"]).contains("no bytes have arrived"));
}

#[test]
fn a_recording_survives_a_kill_and_is_not_overwritten_by_accident() {
    let (mut pty, scratch) = (Pty::open().unwrap(), Scratch::new());
    let file = scratch.path("game.trace");
    let sniffer = sniffer(&pty.path, &["--trace", file.to_str().unwrap()]);
    pty.write_all(&traffic()).unwrap();
    let recorded = || std::fs::read_to_string(&file).unwrap();
    eventually("it is on disk", || {
        recorded().ends_with(" 2 1 2\n").then_some(())
    });
    drop(sniffer);
    assert_eq!(writes_in(&recorded()), TRAFFIC);

    let mut again = pdled();
    again
        .arg("sniff")
        .arg("--port")
        .arg(&pty.path)
        .arg("--trace")
        .arg(&file);
    assert_eq!(again.output().unwrap().status.code(), Some(2));

    // As a power loss leaves it: "2 1 2" might have been "2 1 255".
    std::fs::write(
        &file,
        [recorded().trim_end().as_bytes(), &[0; 5000]].concat(),
    )
    .unwrap();
    let output = pdled()
        .arg("replay")
        .arg(&file)
        .arg("--json")
        .output()
        .unwrap();
    assert!(output.status.success() && stderr(&output).contains("cut off"));
    let state: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        state["boards"]["2"]["registers"].as_array().unwrap()[9..11],
        [1, 0]
    );
}
