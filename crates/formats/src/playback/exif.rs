//! The way up that a camera notes beside its picture.

const ORIENTATION_TAG: u32 = 0x0112;
const ENTRY_BYTES: usize = 12;

/// EXIF's orientation: 1 is upright, and 2 to 8 are turned or mirrored.
#[derive(Clone, Copy)]
pub struct Orientation(u32);

impl Orientation {
    /// Upright, unless the block says otherwise.
    pub fn of(exif: Option<&[u8]>) -> Self {
        Self(exif.and_then(orientation).unwrap_or(1))
    }

    /// The upright width and height of an image that is stored in this size.
    pub fn size(self, width: usize, height: usize) -> (usize, usize) {
        if (5..=8).contains(&self.0) {
            (height, width)
        } else {
            (width, height)
        }
    }

    /// Where the upright image's pixel of this number is stored.
    pub fn stored(self, index: usize, width: usize, height: usize) -> usize {
        let columns = self.size(width, height).0;
        let (x, y) = (index % columns, index / columns);
        let (x, y) = match self.0 {
            2 => (width - 1 - x, y),
            3 => (width - 1 - x, height - 1 - y),
            4 => (x, height - 1 - y),
            5 => (y, x),
            6 => (y, height - 1 - x),
            7 => (width - 1 - y, height - 1 - x),
            8 => (width - 1 - y, x),
            _ => (x, y),
        };
        y * width + x
    }
}

/// The block is a TIFF file, whose first directory holds the tag.
fn orientation(tiff: &[u8]) -> Option<u32> {
    let number = |at: usize, bytes: usize| {
        let bytes = tiff.get(at..)?.get(..bytes)?.iter();
        let append = |number: u32, &byte: &u8| number << 8 | u32::from(byte);
        Some(if tiff.starts_with(b"II") {
            bytes.rev().fold(0, append)
        } else {
            bytes.fold(0, append)
        })
    };
    let directory = number(4, 4)? as usize;
    let mut entries =
        (0..number(directory, 2)? as usize).map(|entry| directory + 2 + entry * ENTRY_BYTES);
    number(
        entries.find(|&entry| number(entry, 2) == Some(ORIENTATION_TAG))? + 8,
        2,
    )
}
