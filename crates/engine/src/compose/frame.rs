//! What the compositor hands to an output.

use std::ops::Range;

use pdled_pdb::{Timestamp, WsTicks};

/// The finished levels of one output: colour, dither, limiter and inversion are done.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    /// Counts up from 1 for each output.
    pub number: u64,
    /// When the LEDs should show it. The frames that a group makes of one picture share this time.
    pub due: Timestamp,
    /// One per emitter, in wiring order, left-aligned: a chip of n bits sends the top n.
    /// Empty while a chain is disabled. The length may change from frame to frame.
    pub levels: Vec<u16>,
    /// The places in `levels` that came from the bus, in rising order. Unless a correction or the
    /// limiter changed them, their top eight bits are the master's bytes.
    pub from_bus: Vec<Range<usize>>,
    /// The timing registers of the first board that the output follows.
    pub timing: WsTicks,
}
