//! When a TCP peer last sent anything. The kernel knows that even if this process was paused.

#![allow(unsafe_code)]

use std::io;
use std::mem::offset_of;
use std::os::fd::{AsFd, AsRawFd};
use std::time::Duration;

/// `TCP_ESTABLISHED`, which libc lacks.
const ESTABLISHED: u8 = 1;

/// The other end of a TCP connection.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TcpPeer {
    /// The time since its last bytes arrived, read or not, to within a kernel tick of up to 10 ms.
    pub silent_for: Duration,
    /// It has closed the connection, or at least its sending half.
    pub hung_up: bool,
}

impl TcpPeer {
    /// Asks the kernel. It may fail under an emulator.
    pub fn of(socket: impl AsFd) -> io::Result<Self> {
        // SAFETY: `tcp_info` holds only integers, for which zero is valid.
        let mut info: libc::tcp_info = unsafe { std::mem::zeroed() };
        let mut length = size_of_val(&info) as libc::socklen_t;
        let (fd, buffer) = (socket.as_fd().as_raw_fd(), (&raw mut info).cast());
        // SAFETY: the descriptor is borrowed, and the kernel writes at most `length` bytes.
        if unsafe { libc::getsockopt(fd, libc::SOL_TCP, libc::TCP_INFO, buffer, &mut length) } < 0 {
            return Err(io::Error::last_os_error());
        }
        if length as usize <= offset_of!(libc::tcp_info, tcpi_last_data_recv) {
            return Err(io::ErrorKind::Unsupported.into());
        }
        Ok(Self {
            silent_for: Duration::from_millis(info.tcpi_last_data_recv.into()),
            hung_up: info.tcpi_state != ESTABLISHED,
        })
    }
}
