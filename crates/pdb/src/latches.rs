//! Follows a board's address and fade rate from the bus alone.

use crate::{Command, direct};

/// The direct registers of one board, as far as the traffic has shown them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Latches {
    address: u16,
    address_low_known: bool,
    rate: u16,
    rate_low_known: bool,
    /// The high halves are 0 until they are written, unless traffic was missed.
    address_high_missed: bool,
    rate_high_missed: bool,
    after_gap: bool,
}

impl Latches {
    /// For a board whose earlier traffic was missed.
    pub fn after_gap() -> Self {
        Self {
            address_high_missed: true,
            rate_high_missed: true,
            after_gap: true,
            ..Self::default()
        }
    }

    /// The low half of the Address register, once it is known.
    pub fn address_low(self) -> Option<u8> {
        self.address_low_known.then_some(self.address as u8)
    }

    /// The Address register, once both halves are known.
    pub fn address(self) -> Option<u16> {
        (self.address_low_known && !self.address_high_missed).then_some(self.address)
    }

    /// The Fade Rate register, once both halves are known.
    pub fn rate(self) -> Option<u16> {
        (self.rate_low_known && !self.rate_high_missed).then_some(self.rate)
    }

    /// Follows a command to this board.
    pub fn apply(&mut self, command: Command) {
        match command {
            Command::Read { .. } => {}
            Command::Clear => {
                *self = Self::default();
                (self.address_low_known, self.rate_low_known) = (true, true);
            }
            Command::Write { register, value } => match register {
                direct::ADDRESS_LOW => {
                    set_low_byte(&mut self.address, value);
                    self.address_low_known = true;
                }
                direct::ADDRESS_HIGH => {
                    set_high_byte(&mut self.address, value);
                    self.address_high_missed = false;
                }
                direct::RATE_LOW => {
                    set_low_byte(&mut self.rate, value);
                    self.rate_low_known = true;
                }
                direct::RATE_HIGH => {
                    set_high_byte(&mut self.rate, value);
                    self.rate_high_missed = false;
                }
                direct::COLOR | direct::FADE => {
                    // An unknown low half may carry.
                    self.address_high_missed |= self.after_gap && !self.address_low_known;
                    self.address = self.address.wrapping_add(1);
                }
                _ => {}
            },
        }
    }
}

#[inline]
pub(crate) fn set_low_byte(word: &mut u16, byte: u8) {
    *word = *word & 0xff00 | u16::from(byte);
}

#[inline]
pub(crate) fn set_high_byte(word: &mut u16, byte: u8) {
    *word = *word & 0x00ff | u16::from(byte) << 8;
}
