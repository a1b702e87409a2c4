//! The emitters of a pixel, and the order in which they travel.

use std::fmt;
use std::str::FromStr;

/// One emitter of a pixel. The discriminant is its place in a picture's pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emitter {
    Red,
    Green,
    Blue,
    /// The only white of RGBW, and the warm white of a five-colour bank.
    White,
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

/// A permutation of `rgb`, `rgbw` or `rgbwc`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ColorOrder {
    emitters: [Emitter; 5],
    channels: usize,
}

impl ColorOrder {
    pub const RGB: Self = Self {
        emitters: EMITTERS,
        channels: 3,
    };
    pub const GRB: Self = Self::RGB.green_first();
    pub const RGBW: Self = Self {
        channels: 4,
        ..Self::RGB
    };
    pub const GRBW: Self = Self::RGBW.green_first();
    pub const RGBWC: Self = Self {
        channels: 5,
        ..Self::RGB
    };

    const fn green_first(mut self) -> Self {
        self.emitters.swap(0, 1);
        self
    }

    /// Emitters per pixel: 3, 4 or 5.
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
