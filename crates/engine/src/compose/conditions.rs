//! What painting depends on, besides the layers.

use std::sync::Arc;
use std::time::Duration;

use pdled_formats::Layout;
use pdled_pdb::Timestamp;
use pdled_pdb::model::Boards;

use crate::Style;

/// How the plan lays PDB among the sources, and paces frames.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rules {
    /// The bus's rank among the sources of a segment that also shows the canvas.
    pub pdb_priority: u8,
    /// Silence after which a board gives way to any live source.
    pub pdb_timeout: Option<Duration>,
    /// How it lies over the sources below it.
    pub pdb_style: Style,
    /// The least time between the frames of a fade, or of dither.
    pub frame_interval: Duration,
}

/// What the plan and the controls have set.
pub struct Settings {
    pub rules: Rules,
    pub layout: Option<Arc<Layout>>,
    pub brightness: f32,
    /// Counts changes of the others, and of the outputs.
    pub revision: u64,
}

pub struct Conditions<'a> {
    pub now: Timestamp,
    pub boards: &'a Boards,
    pub settings: &'a Settings,
}

impl Conditions<'_> {
    /// The earliest time for the next frame of a fade on the bus, or of dither.
    pub fn next_frame(&self) -> Timestamp {
        self.now + self.settings.rules.frame_interval
    }
}
