//! What only some serial drivers offer: error counts, low latency, breaks, and their clock.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::fs;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::fs::{Dev, major, minor};

/// Room for `struct serial_icounter_struct` or `struct serial_struct` (linux/serial.h), which
/// are 80 and at most 72 bytes. The fields used are among their leading ints.
#[repr(C, align(8))]
#[derive(Default)]
struct Words([c_int; 32]);

const ICOUNT_OVERRUN: usize = 7;
const ICOUNT_BUFFER_OVERRUN: usize = 10;
const SERIAL_FLAGS: usize = 4;
const ASYNC_LOW_LATENCY: c_int = 1 << 13;

/// Overruns of the UART's FIFO and of the kernel's buffer; `None` if the driver keeps no count.
pub fn overruns(port: BorrowedFd<'_>) -> Option<u32> {
    let mut counts = Words::default();
    // SAFETY: the descriptor is open, and TIOCGICOUNT writes 80 bytes into the larger `counts`.
    let status = unsafe { libc::ioctl(port.as_raw_fd(), libc::TIOCGICOUNT, &raw mut counts) };
    let total = counts.0[ICOUNT_OVERRUN].wrapping_add(counts.0[ICOUNT_BUFFER_OVERRUN]);
    (status == 0).then_some(total as u32)
}

/// Any user may ask. An FTDI adapter then sets its latency timer to 1 ms; others ignore it.
pub fn ask_for_low_latency(port: BorrowedFd<'_>) {
    let mut serial = Words::default();
    // SAFETY: the descriptor is open, and TIOCGSERIAL writes at most 72 bytes into `serial`.
    if unsafe { libc::ioctl(port.as_raw_fd(), libc::TIOCGSERIAL, &raw mut serial) } == 0 {
        serial.0[SERIAL_FLAGS] |= ASYNC_LOW_LATENCY;
        // SAFETY: TIOCSSERIAL only reads the structure that the kernel has just filled in.
        unsafe { libc::ioctl(port.as_raw_fd(), libc::TIOCSSERIAL, &raw const serial) };
    }
}

/// Holds the line low, once all that was written has left, or lets it go.
pub fn set_break(port: BorrowedFd<'_>, is_on: bool) -> std::io::Result<()> {
    let request = if is_on {
        libc::TIOCSBRK
    } else {
        libc::TIOCCBRK
    };
    // SAFETY: the descriptor is open, and neither request takes an argument.
    while unsafe { libc::ioctl(port.as_raw_fd(), request) } != 0 {
        let error = std::io::Error::last_os_error();
        if error.kind() != std::io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok(())
}

/// The slave side of a pseudo-terminal (the kernel's devices.txt).
pub fn is_pty(device: Dev) -> bool {
    (136..=143).contains(&major(device))
}

/// A port's folder in sysfs.
pub struct Sysfs(PathBuf);

impl Sysfs {
    pub fn of(device: Dev) -> Self {
        Self(format!("/sys/dev/char/{}:{}", major(device), minor(device)).into())
    }

    /// Lowers a USB adapter's latency timer where permitted, and returns what it then is.
    pub fn lower_latency(&self) -> Option<Duration> {
        let timer = self.0.join("device/latency_timer");
        if number(&timer)? > 1 {
            // A refusal shows in the value read back.
            let _ = fs::write(&timer, "1");
        }
        number(&timer).map(|millis| Duration::from_millis(millis.into()))
    }

    /// The fastest rate of a Pi's PL011, which can report a rate that its clock cannot make.
    pub fn top_baud(&self) -> Option<u32> {
        let folder = fs::canonicalize(&self.0).ok()?;
        let pl011 = folder.file_name()?.to_str()?.starts_with("ttyAMA");
        number(&folder.join("uartclk"))
            .filter(|&clock| pl011 && clock > 0)
            .map(|clock| clock / 16)
    }
}

fn number(file: &Path) -> Option<u32> {
    fs::read_to_string(file).ok()?.trim().parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn port_folder(name: &str, file: &str, content: &str) -> (tempfile::TempDir, Sysfs) {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join(name);
        fs::create_dir_all(folder.join("device")).unwrap();
        fs::write(folder.join(file), content).unwrap();
        (root, Sysfs(folder))
    }

    #[test]
    fn the_latency_timer_of_a_usb_adapter_is_lowered() {
        let (_root, adapter) = port_folder("ttyUSB0", "device/latency_timer", "16\n");
        assert_eq!(adapter.lower_latency(), Some(Duration::from_millis(1)));
        assert_eq!(adapter.top_baud(), None);
    }

    #[test]
    fn a_pl011_is_limited_to_a_sixteenth_of_its_clock() {
        let (_root, uart) = port_folder("ttyAMA0", "uartclk", "48000000\n");
        assert_eq!(uart.top_baud(), Some(3_000_000));
        assert_eq!(uart.lower_latency(), None);
        assert!(!uart.0.join("device/latency_timer").exists());
    }
}
