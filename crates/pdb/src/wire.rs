//! The five bytes of a transaction, on the wire and as a UART sees them.

use alloc::format;
use alloc::string::String;
use core::fmt;
use core::str::FromStr;

use crate::{Address, Command, Framing, Transaction};

/// Bytes in a transaction.
pub const LENGTH: usize = 5;
/// The bit rate of the real bus.
pub const BUS_BAUD: u32 = 8_000_000;
/// Transactions a second on a full bus: 40 bits, 4 idle bits between bytes and 10 after them.
pub const FULL_RATE: u32 = BUS_BAUD / 54;

const READ: u8 = 0;
pub(super) const WRITE: u8 = 1;
pub(super) const CLEAR: u8 = 7;

impl Transaction {
    /// The bytes to give a UART. A register number keeps its low six bits.
    pub fn encode(self, framing: Framing) -> [u8; LENGTH] {
        let (command, register, value) = match self.command {
            Command::Read { register } => (READ, register, 0),
            Command::Write { register, value } => (WRITE, register, value),
            Command::Clear => (CLEAR, 0, 0),
        };
        let board = self.board.get();
        [board, command, register & 63, value >> 4, value & 15].map(|wire| framing.convert(wire))
    }

    /// `None` if a field is out of range. Any valid beginning, padded with zeros, is valid.
    #[inline]
    pub(super) fn from_wire(wire: [u8; LENGTH], strict_clear: bool) -> Option<Self> {
        let [board, command, register, high, low] = wire;
        if register > 63 || high | low > 15 {
            return None;
        }
        let value = high << 4 | low;
        let command = match command {
            WRITE => Command::Write { register, value },
            READ => Command::Read { register },
            CLEAR if !strict_clear || register | value == 0 => Command::Clear,
            _ => return None,
        };
        let board = Address::new(board)?;
        Some(Self { board, command })
    }
}

impl Framing {
    /// Turns a wire byte into a UART byte, or back.
    ///
    /// The wire's leading 0 is the start bit, and the other seven arrive in reverse. Rotating
    /// keeps a top bit set, so a byte that no 7N1 UART could read stays invalid.
    pub const fn convert(self, byte: u8) -> u8 {
        match self {
            Self::Pdb => byte.reverse_bits().rotate_right(1),
            Self::Plain8n1 => byte,
        }
    }

    /// Transactions a second that a UART sends back to back at `baud`.
    pub const fn uart_rate(self, baud: u32) -> u32 {
        let bits = match self {
            Self::Pdb => 9,
            Self::Plain8n1 => 10,
        };
        baud / (bits * LENGTH as u32)
    }
}

impl fmt::Display for Framing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Pdb => "pdb",
            Self::Plain8n1 => "8n1",
        })
    }
}

impl FromStr for Framing {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_ascii_lowercase().as_str() {
            "pdb" => Ok(Self::Pdb),
            "8n1" => Ok(Self::Plain8n1),
            _ => Err(format!("{text:?} is not \"pdb\" or \"8n1\"")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_is_laid_out_as_in_the_datasheet() {
        let write = Transaction::write(Address::new(4).unwrap(), 1, 0xa5);
        assert_eq!(write.encode(Framing::Plain8n1), [4, 1, 1, 0x0a, 0x05]);
        assert_eq!(write.encode(Framing::Pdb), [0x10, 0x40, 0x40, 0x28, 0x50]);
    }

    #[test]
    fn clear_is_command_seven_with_no_payload() {
        let clear = Transaction::clear(Address::BROADCAST);
        assert_eq!(clear.encode(Framing::Plain8n1), [63, 7, 0, 0, 0]);
    }

    #[test]
    fn converting_twice_gives_the_byte_back() {
        for byte in 0..=255 {
            assert_eq!(Framing::Pdb.convert(Framing::Pdb.convert(byte)), byte);
        }
    }
}
