//! What becomes of the LEDs' levels when the node restarts, or its master does.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::Board;
use crate::Timestamp;
use crate::model::{FIRST_SHARED, Origin, Purpose, REGISTERS, SERVOS};

/// Marks a kept level that the link wrote.
const FROM_LINK: u16 = 0x100;

/// A board's LED levels, with every fade finished.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct KeptLevels(Vec<Option<u16>>);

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
        // MPF sends a servo's position before it enables the servo.
        let servos = self.configuration.servos().0 | self.settings.servo_outputs;
        self.settings.purpose == Purpose::Pulses || (index < SERVOS && servos >> index & 1 == 1)
    }

    /// `None` if there is nothing to bring back.
    pub fn kept_levels(&self) -> Option<KeptLevels> {
        let level = |register| {
            let mark = match self.colors.writer(register)? {
                Origin::Bus => 0,
                Origin::Link => FROM_LINK,
            };
            let is_shown = !self.drives_servo(register) && !self.is_abandoned(register);
            is_shown.then(|| u16::from(self.colors.target(register)) | mark)
        };
        let is_lit = self.last_write.is_some() && !self.watchdog_expired();
        is_lit.then(|| KeptLevels((0..REGISTERS).map(level).collect()))
    }

    /// Brings levels back, unless a master has written since. No servo gets one.
    pub fn restore_levels(&mut self, kept: &KeptLevels, now: Timestamp) {
        if self.last_write.is_some() {
            return;
        }
        for (register, level) in (0..REGISTERS).zip(&kept.0) {
            if let Some(level) = level.filter(|_| !self.drives_servo(register)) {
                let writer = match level & FROM_LINK {
                    0 => Origin::Bus,
                    _ => Origin::Link,
                };
                self.colors.set(register, level as u8, writer);
                self.watchdogs[writer].guards_outputs = true;
            }
        }
        self.last_write = Some(now);
        self.events += 1;
    }

    /// A master has begun to set boards up, so what it has lit may be an earlier game's.
    pub(in crate::model) fn master_started(&mut self) {
        if !self.settings.dark_on_setup {
            return;
        }
        for register in 0..REGISTERS {
            if self.colors.writer(register) == Some(self.origin) && !self.drives_servo(register) {
                self.colors.reset(register);
            }
        }
        self.events += 1;
    }
}
