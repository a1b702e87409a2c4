//! What the compositor hands to an output.

/// The WS281x timing registers (indirect 4-7), in ticks of 32 MHz.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WsTicks {
    pub zero_high: u16,
    pub one_high: u16,
    pub period: u16,
    pub reset: u16,
}

impl Default for WsTicks {
    /// The board's values after reset (datasheet section 3.4).
    fn default() -> Self {
        Self {
            zero_high: 13,
            one_high: 24,
            period: 40,
            reset: 1603,
        }
    }
}

/// The finished levels of one output: colour, dither, limiter and inversion are done.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    /// Counts up from 1 for each output.
    pub number: u64,
    /// One per emitter, in register order, left-aligned: a chip of n bits sends the top n.
    /// Empty while a chain is disabled. The length may change from frame to frame.
    pub levels: Vec<u16>,
    pub timing: WsTicks,
}
