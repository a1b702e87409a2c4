//! Has an output's chip encode its frames, for a transport that sends bytes.

use std::sync::Arc;

use pdled_chips::{Chip, Levels};
use pdled_engine::compose::{Frame, LightSpec};
use pdled_linux::HalError;

use super::Sent;

/// An output's chip, with room for its longest frame: sending does not allocate.
pub struct FrameEncoder {
    chip: Arc<dyn Chip>,
    bits: u8,
    bytes: Vec<u8>,
    /// How many emitters are known to be waiting for the start of a frame.
    ready: usize,
}

impl FrameEncoder {
    /// For a chain whose state is not known.
    pub fn new(chip: Arc<dyn Chip>, spec: &LightSpec) -> Self {
        Self {
            bits: spec.bits,
            bytes: Vec::with_capacity(chip.bytes(spec.capacity, true)),
            chip,
            ready: 0,
        }
    }

    /// Gives `write` the frame's bytes. A frame without levels has none, and counts as shown.
    pub fn send(
        &mut self,
        frame: &Frame,
        write: impl FnOnce(&[u8]) -> Result<Sent, HalError>,
    ) -> Result<Sent, HalError> {
        if frame.levels.is_empty() {
            return Ok(Sent::Shown);
        }
        let ready = std::mem::take(&mut self.ready);
        let levels = Levels {
            values: &frame.levels,
            bits: self.bits,
            from_bus: &frame.from_bus,
            resync: frame.levels.len() > ready,
        };
        self.bytes.clear();
        self.chip.encode(levels, &mut self.bytes);
        let sent = write(&self.bytes)?;
        if sent == Sent::Shown {
            self.ready = ready.max(frame.levels.len());
        }
        Ok(sent)
    }
}
