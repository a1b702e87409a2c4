//! `[[playlist]]` and its items.

use pdled_core::reader::{Table, Value};
use pdled_engine::effect::{Effect, Text};
use pdled_engine::playlist::{Content, DEFAULT_FPS, FPS, Item, PlaylistPlan, SPEEDS, Sound};
use pdled_engine::timing::Location;
use pdled_engine::{Palette, effect};
use pdled_formats::playback::{FileOptions, Fit};
use pdled_formats::{Layout, Mapping, Picture};

use super::art::{SourceNames, first_channel, warn_of_missing};
use super::{input, schedule};

const MAX_TEXT_CHARS: usize = 10_000;

/// Below every live sender.
pub const PRIORITY: u8 = 10;
const MAX_ITEMS: usize = 1000;

pub fn read(
    table: &Table,
    layout: &Layout,
    location: Option<Location>,
    names: &mut SourceNames,
) -> Option<PlaylistPlan> {
    let source = names.source(table, "playlist", PRIORITY);
    let on_cue = table.flag("on_cue") == Some(true);
    if on_cue {
        let hours = ["from", "until", "days", "dates", "finish"];
        table.forbid(&hours, "for a playlist that plays only on cue");
    }
    let schedule = schedule::read(table, location);
    let [finish, shuffle] = ["finish", "shuffle"].map(|key| table.flag(key) == Some(true));
    let crossfade = table.duration("crossfade", 0.0..=600.0).unwrap_or_default();
    let tables = table.tables("item", MAX_ITEMS);
    if tables.is_empty() {
        let help = "add a [[playlist.item]] section, with a line such as: effect = \"plasma\"";
        table.error("", "this playlist has no items", help);
    }
    let items = tables
        .into_iter()
        .map(|table| item(&table.titled("[[playlist.item]]"), layout));
    let items: Vec<_> = items.flatten().collect();
    table.finish();
    (!items.is_empty()).then_some(PlaylistPlan {
        source,
        schedule,
        on_cue,
        finish,
        shuffle,
        crossfade,
        items,
    })
}

fn item(table: &Table, layout: &Layout) -> Option<Item> {
    let duration = table.duration("seconds", 0.01..=31_622_400.0);
    let [brightness, volume] =
        ["brightness", "volume"].map(|key| table.number(key, 0.0..=1.0).unwrap_or(1.0));
    let sound = sound(table);
    let mut kinds = vec!["file", "effect", "text"];
    kinds.retain(|key| table.has(key));
    let content = match kinds[..] {
        ["file"] => file(table),
        ["effect"] => effect(table),
        ["text"] => text(table, layout),
        _ => {
            let help = "give one of `file`, `effect` and `text`, as in: effect = \"plasma\"";
            table.error(kinds.get(1).unwrap_or(&""), "an item plays one thing", help);
            return None;
        }
    };
    table.finish();
    Some(Item {
        content: content?,
        duration,
        brightness,
        sound,
        volume,
    })
}

fn sound(table: &Table) -> Sound {
    match table.get("audio").map(Value::peek_flag) {
        None | Some(Some(true)) => Sound::Media,
        Some(Some(false)) => Sound::None,
        Some(None) => table.path("audio").map_or(Sound::None, |path| {
            if !path.is_file() {
                let help =
                    "the item is silent until it is; a path starts from the board file's folder";
                warn_of_missing(table, "audio", &path, help);
            }
            Sound::File(path)
        }),
    }
}

fn file(table: &Table) -> Option<Content> {
    let options = FileOptions {
        mapping: table.choice("mapping", &Mapping::NAMED),
        skip: first_channel(table).unwrap_or(0),
        order: input::order(table),
        fit: table.choice("fit", &Fit::NAMED),
    };
    let path = table.path("file")?;
    if !path.is_file() {
        let help = "the playlist skips it until it is; a path starts from the board file's folder";
        warn_of_missing(table, "file", &path, help);
    }
    Some(Content::File { path, options })
}

fn effect(table: &Table) -> Option<Content> {
    let (palette, speed) = (palette(table), speed(table));
    let fps = table.number("fps", FPS).unwrap_or(DEFAULT_FPS);
    let mapping = table.choice("mapping", &Mapping::NAMED).unwrap_or_default();
    let names: Vec<_> = effect::NAMES.iter().map(|&name| (name, name)).collect();
    let effect = Effect::named(table.choice("effect", &names)?)?.styled(palette, speed);
    Some(Content::Effect {
        effect,
        fps,
        mapping,
    })
}

fn text(table: &Table, layout: &Layout) -> Option<Content> {
    let (palette, speed) = (palette(table), speed(table));
    let text = table.get("text")?.label(MAX_TEXT_CHARS)?.to_owned();
    if let Err(error) = Text::new("", None, speed, Picture::rgb(1, layout.height())) {
        table.error("text", format!("this {error}"), "use an effect instead");
    }
    Some(Content::Text {
        text,
        palette,
        speed,
    })
}

fn speed(table: &Table) -> f64 {
    table.number("speed", SPEEDS).unwrap_or(1.0)
}

/// A name, or one colour or more, as a list or between commas.
fn palette(table: &Table) -> Option<Palette> {
    let value = table.get("palette")?;
    let words = value.list(256, Value::text)?;
    let help = "a colour is six hex digits, or a name such as \"orange\"";
    words
        .join(",")
        .parse()
        .map_or_else(|message: String| value.error(message, help), Some)
}
