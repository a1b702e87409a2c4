//! A board file for each recorded trace, with an output for everything that the trace uses.

use std::fmt::Write;

/// An LED output, and the registers that it shows.
pub struct Light {
    pub name: String,
    pub board: u8,
    pub first_register: usize,
    /// An LPD8806 has 7 bits, so it drops one of each level.
    pub dropped_bits: u32,
}

#[derive(Default)]
pub struct BoardFile {
    pub text: String,
    pub lights: Vec<Light>,
    /// The board that the next output belongs to.
    board: u8,
}

impl BoardFile {
    pub fn for_trace(trace: &str) -> Self {
        const LAMP_PINS: &str = "data = 23\nclock = 24";
        const OTHER_PINS: &str = "data = 4\nclock = 5";
        let mut file = Self::default();
        match trace {
            "mpf_lpd880x" => {
                file.board(5);
                file.light("lpd8806", 100, "chain = 0\nspi = '/dev/spidev0.0'");
                file.light("lpd8806", 200, "chain = 1\nspi = '/dev/spidev1.0'");
                file.light("lpd8806", 300, &format!("chain = 2\n{OTHER_PINS}"));
            }
            "mpf_mixed" => {
                file.board(7);
                file.light("my9221", 0, &format!("index = [0, 71]\n{LAMP_PINS}"));
                file.light("ws281x", 180, "chain = 0");
                file.servos(&[12, 5, 6]);
                file.steppers();
            }
            "mpf_parallel" => {
                file.board(2);
                file.light("pwm", 0, "index = 0\npin = 12");
                file.light("pwm", 1, "index = 1\npin = 5");
                file.light("pca9685", 2, "index = [2, 17]");
                file.light("my9221", 18, &format!("index = [18, 83]\n{LAMP_PINS}"));
            }
            "mpf_servos" => {
                file.board(4);
                file.servos(&[12, 13, 4, 5, 6, 16, 17, 22, 23, 24, 25, 26]);
            }
            "mpf_steppers" => {
                file.board(6);
                file.steppers();
            }
            "mpf_two_boards" => {
                file.board(1);
                file.light("my9221", 0, &format!("index = [0, 83]\n{LAMP_PINS}"));
                file.board(9);
                file.light("my9221", 0, &format!("index = [0, 82]\n{OTHER_PINS}"));
                file.light("ws281x", 200, "chain = 0");
            }
            "mpf_ws281x" => file.three_chains(3, [100, 400, 700]),
            "mpf_ws281x_defaults" => file.three_chains(0, [100, 250, 400]),
            _ => panic!("there is no board file for {trace}"),
        }
        file
    }

    fn board(&mut self, address: u8) {
        self.board = address;
        writeln!(self.text, "[[board]]\naddress = {address}").unwrap();
    }

    fn output(&mut self, name: &str, kind: &str, keys: &str) {
        let head = format!("name = '{name}'\ntype = '{kind}'\nboard = {}", self.board);
        writeln!(self.text, "[[output]]\n{head}\n{keys}").unwrap();
    }

    /// Lights are named `light0`, `light1` and so on.
    fn light(&mut self, kind: &str, first_register: usize, keys: &str) {
        let name = format!("light{}", self.lights.len());
        self.output(&name, kind, keys);
        self.lights.push(Light {
            name,
            board: self.board,
            first_register,
            dropped_bits: u32::from(kind == "lpd8806"),
        });
    }

    fn three_chains(&mut self, board: u8, firsts: [usize; 3]) {
        self.board(board);
        for (chain, (first, bus)) in firsts.into_iter().zip([0, 3, 5]).enumerate() {
            let keys = format!("chain = {chain}\nspi = '/dev/spidev{bus}.0'");
            self.light("ws281x", first, &keys);
        }
    }

    fn servos(&mut self, pins: &[u8]) {
        for (index, pin) in pins.iter().enumerate() {
            let keys = format!("index = {index}\npin = {pin}");
            self.output(&format!("servo{index}"), "servo", &keys);
        }
    }

    fn steppers(&mut self) {
        for (index, [step, dir, sleep]) in [[17, 27, 22], [25, 26, 16]].iter().enumerate() {
            let keys = format!("index = {index}\nstep = {step}\ndir = {dir}\nsleep = {sleep}");
            self.output(&format!("stepper{index}"), "stepper", &keys);
        }
    }
}
