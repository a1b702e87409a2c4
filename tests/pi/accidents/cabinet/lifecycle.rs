//! Starting, reloading and ending the node, and saving its board file.

use rustix::process::Signal;
use testkit::{Running, eventually, findings, reload, stderr};

use super::{ANY_EARLIER, Cabinet, Registers};
use crate::accidents::promises::{EMITTERS, MOTOR_PINS, pulse};
use crate::accidents::steps::Ending;
use crate::accidents::variant::{ANY_PORT, TOKEN, Variant};

impl Cabinet<'_> {
    pub(super) fn run(&mut self, file: Variant) {
        self.pi.write("board.toml", file.text(ANY_PORT));
        self.forget_position();
        let mut node = Running::node(&mut self.pi.pdled(&["run", "-c", "board.toml"]));
        (self.url, self.node, self.file) = (node.url(), Some(node), file);
        (self.transactions, self.registers, self.controls) = Default::default();
        self.master = None;
        self.folder.abandon_upload();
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
        assert!(reload(self.node()), "a good file was refused");
        self.file = next;
        if moves_board {
            self.forget_position();
        }
    }

    pub(super) fn refuse(&mut self, text: String) {
        self.pi.write("board.toml", text);
        assert!(!reload(self.node()));
        assert!(findings(&self.url).contains(&"reload_refused".into()));
        let said = self.node().log() + &self.state()["node"].to_string();
        assert!(!said.contains(&*TOKEN), "the token was given away");
    }

    /// Edits the file as the page does.
    pub(super) fn save(&mut self, mistake: bool) {
        self.pi.write("board.toml", self.file.text(ANY_PORT));
        let key = |is_muted: bool| format!("brightness = {}", u8::from(!is_muted));
        let wanted = key(!self.file.muted_strip) + if mistake { "x" } else { "" };
        let mut file = self.ask("GET", "/api/board-file", "").json();
        let text = file["text"].as_str().unwrap();
        file["text"] = text.replace(&key(self.file.muted_strip), &wanted).into();
        let reply = self.ask("PUT", "/api/board-file", file.to_string());
        let status = if mistake { 422 } else { 200 };
        assert_eq!(reply.status, status, "{}", reply.json());
        self.file.muted_strip ^= !mistake;
        assert_eq!(self.pi.read("board.toml"), self.file.text(ANY_PORT));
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
        let (wires, said) = (&self.pi.wires, stderr(&output));
        let is_on = [
            !self.promises.is_dark(0),
            !self.promises.is_dark(1),
            pulse(wires, 0) + pulse(wires, 1) > 0,
        ];
        assert!(self.promises.is_dark(2), "the canvas is lit: {said}");
        assert!(
            MOTOR_PINS.iter().all(|pins| wires.level(pins[2]) != '1'),
            "a driver is awake"
        );
        let excuse = said
            .lines()
            .find(|line| line.contains("could not make safe"));
        let names_controller = excuse.is_some_and(|line| line.contains("\"far\""));
        match output.status.code() {
            Some(0) => assert_eq!(is_on, [false; 3], "{said}"),
            Some(1) => {
                let has_cause = self.broken.contains(&true) || names_controller;
                assert!(excuse.is_some() && has_cause, "{said}");
                assert!((is_on.iter().zip(self.broken)).all(|(&on, broken)| broken || !on));
            }
            _ => panic!("it ended with {}: {said}", output.status),
        }
        if names_controller {
            // On a busy machine, a name may take longer than `safe` waits.
            let may_fail = self.file.controller_by_name || !self.site.is_plugged(0);
            assert!(may_fail, "{said}");
        } else {
            eventually("the controller is dark, as the exit said", || {
                (self.site.controller_levels() == [0; EMITTERS]).then_some(())
            });
        }
    }
}
