//! The driver-enable pin of an RS-485 transceiver.

use std::io;
use std::io::Write;

use pdled_linux::OutputPin;

/// Holds the pin high from the first write until the last bit has left, at `flush` or drop.
pub struct DriverEnable<W: Write> {
    output: W,
    pin: OutputPin,
    driving: bool,
}

impl<W: Write> DriverEnable<W> {
    /// The pin should be low.
    pub fn new(output: W, pin: OutputPin) -> Self {
        Self {
            output,
            pin,
            driving: false,
        }
    }

    fn drive(&mut self, driving: bool) -> io::Result<()> {
        if driving != self.driving {
            self.pin
                .set_state(driving.into())
                .map_err(io::Error::other)?;
            self.driving = driving;
        }
        Ok(())
    }
}

impl<W: Write> Write for DriverEnable<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.drive(true)?;
        self.output.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        let flushed = self.output.flush();
        self.drive(false).and(flushed)
    }
}

impl<W: Write> Drop for DriverEnable<W> {
    fn drop(&mut self) {
        // A pin keeps its level after we exit, and would jam the bus. A drop cannot report errors.
        let _ = self.flush();
    }
}
