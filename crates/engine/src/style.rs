//! How a layer lies over those below it.

use pdled_core::keys;
use pdled_core::keys::{choice, number};

/// How a layer's light and the light below it come together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Blend {
    /// It takes the place of what is below.
    #[default]
    Normal,
    /// The same, but for where it is dark.
    Over,
    /// The two add up.
    Add,
    /// Each emitter takes the brighter.
    Lighten,
    /// The two add up, less and less towards full.
    Screen,
    /// It is a filter over what is below.
    Multiply,
}

impl Blend {
    pub const NAMED: [(&str, Self); 6] = [
        ("normal", Self::Normal),
        ("over", Self::Over),
        ("add", Self::Add),
        ("lighten", Self::Lighten),
        ("screen", Self::Screen),
        ("multiply", Self::Multiply),
    ];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    /// Scales the layer's own light, 0 to 1.
    pub brightness: f64,
    /// How much of the blend is shown in place of what is below, 0 to 1.
    pub opacity: f64,
    pub blend: Blend,
}

impl Default for Style {
    fn default() -> Self {
        Self {
            brightness: 1.0,
            opacity: 1.0,
            blend: Blend::Normal,
        }
    }
}

impl Style {
    /// Whether nothing below shows through.
    pub fn is_opaque(&self) -> bool {
        self.opacity == 1.0 && self.blend == Blend::Normal
    }

    /// The style of a look within a source that has the style `outer`.
    pub fn within(self, outer: Self) -> Self {
        Self {
            brightness: self.brightness * outer.brightness,
            opacity: self.opacity * outer.opacity,
            blend: if self.blend == Blend::Normal {
                outer.blend
            } else {
                self.blend
            },
        }
    }
}

keys! {
    pub struct StyleKeys {
        /// below 1, what lies under it shows through
        opacity: f64 = number(0.0..=1.0).page().or(1),
        /// how its light [meets the light under it](zones.md#layers)
        blend: Blend = choice(Blend::NAMED).page().or("normal"),
    }
}

impl From<StyleKeys> for Style {
    fn from(StyleKeys { opacity, blend }: StyleKeys) -> Self {
        Self {
            brightness: 1.0,
            opacity,
            blend,
        }
    }
}
