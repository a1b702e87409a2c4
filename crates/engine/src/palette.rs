//! The gradients that effects draw from.

use std::fmt;
use std::str::FromStr;

use crate::color::{Color, Rgb, unpack};

#[rustfmt::skip]
const PALETTES: [(&str, &[u32]); 11] = [
    ("rainbow", &[0xff0000, 0xff9000, 0xe0e000, 0x00ff00, 0x00d0d0, 0x0040ff, 0xa000ff, 0xff00a0, 0xff0000]),
    ("fire", &[0x500000, 0xc01000, 0xff5000, 0xffa010, 0xffe060, 0xffffe0]),
    ("ocean", &[0x001048, 0x003c98, 0x0080c8, 0x10d0d0, 0xd0fff8]),
    ("forest", &[0x004010, 0x009020, 0x20e040, 0x90ff60, 0xe8ffd8]),
    ("sunset", &[0x200868, 0x8010a0, 0xf02070, 0xff7020, 0xffd840]),
    ("aurora", &[0x20ff70, 0x00e0a0, 0x1090e0, 0x7040f0, 0xe030c0]),
    ("ice", &[0x1030c0, 0x3080ff, 0x90d8ff, 0xffffff]),
    ("neon", &[0xff0090, 0x8000ff, 0x0060ff, 0x00ffd0]),
    ("candy", &[0xff4080, 0xffa040, 0xfff070, 0x50f0b0, 0x60a0ff, 0xd070ff, 0xff4080]),
    ("gold", &[0xff7010, 0xffb040, 0xffe8b0]),
    ("festive", &[0xff0000, 0xffc030, 0x00d020]),
];

/// A gradient through evenly spaced colours. It prints as it was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Palette {
    text: String,
    colors: Vec<Rgb>,
}

impl From<&Color> for Palette {
    fn from(color: &Color) -> Self {
        Self {
            text: color.to_string(),
            colors: vec![color.rgb()],
        }
    }
}

impl fmt::Display for Palette {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Palette {
    /// Plain white.
    pub fn white() -> Self {
        Self {
            text: "white".into(),
            colors: vec![[255; 3]],
        }
    }

    /// The names of the built-in palettes.
    pub fn names() -> impl Iterator<Item = &'static str> {
        PALETTES.iter().map(|&(name, _)| name)
    }

    /// The colour at `place`, held within 0 to 1. Each emitter is 0 to 1.
    pub fn at(&self, place: f64) -> [f64; 3] {
        let last = self.colors.len() - 1;
        let scaled = place.clamp(0.0, 1.0) * last as f64;
        let from = self.colors[scaled as usize];
        let to = self.colors[last.min(scaled as usize + 1)];
        let share = scaled.fract();
        [0, 1, 2].map(|n| (f64::from(from[n]) * (1.0 - share) + f64::from(to[n]) * share) / 255.0)
    }

    /// Repeats without a seam: a palette whose ends differ runs there and back.
    pub fn cycle(&self, turns: f64) -> [f64; 3] {
        let place = turns - turns.floor();
        if self.colors.first() == self.colors.last() {
            self.at(place)
        } else {
            self.at(1.0 - (2.0 * place - 1.0).abs())
        }
    }
}

/// A built-in palette's name, or colours separated by commas.
impl FromStr for Palette {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let palette = |colors| Self {
            text: text.trim().into(),
            colors,
        };
        let mut named = PALETTES.iter();
        if let Some((_, colors)) = named.find(|(name, _)| name.eq_ignore_ascii_case(text.trim())) {
            return Ok(palette(colors.iter().copied().map(unpack).collect()));
        }
        let colors = text
            .split(',')
            .map(|text| text.parse().map(|color: Color| color.rgb()));
        Result::from_iter(colors).map(palette).map_err(|_| {
            format!(
                "{text:?} is not a palette: write colours such as \"red, #0040ff\", or one of {}",
                Self::names().collect::<Vec<_>>().join(", ")
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_of_colors_blends_and_cycles_without_a_seam() {
        let palette: Palette = "red, #0000ff".parse().unwrap();
        assert_eq!(palette.at(0.25), [0.75, 0.0, 0.25]);
        assert_eq!(palette.at(7.0), [0.0, 0.0, 1.0]);
        assert_eq!(palette.cycle(0.125), palette.cycle(-0.125));
    }
}
