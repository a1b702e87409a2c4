//! A framebuffer that stays mapped.

use std::ptr::NonNull;
use std::{io, ptr};

use drm::buffer::{Buffer, DrmFourcc};
use drm::control::{Device, framebuffer};
use pdled_dpi::Mode;
use rustix::mm;
use rustix::mm::{MapFlags, ProtFlags};

/// The kernel frees it when its card is closed.
pub struct Framebuffer {
    pub handle: framebuffer::Handle,
    pixels: NonNull<[u32]>,
}

// SAFETY: the mapping belongs to this value alone, and to no thread.
#[allow(unsafe_code)]
unsafe impl Send for Framebuffer {}

#[allow(unsafe_code)]
impl Framebuffer {
    /// All zeros.
    pub fn new(card: &impl Device, mode: Mode) -> io::Result<Self> {
        let size = (Mode::WIDTH.into(), mode.height().into());
        let buffer = card.create_dumb_buffer(size, DrmFourcc::Xrgb8888, 32)?;
        if buffer.pitch() != 4 * size.0 {
            return Err(io::Error::other("the driver pads its lines"));
        }
        let handle = card.add_framebuffer(&buffer, 24, 32)?;
        // The `drm` crate's own mapping borrows its buffer, so it cannot be kept beside it.
        let place = drm_ffi::mode::dumbbuffer::map(card.as_fd(), buffer.handle().into(), 0, 0)?;
        // SAFETY: a new mapping, at an address of the kernel's choice, touches no other memory.
        let start = unsafe {
            mm::mmap(
                ptr::null_mut(),
                4 * mode.pixels(),
                ProtFlags::READ | ProtFlags::WRITE,
                MapFlags::SHARED,
                card,
                place.offset,
            )?
        };
        let start = NonNull::new(start.cast()).ok_or(io::ErrorKind::OutOfMemory)?;
        let mut framebuffer = Self {
            handle,
            pixels: NonNull::slice_from_raw_parts(start, mode.pixels()),
        };
        // Drivers clear a new buffer, but nothing promises it.
        framebuffer.pixels().fill(0);
        Ok(framebuffer)
    }

    /// Reading these is very slow: they are not cached.
    pub fn pixels(&mut self) -> &mut [u32] {
        // SAFETY: the mapping is page-aligned and lives as long as `self`; the display only reads.
        unsafe { self.pixels.as_mut() }
    }
}

#[allow(unsafe_code)]
impl Drop for Framebuffer {
    fn drop(&mut self) {
        // SAFETY: this is the whole mapping, and no borrow of it outlives `self`.
        let _ = unsafe { mm::munmap(self.pixels.as_ptr().cast(), 4 * self.pixels.len()) };
    }
}
