//! Reads a segment's pixels out of a picture: layout, colour order and curves in one pass.

use pdled_chips::{ColorOrder, Emitter};

use super::color::Curves;

/// A cell that no picture has, and that is therefore dark.
pub const NO_CELL: u32 = u32::MAX;

/// The places of the emitters in a picture's own pixels.
pub const IN_PLACE: [u8; 5] = [0, 1, 2, 3, 4];

type Kernel = fn(&Mapper, &[u8], &[u32], &Curves, &mut [u16]);

/// Turns one kind of pixel into one order of emitters.
pub struct Mapper {
    kernel: Kernel,
    channels: usize,
    places: [u8; 5],
    pub order: ColorOrder,
    extract_white: bool,
}

impl Mapper {
    /// For pixels of `channels` bytes, in which each `Emitter` has its place in `places`.
    pub fn new(channels: usize, places: [u8; 5], order: ColorOrder, extract_white: bool) -> Self {
        let kernel: Kernel = match (channels, order.emitters()) {
            (3, &[first, second, _]) => {
                match [first, second].map(|emitter| places[emitter as usize]) {
                    [0, 1] => map_rgb::<0, 1, 2>,
                    [0, _] => map_rgb::<0, 2, 1>,
                    [1, 0] => map_rgb::<1, 0, 2>,
                    [1, _] => map_rgb::<1, 2, 0>,
                    [_, 0] => map_rgb::<2, 0, 1>,
                    _ => map_rgb::<2, 1, 0>,
                }
            }
            (_, [_]) => map_brightest,
            _ => map_any,
        };
        Self {
            kernel,
            channels,
            places,
            order,
            extract_white,
        }
    }

    /// Fills `levels` with the pixels of `data` at `cells`. A cell outside it is dark.
    #[inline]
    pub fn map(&self, data: &[u8], cells: &[u32], curves: &Curves, levels: &mut [u16]) {
        (self.kernel)(self, data, cells, curves, levels);
    }
}

/// The common case, with the order known to the compiler.
fn map_rgb<const A: usize, const B: usize, const C: usize>(
    mapper: &Mapper,
    data: &[u8],
    cells: &[u32],
    curves: &Curves,
    levels: &mut [u16],
) {
    let &[a, b, c] = mapper.order.emitters() else {
        return;
    };
    let (a, b, c) = (curves.of(a), curves.of(b), curves.of(c));
    let pixels = data.as_chunks::<3>().0;
    for (levels, &cell) in levels.as_chunks_mut().0.iter_mut().zip(cells) {
        *levels = match pixels.get(cell as usize) {
            Some(pixel) => [
                a[usize::from(pixel[A])],
                b[usize::from(pixel[B])],
                c[usize::from(pixel[C])],
            ],
            None => [0; 3],
        };
    }
}

/// For LEDs of one colour.
fn map_brightest(mapper: &Mapper, data: &[u8], cells: &[u32], curves: &Curves, levels: &mut [u16]) {
    for (level, &cell) in levels.iter_mut().zip(cells) {
        let pixel = data.chunks_exact(mapper.channels).nth(cell as usize);
        let brightest = pixel.and_then(|pixel| pixel.iter().max());
        *level = brightest.map_or(0, |&value| curves.of(Emitter::White)[usize::from(value)]);
    }
}

fn map_any(mapper: &Mapper, data: &[u8], cells: &[u32], curves: &Curves, levels: &mut [u16]) {
    let emitters = mapper.order.emitters();
    let given = mapper.channels.min(5);
    let whites = if mapper.extract_white && given == 3 {
        emitters.len() - 3
    } else {
        0
    };
    for (levels, &cell) in levels.chunks_exact_mut(emitters.len()).zip(cells) {
        let mut pixel = [0; 5];
        let start = (cell as usize).saturating_mul(mapper.channels);
        if let Some(bytes) = data.get(start..start.saturating_add(given)) {
            pixel[..given].copy_from_slice(bytes);
        }
        let shared = usize::from(if whites > 0 {
            pixel[0].min(pixel[1]).min(pixel[2])
        } else {
            0
        });
        for (level, &emitter) in levels.iter_mut().zip(emitters) {
            let curve = curves.of(emitter);
            let own = curve[usize::from(pixel[usize::from(mapper.places[emitter as usize])])];
            // Light adds up after gamma, so the shared part is moved there.
            *level = match emitter {
                Emitter::Red | Emitter::Green | Emitter::Blue => own - curve[shared],
                // Half of a level can fall between two steps.
                _ if whites > 0 => (curve[shared] / whites as u16) & curves.mask(),
                _ => own,
            };
        }
    }
}
