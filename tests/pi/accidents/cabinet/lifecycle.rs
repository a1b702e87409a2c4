//! Starting, reloading and ending the node.

use rustix::process::Signal;

use super::{ANY_EARLIER, ANY_PORT, Cabinet, Registers};
use crate::accidents::promises::{MOTOR_PINS, pulse};
use crate::accidents::{Ending, Variant};
use crate::common::{Running, findings, reload, stderr};

impl Cabinet {
    pub(super) fn run(&mut self, file: Variant) {
        self.pi.write("board.toml", file.text(ANY_PORT));
        let mut node = Running::node(&mut self.pi.pdled(&["run", "-c", "board.toml"]));
        (self.url, self.node, self.file) = (node.url(), Some(node), file);
        (self.transactions, self.registers, self.controls) = Default::default();
    }

    pub(super) fn reload(&mut self, next: Variant) {
        let moves_board = next.other_address != self.file.other_address;
        if moves_board {
            self.registers = Registers::default();
        }
        if moves_board || next.other_end_stop != self.file.other_end_stop {
            self.controls.servo_us = None;
            self.promises.allowed_pulses.push(0);
            self.allow_pulse();
        }
        self.pi.write("board.toml", next.text(ANY_PORT));
        assert!(reload(self.node()), "{}", self.node().log());
        self.file = next;
        if moves_board {
            self.stopped(0);
        }
    }

    pub(super) fn refuse(&mut self, text: String) {
        self.pi.write("board.toml", text);
        assert!(!reload(self.node()));
        assert!(findings(&self.url).contains(&"reload_refused".into()));
    }

    pub(super) fn end(&mut self, how: Ending) {
        self.promises.allowed_pulses.push(0);
        let node = self.node.take().unwrap();
        node.signal(match how {
            Ending::Term => Signal::TERM,
            Ending::Quit => Signal::QUIT,
            Ending::CtrlZ => Signal::TSTP,
            Ending::Kill | Ending::KillUnattended => Signal::KILL,
        });
        let mut output = node.wait();
        self.stopped(0);
        if matches!(how, Ending::Kill | Ending::KillUnattended) {
            self.settings
                .values_mut()
                .for_each(|values| values.push(ANY_EARLIER));
            if matches!(how, Ending::KillUnattended) {
                return;
            }
            output = Running::spawn(&mut self.pi.pdled(&["safe", "-c", "board.toml"])).wait();
            self.look();
        }
        let is_on = [
            !self.promises.is_dark(0),
            !self.promises.is_dark(1),
            pulse(&self.pi.wires) > 0,
        ];
        assert!(
            MOTOR_PINS
                .iter()
                .all(|pins| self.pi.wires.level(pins[2]) != '1'),
            "a driver is awake"
        );
        match output.status.code() {
            Some(0) => assert_eq!(is_on, [false; 3], "{}", stderr(&output)),
            Some(1) => {
                assert!(
                    stderr(&output).contains("could not make safe") && self.broken.contains(&true),
                    "{}",
                    stderr(&output)
                );
                assert!(
                    is_on
                        .iter()
                        .zip(self.broken)
                        .all(|(&on, broken)| broken || !on)
                );
            }
            _ => panic!("it ended with {}: {}", output.status, stderr(&output)),
        }
    }
}
