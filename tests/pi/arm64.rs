//! The arm64 release build, under qemu-user.

use std::process::Command;

use testkit::{Scratch, TRACES, json_of, last_checkpoint, pdled, trace};

use crate::standin::{Cpu, QEMU};

fn arm64() -> Option<Command> {
    let mut command = Command::new(QEMU[0]);
    command.args(&QEMU[1..]).arg(Cpu::Arm64.binary()?);
    Some(command)
}

#[test]
fn every_trace_replays_to_mpfs_values_and_to_the_hosts_state() {
    for name in TRACES {
        let Some(arm64) = arm64() else { return };
        let last = last_checkpoint(name);
        let [on_arm64, on_host] = [arm64, pdled()].map(|mut command| {
            command.args(["replay", "--json", "--at", &last["time_ms"].to_string()]);
            json_of(command.arg(trace(name)))
        });
        assert_eq!(on_arm64, on_host, "{name}");

        let board = &on_arm64["boards"][last["board"].to_string()];
        let each = |key| last[key].as_object().into_iter().flatten();
        for (register, level) in each("registers") {
            assert_eq!(
                board["registers"][register.parse::<usize>().unwrap()],
                *level
            );
        }
        for (servo, level) in each("servos") {
            assert_eq!(board["servos"][servo]["level"], *level);
        }
        for (stepper, position) in each("steppers") {
            assert_eq!(board["steppers"][stepper]["position"], *position);
        }
    }
}

/// The encoders vectorise differently there.
#[test]
fn waveforms_are_the_same_to_the_nanosecond() {
    let Some(arm64) = arm64() else { return };
    let scratch = Scratch::new();
    let board = scratch.file(
        "board.toml",
        "[[board]]\naddress = 7\n\
         [[output]]\nname = 'strip'\ntype = 'ws281x'\nchain = 0\n\
         [[output]]\nname = 'ramp'\ntype = 'lpd8806'\nregisters = [0, 47]\ndata = 5\nclock = 6\n\
         [[output]]\nname = 'lamps'\ntype = 'my9221'\nregisters = [48, 71]\ndata = 23\nclock = 24\n\
         [[output]]\nname = 'lift'\ntype = 'stepper'\nindex = 1\nstep = 17\ndir = 27\n",
    );
    let [on_arm64, on_host] =
        [(arm64, "arm64.vcd"), (pdled(), "host.vcd")].map(|(mut command, name)| {
            let vcd = scratch.path(name);
            command.args(["replay", "--json", "--at", "1000", "-c"]);
            command.arg(&board).arg("--vcd").arg(&vcd);
            let state = json_of(command.arg(trace("mpf_mixed")));
            (state, std::fs::read(vcd).unwrap())
        });
    assert_eq!(on_arm64.0, on_host.0);
    assert!(on_host.1.len() > 100_000);
    assert!(on_arm64.1 == on_host.1, "the VCD files differ");
}
