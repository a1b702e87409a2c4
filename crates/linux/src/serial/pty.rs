//! A pseudo-terminal, which stands in for the bus between two programs on one machine.

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::io::Write;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};

use super::port::{WRITE_TIMEOUT, write_when_ready};

/// What is written to it is read, unchanged, by whoever opens `path`.
///
/// A writer that stalls does so between transactions. With `master` it may stall inside one.
#[derive(Debug)]
pub struct Pty {
    /// The end to write to.
    pub master: File,
    /// The other end, such as `/dev/pts/3`.
    pub path: PathBuf,
    /// Keeps the raw settings, and the bytes written before the reader comes.
    _slave: OwnedFd,
}

impl Pty {
    /// Makes a new pair, in raw mode.
    pub fn open() -> io::Result<Self> {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
        grantpt(&master)?;
        unlockpt(&master)?;
        let path = PathBuf::from(OsString::from_vec(ptsname(&master, [])?.into_bytes()));
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let slave = rustix::fs::open(&path, flags, Mode::empty())?;
        let mut settings = tcgetattr(&slave)?;
        settings.make_raw();
        tcsetattr(&slave, OptionalActions::Now, &settings)?;
        Ok(Self {
            master: master.into(),
            path,
            _slave: slave,
        })
    }
}

impl Write for &Pty {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        write_when_ready(self.master.as_fd(), bytes, WRITE_TIMEOUT)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Write for Pty {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (&*self).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether `path` leads to a pseudo-terminal, which reaches no hardware.
pub fn is_pty(path: &std::path::Path) -> bool {
    rustix::fs::stat(path).is_ok_and(|found| super::driver::is_pty(found.st_rdev))
}

#[cfg(test)]
mod tests {
    use pdled_pdb::LENGTH;

    use super::*;

    #[test]
    fn a_long_write_returns_between_transactions_before_the_kernel_would_cut_it() {
        let written = Pty::open().unwrap().write(&[0; 10_000]).unwrap();
        assert!((1..=2048).contains(&written), "{written}");
        assert_eq!(written % LENGTH, 0);
    }
}
