//! Sends commands to boards.

use std::io::Write;
use std::path::Path;
use std::time::Duration;
use std::{fmt, io};

use pdled_linux::serial::{Direction, Port};
use pdled_pdb::{Address, Framing, LENGTH, Transaction};

use super::commands::to;
use super::{Setup, commands};

/// Transactions in one write.
pub const BATCH: usize = 200;

/// The sending end of a PDB bus.
///
/// PD-16 coil drivers share the bus and its addresses, and take a colour write as an order to
/// fire. Send only to the address of a PD-LED or a node.
///
/// An argument out of range gives [`io::ErrorKind::InvalidInput`], and nothing is sent.
///
/// ```no_run
#[doc = include_str!("../../../../examples/master.rs")]
/// ```
pub struct Master<W = Box<dyn Write + Send>> {
    output: W,
    framing: Framing,
}

/// Not derived, because the output of [`Master::open`] is not `Debug`.
impl<W> fmt::Debug for Master<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Master")
            .field("framing", &self.framing)
            .finish_non_exhaustive()
    }
}

impl Master {
    /// Opens a serial port at any baud rate, and checks that the port really gives it.
    pub fn open(port: impl AsRef<Path>, baud: u32, framing: Framing) -> io::Result<Self> {
        let port = Port::open(port.as_ref(), baud, framing, Direction::Send);
        Ok(Self::new(
            Box::new(port.map_err(io::Error::other)?),
            framing,
        ))
    }
}

impl<W: Write> Master<W> {
    /// Sends over anything that carries the bytes to a UART, or stands in for one.
    pub fn new(output: W, framing: Framing) -> Self {
        Self { output, framing }
    }

    /// Gives the output back.
    pub fn into_inner(self) -> W {
        self.output
    }

    /// Returns when everything has left the output.
    pub fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }

    /// Sends transactions as they are.
    pub fn send(&mut self, transactions: impl IntoIterator<Item = Transaction>) -> io::Result<()> {
        let mut batch = [[0; LENGTH]; BATCH];
        let mut transactions = transactions.into_iter().fuse();
        loop {
            let mut count = 0;
            for (slot, transaction) in batch.iter_mut().zip(&mut transactions) {
                *slot = transaction.encode(self.framing);
                count += 1;
            }
            if count == 0 {
                return Ok(());
            }
            self.output.write_all(batch[..count].as_flattened())?;
        }
    }

    /// Sends wire bytes that need not make whole transactions.
    pub fn send_wire(&mut self, wire: &[u8]) -> io::Result<()> {
        let bytes: Vec<_> = wire
            .iter()
            .map(|&byte| self.framing.convert(byte))
            .collect();
        self.output.write_all(&bytes)
    }

    /// Sets consecutive colour registers, of which a board has 2,048.
    pub fn color(&mut self, board: Address, first: u16, levels: &[u8]) -> io::Result<()> {
        self.send(to(board, commands::color(first, levels)?))
    }

    /// Fades consecutive colour registers. The time is rounded to 4 ms, and is at most 262 s.
    pub fn fade(
        &mut self,
        board: Address,
        first: u16,
        levels: &[u8],
        time: Duration,
    ) -> io::Result<()> {
        self.send(to(board, commands::fade(first, levels, time)?))
    }

    /// Configures chains, servos and steppers. Whatever `setup` leaves out is disabled.
    pub fn setup(&mut self, board: Address, setup: &Setup) -> io::Result<()> {
        self.send(to(board, setup.commands()?))
    }

    /// Sets the level of servo 0 to 11. Level 0 is no pulse.
    pub fn servo(&mut self, board: Address, servo: u8, level: u8) -> io::Result<()> {
        self.send(to(board, commands::servo(servo, level)?))
    }

    /// Moves stepper 0 or 1 by at most 32,767 steps, in place of any move under way. 0 stops it.
    pub fn step(&mut self, board: Address, stepper: u8, steps: i32) -> io::Result<()> {
        self.send(to(board, commands::step(stepper, steps)?))
    }

    /// Writes indirect register 0 to 25.
    pub fn indirect(&mut self, board: Address, index: u8, value: u16) -> io::Result<()> {
        self.send(to(board, commands::indirect(index, value)?))
    }

    /// Returns every register of the board to its state after reset.
    pub fn clear(&mut self, board: Address) -> io::Result<()> {
        self.send([Transaction::clear(board)])
    }
}
