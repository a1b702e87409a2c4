//! Commissioning controls, from the page or from `pdled test`.

use serde::{Deserialize, Serialize};

/// A request to the running node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "action", rename_all = "snake_case", deny_unknown_fields)]
pub enum Control {
    /// Overrides every source on one LED output, or on all, until it lapses.
    Test {
        output: Option<String>,
        pattern: Pattern,
    },
    /// Ends the test override now, and stops any jog.
    EndTest,
    /// Scales every LED output, 0 to 1.
    Brightness {
        level: f32,
    },
    Blackout {
        on: bool,
    },
    /// Moves a stepper output by at most 32,767 steps, enabled or not; 0 stops it.
    JogStepper {
        output: String,
        steps: i32,
    },
    /// Holds a servo output at a pulse, within its end stops, until the override lapses.
    JogServo {
        output: String,
        pulse_us: u32,
    },
}

/// What a test override shows. Colours follow the output's colour order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "name", rename_all = "snake_case", deny_unknown_fields)]
pub enum Pattern {
    Solid {
        rgb: [u8; 3],
    },
    /// One red pixel, two green, three blue, four white and five cool white where there
    /// are such emitters, a dark one, and again.
    Order,
    /// The first pixel green, every tenth blue, every hundredth white, the last red.
    Ruler,
    /// One white pixel that walks from the first to the last.
    Chase,
    /// Blinks `count` emitters from `emitter`, counted from the start of the output.
    Find {
        emitter: usize,
        count: usize,
    },
    /// A built-in effect.
    Effect {
        effect: String,
    },
}
