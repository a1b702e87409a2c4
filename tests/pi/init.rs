//! `pdled init`.

use std::fs::read_to_string;

use crate::common::{Scratch, assert_fails, pdled, repo, stdout_of};
use crate::standin::{Cpu, StandIn};
use crate::tree::Computer;

fn shipped(name: &str) -> String {
    read_to_string(repo(&format!("boards/{name}.toml"))).unwrap()
}

#[test]
fn it_writes_the_file_for_the_machine_that_it_runs_on() {
    for machine in [
        Computer::Pi3,
        Computer::Pi4,
        Computer::Pi5,
        Computer::Rock64,
    ] {
        let Some(pi) = StandIn::new(machine, Cpu::Host) else {
            return;
        };
        stdout_of(&mut pi.pdled(&["init"]));
        let written = read_to_string(pi.path("board.toml")).unwrap();
        assert_eq!(written, shipped(machine.key()));
    }
}

#[test]
fn it_never_loses_a_file() {
    let scratch = Scratch::new();
    let file = scratch.file("mine.toml", "# mine");
    assert_fails(pdled().arg("init").arg(&file), 2, "--force");
    assert_eq!(read_to_string(&file).unwrap(), "# mine");

    for name in ["pi3", "PI5"] {
        stdout_of(pdled().args(["init", "--force", "--from", name]).arg(&file));
    }
    let kept = ["mine.toml", "mine.toml.bak", "mine.toml.bak2"];
    assert_eq!(
        kept.map(|name| read_to_string(scratch.path(name)).unwrap()),
        [shipped("pi5"), "# mine".into(), shipped("pi3")]
    );
}

#[test]
fn it_prints_a_file_and_lists_the_names_after_a_wrong_one() {
    let printed = stdout_of(pdled().args(["init", "--from", "pi4", "-"]));
    assert_eq!(printed, shipped("pi4"));
    assert_fails(pdled().args(["init", "--from", "pi9"]), 2, "pi4, pi5");
}
