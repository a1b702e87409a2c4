//! The Pi 5's `ws2812-pio` devices.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::fault::DeviceKind;
use crate::{HalError, Stream};

const PIXEL_BYTES: usize = 4;
/// Far more than one chain can refresh at any useful rate.
const MAX_PIXELS: usize = 1 << 15;

struct Pio {
    file: File,
    path: PathBuf,
    /// As long as the overlay's `num_leds`: the driver holds a shorter frame back for 50 ms.
    frame: Vec<u8>,
}

pub fn open(path: &Path) -> Result<Box<dyn Stream>, HalError> {
    let opened = File::options().write(true).open(path).and_then(|file| {
        Ok(Pio {
            frame: vec![0; probe_pixels(&file)? * PIXEL_BYTES],
            path: path.to_owned(),
            file,
        })
    });
    match opened {
        Ok(pio) => Ok(Box::new(pio)),
        Err(error) => Err(DeviceKind::Pio.fault(path, &error)),
    }
}

/// The driver publishes no length, but refuses a longer frame. The trial frames are dark.
fn probe_pixels(file: &File) -> io::Result<usize> {
    let dark = vec![0; MAX_PIXELS * PIXEL_BYTES];
    let (mut fits, mut too_many) = (0, MAX_PIXELS + 1);
    while too_many - fits > 1 {
        let pixels = fits.midpoint(too_many);
        match file.write_all_at(&dark[..pixels * PIXEL_BYTES], 0) {
            Ok(()) => fits = pixels,
            Err(error) if error.raw_os_error() == Some(libc::EFBIG) => too_many = pixels,
            Err(error) => return Err(error),
        }
    }
    Ok(fits)
}

impl Stream for Pio {
    fn pixels(&self) -> Option<usize> {
        Some(self.frame.len() / PIXEL_BYTES)
    }

    fn write_frame(&mut self, bytes: &[u8]) -> Result<(), HalError> {
        let Some((lit, rest)) = self.frame.split_at_mut_checked(bytes.len()) else {
            return Err(HalError::Device(format!(
                "{} has {} LEDs: set num_leds={} on its ws2812-pio line in config.txt and reboot",
                self.path.display(),
                self.frame.len() / PIXEL_BYTES,
                bytes.len().div_ceil(PIXEL_BYTES)
            )));
        };
        lit.copy_from_slice(bytes);
        rest.fill(0);
        let written = self.file.write_all_at(&self.frame, 0);
        written.map_err(|error| DeviceKind::Pio.fault(&self.path, &error))
    }
}
