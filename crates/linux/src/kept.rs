//! A number that outlasts the process, even one that is killed.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Deref;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::Path;
use std::ptr::{NonNull, null_mut};
use std::sync::atomic::AtomicU32;

use rustix::mm::{MapFlags, ProtFlags, mmap, munmap};

const SIZE: usize = size_of::<AtomicU32>();

/// An atomic in a mapped file, so that a real-time thread can set it without a system call.
#[derive(Debug)]
pub struct KeptNumber(NonNull<AtomicU32>);

// SAFETY: it owns its mapping as a `Box` would, and lends only shared references to an atomic.
unsafe impl Send for KeptNumber {}
// SAFETY: as above.
unsafe impl Sync for KeptNumber {}

impl KeptNumber {
    /// A new file holds 0. It must be in memory-backed storage that only this user can write.
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut options = File::options();
        let file = options
            .read(true)
            .write(true)
            .create(true)
            .mode(0o600)
            .open(path)?;
        if file.metadata()?.len() < SIZE as u64 {
            // Where storage is full this fails, whereas a store to a hole would end the process.
            file.write_all_at(&[0; SIZE], 0)?;
        }
        let access = ProtFlags::READ | ProtFlags::WRITE;
        // SAFETY: the kernel chooses the address, so no other mapping is replaced.
        let start = unsafe { mmap(null_mut(), SIZE, access, MapFlags::SHARED, &file, 0) }?;
        Ok(Self(
            NonNull::new(start.cast()).ok_or(io::ErrorKind::OutOfMemory)?,
        ))
    }
}

impl Deref for KeptNumber {
    type Target = AtomicU32;

    fn deref(&self) -> &AtomicU32 {
        // SAFETY: the mapping is aligned to a page and lasts as long as `self`. Any bytes are a
        // value, and whoever else maps the file uses an atomic too.
        unsafe { self.0.as_ref() }
    }
}

impl Drop for KeptNumber {
    fn drop(&mut self) {
        // SAFETY: this is the whole mapping, and no reference to it outlives `self`.
        let _ = unsafe { munmap(self.0.as_ptr().cast(), SIZE) };
    }
}
