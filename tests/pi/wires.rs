//! Reads the stand-in's log as the chips on its wires would, from their datasheets.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use testkit::chips::{Pca9685, ws2812b};

use crate::tree::Computer;

pub struct Wires {
    log: BufReader<File>,
    partial: String,
    machine: Computer,
    /// Every change of a pin: `0`, `1`, or `z` for floating.
    pub edges: Vec<(u8, char)>,
    /// With the setting `timed`, the seconds at which each line of the log came, and the line.
    pub timed: Vec<(f64, String)>,
    now: Option<f64>,
    /// The clock that was asked for, and the bytes, of each device's last transfer.
    transfers: HashMap<String, (u64, Vec<u8>)>,
    /// Every transfer, in order: its device, and the levels that an LPD8806 chain would take.
    pub lpd8806_frames: Vec<(String, Vec<u8>)>,
    /// Every period and high time in nanoseconds that each channel has had; zeros while it is off.
    pulses: HashMap<String, Vec<(u64, u64)>>,
    pub pca9685: Pca9685,
    /// What the kernel would have refused.
    pub refusals: Vec<String>,
    /// How often a PWM channel was opened before udev had granted it.
    pub denials: usize,
}

pub fn from_hex(text: &str) -> Vec<u8> {
    let byte = |at| u8::from_str_radix(&text[at..at + 2], 16).unwrap();
    (0..text.len()).step_by(2).map(byte).collect()
}

fn number(bits: &[bool]) -> u16 {
    bits.iter().fold(0, |sum, &bit| sum << 1 | u16::from(bit))
}

fn bytes_of(bits: &[bool]) -> Vec<u8> {
    bits.chunks(8).map(|bits| number(bits) as u8).collect()
}

/// The 7-bit levels of a frame, which a zero byte must follow to latch the last.
fn lpd8806(bytes: &[u8]) -> Vec<u8> {
    let bytes = &bytes[bytes.iter().take_while(|&&byte| byte == 0).count()..];
    let levels = bytes.iter().take_while(|&&byte| byte >= 0x80);
    let levels: Vec<_> = levels.map(|byte| byte & 0x7f).collect();
    match bytes.get(levels.len()) {
        Some(0) => levels,
        _ => Vec::new(),
    }
}

impl Wires {
    pub fn new(log: &Path, machine: Computer) -> Self {
        Self {
            log: BufReader::new(File::open(log).unwrap()),
            partial: String::new(),
            machine,
            edges: Vec::new(),
            timed: Vec::new(),
            now: None,
            transfers: HashMap::new(),
            lpd8806_frames: Vec::new(),
            pulses: HashMap::new(),
            pca9685: Pca9685::new(),
            refusals: Vec::new(),
            denials: 0,
        }
    }

    pub fn catch_up(&mut self) {
        while self.log.read_line(&mut self.partial).unwrap() > 0 && self.partial.ends_with('\n') {
            let line = std::mem::take(&mut self.partial);
            self.take(line.trim_end());
        }
    }

    fn take(&mut self, line: &str) {
        self.timed
            .extend(self.now.take().map(|now| (now, line.into())));
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["at", nanos] => self.now = Some(nanos.parse::<f64>().unwrap() / 1e9),
            ["break", _] => {}
            ["gpio", pin, level] => self
                .edges
                .push((pin.parse().unwrap(), level.parse().unwrap())),
            ["spi" | "pio", path, hz, bytes] => {
                let transfer = (hz.parse().unwrap(), from_hex(bytes));
                self.lpd8806_frames
                    .push((path.into(), lpd8806(&transfer.1)));
                self.transfers.insert(path.into(), transfer);
            }
            ["pwm", path, period, high] => {
                let pulse = (period.parse().unwrap(), high.parse().unwrap());
                self.pulses.entry(path.into()).or_default().push(pulse);
            }
            ["i2c", "/dev/i2c-1", "64", bytes] => {
                self.pca9685.start();
                from_hex(bytes)
                    .into_iter()
                    .for_each(|byte| self.pca9685.write(byte));
            }
            ["denied", _] => self.denials += 1,
            ["refused", ..] => self.refusals.push(line.into()),
            _ => panic!("nothing is wired to this: {line}"),
        }
    }

    /// The bytes that a WS2812B takes from the last transfer, at the clock that the machine gives.
    pub fn ws2812b(&self, path: &str) -> Vec<u8> {
        let Some((asked, bytes)) = self.transfers.get(path) else {
            return Vec::new();
        };
        let source: u64 = match self.machine {
            Computer::Pi3 => 250_000_000,
            Computer::Pi4 => 500_000_000,
            Computer::Pi5 => 200_000_000,
            Computer::Rock64 => 2 * asked,
        };
        let nanos = 1e9 * source.div_ceil(*asked).next_multiple_of(2) as f64 / source as f64;
        let wire: String = bytes.iter().map(|byte| format!("{byte:08b}")).collect();
        let reset = wire.len() - wire.trim_end_matches('0').len();
        assert!(reset as f64 * nanos >= 280_000.0, "the reset is too short");
        let pulses = wire.split('0').filter(|pulse| !pulse.is_empty());
        ws2812b(pulses.map(|pulse| pulse.len() as f64 * nanos)).unwrap()
    }

    /// What ws2812-pio sends: it reads red, green, blue and white, and green goes first.
    pub fn pio(&self, path: &str) -> Vec<u8> {
        let pixels = self
            .transfers
            .get(path)
            .map_or(&[][..], |transfer| &transfer.1)
            .chunks(4);
        pixels
            .flat_map(|pixel| [pixel[1], pixel[0], pixel[2]])
            .collect()
    }

    pub fn lpd8806_on_spi(&self, path: &str) -> Vec<u8> {
        lpd8806(self.transfers.get(path).map_or(&[], |transfer| &transfer.1))
    }

    /// The last frame of `emitters`, which are 96 at most.
    pub fn lpd8806_on_pins(&self, data: u8, clock: u8, emitters: usize) -> Vec<u8> {
        let bits = self.sampled(data, clock);
        lpd8806(&bytes_of(
            &bits[bits.len().saturating_sub(8 * (emitters + 1))..],
        ))
    }

    /// The level of `data` at each rising edge of `clock`.
    fn sampled(&self, data: u8, clock: u8) -> Vec<bool> {
        let (mut high, mut bits) = (false, Vec::new());
        for &(pin, level) in &self.edges {
            if pin == data {
                high = level == '1';
            } else if pin == clock && level == '1' {
                bits.push(high);
            }
        }
        bits
    }

    /// The steps sent forwards and backwards.
    pub fn steps(&self, step: u8, dir: u8) -> [u64; 2] {
        let steps = self.sampled(dir, step);
        [true, false].map(|way| steps.iter().filter(|&&forward| forward == way).count() as u64)
    }

    pub fn position(&self, step: u8, dir: u8) -> i64 {
        let [forwards, backwards] = self.steps(step, dir);
        forwards as i64 - backwards as i64
    }

    /// What one MY9221 last latched, from channel 0 up.
    pub fn my9221(&self, data: u8, clock: u8) -> Vec<u8> {
        let (mut high, mut pulses) = (false, 0);
        let (mut bits, mut latched) = (Vec::new(), Vec::new());
        for &(pin, level) in &self.edges {
            if pin == clock {
                bits.push(high);
                pulses = 0;
            } else if pin == data {
                high = level == '1';
                pulses += u8::from(high);
                if high && pulses == 4 {
                    let words = bits.rchunks(16).take(12);
                    latched = words.map(|word| number(word) as u8).collect();
                }
            }
        }
        latched
    }

    /// Every period and high time of a channel of the header's PWM block.
    pub fn pulses(&self, channel: u8) -> &[(u64, u64)] {
        let path = format!("/{}/pwm{channel}", self.machine.pwm_chip());
        self.pulses.get(&path).map_or(&[], Vec::as_slice)
    }

    pub fn pulse(&self, channel: u8) -> Option<(u64, u64)> {
        self.pulses(channel).last().copied()
    }

    /// `z` if nothing drives the pin.
    pub fn level(&self, pin: u8) -> char {
        let last = self.edges.iter().rfind(|edge| edge.0 == pin);
        last.map_or('z', |edge| edge.1)
    }
}
