//! Rules that hold for every command.

use std::fs::{self, File};
use std::process::Command;

use pdled_linux::serial::Pty;

use crate::common::{Scratch, pdled, stderr};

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
