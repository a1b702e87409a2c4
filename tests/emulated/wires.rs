//! What the chips of `board.toml` make of writes to the BCM2711's registers, by the datasheets.

use std::collections::BTreeSet;

use serde_json::Value;
use testkit::chips::Pca9685;

const GPIO: u32 = 0xfe20_0000;
const SPI0: u32 = 0xfe20_4000;
const I2C1: u32 = 0xfe80_4000;
/// Where `image/device-tree.sh` moves the block.
const PWM: u32 = 0xfe60_0000;
const SPI_TRANSFER_ACTIVE: u32 = 1 << 7;
/// A tick of the 500 MHz core clock.
const CORE_NS: usize = 2;
/// 20 ms, at the 10 MHz that the device tree gives PWM.
const SERVO_PERIOD: u32 = 200_000;

const HEADER_PINS: usize = 28;
const APRON_DATA: usize = 5;
const APRON_CLOCK: usize = 6;
const SPI_SELECT: usize = 8;
const STEP: usize = 25;
const DIR: usize = 26;
pub const SLEEP: usize = 16;

/// A pin and its new level; `None` is floating.
pub type Edge = (usize, Option<bool>);

/// What an onlooker sees.
#[derive(Clone, Debug, PartialEq)]
pub struct Shown {
    pub strip: Vec<u8>,
    pub apron: Vec<u8>,
    pub inserts: Vec<u8>,
    /// The pulse of each PWM channel, in tenths of a microsecond.
    pub pulses: [u32; 2],
    pub position: i64,
    /// The pins that are driven high, apart from clocks, data and direction.
    pub high: BTreeSet<usize>,
}

impl Shown {
    /// What MPF held at a checkpoint.
    pub fn at(checkpoint: &Value) -> Self {
        let level = |n: usize| checkpoint["registers"][n.to_string()].as_u64().unwrap() as u8;
        // MPF makes a level 300 ticks of 32 MHz.
        let servo = checkpoint["servos"]["0"].as_f64().unwrap() * 300.0 / 3.2;
        Self {
            strip: (180..=359).map(level).collect(),
            apron: (48..=59).map(|n| level(n) >> 1).collect(),
            inserts: (1..=16).map(level).collect(),
            pulses: [servo.round() as u32, 0],
            position: checkpoint["steppers"]["1"].as_i64().unwrap(),
            high: [SLEEP].into(),
        }
    }

    /// Dark, without pulses and asleep, with the stepper at `position`.
    pub fn safe(position: i64) -> Self {
        Self {
            strip: vec![0; 180],
            apron: vec![0; 12],
            inserts: vec![0; 16],
            pulses: [0; 2],
            position,
            high: BTreeSet::new(),
        }
    }
}

pub struct Wires {
    pub shown: Shown,
    /// Each picture that differed from the one before.
    pub history: Vec<Shown>,
    /// Each change of a pin that is no LED chain's.
    pub edges: Vec<Edge>,
    gpio: Gpio,
    apron: Lpd8806,
    spi_divider: usize,
    spi_bytes: Vec<u8>,
    pca9685: Pca9685,
    /// The channel, period and pulse that the driver is about to apply.
    pwm: (usize, u32, u32),
}

impl Wires {
    pub fn new() -> Self {
        Self {
            shown: Shown::safe(0),
            history: Vec::new(),
            edges: Vec::new(),
            gpio: Gpio::default(),
            apron: Lpd8806::default(),
            spi_divider: 0,
            spi_bytes: Vec::new(),
            pca9685: Pca9685::new(),
            pwm: (0, 0, 0),
        }
    }

    pub fn is_wired(address: u32) -> bool {
        [GPIO, SPI0, I2C1, PWM].contains(&(address & !0xff))
    }

    pub fn write(&mut self, address: u32, value: u32) {
        let before = self.shown.clone();
        match (address & !0xff, address & 0xff) {
            (GPIO, offset) => self.write_gpio(offset, value),
            (SPI0, 0) if value & SPI_TRANSFER_ACTIVE == 0 => self.end_spi_transfer(),
            (SPI0, 4) => self.spi_bytes.push(value as u8),
            (SPI0, 8) => self.spi_divider = value as usize,
            (I2C1, 0x0c) => {
                assert_eq!(value, 0x40, "no chip has this I2C address");
                self.pca9685.start();
            }
            (I2C1, 0x10) => {
                self.pca9685.write(value as u8);
                self.shown.inserts = self.pca9685.levels();
            }
            (PWM, offset @ (0x10 | 0x20)) => self.pwm = (offset as usize / 0x10 - 1, value, 0),
            (PWM, 0x14 | 0x24) => self.pwm.2 = value,
            (PWM, 0) => self.apply_pwm(value),
            _ => {}
        }
        if self.shown != before {
            self.history.push(self.shown.clone());
        }
    }

    fn write_gpio(&mut self, offset: u32, value: u32) {
        let before = self.gpio;
        self.gpio.write(offset, value);
        let gpio = self.gpio;
        let is_high = |pin| gpio.level(pin) == Some(true);
        for pin in (0..HEADER_PINS).filter(|&pin| gpio.level(pin) != before.level(pin)) {
            match (pin, is_high(pin)) {
                (APRON_CLOCK, true) => self.apron.shift(is_high(APRON_DATA), &mut self.shown.apron),
                (STEP, true) => self.shown.position += if is_high(DIR) { 1 } else { -1 },
                _ => {}
            }
            if ![APRON_CLOCK, APRON_DATA, SPI_SELECT].contains(&pin) {
                self.edges.push((pin, gpio.level(pin)));
                if is_high(pin) && pin != DIR {
                    self.shown.high.insert(pin);
                } else {
                    self.shown.high.remove(&pin);
                }
            }
        }
    }

    /// A WS2812B tells bits apart by their high time.
    fn end_spi_transfer(&mut self) {
        let bytes = self.spi_bytes.drain(..);
        let wire: String = bytes.map(|byte| format!("{byte:08b}")).collect();
        let pulses = wire.split('0').filter(|pulse| !pulse.is_empty());
        let bits = pulses.map(|pulse| match pulse.len() * self.spi_divider * CORE_NS {
            250..=550 => 0,
            650..=950 => 1,
            high => panic!("a pulse of {high} ns is neither a 0 nor a 1"),
        });
        let bits: Vec<u8> = bits.collect();
        for (level, bits) in self.shown.strip.iter_mut().zip(bits.chunks_exact(8)) {
            *level = bits.iter().fold(0, |byte, bit| byte << 1 | bit);
        }
    }

    /// The block reads as zero here, so `control` holds only the bits of the last channel.
    fn apply_pwm(&mut self, control: u32) {
        let (channel, period, pulse) = self.pwm;
        let enabled = control >> (8 * channel) & 1 == 1;
        assert!(!enabled || period == SERVO_PERIOD, "a period of {period}");
        self.shown.pulses[channel] = if enabled { pulse } else { 0 };
    }
}

#[derive(Clone, Copy, Default)]
struct Gpio {
    functions: [u32; 3],
    latches: u32,
}

impl Gpio {
    fn write(&mut self, offset: u32, value: u32) {
        match offset {
            0 | 4 | 8 => self.functions[offset as usize / 4] = value,
            0x1c => self.latches |= value,
            0x28 => self.latches &= !value,
            _ => {}
        }
    }

    fn level(&self, pin: usize) -> Option<bool> {
        let is_output = self.functions[pin / 10] >> (3 * (pin % 10)) & 7 == 1;
        is_output.then_some(self.latches >> pin & 1 == 1)
    }
}

/// A one starts a byte, whose other seven bits are a level. A zero byte starts a frame.
#[derive(Default)]
struct Lpd8806 {
    byte: u8,
    zeros: usize,
    emitter: usize,
}

impl Lpd8806 {
    fn shift(&mut self, bit: bool, levels: &mut [u8]) {
        self.byte = self.byte << 1 | u8::from(bit);
        self.zeros = if self.byte == 0 { self.zeros + 1 } else { 0 };
        if self.zeros == 8 {
            self.emitter = 0;
        } else if self.byte >= 0x80 {
            if let Some(level) = levels.get_mut(self.emitter) {
                *level = self.byte & 0x7f;
            }
            (self.byte, self.emitter) = (0, self.emitter + 1);
        }
    }
}
