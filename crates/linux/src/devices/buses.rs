//! Wraps the SPI and I2C devices of rppal and linux-embedded-hal, to give errors that name the fix
//! and the clock that a bus really has.

use std::error::Error;
use std::io;
use std::path::PathBuf;

use embedded_hal::i2c::Operation;
use embedded_hal::spi::SpiBus;
use embedded_hal::{i2c, spi};

use super::Model;
use super::fault::DeviceKind;
use crate::{HalError, SpiPort};

/// An open spidev device.
pub trait Spidev: Send {
    fn set_speed(&mut self, hz: u32) -> io::Result<()>;

    /// One transfer, which the kernel sends whole or not at all.
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// One transfer in both directions; the slices are equally long.
    fn exchange(&mut self, read: &mut [u8], write: &[u8]) -> io::Result<()>;
}

pub struct SpiDevice<D> {
    pub device: D,
    pub path: PathBuf,
    pub model: Model,
}

impl<D> SpiDevice<D> {
    fn fault(&self, error: &io::Error, bytes: usize) -> HalError {
        match error.raw_os_error() {
            Some(libc::EMSGSIZE) => HalError::TransferTooLong { bytes },
            _ => DeviceKind::Spi.fault(&self.path, error),
        }
    }
}

impl<D> spi::ErrorType for SpiDevice<D> {
    type Error = HalError;
}

impl<D: Spidev> SpiBus for SpiDevice<D> {
    fn read(&mut self, words: &mut [u8]) -> Result<(), HalError> {
        self.transfer(words, &[])
    }

    fn write(&mut self, words: &[u8]) -> Result<(), HalError> {
        let sent = self.device.send(words);
        sent.map_err(|error| self.fault(&error, words.len()))
    }

    fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<(), HalError> {
        let mut words = write.to_vec();
        words.resize(read.len().max(write.len()), 0);
        self.transfer_in_place(&mut words)?;
        read.copy_from_slice(&words[..read.len()]);
        Ok(())
    }

    fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), HalError> {
        let write = words.to_vec();
        let sent = self.device.exchange(words, &write);
        sent.map_err(|error| self.fault(&error, write.len()))
    }

    fn flush(&mut self) -> Result<(), HalError> {
        Ok(())
    }
}

impl<D: Spidev> SpiPort for SpiDevice<D> {
    fn set_clock(&mut self, hz: u32) -> Result<u32, HalError> {
        let set = self.device.set_speed(hz);
        set.map_err(|error| DeviceKind::Spi.fault(&self.path, &error))?;
        Ok(self.model.spi_clock(hz))
    }

    fn may_idle_high(&self) -> bool {
        self.model.spi_may_idle_high()
    }
}

/// Both libraries send each operation as a message of its own, with the address again.
pub struct I2cDevice<D> {
    pub device: D,
    pub path: PathBuf,
}

impl<D> i2c::ErrorType for I2cDevice<D> {
    type Error = HalError;
}

impl<D: i2c::I2c<Error: Error>> i2c::I2c for I2cDevice<D> {
    fn transaction(&mut self, address: u8, operations: &mut [Operation]) -> Result<(), HalError> {
        let done = self.device.transaction(address, operations);
        done.map_err(|error| {
            HalError::Device(format!(
                "{}, address {address:#04x}: {error}; check the chip's power, wires and address jumpers",
                self.path.display()
            ))
        })
    }
}
