//! One PD-LED-3: writes and time in, levels and motor targets out.

mod board;
mod boards;
mod colors;
mod configuration;
mod settings;
mod state;
mod stepper;

use alloc::format;
use alloc::string::String;

pub use self::board::{Board, KeptLevels};
pub use self::boards::Boards;
pub use self::configuration::Received;
pub use self::settings::{Purpose, Settings};
pub use self::state::{BoardState, FadeState, ServoState, StepperState, inclusive};
pub use self::stepper::Motion;

/// Colour registers on a board.
pub const REGISTERS: usize = 2048;
/// Parallel outputs, which show colour registers 0 to 83.
pub const PARALLEL_OUTPUTS: usize = 84;
/// Servos on a board.
pub const SERVOS: usize = 12;
/// Servo 0's colour register, and the first of the shared outputs on connector J8.
pub const FIRST_SHARED: usize = 72;
/// Steppers on a board.
pub const STEPPERS: usize = 2;
/// Chain controllers of each family.
pub const CHAINS: usize = 3;

/// Which of a node's two masters something came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Origin {
    /// The RS-485 bus.
    #[default]
    Bus,
    /// The TCP link.
    Link,
}

/// The two families of chain controller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChainKind {
    /// One wire, timed.
    Ws281x,
    /// Data and a clock.
    Lpd8806,
}

impl ChainKind {
    /// What a message calls this family's chain, as in `WS281x chain 0`.
    pub fn chain_name(self, chain: u8) -> String {
        match self {
            Self::Ws281x => format!("WS281x chain {chain}"),
            Self::Lpd8806 => format!("LPD8806 chain {chain}"),
        }
    }

    /// That chain's key in the state and in board files, as in `ws281x_0`.
    pub fn chain_key(self, chain: u8) -> String {
        match self {
            Self::Ws281x => format!("ws281x_{chain}"),
            Self::Lpd8806 => format!("lpd8806_{chain}"),
        }
    }
}
