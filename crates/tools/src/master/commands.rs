//! The writes that make up each thing a master can ask of a board.

use std::io;
use std::time::Duration;

use pdled_pdb::model::{FIRST_SHARED, REGISTERS, SERVOS, STEPPERS};
use pdled_pdb::{Address, Command, Transaction, direct, indirect};

const RATE_UNIT: Duration = Duration::from_millis(4);
/// The direction bit of a move.
const NEGATIVE: u16 = 0x8000;

pub fn invalid(cause: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, cause)
}

/// Checks that `number` is below `count`, which is how many of `what` a board has.
pub fn numbered<N: Copy + Into<usize>>(what: &str, number: N, count: usize) -> io::Result<N> {
    let (index, last) = (number.into(), count - 1);
    if index > last {
        return Err(invalid(format!(
            "there is no {what} {index}: they are 0 to {last}"
        )));
    }
    Ok(number)
}

/// Addresses commands to a board.
pub fn to(
    board: Address,
    commands: impl IntoIterator<Item = Command>,
) -> impl Iterator<Item = Transaction> {
    commands
        .into_iter()
        .map(move |command| Transaction { board, command })
}

pub fn write(register: u8, value: u8) -> Command {
    Command::Write { register, value }
}

pub fn address(word: u16) -> [Command; 2] {
    let [low, high] = word.to_le_bytes();
    [
        write(direct::ADDRESS_LOW, low),
        write(direct::ADDRESS_HIGH, high),
    ]
}

pub fn rate(units: u16) -> [Command; 2] {
    let [low, high] = units.to_le_bytes();
    [write(direct::RATE_LOW, low), write(direct::RATE_HIGH, high)]
}

/// The address is sent once: the board moves it on after each level.
fn run(register: u8, first: u16, levels: &[u8]) -> io::Result<Vec<Command>> {
    let last = usize::from(first) + levels.len().saturating_sub(1);
    numbered("colour register", last, REGISTERS)?;
    let levels = levels.iter().map(|&level| write(register, level));
    Ok(address(first).into_iter().chain(levels).collect())
}

pub fn color(first: u16, levels: &[u8]) -> io::Result<Vec<Command>> {
    run(direct::COLOR, first, levels)
}

pub fn fade(first: u16, levels: &[u8], time: Duration) -> io::Result<Vec<Command>> {
    let units = time.saturating_add(RATE_UNIT / 2).as_nanos() / RATE_UNIT.as_nanos();
    let units = u16::try_from(units).map_err(|_| {
        let longest = RATE_UNIT.as_millis() * u128::from(u16::MAX);
        invalid(format!(
            "a fade lasts at most {longest} ms, not {}",
            time.as_millis()
        ))
    })?;
    Ok([&rate(units), &run(direct::FADE, first, levels)?[..]].concat())
}

pub fn servo(servo: u8, level: u8) -> io::Result<Vec<Command>> {
    let servo = numbered("servo", servo, SERVOS)?;
    color(FIRST_SHARED as u16 + u16::from(servo), &[level])
}

pub fn step(stepper: u8, steps: i32) -> io::Result<Vec<Command>> {
    let index = indirect::STEPPER_MOVES + numbered("stepper", stepper, STEPPERS)?;
    match u16::try_from(steps.unsigned_abs()) {
        Ok(count @ ..NEGATIVE) => indirect(index, count | if steps < 0 { NEGATIVE } else { 0 }),
        _ => Err(invalid(format!(
            "a move is at most 32767 steps either way, not {steps}"
        ))),
    }
}

pub fn indirect(index: u8, value: u16) -> io::Result<Vec<Command>> {
    indirects([(index, value)])
}

/// Each value goes in Address, and its index in Data (datasheet section 8, note 2).
pub fn indirects(writes: impl IntoIterator<Item = (u8, u16)>) -> io::Result<Vec<Command>> {
    let mut commands = Vec::new();
    for (index, value) in writes {
        let index = numbered("indirect register", index, indirect::COUNT)?;
        commands.extend(address(value));
        commands.push(write(direct::DATA, index));
    }
    Ok(commands)
}
