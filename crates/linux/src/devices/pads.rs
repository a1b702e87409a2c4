//! Reads the levels of the header's pins, whatever drives them, from the GPIO registers.
//!
//! rppal hands out one pin a read, and only pins that it has taken over.

#![allow(unsafe_code)]

use std::fs::File;
use std::os::fd::AsRawFd;
use std::path::Path;
use std::ptr::NonNull;
use std::{fmt, ptr};

use super::Model;
use super::fault::DeviceKind;
use crate::HalError;

/// `GPLEV0`, and the length of the mapping.
const BCM_LEVELS: usize = 0x34;
const BCM_BYTES: usize = 0x1000;
/// `RIO_IN` of `SYS_RIO0`, its output enables, and the first pad's controls.
const RP1_LEVELS: usize = 0x1_0008;
const RP1_OUTPUTS: usize = 0x1_0004;
const RP1_PADS: usize = 0x2_0004;
const RP1_BYTES: usize = 0x3_0000;
const RP1_INPUT_ENABLED: u32 = 1 << 6;

/// What a pin is switched to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PinFunction {
    /// Nothing, and its level cannot be read: a Pi 5's pin that was never used.
    Off,
    /// A GPIO input.
    Input,
    /// A GPIO output.
    Output,
    /// A peripheral, numbered as `pinctrl` does.
    Alt(u8),
}

impl fmt::Display for PinFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Off => f.write_str("switched off"),
            Self::Input => f.write_str("an input"),
            Self::Output => f.write_str("a plain output"),
            Self::Alt(number) => write!(f, "function a{number}"),
        }
    }
}

/// The header's pins, which are only ever read.
pub struct Pads {
    registers: NonNull<u32>,
    is_rp1: bool,
}

// SAFETY: the mapping belongs to this value alone, and to no thread.
unsafe impl Send for Pads {}

impl Pads {
    /// Maps the registers of this machine, which is a `model`.
    pub fn open(model: Model) -> Result<Self, HalError> {
        let path = model.gpio_memory().map(Path::new);
        let Some(path) = path.filter(|path| path.exists()) else {
            return Err(HalError::Device(
                "pins can be read back only on a Pi, under the kernel of Raspberry Pi OS".into(),
            ));
        };
        let is_rp1 = model == Model::Pi5;
        let map = |file: File| {
            let (length, fd) = (Self::length(is_rp1), file.as_raw_fd());
            // SAFETY: a new mapping, at an address of the kernel's choice, touches no other memory.
            let start = unsafe {
                libc::mmap(
                    ptr::null_mut(),
                    length,
                    libc::PROT_READ,
                    libc::MAP_SHARED,
                    fd,
                    0,
                )
            };
            let mapped = NonNull::new(start.cast()).filter(|_| start != libc::MAP_FAILED);
            mapped.ok_or_else(std::io::Error::last_os_error)
        };
        match File::open(path).and_then(map) {
            Ok(registers) => Ok(Self { registers, is_rp1 }),
            Err(error) => Err(DeviceKind::Gpio.fault(path, &error)),
        }
    }

    fn length(is_rp1: bool) -> usize {
        if is_rp1 { RP1_BYTES } else { BCM_BYTES }
    }

    /// Not inlined, so that each read is one plain load wherever it is used.
    #[inline(never)]
    fn read(&self, offset: usize) -> u32 {
        // SAFETY: every offset is aligned, and within the mapping even for pin 255.
        unsafe { self.registers.byte_add(offset).read_volatile() }
    }

    /// Bit n is the level of GPIO n.
    pub fn levels(&self) -> u32 {
        self.read(if self.is_rp1 { RP1_LEVELS } else { BCM_LEVELS })
    }

    /// What a pin of the header is switched to.
    pub fn function(&self, pin: u8) -> PinFunction {
        use PinFunction::{Alt, Input, Off, Output};
        let pin = usize::from(pin);
        if !self.is_rp1 {
            let code = self.read(pin / 10 * 4) >> (pin % 10 * 3) & 7;
            return [
                Input,
                Output,
                Alt(5),
                Alt(4),
                Alt(0),
                Alt(1),
                Alt(2),
                Alt(3),
            ][code as usize];
        }
        match self.read(4 + 8 * pin) & 31 {
            _ if self.read(RP1_PADS + 4 * pin) & RP1_INPUT_ENABLED == 0 => Off,
            5 if self.read(RP1_OUTPUTS) >> (pin % 32) & 1 == 1 => Output,
            5 => Input,
            number @ 0..=8 => Alt(number as u8),
            _ => Off,
        }
    }
}

impl Drop for Pads {
    fn drop(&mut self) {
        // SAFETY: this is the whole mapping, and no borrow of it outlives `self`.
        unsafe { libc::munmap(self.registers.as_ptr().cast(), Self::length(self.is_rp1)) };
    }
}
