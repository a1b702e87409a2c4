//! One PD-LED-3: writes and time in, levels and motor targets out.

mod settings;

pub use settings::Settings;

/// Colour registers on a board.
pub const REGISTERS: usize = 2048;
/// Parallel outputs, which show colour registers 0 to 83.
pub const PARALLEL_OUTPUTS: usize = 84;
pub const SERVOS: usize = 12;
pub const STEPPERS: usize = 2;
/// Chain controllers of each family.
pub const CHAINS: usize = 3;

/// The two families of chain controller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChainKind {
    Ws281x,
    Lpd8806,
}
