//! WLED's `ledmap.json`, and the layouts of Fadecandy and Open Pixel Control.

use std::fmt;
use std::marker::PhantomData;

use pdled_core::Diagnostic;
use serde::de::{DeserializeOwned, SeqAccess, Visitor};
use serde::{Deserialize, de};

use super::{Axes, Coordinates};
use crate::layout::{Layout, MAX_COORDINATE, MAX_PIXELS};
use crate::text::fault;

/// A list that is refused as soon as it passes `MAX_PIXELS`.
struct Bounded<T>(Vec<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Bounded<T> {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(BoundedVisitor(PhantomData))
    }
}

struct BoundedVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for BoundedVisitor<T> {
    type Value = Bounded<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of pixels")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element()? {
            if items.len() == MAX_PIXELS {
                return Err(de::Error::custom(format_args!(
                    "more than {MAX_PIXELS} pixels"
                )));
            }
            items.push(item);
        }
        Ok(Bounded(items))
    }
}

fn parse<T: DeserializeOwned>(text: &str, file: &str, form: &str) -> Result<T, Diagnostic> {
    serde_json::from_str(text).map_err(|error| {
        let lines = text
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1));
        let at = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        let cause = error.to_string();
        let message = match cause.rsplit_once(" at line ") {
            _ if error.is_eof() => "this JSON is cut short".to_owned(),
            cut => format!(
                "this JSON is no layout: {:.200}",
                cut.map_or(&*cause, |parts| parts.0)
            ),
        };
        fault(file, text, at, message).help(form)
    })
}

/// For each cell in rows from the top left, the pixel that is there.
#[derive(Deserialize)]
struct LedMap {
    map: Bounded<Pixel>,
    width: Option<usize>,
    height: Option<usize>,
}

/// A negative number is a gap.
#[derive(Deserialize)]
#[serde(try_from = "f64")]
struct Pixel(Option<usize>);

impl TryFrom<f64> for Pixel {
    type Error = String;

    fn try_from(number: f64) -> Result<Self, String> {
        match (number >= 0.0).then_some(number as usize) {
            _ if number.fract() != 0.0 => Err(format!("pixel {number} is no whole number")),
            Some(MAX_PIXELS..) => Err(format!("pixel {number} is past the last of {MAX_PIXELS}")),
            pixel => Ok(Self(pixel)),
        }
    }
}

/// WLED may keep the width in its own settings, so `width` stands in where the file has none.
pub(super) fn ledmap(text: &str, file: &str, width: Option<usize>) -> Result<Layout, Diagnostic> {
    let form = r#"WLED's map looks like {"width": 2, "height": 2, "map": [0, 1, -1, 2]}"#;
    let ledmap: LedMap = parse(text, file, form)?;
    let (map, height) = (ledmap.map.0, ledmap.height.filter(|&height| height > 0));
    let Some(last) = map.iter().filter_map(|pixel| pixel.0).max() else {
        return Err(Diagnostic::error(format!("{file} lists no pixels")).help(form));
    };
    let width = ledmap.width.filter(|&width| width > 0).or(width);
    let width = width.unwrap_or(map.len().div_ceil(height.unwrap_or(1)));
    let height = map.len().div_ceil(width).max(height.unwrap_or(1));
    if width.saturating_mul(height) > MAX_PIXELS {
        let message = format!("{file} has {width} x {height} cells, more than {MAX_PIXELS}");
        return Err(Diagnostic::error(message));
    }
    let mut cells = vec![Layout::NOWHERE; last + 1];
    for (cell, pixel) in (0..).zip(map) {
        pixel.0.into_iter().for_each(|pixel| cells[pixel] = cell);
    }
    Ok(Layout::of_cells(width, height, cells))
}

#[derive(Deserialize)]
struct Entry {
    point: Option<[Coordinate; 3]>,
}

#[derive(Deserialize)]
#[serde(try_from = "f64")]
struct Coordinate(f64);

impl TryFrom<f64> for Coordinate {
    type Error = &'static str;

    fn try_from(number: f64) -> Result<Self, Self::Error> {
        let checked = (number.abs() <= MAX_COORDINATE).then_some(Self(number));
        checked.ok_or("this coordinate is too large")
    }
}

pub(super) fn fadecandy(text: &str, file: &str) -> Result<Coordinates, Diagnostic> {
    let form =
        r#"a Fadecandy layout looks like [{"point": [0, 0, 1.5]}, null, {"point": [1, 0, 2]}]"#;
    let Bounded::<Option<Entry>>(entries) = parse(text, file, form)?;
    // Fadecandy's own layouts are seen from positive y: their upper left has the highest x and z.
    let turned = |[x, y, z]: [Coordinate; 3]| [-x.0, -y.0, z.0];
    let points: Vec<_> = entries
        .into_iter()
        .map(|entry| entry?.point.map(turned))
        .collect();
    if points.iter().all(Option::is_none) {
        return Err(Diagnostic::error(format!("{file} lists no pixels")).help(form));
    }
    Ok(Coordinates {
        points,
        axes: Axes::ZUp,
    })
}
