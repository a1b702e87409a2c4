//! What dip switches set on a real board, and the behaviour that no source confirms.

use core::time::Duration;

use crate::indirect;

/// How a board behaves, beyond what its registers say.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    /// `None` turns the watchdog off (dip 7).
    pub watchdog: Option<Duration>,
    /// Traffic for other addresses feeds the watchdog too. Inferred.
    pub watchdog_any_address: bool,
    /// Parallel outputs are high after reset (dip 6).
    pub reset_high: bool,
    /// Indirect registers at start-up and after Clear. Stepper moves are never preset.
    pub presets: [Option<u16>; indirect::COUNT],
    /// LPD8806 chain 2's preset range, where indirect 20 and 21 are preset for servos.
    pub lpd2_preset: Option<[u16; 2]>,
    /// LPD8806 chain 2 keeps the range that it had when Control enabled it. Inferred.
    pub latch_lpd2_range: bool,
    /// Time from one servo pulse to the next, and for indirect 20 and 21 to settle. Inferred.
    pub servo_period: Duration,
    /// A servo pulse lasts level x indirect 21 ticks of this clock. Inferred.
    pub servo_clock_hz: u32,
    /// A move adds to the steps that remain instead of replacing them. Inferred to be false.
    pub add_stepper_moves: bool,
    /// A master's LEDs go dark when it starts to set any board up, as MPF does when it starts.
    pub dark_on_setup: bool,
    /// One bit for each servo that has an output, whose register is therefore no LED's.
    pub servo_outputs: u16,
    /// What its registers are for.
    pub purpose: Purpose,
}

/// A game on the link may have hardware that is no PD-LED. The node keeps what that is sent in
/// boards of its own making, which it describes to the master.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// It answers as a PD-LED.
    #[default]
    PdLed,
    /// The levels of one strip.
    Port,
    /// Servo n's pulse is in the registers from 4n, as big-endian nanoseconds. Only the link sets it.
    Pulses,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            watchdog: None,
            watchdog_any_address: true,
            reset_high: false,
            presets: [None; indirect::COUNT],
            lpd2_preset: None,
            latch_lpd2_range: true,
            servo_period: Duration::from_millis(20),
            servo_clock_hz: 32_000_000,
            add_stepper_moves: false,
            dark_on_setup: false,
            servo_outputs: 0,
            purpose: Purpose::PdLed,
        }
    }
}
