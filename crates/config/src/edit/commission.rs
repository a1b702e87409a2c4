//! Writes what the user saw on a strip into the board file, and leaves the rest of its text alone.

use std::num::NonZeroU32;

use pdled_chips::ColorOrder;
use pdled_core::quoted;
use pdled_output::Role;
use serde::Deserialize;

use super::secrets::replaced;
use super::{Node, entry, items, tree};
use crate::load::Checked;

/// What the test patterns showed on one segment of an output.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Observed {
    output: String,
    #[serde(default)]
    segment: usize,
    order: Option<String>,
    /// The number of LEDs.
    length: Option<NonZeroU32>,
}

/// The text of `checked`, changed to agree with what was seen.
pub fn commission(checked: &Checked, seen: &Observed) -> Result<String, String> {
    let missing = || format!("the file has no LED output {}", quoted(&seen.output));
    let mut outputs = checked.plan.outputs.iter().enumerate();
    let (place, segment) = outputs
        .find_map(|(place, output)| match &output.role {
            Role::Light(light) if output.name == seen.output => {
                Some((place, light.spec.segments.get(seen.segment)?))
            }
            _ => None,
        })
        .ok_or_else(missing)?;
    let order = seen.order.as_deref().map(str::parse::<ColorOrder>);
    let order = order.transpose()?;

    let text = &checked.file.text;
    let root = tree(text);
    let output = *items(root.get("output")).get(place).ok_or_else(missing)?;
    let listed = items(entry(output, "segment")).get(seen.segment).copied();
    let table = listed.unwrap_or(output);
    let mut changes = Vec::from_iter(order.map(|it| (table, "order", format!("\"{it}\""))));
    if let Some(leds) = seen.length.map(|leds| leds.get() as usize) {
        let pixels = leds.div_ceil(segment.arrangement.group);
        let range = |first: usize, count: usize| format!("[{first}, {}]", first + count - 1);
        let registers = segment.pdb.as_ref().and_then(|view| view.window.fixed());
        let has = |key| entry(table, key).is_some();
        let strip_canvas = root
            .get("canvas")
            .filter(|it| entry(it, "length").is_some());
        // Only a chain or a segment takes `length`. Elsewhere the range gives it.
        changes.push(match (registers, &segment.pixels, strip_canvas) {
            _ if listed.is_some() || has("chain") => (table, "length", leds.to_string()),
            (Some(old), ..) if has("registers") => {
                let emitters = pixels.saturating_mul(order.unwrap_or(segment.order).channels());
                (table, "registers", range(old.start, emitters))
            }
            (None, Some(old), _) if has("pixels") => (table, "pixels", range(old.start, pixels)),
            (None, _, Some(canvas)) => (canvas, "length", pixels.to_string()),
            _ => return Err("this output's length follows from `index` or the canvas".into()),
        });
    }

    Ok(with_keys(text, &changes))
}

/// `text`, in which each of these tables has this key with this value.
pub(super) fn with_keys(text: &str, changes: &[(&Node, &str, String)]) -> String {
    let edits = changes.iter();
    let edits = edits.map(|(table, key, value)| edit(text, table, key, value));
    replaced(text, edits.collect())
}

/// The bytes to replace, and with what, for `table` to have `key = value`.
fn edit(text: &str, table: &Node, key: &str, value: &str) -> (std::ops::Range<usize>, String) {
    if let Some(old) = entry(table, key) {
        return (old.span(), value.to_owned());
    }
    let values = table
        .get_ref()
        .as_table()
        .into_iter()
        .flat_map(|it| it.values());
    // A key that came after the heading of a segment would be the segment's.
    let is_section = |value: &&Node| {
        let first = items(Some(value)).into_iter().next();
        first.is_some_and(|first| first.get_ref().is_table() && text[first.span()].starts_with('['))
    };
    let last = values
        .filter(|value| !is_section(value))
        .map(Node::span)
        .max_by_key(|span| span.end);
    let last = last.unwrap_or(table.span());
    if text[table.span()].starts_with('{') {
        return (last.end..last.end, format!(", {key} = {value}"));
    }
    let line = text[..last.start].rsplit('\n').next().unwrap_or_default();
    let indent = &line[..line.len() - line.trim_start().len()];
    let end = text[last.end..]
        .find('\n')
        .map_or(text.len(), |it| last.end + it);
    (end..end, format!("\n{indent}{key} = {value}"))
}
