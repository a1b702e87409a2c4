//! Sends commands to boards.

use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use super::{Setup, invalid, numbered};
use crate::hal::serial::{Direction, Port};
use crate::model::{PARALLEL_OUTPUTS, REGISTERS, SERVOS, STEPPERS};
use crate::pdb::{Address, Framing, LENGTH, Transaction, direct, indirect};

/// Transactions in one write: few enough that a terminal takes them whole.
pub(super) const BATCH: usize = 200;
pub(super) const RATE_UNIT: Duration = Duration::from_millis(4);
/// The colour register of servo 0.
pub(super) const FIRST_SERVO: u16 = (PARALLEL_OUTPUTS - SERVOS) as u16;
const NEGATIVE: u16 = 0x8000;

/// The sending end of a PDB bus.
///
/// PD-16 coil drivers share the bus and its addresses, and take a colour write as an order to
/// fire. Send only to the address of a PD-LED or a node.
///
/// An argument out of range gives [`io::ErrorKind::InvalidInput`], and nothing is sent.
///
/// ```
/// use pdled::master::Master;
/// use pdled::pdb::{Address, Framing};
///
/// let mut master = Master::new(Vec::new(), Framing::Plain8n1);
/// master.color(Address::new(4).unwrap(), 300, &[0xa5])?;
/// assert!(master.into_inner().ends_with(&[0x04, 0x01, 0x01, 0x0a, 0x05]));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Master<W = Box<dyn Write + Send>> {
    output: W,
    framing: Framing,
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

    /// Sets consecutive colour registers, of which a board has 2,048.
    pub fn color(&mut self, board: Address, first: u16, levels: &[u8]) -> io::Result<()> {
        self.send(run(board, direct::COLOR, first, levels)?)
    }

    /// Fades consecutive colour registers. The time is rounded to 4 ms, and is at most 262 s.
    pub fn fade(
        &mut self,
        board: Address,
        first: u16,
        levels: &[u8],
        time: Duration,
    ) -> io::Result<()> {
        let units = time.saturating_add(RATE_UNIT / 2).as_nanos() / RATE_UNIT.as_nanos();
        let rate = u16::try_from(units).map_err(|_| {
            let longest = RATE_UNIT.as_millis() * u128::from(u16::MAX);
            invalid(format!("a fade lasts at most {longest} ms"))
        })?;
        let rate = halves(board, [direct::RATE_LOW, direct::RATE_HIGH], rate);
        self.send(
            rate.into_iter()
                .chain(run(board, direct::FADE, first, levels)?),
        )
    }

    /// Configures chains, servos and steppers. Whatever `setup` leaves out is disabled.
    pub fn setup(&mut self, board: Address, setup: &Setup) -> io::Result<()> {
        let writes = setup.writes()?.into_iter();
        self.send(writes.flat_map(|(index, value)| indirect_write(board, index, value)))
    }

    /// Sets the level of servo 0 to 11. Level 0 is no pulse.
    pub fn servo(&mut self, board: Address, servo: u8, level: u8) -> io::Result<()> {
        let register = FIRST_SERVO + u16::from(numbered("servo", servo, SERVOS)?);
        self.color(board, register, &[level])
    }

    /// Moves stepper 0 or 1 by at most 32,767 steps, in place of any move under way. 0 stops it.
    pub fn step(&mut self, board: Address, stepper: u8, steps: i32) -> io::Result<()> {
        let index = indirect::STEPPER_MOVES + numbered("stepper", stepper, STEPPERS)?;
        let count = u16::try_from(steps.unsigned_abs()).ok();
        let count = count.filter(|&count| count < NEGATIVE).ok_or_else(|| {
            invalid(format!(
                "a move is at most 32767 steps either way, not {steps}"
            ))
        })?;
        self.indirect(board, index, count | if steps < 0 { NEGATIVE } else { 0 })
    }

    /// Writes indirect register 0 to 25.
    pub fn indirect(&mut self, board: Address, index: u8, value: u16) -> io::Result<()> {
        let index = numbered("indirect register", index, indirect::COUNT)?;
        self.send(indirect_write(board, index, value))
    }

    /// Returns every register of the board to its state after reset.
    pub fn clear(&mut self, board: Address) -> io::Result<()> {
        self.send([Transaction::clear(board)])
    }
}

fn halves(board: Address, [low, high]: [u8; 2], word: u16) -> [Transaction; 2] {
    let [low_byte, high_byte] = word.to_le_bytes();
    [(low, low_byte), (high, high_byte)]
        .map(|(register, value)| Transaction::write(board, register, value))
}

pub(super) fn address(board: Address, word: u16) -> [Transaction; 2] {
    halves(board, [direct::ADDRESS_LOW, direct::ADDRESS_HIGH], word)
}

/// The value goes in Address and the index in Data (datasheet section 8, note 2).
fn indirect_write(board: Address, index: u8, value: u16) -> [Transaction; 3] {
    let [low, high] = address(board, value);
    [low, high, Transaction::write(board, direct::DATA, index)]
}

/// The address is sent once: the board moves it on after each level.
pub(super) fn run(
    board: Address,
    register: u8,
    first: u16,
    levels: &[u8],
) -> io::Result<impl Iterator<Item = Transaction>> {
    let last = usize::from(first) + levels.len().saturating_sub(1);
    if last >= REGISTERS {
        let top = REGISTERS - 1;
        return Err(invalid(format!(
            "there is no colour register {last}: they are 0 to {top}"
        )));
    }
    let write = move |&level| Transaction::write(board, register, level);
    Ok(address(board, first)
        .into_iter()
        .chain(levels.iter().map(write)))
}
