//! The emitters of a pixel, and the order in which they travel.

use alloc::format;
use alloc::string::String;
use core::fmt;
use core::str::FromStr;

/// One emitter of a pixel. The discriminant is its place in a picture's pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emitter {
    /// Written `r`.
    Red,
    /// Written `g`.
    Green,
    /// Written `b`.
    Blue,
    /// The only white of RGBW, and the warm white of a five-colour bank. Written `w`.
    White,
    /// Written `c`.
    CoolWhite,
}

const EMITTERS: [Emitter; 5] = [
    Emitter::Red,
    Emitter::Green,
    Emitter::Blue,
    Emitter::White,
    Emitter::CoolWhite,
];
const LETTERS: &str = "rgbwc";

/// The order in which a pixel's emitters are sent. Any permutation of `rgb`, `rgbw` or `rgbwc`
/// parses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ColorOrder {
    emitters: [Emitter; 5],
    channels: usize,
}

impl ColorOrder {
    /// Red, green, blue.
    pub const RGB: Self = Self {
        emitters: EMITTERS,
        channels: 3,
    };
    /// Green, red, blue, as a WS2812 takes them.
    pub const GRB: Self = Self::RGB.green_first();
    /// Red, green, blue, white.
    pub const RGBW: Self = Self {
        channels: 4,
        ..Self::RGB
    };
    /// Green, red, blue, white, as an SK6812 takes them.
    pub const GRBW: Self = Self::RGBW.green_first();
    /// Red, green, blue, warm white, cool white.
    pub const RGBWC: Self = Self {
        channels: 5,
        ..Self::RGB
    };

    /// One emitter, which shows a pixel's brightest colour. No text parses to it.
    pub const SINGLE: Self = Self {
        emitters: [Emitter::White; 5],
        channels: 1,
    };
    pub(crate) const BGR: Self = {
        let mut order = Self::RGB;
        order.emitters.swap(0, 2);
        order
    };

    pub(crate) const WRGB: Self = {
        let mut order = Self::RGBW;
        order.emitters = [
            Emitter::White,
            Emitter::Red,
            Emitter::Green,
            Emitter::Blue,
            Emitter::CoolWhite,
        ];
        order
    };

    const fn green_first(mut self) -> Self {
        self.emitters.swap(0, 1);
        self
    }

    /// Emitters per pixel: 3, 4 or 5, but for `SINGLE`.
    pub const fn channels(self) -> usize {
        self.channels
    }

    /// The emitters in the order in which they are sent.
    pub fn emitters(&self) -> &[Emitter] {
        &self.emitters[..self.channels]
    }
}

impl FromStr for ColorOrder {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = || format!("{text:?} is not an ordering of \"rgb\", \"rgbw\" or \"rgbwc\"");
        let letters = text.trim().to_ascii_lowercase();
        let channels = letters.len();
        if !(3..=5).contains(&channels) {
            return Err(wrong());
        }
        let mut emitters = EMITTERS;
        for (letter, emitter) in LETTERS[..channels].chars().zip(EMITTERS) {
            emitters[letters.find(letter).ok_or_else(wrong)?] = emitter;
        }
        Ok(Self { emitters, channels })
    }
}

impl fmt::Display for ColorOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.emitters()
            .iter()
            .try_for_each(|&emitter| f.write_str(&LETTERS[emitter as usize..][..1]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_permutation_parses_and_nothing_else_does() {
        assert_eq!("GRB".parse(), Ok(ColorOrder::GRB));
        assert_eq!("grbw".parse(), Ok(ColorOrder::GRBW));
        assert_eq!("cwbgr".parse::<ColorOrder>().unwrap().to_string(), "cwbgr");
        for text in ["", "rg", "rrb", "rgw", "rgbc", "rgbwcc", "rgé"] {
            assert!(text.parse::<ColorOrder>().is_err(), "{text}");
        }
    }
}
