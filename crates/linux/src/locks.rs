//! Locks on pins and devices, which every pdled on a machine heeds.
//!
//! They are byte-range locks on the device files themselves. So they need no folder that the
//! service and a user's shell both see, only those who may drive a device can lock it, and the
//! kernel lifts them when the process dies. They belong to one open file, not to the process, whose
//! locks would end whenever a library closed the same device.

#![allow(unsafe_code)]

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ffi::c_int;
use std::fs::File;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::{fmt, fs, io};

/// The kernel names no process for such a lock, so a lock's length is its holder's process id.
/// Every id is below this, and 256 slots of this size fit a 32-bit offset.
const SLOT_BYTES: libc::off_t = 1 << 22;

/// One numbered part of a device, such as a GPIO chip's line or an address on an I2C bus.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Slot {
    /// A file that whoever drives the device may open for writing.
    pub file: PathBuf,
    /// Which part.
    pub number: u8,
    /// Other processes may take it too, if they also ask for it as shared.
    pub shared: bool,
}

/// The process that has a lock. It prints as much of its name as this user may see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Holder(u32);

impl fmt::Display for Holder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(pid) = self;
        let read = |name| fs::read_to_string(format!("/proc/{pid}/{name}")).unwrap_or_default();
        let command = read("cmdline").replace(char::is_control, " ");
        match command.trim() {
            _ if self.is_service() => write!(f, "the pdled service (process {pid})"),
            "" => write!(f, "another pdled (process {pid})"),
            command => write!(f, "`{command}` (process {pid})"),
        }
    }
}

impl Holder {
    /// Whether systemd runs it as `pdled.service`.
    pub fn is_service(self) -> bool {
        fs::read_to_string(format!("/proc/{}/cgroup", self.0))
            .is_ok_and(|groups| groups.contains("/pdled.service"))
    }

    /// Its process id.
    pub fn pid(self) -> u32 {
        self.0
    }
}

/// A device and an inode.
type FileId = (u64, u64);

/// The locks of one node or command. Dropping it lifts them.
#[derive(Debug, Default)]
pub struct Locks {
    /// Each open file, with the slots that are held and whether they are shared.
    files: BTreeMap<FileId, (File, BTreeMap<u8, bool>)>,
}

fn identify(path: &Path) -> Option<FileId> {
    fs::metadata(path).ok().map(|file| (file.dev(), file.ino()))
}

impl Locks {
    /// Takes a slot, unless another process has it. A file that is missing or forbidden cannot be
    /// driven either, so that is no error: take the slot again before each attempt to open it.
    pub fn take(&mut self, slot: &Slot) -> Result<(), Holder> {
        let Some(id) = identify(&slot.file) else {
            return Ok(());
        };
        let (file, held) = match self.files.entry(id) {
            Entry::Occupied(entry) => entry.into_mut(),
            // Attributes in sysfs may be opened for writing alone.
            Entry::Vacant(entry) => {
                match open(&slot.file, true, true).or_else(|_| open(&slot.file, false, true)) {
                    Ok(file) => entry.insert((file, BTreeMap::new())),
                    Err(_) => return Ok(()),
                }
            }
        };
        if held
            .get(&slot.number)
            .is_some_and(|&shared| slot.shared || !shared)
        {
            return Ok(());
        }
        let kind = if slot.shared {
            libc::F_RDLCK
        } else {
            libc::F_WRLCK
        };
        while let Err(error) = request(file.as_fd(), libc::F_OFD_SETLK, kind, slot.number) {
            if error.kind() != io::ErrorKind::WouldBlock {
                return Ok(());
            }
            // With no holder, the lock has just been lifted, so try again.
            holder(file.as_fd(), kind, slot.number).map_or(Ok(()), Err)?;
        }
        held.insert(slot.number, slot.shared);
        Ok(())
    }

    /// Lifts every lock but these.
    pub fn keep_only(&mut self, slots: &[Slot]) {
        let kept: Vec<_> = slots
            .iter()
            .map(|slot| (identify(&slot.file), slot.number))
            .collect();
        self.files.retain(|&id, (file, held)| {
            for (number, _) in held.extract_if(.., |&number, _| !kept.contains(&(Some(id), number)))
            {
                // At worst the lock stays until the file is closed.
                let _ = request(file.as_fd(), libc::F_OFD_SETLK, libc::F_UNLCK, number);
            }
            !held.is_empty()
        });
    }
}

/// Lets `port_holder` name this process for as long as `port` is open.
pub(crate) fn sign_port(port: BorrowedFd<'_>) {
    // The port's own `flock` is what keeps others out.
    let sign = |kind| request(port, libc::F_OFD_SETLK, kind, 0);
    // Which kind it may take depends on the way in which it is open.
    let _ = sign(libc::F_RDLCK).or_else(|_| sign(libc::F_WRLCK));
}

/// The other process, usually a pdled, that has locked a serial port.
pub fn port_holder(path: &Path) -> Option<Holder> {
    let port = open(path, true, false).ok()?;
    holder(port.as_fd(), libc::F_WRLCK, 0).filter(|holder| holder.0 != std::process::id())
}

fn open(path: &Path, read: bool, write: bool) -> io::Result<File> {
    File::options()
        .read(read)
        .write(write)
        .custom_flags(libc::O_NOCTTY | libc::O_NONBLOCK)
        .open(path)
}

fn holder(file: BorrowedFd<'_>, kind: c_int, number: u8) -> Option<Holder> {
    let found = request(file, libc::F_OFD_GETLK, kind, number).ok()?;
    // The kernel does name the holder of a process's own lock, which other programs take.
    let pid = u32::try_from(found.l_pid).unwrap_or(found.l_len as u32);
    (c_int::from(found.l_type) != libc::F_UNLCK).then_some(Holder(pid))
}

fn request(
    file: BorrowedFd<'_>,
    command: c_int,
    kind: c_int,
    number: u8,
) -> io::Result<libc::flock> {
    // SAFETY: `flock` holds only integers, and zero counts from the start of the file.
    let mut lock: libc::flock = unsafe { std::mem::zeroed() };
    lock.l_type = kind as _;
    lock.l_start = libc::off_t::from(number) * SLOT_BYTES;
    lock.l_len = std::process::id() as libc::off_t;
    // SAFETY: the descriptor is open, and these commands read or write one `flock`. On a 32-bit
    // system that is not `flock64`: glibc's `fcntl` converts between the two itself.
    match unsafe { libc::fcntl(file.as_raw_fd(), command, &raw mut lock) } {
        0 => Ok(lock),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slot_has_one_holder_unless_all_share_it_and_is_free_again_when_lifted() {
        let device = tempfile::NamedTempFile::new().unwrap();
        let slot = |number, shared| Slot {
            file: device.path().to_owned(),
            number,
            shared,
        };
        let [mut first, mut second] = [(); 2].map(|()| Locks::default());
        let held = Err(Holder(std::process::id()));
        for (number, shared) in [(17, false), (18, false), (2, true)] {
            assert_eq!(first.take(&slot(number, shared)), Ok(()));
        }
        drop(File::open(device.path()));
        assert_eq!(second.take(&slot(17, false)), held);
        assert_eq!(second.take(&slot(17, true)), held);
        assert_eq!(second.take(&slot(2, false)), held);
        assert_eq!(second.take(&slot(2, true)), Ok(()));
        assert_eq!(second.take(&slot(16, false)), Ok(()));
        first.keep_only(&[slot(18, false)]);
        assert_eq!(second.take(&slot(17, false)), Ok(()));
        assert_eq!(second.take(&slot(18, false)), held);
        drop(first);
        assert_eq!(second.take(&slot(18, false)), Ok(()));
    }

    #[test]
    fn another_programs_lock_on_a_whole_port_names_that_program() {
        let port = tempfile::NamedTempFile::new().unwrap();
        rustix::fs::fcntl_lock(&port, rustix::fs::FlockOperation::LockExclusive).unwrap();
        let found = holder(port.as_fd(), libc::F_WRLCK, 0);
        assert_eq!(found.map(Holder::pid), Some(std::process::id()));
    }
}
