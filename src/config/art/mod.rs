//! The board file's canvas, inputs and playlists.

use std::sync::Arc;

use super::color;
use super::reader::Table;
use crate::art::Layout;
use crate::compose::Correction;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ArtPlan {
    pub canvas: Option<CanvasPlan>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct CanvasPlan {
    pub layout: Arc<Layout>,
    /// What outputs use unless they set their own.
    pub color: Correction,
}

/// Reads the art sections of the whole file, `root`.
pub(super) fn read(root: &Table) -> ArtPlan {
    ArtPlan {
        canvas: root.table("canvas").and_then(|table| canvas(&table)),
    }
}

fn canvas(table: &Table) -> Option<CanvasPlan> {
    let width = table.require("width", "60").and_then(|it| it.int(1..=1000));
    let height = table.int("height", 1..=1000).unwrap_or(1);
    let color = color::correction(table, Correction::default());
    table.finish();
    Some(CanvasPlan {
        layout: Arc::new(Layout::strip(width? * height)),
        color,
    })
}
