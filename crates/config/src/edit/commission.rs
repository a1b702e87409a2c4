//! Writes what the user saw on a strip into the board file, and leaves the rest of its text alone.

use std::num::NonZeroU32;

use pdled_chips::ColorOrder;
use pdled_core::quoted;
use pdled_output::Role;
use serde::Deserialize;
use toml_edit::{DocumentMut, Value};

use super::draft::{set, tables};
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

    let mut file: DocumentMut = checked.file.text.parse().map_err(|_| missing())?;
    let output = tables(file.as_table_mut(), "output")
        .into_iter()
        .nth(place)
        .ok_or_else(missing)?;
    let is_listed = output.contains_key("segment");
    let table = match is_listed {
        true => tables(output, "segment")
            .into_iter()
            .nth(seen.segment)
            .ok_or_else(missing)?,
        false => output,
    };
    if let Some(order) = order {
        set(table, "order", order.to_string());
    }
    if let Some(leds) = seen.length.map(|leds| leds.get() as usize) {
        let pixels = leds.div_ceil(segment.arrangement.group);
        let range = |first: usize, count: usize| {
            Value::from_iter([first as i64, (first + count - 1) as i64])
        };
        let registers = segment.pdb.as_ref().and_then(|view| view.window.fixed());
        // Only a chain or a segment takes `length`. Elsewhere the range gives it.
        match (registers, &segment.pixels) {
            _ if is_listed || table.contains_key("chain") => set(table, "length", leds as i64),
            (Some(old), _) if table.contains_key("registers") => {
                let emitters = pixels.saturating_mul(order.unwrap_or(segment.order).channels());
                set(table, "registers", range(old.start, emitters));
            }
            (None, Some(old)) if table.contains_key("pixels") => {
                set(table, "pixels", range(old.start, pixels))
            }
            (registers, _) => {
                let canvas = tables(file.as_table_mut(), "canvas").pop();
                let strip =
                    canvas.filter(|canvas| registers.is_none() && canvas.contains_key("length"));
                let strip =
                    strip.ok_or("this output's length follows from `index` or the canvas")?;
                set(strip, "length", pixels as i64);
            }
        }
    }
    Ok(file.to_string())
}
