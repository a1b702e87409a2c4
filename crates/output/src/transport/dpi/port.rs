//! What the port's lanes share.

use std::time::Duration;

use pdled_dpi::Mode;
use pdled_linux::DEFAULT_CONNECTOR;

/// The port as a whole.
#[derive(Clone, Debug, PartialEq)]
pub struct DpiPlan {
    /// The kernel's name for it.
    pub connector: String,
    /// It suits the longest lane.
    pub mode: Mode,
    /// A buffer board's inputs that nothing else drives.
    pub held_low: Vec<u8>,
    /// A frame counts as shown only when it has been sent whole, which takes a second flip.
    ///
    /// Otherwise it counts as soon as it begins. That is safe among the lanes, none of which can
    /// show its next frame any sooner; but another output on their supply could.
    pub sends_twice: bool,
}

impl Default for DpiPlan {
    fn default() -> Self {
        Self {
            connector: DEFAULT_CONNECTOR.into(),
            mode: Mode::SHORTEST,
            held_low: Vec::new(),
            sends_twice: false,
        }
    }
}

impl DpiPlan {
    /// From one new frame to the next.
    pub fn frame_time(&self) -> Duration {
        self.mode.frame_time() * (1 + u32::from(self.sends_twice))
    }
}
