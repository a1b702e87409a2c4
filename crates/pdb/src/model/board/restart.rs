//! What becomes of the LEDs' levels when the node restarts, or its master does.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::Board;
use crate::Timestamp;
use crate::model::{FIRST_SHARED, REGISTERS, SERVOS};

/// A board's LED levels, with every fade finished.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct KeptLevels(Vec<Option<u8>>);

impl KeptLevels {
    /// Leaves out the register that this servo follows.
    pub fn forget_servo(&mut self, index: u8) {
        if let Some(level) = self.0.get_mut(FIRST_SHARED + usize::from(index)) {
            *level = None;
        }
    }
}

impl Board {
    fn drives_servo(&self, register: usize) -> bool {
        let index = register.wrapping_sub(FIRST_SHARED);
        index < SERVOS && self.configuration.servos().0 >> index & 1 == 1
    }

    /// `None` if there is nothing to bring back.
    pub fn kept_levels(&self) -> Option<KeptLevels> {
        let level = |register| {
            let is_led = !self.is_unwritten(register) && !self.drives_servo(register);
            is_led.then(|| self.colors.target(register))
        };
        let is_lit = self.last_write.is_some() && !self.watchdog.expired;
        is_lit.then(|| KeptLevels((0..REGISTERS).map(level).collect()))
    }

    /// Brings levels back, unless a master has written since. No servo gets one.
    pub fn restore_levels(&mut self, kept: &KeptLevels, now: Timestamp) {
        if self.last_write.is_some() {
            return;
        }
        for (register, level) in (0..REGISTERS).zip(&kept.0) {
            if let Some(level) = level.filter(|_| !self.drives_servo(register)) {
                self.colors.set(register, level);
            }
        }
        self.last_write = Some(now);
        self.events += 1;
    }

    /// A master has begun to set boards up, so what is lit may be an earlier game's.
    pub(in crate::model) fn master_started(&mut self) {
        if !self.settings.dark_on_setup {
            return;
        }
        for register in 0..REGISTERS {
            if !self.drives_servo(register) {
                self.colors.reset(register);
            }
        }
        self.events += 1;
    }
}
