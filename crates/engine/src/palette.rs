//! Colours as users write them, and the gradients that effects draw from.

use std::str::FromStr;

/// Red, green and blue before gamma, each 0 to 255.
type Rgb = [u8; 3];

const COLORS: [(&str, u32); 11] = [
    ("black", 0x000000),
    ("white", 0xffffff),
    ("red", 0xff0000),
    ("green", 0x00ff00),
    ("blue", 0x0000ff),
    ("yellow", 0xffff00),
    ("cyan", 0x00ffff),
    ("magenta", 0xff00ff),
    ("orange", 0xff8000),
    ("purple", 0x8000ff),
    ("pink", 0xff60b0),
];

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

fn unpack(color: u32) -> Rgb {
    let [_, red, green, blue] = color.to_be_bytes();
    [red, green, blue]
}

/// Reads `#ff8000`, `ff8000` or a name such as `orange`.
fn parse_color(text: &str) -> Result<Rgb, String> {
    let text = text.trim();
    let mut named = COLORS.iter();
    if let Some(&(_, color)) = named.find(|(name, _)| name.eq_ignore_ascii_case(text)) {
        return Ok(unpack(color));
    }
    let digits = text.strip_prefix('#').unwrap_or(text);
    let plain = digits.len() == 6 && digits.bytes().all(|byte| byte.is_ascii_hexdigit());
    match u32::from_str_radix(digits, 16) {
        Ok(color) if plain => Ok(unpack(color)),
        _ => Err(format!(
            "{text:?} is not a colour: write six hex digits such as \"#ff8000\", or one of {}",
            COLORS.map(|(name, _)| name).join(", ")
        )),
    }
}

/// A gradient through evenly spaced colours.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Palette(Vec<Rgb>);

impl Palette {
    /// Plain white.
    pub fn white() -> Self {
        Self(vec![[255; 3]])
    }

    /// The names of the built-in palettes.
    pub fn names() -> impl Iterator<Item = &'static str> {
        PALETTES.iter().map(|&(name, _)| name)
    }

    /// The colour at `place`, held within 0 to 1. Each emitter is 0 to 1.
    pub fn at(&self, place: f64) -> [f64; 3] {
        let last = self.0.len() - 1;
        let scaled = place.clamp(0.0, 1.0) * last as f64;
        let from = self.0[scaled as usize];
        let to = self.0[last.min(scaled as usize + 1)];
        let share = scaled.fract();
        [0, 1, 2].map(|n| (f64::from(from[n]) * (1.0 - share) + f64::from(to[n]) * share) / 255.0)
    }

    /// Repeats without a seam: a palette whose ends differ runs there and back.
    pub fn cycle(&self, turns: f64) -> [f64; 3] {
        let place = turns - turns.floor();
        if self.0.first() == self.0.last() {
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
        let mut named = PALETTES.iter();
        if let Some((_, colors)) = named.find(|(name, _)| name.eq_ignore_ascii_case(text.trim())) {
            return Ok(Self(colors.iter().copied().map(unpack).collect()));
        }
        let colors: Result<_, _> = text.split(',').map(parse_color).collect();
        colors.map(Self).map_err(|_| {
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
    fn colors_are_hex_or_names_in_any_case() {
        for text in ["#FF8000", "ff8000", " Orange "] {
            assert_eq!(parse_color(text), Ok([255, 128, 0]));
        }
        for text in ["", "#ff80", "+f8000", "ff80000", "ééé"] {
            assert!(parse_color(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_list_of_colors_blends_and_cycles_without_a_seam() {
        let palette: Palette = "red, #0000ff".parse().unwrap();
        assert_eq!(palette.at(0.25), [0.75, 0.0, 0.25]);
        assert_eq!(palette.at(7.0), [0.0, 0.0, 1.0]);
        assert_eq!(palette.cycle(0.125), palette.cycle(-0.125));
    }
}
