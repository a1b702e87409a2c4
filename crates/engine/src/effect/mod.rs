//! Built-in effects. Each is a function of time alone, so frames may be dropped freely.

mod fields;
mod noise;
mod particles;
mod surface;
mod text;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::Duration;

use pdled_formats::Picture;

use self::surface::Surface;
pub use self::text::Text;
use crate::palette::Palette;

/// How fast an effect or a text may run; 1 is usual.
pub const SPEEDS: RangeInclusive<f64> = 0.01..=100.0;

type Draw = fn(&mut Surface);

/// Name, default palette and drawing.
const EFFECTS: [(&str, &str, Draw); 17] = [
    ("aurora", "aurora", fields::aurora),
    ("bounce", "candy", particles::bounce),
    ("breathe", "sunset", fields::breathe),
    ("chase", "gold", fields::chase),
    ("comet", "neon", particles::comet),
    ("fire", "fire", fields::fire),
    ("fireworks", "candy", particles::fireworks),
    ("lava", "sunset", fields::lava),
    ("ocean", "ocean", fields::ocean),
    ("plasma", "neon", fields::plasma),
    ("rain", "forest", particles::rain),
    ("rainbow", "rainbow", fields::rainbow),
    ("ripple", "ice", fields::ripple),
    ("scanner", "red", fields::scanner),
    ("spiral", "rainbow", fields::spiral),
    ("stars", "ice", particles::stars),
    ("twinkle", "gold", fields::twinkle),
];

/// Each control, with its effect. All go from 0 to 1.
const CONTROLS: [(&str, &str); 1] = [("twinkle", "density")];

/// Whether some effect has a control of this name.
pub fn is_control(name: &str) -> bool {
    CONTROLS.iter().any(|(_, control)| *control == name)
}

/// The effects' names, in alphabetical order.
pub const NAMES: &[&str] = &{
    let mut names = [""; EFFECTS.len()];
    let mut index = 0;
    while index < names.len() {
        names[index] = EFFECTS[index].0;
        index += 1;
    }
    names
};

/// One built-in effect, with its palette, speed and controls.
#[derive(Clone, Debug, PartialEq)]
pub struct Effect {
    index: usize,
    palette: Palette,
    /// The palette is not the effect's own.
    is_recolored: bool,
    speed: f64,
    /// The controls that have been set.
    pub params: BTreeMap<&'static str, f64>,
}

/// Where an effect's light adds up, before it is cut to 8 bits.
#[derive(Default)]
pub struct Easel(Vec<[f64; 3]>);

impl Effect {
    /// The effect of this name, in any letter case, with its own palette.
    pub fn named(name: &str) -> Option<Self> {
        let mut names = NAMES.iter();
        let index = names.position(|known| known.eq_ignore_ascii_case(name.trim()))?;
        Some(Self {
            index,
            palette: EFFECTS[index].1.parse().ok()?,
            is_recolored: false,
            speed: 1.0,
            params: BTreeMap::new(),
        })
    }

    /// One of `NAMES`.
    pub fn name(&self) -> &'static str {
        NAMES[self.index]
    }

    /// The names that `params` may have.
    pub fn controls(&self) -> impl Iterator<Item = &'static str> {
        let own = CONTROLS.iter().filter(|(effect, _)| *effect == self.name());
        own.map(|(_, control)| *control)
    }

    pub(crate) fn chosen_palette(&self) -> Option<&Palette> {
        self.is_recolored.then_some(&self.palette)
    }

    pub(crate) fn speed(&self) -> f64 {
        self.speed
    }

    /// `None` keeps the effect's own palette. A speed of 2 is twice the usual.
    pub fn styled(self, palette: Option<Palette>, speed: f64) -> Self {
        Self {
            is_recolored: palette.is_some(),
            palette: palette.unwrap_or(self.palette),
            speed,
            ..self
        }
    }

    /// Fills `picture`, whatever its size. One row high, it gets the effect's form for strips.
    pub fn render(&self, elapsed: Duration, picture: &mut Picture, Easel(light): &mut Easel) {
        if picture.data.is_empty() {
            return;
        }
        light.clear();
        light.resize(picture.data.len() / picture.channels, [0.0; 3]);
        let time = elapsed.as_secs_f64() * self.speed;
        let mut surface = Surface::new(light, picture, time, &self.palette, &self.params);
        EFFECTS[self.index].2(&mut surface);

        picture.data.fill(0);
        let pixels = picture.data.chunks_exact_mut(picture.channels);
        for (pixel, light) in pixels.zip(light) {
            pixel[..3].copy_from_slice(&light.map(|level| (level * 255.0 + 0.5) as u8));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(effect: &Effect, (width, height): (usize, usize), millis: u64) -> Vec<u8> {
        let mut picture = Picture::rgb(width, height);
        effect.render(
            Duration::from_millis(millis),
            &mut picture,
            &mut Easel::default(),
        );
        picture.data
    }

    #[test]
    fn every_effect_lights_and_moves_on_strips_and_walls_even_after_a_year() {
        for name in NAMES {
            let effect = Effect::named(name).unwrap();
            for size in [(60, 1), (60, 30), (8, 8)] {
                for start in [0, 365 * 86_400_000] {
                    let frames = [500, 1300, 2100].map(|at| frame(&effect, size, start + at));
                    let lit = frames.iter().flatten().any(|&level| level > 64);
                    assert!(lit, "{name} is dark at {size:?}");
                    assert!(frames[0] != frames[1], "{name} is still at {size:?}");
                }
            }
        }
    }

    #[test]
    fn a_frame_does_not_depend_on_the_frames_before_it() {
        for name in NAMES {
            let used = Effect::named(name).unwrap();
            for size in [(1, 1), (1, 9), (2, 2), (0, 0)] {
                frame(&used, size, 700);
            }
            let fresh = frame(&Effect::named(name).unwrap(), (9, 5), 900);
            assert_eq!(frame(&used, (9, 5), 900), fresh, "{name}");
        }
    }

    #[test]
    fn every_effect_follows_its_palette() {
        for name in NAMES {
            let effect = Effect::named(name)
                .unwrap()
                .styled("blue".parse().ok(), 1.0);
            let data = frame(&effect, (30, 20), 1700);
            assert!(data.chunks(3).all(|pixel| pixel[..2] == [0, 0]), "{name}");
        }
    }
}
