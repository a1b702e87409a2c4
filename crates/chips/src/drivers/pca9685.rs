//! The PCA9685: 16 channels of 12-bit PWM on I2C.

use core::ops::{Range, RangeInclusive};
use core::time::Duration;

use embedded_hal::i2c::I2c;
use smart_leds::{RGB8, SmartLedsWrite};

use super::pixel;
use crate::{ColorOrder, Error};

/// The channels of one PCA9685.
pub const PCA9685_CHANNELS: usize = 16;
const CHANNELS: usize = PCA9685_CHANNELS;
/// The frequencies that a PCA9685's prescaler reaches.
pub const PCA9685_HZ: RangeInclusive<u32> = 24..=1526;

const MODE1: u8 = 0x00;
const MODE2: u8 = 0x01;
const LED0: u8 = 0x06;
const ALL_LED_OFF_H: u8 = 0xFD;
const PRE_SCALE: u8 = 0xFE;

const AUTO_INCREMENT: u8 = 0x20;
const SLEEP: u8 = 0x10;
/// MODE2 with push-pull outputs that change together, at the I2C stop.
const TOTEM_POLE: u8 = 0x04;
/// In a channel's ON_H or OFF_H register: always on, or always off.
const FULL: u8 = 0x10;

/// No channel may be written for 500 µs after waking, while the oscillator starts. The driver has
/// no delay, so it waits on the bus: a read is 36 clocks, and the fastest clock is 1 MHz.
const WAKING_READS: usize = 500_usize.div_ceil(36);

/// One tick of the 25 MHz oscillator.
const TICK: Duration = Duration::from_nanos(40);
const STEPS: u32 = 4096;
const TOP: u16 = 4095;

/// How long a change to `channels` takes at the standard 100 kHz, with 9 clocks a byte.
pub fn pca9685_frame_time(channels: usize) -> Duration {
    Duration::from_micros(90 * (2 + 4 * channels as u64))
}

/// Some or all of the channels of a PCA9685.
///
/// Several drivers may share a chip, if they have the same period and different channels.
#[derive(Debug)]
pub struct Pca9685<I> {
    i2c: I,
    address: u8,
    prescale: u8,
    channels: Range<usize>,
    /// The count that the chip is known to hold for each of `channels`.
    counts: [Option<u16>; CHANNELS],
    running: bool,
}

impl<I: I2c> Pca9685<I> {
    /// All 16 channels, with the nearest period that the chip has: 0.66 to 42 ms.
    ///
    /// Nothing is sent yet.
    pub fn new(i2c: I, address: u8, period: Duration) -> Self {
        let divider = libm::round(period.div_duration_f64(TICK * STEPS));
        Self {
            i2c,
            address,
            prescale: (divider.clamp(4.0, 256.0) - 1.0) as u8,
            channels: 0..CHANNELS,
            counts: [None; CHANNELS],
            running: false,
        }
    }

    /// Drives these channels alone, as far as they exist. A frame starts at the first of them.
    pub fn with_channels(self, channels: Range<usize>) -> Self {
        Self {
            channels: channels.start.min(CHANNELS)..channels.end.min(CHANNELS),
            counts: [None; CHANNELS],
            ..self
        }
    }

    /// The smallest change in a pulse's width.
    pub fn resolution(&self) -> Duration {
        TICK * (u32::from(self.prescale) + 1)
    }

    /// Shows the top 12 bits of each level. Only channels that change are sent.
    pub fn write_levels(&mut self, levels: &[u16]) -> Result<(), Error<I::Error>> {
        self.write_counts(levels.iter().map(|level| level >> 4))
    }

    /// Sets the high time of each channel to the nearest step, as for servos. Zero is no pulse.
    pub fn write_pulses(&mut self, widths: &[Duration]) -> Result<(), Error<I::Error>> {
        let step = self.resolution();
        // `TOP` would hold the pin high, which is no pulse at all.
        let count =
            |width: &Duration| (libm::round(width.div_duration_f64(step)) as u16).min(TOP - 1);
        self.write_counts(widths.iter().map(count))
    }

    /// Makes the next write check the chip's set-up and send every channel.
    ///
    /// That restores a chip that has lost power.
    pub fn forget(&mut self) {
        self.running = false;
        self.counts = [None; CHANNELS];
    }

    fn write_counts(
        &mut self,
        counts: impl ExactSizeIterator<Item = u16>,
    ) -> Result<(), Error<I::Error>> {
        Error::check_length(counts.len(), self.channels.len())?;
        let mut wanted = self.counts;
        for (slot, count) in wanted.iter_mut().zip(counts) {
            *slot = Some(count);
        }
        self.send_changes(wanted).map_err(|error| {
            self.forget();
            Error::Bus(error)
        })
    }

    /// Sends each run of changed channels as one write.
    fn send_changes(&mut self, wanted: [Option<u16>; CHANNELS]) -> Result<(), I::Error> {
        let held = self.counts;
        let changed = |channel: usize| wanted[channel].filter(|_| wanted[channel] != held[channel]);
        let mut channel = 0;
        while channel < CHANNELS {
            let mut message = [0; 1 + 4 * CHANNELS];
            message[0] = LED0 + 4 * (self.channels.start + channel) as u8;
            let mut length = 1;
            for count in (channel..CHANNELS).map_while(changed) {
                message[length..][..4].copy_from_slice(&registers(count));
                length += 4;
            }
            if length > 1 {
                self.start()?;
                self.i2c.write(self.address, &message[..length])?;
            }
            channel += length / 4 + 1;
        }
        self.counts = wanted;
        Ok(())
    }

    /// Sets the chip up, unless it runs already: sleeping would cut other channels' pulses short.
    fn start(&mut self) -> Result<(), I::Error> {
        if self.running {
            return Ok(());
        }
        let mode = self.read(MODE1)?;
        let asleep = mode & SLEEP != 0;
        let retune = self.read(PRE_SCALE)? != self.prescale;
        if retune && !asleep {
            // Counts meant for the old period would make wrong pulses in the new one.
            self.set(ALL_LED_OFF_H, FULL)?;
            self.set(MODE1, SLEEP)?;
        }
        if retune {
            // The chip takes this only while it sleeps.
            self.set(PRE_SCALE, self.prescale)?;
        }
        if retune || asleep || mode & AUTO_INCREMENT == 0 {
            self.set(MODE2, TOTEM_POLE)?;
            self.set(MODE1, AUTO_INCREMENT)?;
        }
        if retune || asleep {
            for _ in 0..WAKING_READS {
                self.read(MODE1)?;
            }
        }
        self.running = true;
        Ok(())
    }

    fn read(&mut self, register: u8) -> Result<u8, I::Error> {
        let mut value = [0];
        self.i2c.write_read(self.address, &[register], &mut value)?;
        Ok(value[0])
    }

    fn set(&mut self, register: u8, value: u8) -> Result<(), I::Error> {
        self.i2c.write(self.address, &[register, value])
    }
}

/// ON_L, ON_H, OFF_L and OFF_H. The datasheet forbids equal on and off counts.
fn registers(count: u16) -> [u8; 4] {
    match count {
        0 => [0, 0, 0, FULL],
        TOP => [0, FULL, 0, 0],
        _ => [0, 0, count as u8, (count >> 8) as u8],
    }
}

/// Each pixel takes three channels: red, green, blue.
impl<B: I2c> SmartLedsWrite for Pca9685<B> {
    type Error = Error<B::Error>;
    type Color = RGB8;

    fn write<T, I>(&mut self, pixels: T) -> Result<(), Self::Error>
    where
        T: IntoIterator<Item = I>,
        I: Into<RGB8>,
    {
        self.write_levels(&pixel::levels::<RGB8>(pixels, ColorOrder::RGB))
    }
}
