//! The board files that a node may be given.

use super::promises::{BUDGET_MA, EMITTERS, MA_PER_EMITTER, MOTOR_PINS, STRIPS};

/// 5,000 steps a second.
const SPEED: u16 = 3200;

/// How a board file differs from the one that the node first starts with.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Variant {
    pub other_address: bool,
    pub slower_strip: bool,
    pub without_strip: bool,
    pub other_motor_pins: bool,
    pub other_end_stop: bool,
}

impl Variant {
    pub fn address(self) -> u8 {
        if self.other_address { 9 } else { 7 }
    }

    pub fn text(self, listen: &str) -> String {
        let (address, [step, dir, sleep]) = (
            self.address(),
            MOTOR_PINS[usize::from(self.other_motor_pins)],
        );
        let (hz, max_us) = (
            if self.slower_strip {
                500_000
            } else {
                1_000_000
            },
            2000 + u16::from(self.other_end_stop),
        );
        let strip = |name: &str, first: usize, keys: &str| {
            format!(
                "[[output]]\nname = '{name}'\ntype = 'lpd8806'\nregisters = [{first}, {}]\nidle_ma = 0\nma_per_emitter = {MA_PER_EMITTER}\n{keys}\n",
                first + EMITTERS - 1
            )
        };
        let first = if self.without_strip {
            String::new()
        } else {
            strip("a", 0, &format!("hz = {hz}"))
        };
        let second = strip("b", EMITTERS, &format!("spi = '{}'", STRIPS[1]));
        format!(
            "[node]\nmodel = 'pi4'\nstate_file = 'state.json'\n[bus]\nport = './port'\n\
             [http]\nlisten = '{listen}'\ncontrols = true\ntest_timeout_ms = 3600000\n\
             [[board]]\naddress = {address}\n\
             [board.preset]\nsteppers = [0]\nstepper_ticks = {SPEED}\nservos = [0]\nservo_count = 300\n\
             [[supply]]\nmax_ma = {BUDGET_MA}\n{first}{second}\
             [[output]]\nname = 'gate'\ntype = 'servo'\nindex = 0\npin = 12\nmax_us = {max_us}\n\
             [[output]]\nname = 'motor'\ntype = 'stepper'\nindex = 0\nstep = {step}\ndir = {dir}\nsleep = {sleep}\n"
        )
    }
}
