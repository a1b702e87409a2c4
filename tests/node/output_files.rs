//! Rules that hold for every command.

use std::fs;
use std::fs::File;
use std::io::Write;
use std::process::{Command, Stdio};

use pdled_linux::serial::Pty;
use rustix::process::Signal;
use testkit::{Running, Scratch, assert_fails, eventually, pdled, stderr, stdout_of};

fn pdled_in(scratch: &Scratch, words: &str) -> Command {
    let mut command = pdled();
    command.args(words.split(' ')).current_dir(scratch.path(""));
    command
}

#[test]
fn no_command_writes_over_a_file_that_it_reads() {
    let (trace, scenario) = ("0 2 1 5\n", "case a\nexpect color 0 00\n");
    let board_file = "[[board]]\naddress = 2\n[mpf]\nfolder = '.'\n";
    let pty = Pty::open().unwrap();
    let port = pty.path.display();
    let sniff = format!("sniff -p {port} --duration 0 -c input --overwrite --trace input");
    for (content, words) in [
        (trace, "replay input --vcd hard-link"),
        (trace, "replay - --vcd input"),
        (
            scenario,
            "hil --simulate --case scenario/ --scenario input --junit input",
        ),
        (board_file, &sniff),
    ] {
        let scratch = Scratch::new();
        write_game(&scratch);
        let input = scratch.file("input", content);
        fs::hard_link(&input, scratch.path("hard-link")).unwrap();
        let mut command = pdled_in(&scratch, words);
        let output = command.stdin(File::open(&input).unwrap()).output().unwrap();
        assert_eq!(fs::read_to_string(&input).unwrap(), content, "{words}");
        assert_eq!(output.status.code(), Some(2), "{words}");
        assert!(stderr(&output).contains("would overwrite"), "{output:?}");
    }
}

fn names_in(scratch: &Scratch) -> Vec<String> {
    let entries = fs::read_dir(scratch.path("")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names = Vec::from_iter(names);
    names.sort();
    names
}

#[test]
fn a_command_that_fails_leaves_the_file_that_it_would_have_replaced() {
    let scratch = Scratch::new();
    scratch.file("bad", "0 2 1 5\nnonsense\n");
    let old = scratch.file("old", "precious");
    for (words, cause) in [
        ("replay bad -c strip --vcd old", "bad:2"),
        ("play -c wall - --record old", "standard input"),
    ] {
        let mut command = pdled_in(&scratch, words);
        assert_fails(
            command.stdin(File::open(scratch.path("bad")).unwrap()),
            2,
            cause,
        );
        assert_eq!(fs::read(&old).unwrap(), b"precious", "{words}");
        assert_eq!(names_in(&scratch), ["bad", "old"]);
    }
}

#[test]
fn an_interrupted_replay_leaves_the_old_file_and_a_finished_one_writes_through_links_and_pipes() {
    let scratch = Scratch::new();
    let old = scratch.file("old", "precious");
    let mut command = pdled_in(&scratch, "replay - -c strip --vcd old");
    let mut replay = Running::spawn(command.stdin(Stdio::piped()));
    // This is more than a pipe holds, so it returns only once the replay is under way.
    let input = replay.child.stdin.as_mut().unwrap();
    input
        .write_all("0 2 1 5\n".repeat(20_000).as_bytes())
        .unwrap();
    replay.signal(Signal::INT);
    assert!(!replay.wait().status.success());
    assert_eq!(fs::read(&old).unwrap(), b"precious");
    assert_eq!(names_in(&scratch), ["old"]);

    scratch.file("trace", "0 2 1 5\n");
    std::os::unix::fs::symlink("old", scratch.path("link")).unwrap();
    stdout_of(&mut pdled_in(&scratch, "replay trace -c strip --vcd link"));
    let piped = stdout_of(&mut pdled_in(
        &scratch,
        "replay trace -c strip --vcd /dev/stdout",
    ));
    let saved = fs::read_to_string(old).unwrap();
    assert!(saved.contains("$enddefinitions") && piped.starts_with(&saved));
}

#[test]
fn an_interrupted_benchmark_leaves_no_folder() {
    let scratch = Scratch::new();
    let bench = Running::spawn(
        pdled()
            .args(["bench", "footprint"])
            .env("TMPDIR", scratch.path("")),
    );
    eventually("it has a folder", || names_in(&scratch).pop());
    bench.signal(Signal::INT);
    assert!(!bench.wait().status.success());
    assert_eq!(names_in(&scratch), [""; 0]);
}

#[test]
fn a_failed_check_fails_even_if_nobody_reads_its_report() {
    let scratch = Scratch::new();
    write_game(&scratch);
    for (words, status) in [
        ("check pi4", 0),
        ("check pi4 --mpf .", 1),
        ("check pi4 --mpf . --json", 1),
        ("doctor -c pi4 --root .", 1),
        ("doctor -c pi4 --root . --json", 1),
    ] {
        let (_, closed_pipe) = std::io::pipe().unwrap();
        let mut command = pdled_in(&scratch, words);
        let output = command.stdout(closed_pipe).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{words}: {output:?}");
    }
}

/// An MPF game with one light, on board 9.
fn write_game(scratch: &Scratch) {
    fs::create_dir(scratch.path("config")).unwrap();
    let game = "#config_version=6\nhardware:\n  platform: p3_roc\n\
                lights:\n  start:\n    number: 9-0-1-2\n    subtype: led\n";
    scratch.file("config/config.yaml", game);
}
