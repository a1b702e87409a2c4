//! Writes a scene into the board file.

use pdled_engine::Look;
use serde_json::Value as Json;
use toml_edit::{Array, ArrayOfTables, DocumentMut, InlineTable, Item, Table, Value};

use super::draft::{set, tables};

/// `text`, in which the scene `name` has these looks, by zone. One that is there keeps its other
/// keys, and a new one goes last. `None` if the text is not TOML.
pub fn with_scene<'a>(
    text: &str,
    name: &str,
    looks: impl Iterator<Item = (&'a str, &'a Look)>,
) -> Option<String> {
    let mut file: DocumentMut = text.parse().ok()?;
    let mut list = Array::from_iter(looks.map(|(zone, look)| inline(zone, look)));
    list.iter_mut()
        .for_each(|look| look.decor_mut().set_prefix("\n    "));
    list.set_trailing_comma(true);
    list.set_trailing("\n");

    let mut scenes = tables(file.as_table_mut(), "scene").into_iter();
    if let Some(scene) =
        scenes.find(|scene| scene.get("name").and_then(Item::as_str).map(str::trim) == Some(name))
    {
        if scene.get("look").is_some_and(|looks| !looks.is_value()) {
            scene.remove("look");
        }
        set(scene, "look", list);
        return Some(file.to_string());
    }
    let new = Table::from_iter([
        ("name", Value::from(name)),
        ("fade", 1.into()),
        ("look", list.into()),
    ]);
    let mut all = match file.remove("scene") {
        None => ArrayOfTables::new(),
        Some(Item::Value(Value::Array(none))) if none.is_empty() => ArrayOfTables::new(),
        Some(old) if old.is_table_like() => ArrayOfTables::from_iter([old.into_table().ok()?]),
        Some(old) => old.into_array_of_tables().ok()?,
    };
    all.push(new);
    file.insert("scene", all.into());
    Some(file.to_string())
}

fn inline(zone: &str, look: &Look) -> InlineTable {
    let mut table = InlineTable::from_iter([("zone", zone)]);
    let chosen = look.chosen_keys().into_iter();
    table.extend(chosen.filter_map(|(key, json)| Some((key, value(json)?))));
    table
}

fn value(json: Json) -> Option<Value> {
    Some(match json {
        Json::Bool(flag) => flag.into(),
        Json::Number(number) => number.as_f64()?.into(),
        Json::String(text) => text.into(),
        Json::Object(keys) => keys
            .into_iter()
            .filter_map(|(key, json)| Some((key, value(json)?)))
            .collect(),
        Json::Null | Json::Array(_) => return None,
    })
}
