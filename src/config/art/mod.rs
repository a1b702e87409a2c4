//! The board file's canvas, inputs and playlists.

use std::sync::Arc;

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
