//! Withholds writes that depend on an address which the node may have missed.

use crate::{Address, Command, Transaction, direct};

const EVERY_BOARD: u64 = u64::MAX;

/// Each field has one bit per board address.
#[derive(Clone, Debug, Default)]
pub struct Gate {
    low_missing: u64,
    high_missing: u64,
    /// Boards that have been sent a high byte. The others do not wait for one, since pyprocgame
    /// and libpinproc never send it.
    uses_high: u64,
    /// Boards that have been through damage.
    damaged: u64,
}

impl Gate {
    /// For a port that may have opened in the middle of a run.
    pub fn awaiting_low_bytes() -> Self {
        Self {
            low_missing: EVERY_BOARD,
            ..Self::default()
        }
    }

    pub fn forget_addresses(&mut self) {
        self.low_missing = EVERY_BOARD;
        self.high_missing = EVERY_BOARD;
        self.damaged = EVERY_BOARD;
    }

    /// A broadcast is admitted only if every board would take it.
    #[inline(always)]
    pub fn admits(&mut self, transaction: Transaction) -> bool {
        let boards = match transaction.board {
            Address::BROADCAST => EVERY_BOARD,
            board => 1 << board.get(),
        };
        if let Command::Write { register, .. } = transaction.command {
            self.uses_high |= boards * u64::from(register == direct::ADDRESS_HIGH);
        }
        (self.low_missing | self.high_missing) & boards == 0
            || self.admits_in_doubt(boards, transaction.command)
    }

    fn admits_in_doubt(&mut self, boards: u64, command: Command) -> bool {
        match command {
            Command::Read { .. } => {}
            // The address is 0 afterwards, for the master as for the node.
            Command::Clear => {
                self.low_missing &= !boards;
                self.high_missing &= !boards;
            }
            Command::Write { register, .. } => match register {
                direct::ADDRESS_LOW => self.low_missing &= !boards,
                direct::ADDRESS_HIGH => self.high_missing &= !boards,
                direct::DATA => return false,
                direct::COLOR | direct::FADE
                    if (self.low_missing | self.high_missing & self.uses_high) & boards != 0 =>
                {
                    // The master's address moves on without us, and may carry, so a half that
                    // has already arrived is stale.
                    self.low_missing |= boards;
                    self.high_missing |= boards & self.damaged;
                    return false;
                }
                _ => {}
            },
        }
        true
    }
}
