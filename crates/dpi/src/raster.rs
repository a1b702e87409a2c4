//! Keeps two framebuffers up to date with every lane's bytes.

use alloc::vec;
use alloc::vec::Vec;
use core::array;

use crate::mode::{BURST, CELL, LANES, Mode, PINS};
use crate::signal::{PULSES_PER_BYTE, Shape, Signal};
use crate::transpose::{BLOCK_BYTES, Columns, Row};

/// Bursts in the two cells over which every shape repeats.
const BURSTS: usize = 2 * CELL / BURST;
/// Changes are tracked by bands of the picture, each of this many bytes of every lane.
const BAND_BYTES: usize = 4 * BLOCK_BYTES;
/// The pixels of one byte of every lane: four pairs of cells.
type BytePixels = [[[u32; BURST]; BURSTS]; 4];

/// How far a band of one framebuffer is out of date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Stale {
    Nothing,
    /// Only the pixels that depend on the bits.
    Bits,
    Everything,
}

/// What each pin does in one burst: a mask of lanes for each pixel.
#[derive(Clone, Copy, Default)]
struct Masks {
    fixed: [u32; BURST],
    data: [u32; BURST],
}

/// The frames of all lanes, and which parts of two framebuffers are out of date.
///
/// It only ever writes to a framebuffer, and only where that is out of date.
pub struct Raster {
    /// One lane's after another's, each padded with zeros to the same whole number of bands.
    bytes: Vec<u8>,
    /// For each band, in each framebuffer.
    stale: Vec<[Stale; 2]>,
    /// For each byte, the lanes whose frames last that long.
    sending: Vec<u32>,
    /// Each lane's shape, and its length in bytes.
    lanes: [(Shape, usize); LANES],
    masks: [Masks; BURSTS],
    /// For a signal that does not send its bytes as they are.
    scratch: Vec<u8>,
}

impl Raster {
    /// Every lane is low. The framebuffers must start as zeros.
    pub fn new(mode: Mode) -> Self {
        let bands = mode.bytes().div_ceil(BAND_BYTES);
        Self {
            bytes: vec![0; LANES * bands * BAND_BYTES],
            stale: vec![[Stale::Nothing; 2]; bands],
            sending: vec![0; mode.bytes()],
            lanes: Default::default(),
            masks: Default::default(),
            scratch: Vec::new(),
        }
    }

    /// Gives a chain a frame, after which its pins stay low. With no bytes they are always low.
    ///
    /// # Panics
    /// If a pin is not one of [`PINS`], or the frame is too long for the mode.
    pub fn set(&mut self, signal: Signal, bytes: &[u8]) {
        self.set_with(signal, bytes, |byte| byte);
    }

    /// As `set`, for the top byte of each level.
    pub fn set_levels(&mut self, signal: Signal, levels: &[u16]) {
        self.set_with(signal, levels, |level| (level >> 8) as u8);
    }

    fn set_with<T: Copy>(&mut self, signal: Signal, bytes: &[T], byte: impl Fn(T) -> u8) {
        let length = signal.length(bytes.len());
        let ((pin, shape), clock) = signal.wires();
        if let Some((pin, shape)) = clock {
            self.reshape(lane(pin), shape, bytes.len());
        }
        let before = self.reshape(lane(pin), shape, length);
        if length == bytes.len() {
            return self.store(lane(pin), bytes, byte, before);
        }
        let mut stream = core::mem::take(&mut self.scratch);
        stream.clear();
        if let Signal::BothEdges { pulses, .. } = signal {
            stream.extend(bytes.iter().copied().map(byte));
            stream.resize(length, 0);
            // Data is low between bits, so ones with no clock are pulses.
            for pulse in 0..pulses {
                stream[length - 1 - pulse / PULSES_PER_BYTE] |= 1 << (pulse % PULSES_PER_BYTE * 2);
            }
        } else {
            stream.extend(bytes.iter().copied().map(byte).flat_map(doubled));
        }
        self.store(lane(pin), &stream, |byte| byte, before);
        self.scratch = stream;
    }

    /// Gives a lane a new shape and length, and returns its old length.
    fn reshape(&mut self, lane: usize, shape: Shape, length: usize) -> usize {
        let (old_shape, old_length) = core::mem::replace(&mut self.lanes[lane], (shape, length));
        let (shorter, longer) = (length.min(old_length), length.max(old_length));
        for lanes in &mut self.sending[shorter..longer] {
            *lanes ^= 1 << lane;
        }
        let changed = if shape == old_shape { shorter } else { 0 }..longer;
        if !changed.is_empty() {
            self.stale[changed.start / BAND_BYTES..changed.end.div_ceil(BAND_BYTES)]
                .fill([Stale::Everything; 2]);
        }
        if shape != old_shape {
            for pixel in 0..2 * CELL {
                let masks = &mut self.masks[pixel / BURST];
                let put = |mask: &mut u32, pixels: u128| {
                    *mask = *mask & !(1 << lane) | ((pixels >> pixel) as u32 & 1) << lane;
                };
                put(&mut masks.fixed[pixel % BURST], shape.fixed);
                put(&mut masks.data[pixel % BURST], shape.data);
            }
        }
        old_length
    }

    /// Stores a lane's bytes. If it had more, `before` in all, the rest become zeros.
    fn store<T: Copy>(&mut self, lane: usize, bytes: &[T], byte: impl Fn(T) -> u8, before: usize) {
        let stride = self.bytes.len() / LANES;
        let stored = &mut self.bytes[lane * stride..][..stride];
        // `reshape` has marked these as stale.
        stored[bytes.len()..before.max(bytes.len())].fill(0);
        let put = |stored: &mut [u8], bytes: &[T], stale: &mut [Stale; 2]| {
            let mut changes = 0;
            for (old, &new) in stored.iter_mut().zip(bytes) {
                changes |= core::mem::replace(old, byte(new)) ^ byte(new);
            }
            if changes != 0 {
                *stale = stale.map(|stale| stale.max(Stale::Bits));
            }
        };
        // Whole bands have a length that the compiler knows.
        let (whole, part) = bytes.as_chunks::<BAND_BYTES>();
        let bands = stored.as_chunks_mut::<BAND_BYTES>().0.iter_mut();
        let mut places = bands.zip(&mut self.stale);
        for (bytes, (stored, stale)) in whole.iter().zip(&mut places) {
            put(stored, bytes, stale);
        }
        if let Some((stored, stale)) = places.next() {
            put(stored, part, stale);
        }
    }

    /// Brings framebuffer 0 or 1 up to date. `pixels` are XRGB8888, in the size of the mode.
    pub fn draw(&mut self, buffer: usize, pixels: &mut [u32]) {
        let bytes: &mut [BytePixels] = pixels.as_chunks_mut().0.as_chunks_mut().0.as_chunks_mut().0;
        let has_data = self.masks.map(|masks| masks.data != [0; BURST]);
        let is_plain = (self.lanes.iter()).all(|&(shape, length)| length == 0 || shape.is_plain());
        let rows: &[Row] = self.bytes.as_chunks().0;
        let stride = rows.len() / LANES;
        let lanes: [_; LANES] = array::from_fn(|lane| &rows[lane * stride..][..stride]);
        let blocks = (bytes.chunks_mut(BLOCK_BYTES)).zip(self.sending.chunks(BLOCK_BYTES));
        for (block, (bytes, sending)) in (0..stride).zip(blocks) {
            let stale = self.stale[block * BLOCK_BYTES / BAND_BYTES][buffer];
            if stale == Stale::Nothing {
                continue;
            }
            let columns = Columns::of(|lane| lanes[lane][block]);
            if stale == Stale::Bits && is_plain {
                draw_plain(&columns, bytes);
                continue;
            }
            for (burst, masks) in self.masks.iter().enumerate() {
                if has_data[burst] || stale == Stale::Everything {
                    draw_burst(burst, masks, &columns, sending, bytes);
                }
            }
        }
        for stale in &mut self.stale {
            stale[buffer] = Stale::Nothing;
        }
    }
}

/// Writes the bits of a block, where every lane's bit is the middle burst of its cell.
#[inline(never)]
fn draw_plain(columns: &Columns, bytes: &mut [BytePixels]) {
    for (byte, pairs) in bytes.iter_mut().enumerate() {
        for (pair, bursts) in pairs.iter_mut().enumerate() {
            bursts[1] = [columns.get(byte, 2 * pair); BURST];
            bursts[4] = [columns.get(byte, 2 * pair + 1); BURST];
        }
    }
}

/// Writes one of the bursts of every pair of cells in a block.
#[inline(never)]
fn draw_burst(
    burst: usize,
    masks: &Masks,
    columns: &Columns,
    sending: &[u32],
    bytes: &mut [BytePixels],
) {
    let (masks, burst) = (*masks, burst % BURSTS);
    let cell = burst / (BURSTS / 2);
    for (byte, (pairs, sending)) in bytes.iter_mut().zip(sending).enumerate() {
        let fixed = masks.fixed.map(|lanes| lanes & sending);
        for (pair, bursts) in pairs.iter_mut().enumerate() {
            let bits = columns.get(byte, 2 * pair + cell);
            bursts[burst] = array::from_fn(|pixel| fixed[pixel] | masks.data[pixel] & bits);
        }
    }
}

fn lane(pin: u8) -> usize {
    assert!(PINS.contains(&pin), "GPIO {pin} is not a DPI pin");
    usize::from(pin - PINS.start())
}

/// Each bit twice, for a lane at half the rate.
fn doubled(byte: u8) -> [u8; 2] {
    let mut bits = u16::from(byte);
    bits = (bits | bits << 4) & 0x0F0F;
    bits = (bits | bits << 2) & 0x3333;
    bits = (bits | bits << 1) & 0x5555;
    (bits * 3).to_be_bytes()
}
