//! `[canvas]`.

use std::fs::File;
use std::io;
use std::io::Read;
use std::path::Path as FilePath;
use std::sync::Arc;

use pdled_core::reader::Table;
use pdled_engine::compose::Correction;
use pdled_formats::layout::{Corner, MAX_PIXELS, Matrix, Path, Raster};
use pdled_formats::layout_file::{Axes, LayoutFile, View};
use pdled_formats::{Layout, MAX_FILE_BYTES};

use crate::section::color;

/// Pictures are made for screens, whose levels are about this far from linear.
const GAMMA: f32 = 2.2;
const PIXEL_PATH: [&str; 3] = ["start", "direction", "serpentine"];
const PANEL_PATH: [&str; 3] = ["panel_start", "panel_direction", "panel_serpentine"];
const PANEL_SIZE: [&str; 2] = ["panel_width", "panel_height"];
const CORNERS: [(&str, Corner); 4] = [
    ("top-left", Corner::TopLeft),
    ("top-right", Corner::TopRight),
    ("bottom-left", Corner::BottomLeft),
    ("bottom-right", Corner::BottomRight),
];

#[derive(Clone, Debug, PartialEq)]
pub struct CanvasPlan {
    pub layout: Arc<Layout>,
    /// What outputs use unless they set their own.
    pub color: Correction,
}

pub fn read(table: &Table) -> Option<CanvasPlan> {
    let layout = if table.has("file") {
        table.forbid(&["length"], "with `file`, which lists the pixels");
        forbid_grid(table, "with `file`, which lists the pixels");
        from_file(table)
    } else if table.has("length") {
        let when = "with `length`, which makes a strip";
        table.forbid(&["width", "height", "y_up", "view"], when);
        forbid_grid(table, when);
        table.int("length", 1..=MAX_PIXELS).map(Layout::strip)
    } else {
        table.forbid(&["y_up", "view"], "without `file`");
        matrix(table)
    };
    let turns = table
        .get("rotation")
        .and_then(|it| it.place_among(&[0, 90, 180, 270]));
    let color = color::CorrectionKeys::read(table).over(Correction {
        gamma: GAMMA,
        ..Correction::default()
    });
    table.finish();
    Some(CanvasPlan {
        layout: Arc::new(layout?.rotated(turns.unwrap_or(0))),
        color,
    })
}

fn forbid_grid(table: &Table, when: &str) {
    for keys in [&PIXEL_PATH[..], &PANEL_PATH, &PANEL_SIZE] {
        table.forbid(keys, when);
    }
}

fn path(table: &Table, [start, direction, serpentine]: [&'static str; 3]) -> Path {
    let columns = table.choice(direction, &[("rows", false), ("columns", true)]);
    Path {
        start: table.choice(start, &CORNERS).unwrap_or_default(),
        columns: columns.unwrap_or(false),
        serpentine: table.flag(serpentine).unwrap_or(false),
    }
}

fn matrix(table: &Table) -> Option<Layout> {
    let (pixel_path, panel_path) = (path(table, PIXEL_PATH), path(table, PANEL_PATH));
    let panel = PANEL_SIZE.map(|key| table.int(key, 1..=MAX_PIXELS));
    if PANEL_SIZE.iter().all(|key| !table.has(key)) {
        table.forbid(&PANEL_PATH, "without `panel_width` or `panel_height`");
    }
    let height = table.int("height", 1..=MAX_PIXELS).unwrap_or(1);
    if !table.has("width") {
        let help = "give `length` for a strip, `width` and `height` for a matrix, \
                    or `file` for a list of coordinates";
        table.error("", "[canvas] does not say where its pixels are", help);
    }
    let width = table.int("width", 1..=MAX_PIXELS)?;
    if width.saturating_mul(height) > MAX_PIXELS {
        return too_large(table);
    }
    let split = |key, whole: usize, part: Option<usize>| {
        let part = part.unwrap_or(whole);
        if !whole.is_multiple_of(part) {
            let help = "`width` and `height` are those of all the panels together";
            table.error(
                key,
                format!("panels of {part} pixels do not fill {whole}"),
                help,
            );
            return None;
        }
        Some((part, whole / part))
    };
    let across = split(PANEL_SIZE[0], width, panel[0]);
    let (across, down) = across.zip(split(PANEL_SIZE[1], height, panel[1]))?;
    Some(Layout::matrix(&Matrix {
        panel: (across.0, down.0),
        pixel_path,
        panels: (across.1, down.1),
        panel_path,
    }))
}

fn from_file(table: &Table) -> Option<Layout> {
    let raster = Raster {
        width: table.int("width", 1..=MAX_PIXELS),
        height: table.int("height", 1..=MAX_PIXELS),
    };
    let (y_up, view) = (table.flag("y_up"), table.choice("view", &View::NAMED));
    let path = table.path("file")?;
    let bytes = read_layout_bytes(&path).map_err(|error| {
        let message = format!("cannot read {}: {error}", path.display());
        table.error(
            "file",
            message,
            "a relative path starts from the board file's folder",
        );
    });
    let file = LayoutFile::read(&bytes.ok()?, &path.to_string_lossy(), raster.width);
    let coordinates = match file.map_err(|error| table.source().report(error)).ok()? {
        LayoutFile::Points(coordinates) => coordinates,
        LayoutFile::Grid(layout) => {
            table.forbid(&["y_up", "view"], "with a WLED map, which is flat");
            for (key, given, own) in [
                ("width", raster.width, layout.width()),
                ("height", raster.height, layout.height()),
            ] {
                if given.is_some_and(|given| given != own) {
                    table.error(
                        key,
                        format!("the map's {key} is {own}"),
                        "leave this key out",
                    );
                }
            }
            return Some(layout);
        }
    };
    if coordinates.axes == Axes::Flat {
        table.forbid(&["view"], "with a file that has no z");
    }
    let is_chosen = table.has("view") || y_up.is_some();
    if coordinates.axes == Axes::FlatWithZ && coordinates.spreads(2) && !is_chosen {
        let help = "if z is up, add view = \"front\"; y_up = false keeps x and y as they are";
        table.warn("file", "this file's z column is not used", help);
    }
    let points = coordinates.seen(view, y_up.unwrap_or(false));
    Layout::from_points(&points, raster).or_else(|| too_large(table))
}

/// Reads one byte more than a layout may have, for its parser to refuse. Only a plain file is
/// opened, since a pipe or a device could block for ever.
pub fn read_layout_bytes(path: &FilePath) -> io::Result<Vec<u8>> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is not a plain file"));
    }
    let mut bytes = Vec::new();
    File::open(path)?
        .take(MAX_FILE_BYTES as u64 + 1)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn too_large(table: &Table) -> Option<Layout> {
    let key = if table.has("width") {
        "width"
    } else {
        "height"
    };
    let help = format!("width times height may be {MAX_PIXELS} at most");
    table.error(key, "the canvas is too large", help);
    None
}
