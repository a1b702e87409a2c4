//! A data pin and a clock pin, driven by software.

use core::time::Duration;

use embedded_hal::digital::OutputPin;
use embedded_hal::spi;
use embedded_hal::spi::SpiBus;

use crate::{Error, Pace};

/// A pin that is written only when its level changes.
#[derive(Debug)]
pub(super) struct CachedPin<P> {
    pin: P,
    /// `None` until the first write, and after a failed one.
    high: Option<bool>,
}

impl<P: OutputPin> CachedPin<P> {
    pub fn new(pin: P) -> Self {
        Self { pin, high: None }
    }

    pub fn is(&self, high: bool) -> bool {
        self.high == Some(high)
    }

    pub fn set(&mut self, high: bool) -> Result<(), P::Error> {
        if !self.is(high) {
            self.high = None;
            self.pin.set_state(high.into())?;
            self.high = Some(high);
        }
        Ok(())
    }
}

/// Sends [`Clocked`](crate::Clocked) frames on any two pins.
#[derive(Debug)]
pub struct ClockedBus<D, C, T> {
    data: CachedPin<D>,
    clock: CachedPin<C>,
    pace: T,
    hold: Duration,
}

impl<D: OutputPin, C: OutputPin<Error = D::Error>, T: Pace> ClockedBus<D, C, T> {
    /// The clock stays low, and then high, for `hold` in each bit.
    pub fn new(data: D, clock: C, pace: T, hold: Duration) -> Self {
        Self {
            data: CachedPin::new(data),
            clock: CachedPin::new(clock),
            pace,
            hold,
        }
    }

    /// Sends `bytes`, and leaves the clock low. It stops, and returns false, as soon as the clock
    /// may have been low for `max_gap` between two of their bits.
    pub fn send(&mut self, bytes: &[u8], max_gap: Duration) -> Result<bool, D::Error> {
        self.clock.set(false)?;
        // Time spent before the first edge harms nothing.
        self.pace.hold(Duration::ZERO);
        for byte in bytes {
            for bit in (0..8).rev() {
                self.data.set(byte >> bit & 1 == 1)?;
                let low = self.pace.hold(self.hold);
                if low >= max_gap {
                    return Ok(false);
                }
                self.clock.set(true)?;
                // The rise came at some point in this interval, so the pause may be before it.
                let high = self.pace.hold(self.hold);
                self.clock.set(false)?;
                if low + high >= max_gap {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

/// A write-only SPI bus on any two pins: mode 0, most significant bit first.
///
/// There is no input pin, so whatever is read is zero.
#[derive(Debug)]
pub struct BitBang<D, C, T>(ClockedBus<D, C, T>);

impl<D: OutputPin, C: OutputPin<Error = D::Error>, T: Pace> BitBang<D, C, T> {
    /// The clock stays low, and then high, for `hold` in each bit. `pace` may be any `DelayNs`.
    pub fn new(data: D, clock: C, pace: T, hold: Duration) -> Self {
        Self(ClockedBus::new(data, clock, pace, hold))
    }
}

impl<D: OutputPin, C, T> spi::ErrorType for BitBang<D, C, T> {
    type Error = Error<D::Error>;
}

impl<E: core::fmt::Debug> spi::Error for Error<E> {
    fn kind(&self) -> spi::ErrorKind {
        spi::ErrorKind::Other
    }
}

impl<D: OutputPin, C: OutputPin<Error = D::Error>, T: Pace> SpiBus for BitBang<D, C, T> {
    fn write(&mut self, words: &[u8]) -> Result<(), Self::Error> {
        let sent = self.0.send(words, Duration::MAX);
        sent.map(drop).map_err(Error::Bus)
    }

    fn read(&mut self, words: &mut [u8]) -> Result<(), Self::Error> {
        self.transfer(words, &[])
    }

    fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<(), Self::Error> {
        read.fill(0);
        self.write(write)?;
        self.write(read.get(write.len()..).unwrap_or_default())
    }

    fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), Self::Error> {
        self.write(words)?;
        words.fill(0);
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }
}
