//! A look: a colour or an effect, as a scene, a playlist's item or a control gives it.

use std::collections::BTreeMap;

use pdled_core::keys::{
    Declaration, Group, Kind, Table, Value, by_hand, choice, custom, flag, label, number, read_json,
};
use pdled_core::{join, keys, quoted};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value as Json, json};

use crate::effect::{self, Effect, SPEEDS};
use crate::{Blend, Color, ControlError, Palette, Style, StyleKeys};

/// A look's keys, as JSON has them.
pub type LookJson = Map<String, Json>;

/// With neither a colour nor an effect, it dims what is below it.
#[derive(Clone, Debug, PartialEq)]
pub struct Look {
    /// Otherwise it is black, and keeps the rest for when it is switched on.
    pub on: bool,
    pub color: Option<Color>,
    pub effect: Option<Effect>,
    pub style: Style,
}

keys! {
    struct LookKeys {
        /// `false` is dark, whatever the other keys say
        on: bool = flag().page().or(true),
        /// scales its light. Without a colour or an effect, it dims what is under it
        brightness: f64 = number(0.0..=1.0).page().or(1),
    }

    pub struct PaintKeys {
        /// a plain [colour](zones.md#colours); beside an effect or text, its only colour
        color: Option<Color> = color().page(),
        /// [an effect](art.md#effects)
        effect: Option<&'static str> =
            choice(effect::NAMES.iter().map(|&name| (name, name))).called("its name").page(),
    }

    pub struct MotionKeys {
        /// for an effect or text: a [palette](art.md#effects), or colours
        palette: Option<Palette> = custom(Kind::List(Kind::Text.into(), 256), colors)
            .called("a name, or colours").page().usually("the effect's; white"),
        /// for an effect or text; at 1, text passes at four characters a second
        speed: f64 = number(SPEEDS).page().or(1),
    }

    pub struct ParamsKey {
        /// sets [an effect's controls](art.md#effects) by name
        params = by_hand(Kind::Named(Kind::Number(0.0, 1.0).into())).page(),
    }
}

fn color() -> Declaration<'static, Color> {
    let parse = |value: Value, text: String| {
        let refuse = |message: String| {
            let (message, help) = message.rsplit_once(": ")?;
            value.error(message, help)
        };
        text.parse().map_or_else(refuse, Some)
    };
    label(60).then(parse).called("a colour")
}

/// A name, or one colour or more, as a list or between commas.
fn colors(value: Value) -> Option<Palette> {
    let words = value.list(256, Value::text)?;
    let help = "a colour is six hex digits, a temperature, or a name such as \"orange\"";
    (words.join(",").parse()).map_or_else(|message: String| value.error(message, help), Some)
}

impl MotionKeys {
    /// Reads them, with `color` standing for a palette of one colour.
    pub fn colored(table: &Table, color: Option<&Color>) -> Self {
        let keys = Self::read(table);
        if table.has("color") {
            table.forbid(&["palette"], "beside `color`");
        }
        Self {
            palette: color.map(Palette::from).or(keys.palette),
            ..keys
        }
    }
}

fn params(table: &Table, effect: &Effect) -> BTreeMap<&'static str, f64> {
    ParamsKey::read(table);
    let read = |(name, value): (&str, Value)| {
        let Some(known) = effect.controls().find(|known| *known == name) else {
            let help = match join(effect.controls().map(|name| format!("`{name}`")), "and") {
                none if none.is_empty() => "it has no controls: leave this out".into(),
                some => format!("it has {some}"),
            };
            return value.error(
                format!("{} has no control {}", effect.name(), quoted(name)),
                help,
            );
        };
        Some((known, value.number(0.0..=1.0)?))
    };
    table
        .table("params")
        .into_iter()
        .flat_map(Table::entries)
        .filter_map(read)
        .collect()
}

impl Default for Look {
    fn default() -> Self {
        Self {
            on: true,
            color: None,
            effect: None,
            style: Style::default(),
        }
    }
}

impl From<Effect> for Look {
    fn from(effect: Effect) -> Self {
        Self {
            effect: Some(effect),
            ..Self::default()
        }
    }
}

impl Look {
    /// The keys that `read` takes.
    pub fn groups() -> Vec<Group> {
        vec![
            PaintKeys::group(),
            LookKeys::group(),
            MotionKeys::group(),
            ParamsKey::group(),
            StyleKeys::group(),
        ]
    }

    pub fn read(table: &Table) -> Self {
        let LookKeys { on, brightness } = LookKeys::read(table);
        Self {
            on,
            style: Style {
                brightness,
                ..StyleKeys::read(table).into()
            },
            ..Self::painted(table, PaintKeys::read(table))
        }
    }

    /// The colour or the effect alone.
    pub fn painted(table: &Table, PaintKeys { color, effect }: PaintKeys) -> Self {
        let effect = effect.and_then(Effect::named).map(|mut effect| {
            let MotionKeys { palette, speed } = MotionKeys::colored(table, color.as_ref());
            effect.params = params(table, &effect);
            effect.styled(palette, speed)
        });
        if !table.has("effect") {
            table.forbid(&["palette", "speed", "params"], "without an effect");
        } else if effect.is_none() {
            table.allow(MotionKeys::group());
            table.allow(ParamsKey::group());
        }
        Self {
            color,
            effect,
            ..Self::default()
        }
    }

    /// Whether it has light of its own.
    pub fn is_lit(&self) -> bool {
        self.on && (self.color.is_some() || self.effect.is_some())
    }

    /// How it lies over what is below. Without light of its own it is black, more or less opaque.
    pub fn style(&self) -> Style {
        let black = |opacity| Style {
            opacity,
            ..Style::default()
        };
        match self.is_lit() {
            true => self.style,
            false if self.on => black((1.0 - self.style.brightness) * self.style.opacity),
            false => black(1.0),
        }
    }

    /// Only those of its keys that differ from their defaults.
    pub fn chosen_keys(&self) -> LookJson {
        let (mut keys, usual) = (self.to_json(), Self::default().to_json());
        keys.retain(|key, value| usual.get(key) != Some(value));
        keys
    }

    /// The keys that give it: `on`, `brightness`, and the others that differ from their defaults.
    pub fn to_json(&self) -> LookJson {
        let (effect, style) = (self.effect.as_ref(), self.style);
        let blend = Blend::NAMED[1..]
            .iter()
            .find(|(_, blend)| *blend == style.blend);
        let palette = effect
            .and_then(Effect::chosen_palette)
            .filter(|_| self.color.is_none());
        let keys = [
            ("on", json!(self.on)),
            ("brightness", json!(style.brightness)),
            ("color", json!(self.color.as_ref().map(Color::to_string))),
            ("effect", json!(effect.map(Effect::name))),
            ("palette", json!(palette.map(Palette::to_string))),
            (
                "speed",
                json!(effect.map(Effect::speed).filter(|&speed| speed != 1.0)),
            ),
            (
                "params",
                json!(
                    effect
                        .map(|effect| &effect.params)
                        .filter(|all| !all.is_empty())
                ),
            ),
            (
                "opacity",
                json!(Some(style.opacity).filter(|&opacity| opacity != 1.0)),
            ),
            ("blend", json!(blend.map(|(name, _)| name))),
        ];
        let given = keys.into_iter().filter(|(_, value)| !value.is_null());
        given.map(|(key, value)| (key.into(), value)).collect()
    }

    /// This look with some keys changed; `null` takes one away. A colour or an effect replaces
    /// the one from before, and switches it on.
    pub fn patched(&self, patch: &LookJson) -> Result<Self, ControlError> {
        let mut keys = self.to_json();
        let is_other = |key| patch.get(key).is_some_and(|new| keys.get(key) != Some(new));
        let stale: &[_] = match (patch.get("effect"), patch.get("color")) {
            (Some(Json::Null), _) => &["palette", "speed", "params"],
            (Some(_), _) if is_other("effect") => &["on", "color", "palette", "params"],
            (Some(_), None | Some(Json::Null)) if !patch.contains_key("palette") => &["on"],
            (Some(_), _) => &["on", "color", "palette"],
            (None, Some(color)) if !color.is_null() => {
                &["on", "effect", "palette", "speed", "params"]
            }
            (None, _) if patch.contains_key("palette") => &["color"],
            (None, _) => &[],
        };
        keys.retain(|key, _| !stale.contains(&key.as_str()));
        keys.extend(patch.clone());
        keys.retain(|_, value| !value.is_null());
        read_json("a look", &keys, Self::read).map_err(ControlError::Look)
    }
}

impl Serialize for Look {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_json().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Look {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::default()
            .patched(&LookJson::deserialize(deserializer)?)
            .map_err(D::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn patched(patches: &[Json]) -> Result<Json, String> {
        let apply = |look: Look, patch: &Json| look.patched(patch.as_object().unwrap());
        let look = patches.iter().try_fold(Look::default(), apply);
        look.map(|look| json!(look))
            .map_err(|error| error.to_string())
    }

    #[test]
    fn a_patch_keeps_what_still_has_a_meaning() {
        let first = json!({
            "on": false, "brightness": 0.4, "effect": "twinkle", "palette": "gold", "speed": 2.0,
            "params": { "density": 0.2 }, "opacity": 0.5, "blend": "add",
        });
        assert_eq!(patched(std::slice::from_ref(&first)), Ok(first.clone()));
        let after = |patch| {
            let look = patched(&[first.clone(), patch]).unwrap();
            let keys = ["color", "effect", "palette", "speed", "params"];
            (
                look["on"] == true,
                keys.map(|key| u8::from(!look[key].is_null())),
            )
        };
        assert_eq!(after(json!({ "brightness": 1 })), (false, [0, 1, 1, 1, 1]));
        assert_eq!(after(json!({ "color": "red" })), (true, [1, 0, 0, 0, 0]));
        assert_eq!(after(json!({ "effect": "fire" })), (true, [0, 1, 0, 1, 0]));
        assert_eq!(
            after(json!({ "effect": "twinkle" })),
            (true, [0, 1, 1, 1, 1])
        );
        assert_eq!(
            after(json!({ "effect": "twinkle", "color": "red" })),
            (true, [1, 1, 0, 1, 1])
        );
        assert_eq!(after(json!({ "effect": null })), (false, [0, 0, 0, 0, 0]));
    }

    #[test]
    fn a_bad_patch_says_what_is_wrong_and_how_to_fix_it() {
        for (patch, words) in [
            (json!({ "colour": "red" }), "did you mean `color`?"),
            (json!({ "color": "a: b" }), "\"a: b\" is not a colour"),
            (json!({ "brightness": 40 }), "use 0 to 1"),
            (json!({ "effect": "twinkel" }), "did you mean \"twinkle\"?"),
            (json!({ "speed": 2 }), "without an effect"),
            (
                json!({ "effect": "twinkle", "params": { "size": 1 } }),
                "it has `density`",
            ),
            (
                json!({ "effect": "fire", "color": "red", "palette": "ice" }),
                "beside `color`",
            ),
            (json!({ "color": [1, null] }), "cannot be read"),
        ] {
            let error = patched(&[patch]).unwrap_err();
            assert!(error.contains(words), "{error}");
        }
    }
}
