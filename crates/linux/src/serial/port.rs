//! One open serial port.

use std::ffi::CString;
use std::io;
use std::io::Write;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::Duration;

use pdled_pdb::{Framing, LENGTH};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs::{Dev, FlockOperation, Mode, OFlags, flock};
use rustix::io::Errno;
use rustix::termios::{
    ControlModes, OptionalActions, QueueSelector, Termios, tcdrain, tcflush, tcgetattr, tcsetattr,
};

use super::driver;
use super::driver::Sysfs;
use super::line::{configure, verify, word};
use crate::{DmxPort, HalError, locks};

/// A port that takes nothing for this long has nobody reading it.
pub(super) const WRITE_TIMEOUT: Duration = Duration::from_secs(10);
/// The kernel's transmit buffer, which takes a while to empty at a low rate.
const QUEUED_BITS: u64 = 4096 * 10;
/// The kernel cuts a write to a terminal every 2,048 bytes, which is inside a transaction.
const LONGEST_WRITE: usize = 200 * LENGTH;

const DMX_BAUD: u32 = 250_000;
/// After this long without a frame, DMX512's receivers count their sender as lost.
const DMX_WRITE_TIMEOUT: Duration = Duration::from_secs(1);

/// Which way a port is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Opened read-only: a node never transmits.
    Receive,
    /// For a bus master.
    Send,
}

/// What came of waiting for input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// This many bytes, with error marks among them.
    Bytes(usize),
    /// The driver lost bytes this many times. All input up to now has been thrown away.
    Overruns(u32),
    /// Nothing came.
    TimedOut,
    /// `wake` or a signal came first.
    Interrupted,
    /// The device has gone.
    HungUp,
}

/// A serial port in raw mode, which never blocks on a read.
#[derive(Debug)]
pub struct Port {
    fd: OwnedFd,
    path: CString,
    device: Dev,
    latency: Option<Duration>,
    overruns: Option<u32>,
    write_timeout: Duration,
}

impl Port {
    /// Opens and sets up a port. The error names the cause and the fix.
    pub fn open(
        path: &Path,
        baud: u32,
        framing: Framing,
        direction: Direction,
    ) -> Result<Self, HalError> {
        Self::open_as(path, baud, word(framing), direction)
    }

    /// Opens a port to send DMX512, which no other process may then do.
    pub fn open_dmx(path: &Path) -> Result<Self, HalError> {
        let word = ControlModes::CS8 | ControlModes::CSTOPB;
        let port = Self::open_as(path, DMX_BAUD, word, Direction::Send)?;
        if flock(&port.fd, FlockOperation::NonBlockingLockExclusive) == Err(Errno::WOULDBLOCK) {
            return Err(port.fault(explain(Errno::BUSY)));
        }
        locks::sign_port(port.fd.as_fd());
        Ok(Self {
            write_timeout: DMX_WRITE_TIMEOUT,
            ..port
        })
    }

    fn fault(&self, cause: impl std::fmt::Display) -> HalError {
        HalError::Device(format!("{}: {cause}", self.path.to_string_lossy()))
    }

    fn open_as(
        path: &Path,
        baud: u32,
        word: ControlModes,
        direction: Direction,
    ) -> Result<Self, HalError> {
        let fail = |cause: String| HalError::Device(format!("{}: {cause}", path.display()));
        let refused = |errno| fail(explain(errno));
        let access = match direction {
            Direction::Receive => OFlags::RDONLY,
            Direction::Send => OFlags::WRONLY,
        };
        let flags = access | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let name = CString::new(path.as_os_str().as_bytes()).map_err(|_| refused(Errno::NOENT))?;
        let fd = rustix::fs::open(&name, flags, Mode::empty()).map_err(refused)?;
        let device = rustix::fs::fstat(&fd).map_err(refused)?.st_rdev;
        let settings = match tcgetattr(&fd) {
            // qemu-user has no termios2. A pty then stays as its owner set it up.
            Err(Errno::NOSYS) if driver::is_pty(device) => None,
            settings => Some(settings.map_err(refused)?),
        };
        if direction == Direction::Receive {
            // Two readers would each get some of the bytes.
            if flock(&fd, FlockOperation::NonBlockingLockExclusive) == Err(Errno::WOULDBLOCK) {
                return Err(refused(Errno::BUSY));
            }
            locks::sign_port(fd.as_fd());
        }
        let set_up = |mut settings: Termios| {
            configure(&mut settings, word, direction);
            settings.set_speed(baud)?;
            tcsetattr(&fd, OptionalActions::Now, &settings).map(|()| settings)
        };
        let settings = settings.map(set_up).transpose().map_err(refused)?;

        let mut latency = None;
        // A pty has no rate and always 8 bits, so the bytes that wait in it are valid.
        if let Some(settings) = settings.filter(|_| !driver::is_pty(device)) {
            let sysfs = Sysfs::of(device);
            let actual = tcgetattr(&fd).map_err(refused)?;
            verify(&settings, &actual, sysfs.top_baud()).map_err(fail)?;
            if direction == Direction::Receive {
                driver::ask_for_low_latency(fd.as_fd());
                latency = sysfs.lower_latency();
                // These bytes were read at the old rate.
                tcflush(&fd, QueueSelector::IFlush).map_err(refused)?;
            }
        }
        Ok(Self {
            overruns: driver::overruns(fd.as_fd()),
            fd,
            path: name,
            device,
            latency,
            write_timeout: WRITE_TIMEOUT + Duration::from_secs(QUEUED_BITS) / baud.max(1),
        })
    }

    /// How long a USB adapter may keep bytes back.
    pub fn latency(&self) -> Option<Duration> {
        self.latency
    }

    /// Whether it is a pseudo-terminal, which has no rate or framing.
    pub fn is_pty(&self) -> bool {
        driver::is_pty(self.device)
    }

    /// The path now leads to another device, as a symbolic link may.
    pub fn replaced(&self) -> bool {
        rustix::fs::stat(&self.path).is_ok_and(|now| now.st_rdev != self.device)
    }

    /// Waits for input, or until `wake` is readable. It neither allocates nor locks.
    pub fn read(
        &mut self,
        buffer: &mut [u8],
        timeout: Duration,
        wake: Option<BorrowedFd<'_>>,
    ) -> Reading {
        let mut watched = [
            PollFd::new(&self.fd, PollFlags::IN),
            PollFd::from_borrowed_fd(wake.unwrap_or(self.fd.as_fd()), PollFlags::IN),
        ];
        match poll(&mut watched, timeout.try_into().ok().as_ref()) {
            Ok(0) => return Reading::TimedOut,
            Ok(_) if !watched[0].revents().is_empty() => {}
            _ => return Reading::Interrupted,
        }
        let broken = !watched[0].revents().difference(PollFlags::IN).is_empty();
        match rustix::io::read(&self.fd, buffer) {
            Ok(count @ 1..) => match self.new_overruns() {
                0 => Reading::Bytes(count),
                overruns => {
                    // The gap may be anywhere in what was read, or in what is still queued.
                    // Flushing fails only after a hang-up, which the next read reports.
                    let _ = tcflush(&self.fd, QueueSelector::IFlush);
                    Reading::Overruns(overruns)
                }
            },
            Err(Errno::AGAIN | Errno::INTR) if !broken => Reading::Interrupted,
            Ok(0) | Err(_) => Reading::HungUp,
        }
    }

    fn new_overruns(&mut self) -> u32 {
        let Some(before) = self.overruns else {
            return 0;
        };
        let now = driver::overruns(self.fd.as_fd()).unwrap_or(before);
        self.overruns = Some(now);
        now.wrapping_sub(before)
    }
}

impl DmxPort for Port {
    fn set_break(&mut self, is_on: bool) -> Result<(), HalError> {
        driver::set_break(self.fd.as_fd(), is_on).map_err(|error| self.fault(error))
    }

    fn send(&mut self, bytes: &[u8]) -> Result<(), HalError> {
        let sent = self.write_all(bytes).and_then(|()| self.flush());
        sent.map_err(|error| self.fault(error))
    }
}

impl AsFd for Port {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.fd.as_fd()
    }
}

impl Write for Port {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        write_when_ready(self.fd.as_fd(), bytes, self.write_timeout)
    }

    /// Returns when the last bit has left the UART.
    fn flush(&mut self) -> io::Result<()> {
        Ok(rustix::io::retry_on_intr(|| tcdrain(&self.fd))?)
    }
}

/// A terminal that has room takes a short write whole, so no pause falls inside a transaction.
pub(super) fn write_when_ready(
    terminal: BorrowedFd<'_>,
    bytes: &[u8],
    timeout: Duration,
) -> io::Result<usize> {
    let timespec = timeout.try_into().ok();
    loop {
        let mut watched = [PollFd::new(&terminal, PollFlags::OUT)];
        if poll(&mut watched, timespec.as_ref())? == 0 {
            let cause = format!("the port took nothing for {} s", timeout.as_secs());
            return Err(io::Error::new(io::ErrorKind::TimedOut, cause));
        }
        match rustix::io::write(terminal, &bytes[..bytes.len().min(LONGEST_WRITE)]) {
            Err(Errno::AGAIN) => {}
            result => return Ok(result?),
        }
    }
}

fn explain(errno: Errno) -> String {
    match errno {
        Errno::NOENT => "no such port; plug the adapter in, and see `ls /dev/serial/by-id`",
        Errno::ACCESS => "permission denied; run `sudo adduser $USER dialout` and log in again",
        Errno::NOTTY | Errno::ISDIR => "this is not a serial port",
        Errno::BUSY => "another program has the port; stop it, for example the pdled service",
        _ => return io::Error::from(errno).to_string(),
    }
    .to_owned()
}
