//! A whole node on virtual time, and a master that writes to it.

use std::time::Duration;

use pdled_engine::compose::{OutputState, SourceSpec};
use pdled_formats::Picture;
use pdled_node::Replay;
use pdled_pdb::{Address, Timestamp, Transaction, direct};
use pdled_sim::Bench;

use super::support::{board, ms, plan};

pub struct Master {
    pub node: Replay,
}

impl Master {
    pub fn new(outputs: &[(&str, &str)]) -> Self {
        Self::of(&board("pi5", outputs))
    }

    pub fn of(board_file: &str) -> Self {
        let node = Replay::new(plan(board_file));
        node.bench().keep_history();
        Self { node }
    }

    pub fn bench(&self) -> &Bench {
        self.node.bench()
    }

    pub fn now(&self) -> Timestamp {
        self.node.now()
    }

    pub fn wait(&mut self, span: Duration) {
        self.node.run_until(self.now() + span);
    }

    pub fn write(&mut self, register: u8, value: u8) {
        let board = Address::new(2).unwrap();
        self.node
            .apply(self.now(), Transaction::write(board, register, value));
    }

    pub fn clear(&mut self) {
        self.node
            .apply(self.now(), Transaction::clear(Address::new(2).unwrap()));
    }

    fn address(&mut self, address: u16) {
        let [low, high] = address.to_le_bytes();
        self.write(direct::ADDRESS_LOW, low);
        self.write(direct::ADDRESS_HIGH, high);
    }

    /// Writes indirect registers, as `(index, value)`.
    pub fn configure(&mut self, registers: &[(u8, u16)]) {
        for &(index, value) in registers {
            self.address(value);
            self.write(direct::DATA, index);
        }
    }

    pub fn colors(&mut self, first: u16, levels: &[u8]) {
        self.address(first);
        levels
            .iter()
            .for_each(|&level| self.write(direct::COLOR, level));
    }

    pub fn fade(&mut self, first: u16, levels: &[u8], rate: u8) {
        self.write(direct::RATE_LOW, rate);
        self.address(first);
        levels
            .iter()
            .for_each(|&level| self.write(direct::FADE, level));
    }

    /// Shows a row of red, green and blue bytes on the canvas.
    pub fn draw(&mut self, colors: &[u8]) {
        let feed = self.node.feed(SourceSpec::new("test", 1));
        let mut picture = Picture::rgb(colors.len() / 3, 1);
        picture.data.copy_from_slice(colors);
        feed.publish(&picture, self.now());
        self.wait(ms(50));
    }

    /// The state of an output whose chips have seen nothing wrong.
    #[track_caller]
    pub fn output(&self, name: &str) -> OutputState {
        let output = self.node.state().outputs.remove(name).unwrap();
        assert_eq!(output.last_violation, None, "{name}");
        output
    }
}
