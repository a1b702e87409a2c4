//! Real-time set-up: priorities, locked memory, CPU pinning and idle states.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::io::Write;

use rustix::mm::{MlockAllFlags, mlockall};
use rustix::process::{Resource, getrlimit};
use rustix::thread::{CpuSet, sched_setaffinity};

/// The stack of a real-time thread. All that it uses is touched first, and stays resident.
pub const STACK_BYTES: usize = 256 * 1024;
const TOUCHED_BYTES: usize = 32 * 1024;

/// Puts the calling thread under SCHED_FIFO, or with 0 back among the ordinary threads.
pub fn set_priority(priority: u8) -> io::Result<()> {
    let policy = if priority == 0 {
        libc::SCHED_OTHER
    } else {
        libc::SCHED_FIFO
    };
    // SAFETY: `sched_param` holds only integers, for which zero is valid.
    let mut param: libc::sched_param = unsafe { std::mem::zeroed() };
    param.sched_priority = priority.into();
    // SAFETY: the thread is our own, and `param` outlives the call.
    match unsafe { libc::pthread_setschedparam(libc::pthread_self(), policy, &param) } {
        0 => Ok(()),
        errno => Err(io::Error::from_raw_os_error(errno)),
    }
}

/// Keeps the calling thread on one core.
pub fn pin_to(cpu: usize) -> io::Result<()> {
    if cpu >= CpuSet::MAX_CPU {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    let mut set = CpuSet::new();
    set.set(cpu);
    Ok(sched_setaffinity(None, &set)?)
}

/// Takes the page faults of the calling thread's stack now, not at an edge.
#[inline(never)]
pub fn touch_stack() {
    std::hint::black_box(&mut [1u8; TOUCHED_BYTES]);
}

/// Keeps pages in memory once they are used. Locking unused ones would cost 2 MiB a thread.
pub fn lock_memory() -> io::Result<()> {
    let mut flags = MlockAllFlags::CURRENT | MlockAllFlags::ONFAULT;
    // Under a limit, locking future mappings would make allocations fail once it is reached.
    if getrlimit(Resource::Memlock).current.is_none() {
        flags |= MlockAllFlags::FUTURE;
    }
    Ok(mlockall(flags)?)
}

/// Keeps every core out of the idle states that are slow to wake from, while it is held.
#[derive(Debug)]
pub struct ShallowIdle {
    request: File,
    held: bool,
}

impl ShallowIdle {
    /// It is not held yet. Dropping it lets go.
    pub fn open() -> io::Result<Self> {
        let request = File::options().write(true).open("/dev/cpu_dma_latency")?;
        Ok(Self {
            request,
            held: false,
        })
    }

    /// Safe in a real-time thread.
    pub fn hold(&mut self, held: bool) {
        if std::mem::replace(&mut self.held, held) != held {
            // The longest wake-up to allow, in microseconds; -1 is the kernel's default.
            let latency: i32 = if held { 0 } else { -1 };
            // At worst, edges are as late as they would be without it.
            let _ = self.request.write(&latency.to_ne_bytes());
        }
    }
}
