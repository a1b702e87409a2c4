//! From smart-leds colours to levels in wire order.

use alloc::vec::Vec;

use smart_leds::{RGB8, RGBCCT, RGBW};

use crate::ColorOrder;

/// A colour that can list its emitters' levels in the order of `Emitter`.
pub(super) trait Pixel {
    fn emitters(self) -> [u8; 5];
}

impl Pixel for RGB8 {
    fn emitters(self) -> [u8; 5] {
        [self.r, self.g, self.b, 0, 0]
    }
}

impl Pixel for RGBW<u8> {
    fn emitters(self) -> [u8; 5] {
        [self.r, self.g, self.b, self.a.0, 0]
    }
}

impl Pixel for RGBCCT<u8> {
    fn emitters(self) -> [u8; 5] {
        [self.r, self.g, self.b, self.a.warm, self.a.cold]
    }
}

/// The 16-bit levels of `pixels`, each sent in `order`.
pub(super) fn levels<P: Pixel>(
    pixels: impl IntoIterator<Item = impl Into<P>>,
    order: ColorOrder,
) -> Vec<u16> {
    let pixels = pixels.into_iter();
    let mut levels = Vec::with_capacity(pixels.size_hint().0 * order.channels());
    for pixel in pixels {
        let values = pixel.into().emitters();
        let emitters = order.emitters().iter();
        levels.extend(emitters.map(|&emitter| u16::from(values[emitter as usize]) * 257));
    }
    levels
}
