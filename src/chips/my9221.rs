//! MY9221 chains on two pins.

/// The fields of the word that starts each chip's block. The default is plain 8-bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CommandWord {
    pub fast_edges: bool,
    /// 0 to 3, for 8, 12, 14 and 16 bits.
    pub depth: u8,
    /// 0 to 7: the 8.6 MHz grey clock over 1, 2, 4, 8, 16, 64, 128 or 256.
    pub grey_clock: u8,
    pub apdm: bool,
    pub external_clock: bool,
    pub waveform_generator: bool,
    pub counter_reset: bool,
    pub one_shot: bool,
}

/// Which chip and channel each emitter of a frame is on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Map {
    /// From channel 0 of the chip nearest the Pi.
    #[default]
    Linear,
    /// The 25-chip strip, as 60 banks of red, green, blue, warm and cool white.
    Strip {
        /// A bank's second designator is its cool white, not its warm one.
        swap_whites: bool,
        /// The table's chip 0 is the farthest from the Pi, not the nearest.
        chip0_far: bool,
    },
}
