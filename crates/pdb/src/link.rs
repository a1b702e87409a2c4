//! The link: a master's messages to a node over a byte stream, and the node's replies.
//!
//! A master opens with a line: [`GREETING`], its token and a line feed. Everything after that, in
//! both directions, is a kind byte, a length of two bytes and a body. Numbers are big-endian.

mod reply;

use alloc::vec::Vec;

pub use self::reply::{Location, Outcome, Reply};
use crate::model::{REGISTERS, SERVOS, STEPPERS};
use crate::{Address, LENGTH, Transaction, direct};

/// The usual TCP port.
pub const PORT: u16 = 7563;
/// No HTTP or TLS request starts like this.
pub const GREETING: &[u8] = b"PDLED/1 ";
/// For a master that sends [`Locate`], so that a node without it refuses at once.
const GREETING_2: &[u8] = b"PDLED/2 ";
/// For one that also wants [`Reply::Described`].
pub const GREETING_3: &[u8] = b"PDLED/3 ";
/// The most bytes in a token.
pub const MAX_TOKEN: usize = 256;
/// The most bytes in a body.
pub const MAX_BODY: usize = 4096;
/// The bytes before a body.
pub const HEADER: usize = 3;
/// The most steps in a move, and the most steps a second.
pub const MAX_STEPS: u32 = 1_000_000;

const HEARTBEAT: u8 = 0;
const WIRE: u8 = 1;
const LEVELS: u8 = 2;
const MOVE: u8 = 3;
const GOODBYE: u8 = 4;
const LOCATE: u8 = 5;

/// Bytes that break the protocol, and which rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Violation(pub &'static str);

/// The first item in a stream and its length in bytes; `None` until all of it has come.
pub type Parsed<T> = Result<Option<(T, usize)>, Violation>;

/// Reads the opening line, and gives its token. Anything else is refused at its first wrong byte.
pub fn greeting(bytes: &[u8]) -> Parsed<&[u8]> {
    let (start, rest) = bytes.split_at(bytes.len().min(GREETING.len()));
    if ![GREETING, GREETING_2, GREETING_3]
        .iter()
        .any(|known| known.starts_with(start))
    {
        return Err(Violation("no greeting"));
    }
    let end = rest
        .iter()
        .take(MAX_TOKEN + 1)
        .position(|&byte| byte == b'\n');
    match end {
        None if rest.len() > MAX_TOKEN => Err(Violation("the token is too long")),
        _ => Ok(end.map(|end| (&rest[..end], GREETING.len() + end + 1))),
    }
}

/// Takes a message's kind and body from the front of `bytes`.
fn split(bytes: &[u8]) -> Parsed<(u8, &[u8])> {
    let [kind, high, low, rest @ ..] = bytes else {
        return Ok(None);
    };
    match usize::from(u16::from_be_bytes([*high, *low])) {
        length @ ..=MAX_BODY => Ok(rest
            .get(..length)
            .map(|body| ((*kind, body), HEADER + length))),
        _ => Err(Violation("a message is too long")),
    }
}

fn join(kind: u8, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&[kind][..], &(body.len() as u16).to_be_bytes(), &body].concat()
}

/// A stepper's move from where its motor is, in place of any under way. Its end is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    /// Never broadcast.
    pub board: Address,
    /// 0 or 1.
    pub stepper: u8,
    /// The master's own number for it, which the report repeats.
    pub id: u16,
    /// It is meant to end at the limit switch, and `steps` is the most that it may take.
    pub home: bool,
    /// 0 stops the motor.
    pub steps: i32,
    /// In steps a second; 0 is the board's own speed.
    pub speed: u32,
    /// In steps a second, each second; 0 is the output's own.
    pub acceleration: u32,
}

/// Asks where a motor is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Locate {
    /// Never broadcast.
    pub board: Address,
    /// Otherwise it is a stepper.
    pub is_servo: bool,
    /// Which of the board's.
    pub index: u8,
    /// The master's own number for the question, which the answer repeats.
    pub id: u16,
}

/// What a master sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Message<'a> {
    /// A sign of life, which the node echoes.
    Heartbeat {
        /// It also counts as traffic for the watchdogs of the boards that it has written to.
        feeds_watchdogs: bool,
    },
    /// Whole transactions, as the bus carries them.
    Wire(&'a [u8]),
    /// A run of colour registers.
    Levels {
        /// The board that has the registers; never broadcast.
        board: Address,
        /// The first register.
        first: u16,
        /// The time of a fade, in units of 4 ms; 0 sets them at once.
        fade: u16,
        /// One for each register.
        levels: &'a [u8],
    },
    /// Moves or stops a stepper.
    Move(Move),
    /// The master leaves on purpose, and its motors may carry on.
    Goodbye,
    /// Asks where a motor is.
    Locate(Locate),
}

impl<'a> Message<'a> {
    /// Reads the message that `bytes` start with.
    pub fn parse(bytes: &'a [u8]) -> Parsed<Self> {
        let Some((parts, length)) = split(bytes)? else {
            return Ok(None);
        };
        let message = match parts {
            (HEARTBEAT, &[feeds @ ..=1]) => Some(Self::Heartbeat {
                feeds_watchdogs: feeds == 1,
            }),
            (WIRE, wire) => {
                let (whole, rest) = wire.as_chunks::<LENGTH>();
                let is_valid = |&one| Transaction::from_wire(one, true).is_some();
                (rest.is_empty() && whole.iter().all(is_valid)).then_some(Self::Wire(wire))
            }
            (LEVELS, body) => Self::parse_levels(body),
            (MOVE, body) => Self::parse_move(body).map(Self::Move),
            (GOODBYE, []) => Some(Self::Goodbye),
            (LOCATE, body) => Self::parse_locate(body).map(Self::Locate),
            _ => None,
        };
        let message = message.ok_or(Violation("a message is unknown, or out of range"))?;
        Ok(Some((message, length)))
    }

    fn parse_levels(mut body: &'a [u8]) -> Option<Self> {
        let board = one_board(take(&mut body)?)?;
        let first = u16::from_be_bytes(take(&mut body)?);
        let fade = u16::from_be_bytes(take(&mut body)?);
        let levels = body;
        (usize::from(first) + levels.len() <= REGISTERS).then_some(Self::Levels {
            board,
            first,
            fade,
            levels,
        })
    }

    fn parse_move(mut body: &[u8]) -> Option<Move> {
        let board = one_board(take(&mut body)?)?;
        let [stepper, home] = take(&mut body)?;
        let order = Move {
            board,
            stepper,
            home: home == 1,
            id: u16::from_be_bytes(take(&mut body)?),
            steps: i32::from_be_bytes(take(&mut body)?),
            speed: u32::from_be_bytes(take(&mut body)?),
            acceleration: u32::from_be_bytes(take(&mut body)?),
        };
        let in_range = order.steps.unsigned_abs().max(order.speed) <= MAX_STEPS;
        (body.is_empty() && usize::from(stepper) < STEPPERS && home <= 1 && in_range)
            .then_some(order)
    }

    fn parse_locate(mut body: &[u8]) -> Option<Locate> {
        let board = one_board(take(&mut body)?)?;
        let [kind, index] = take(&mut body)?;
        let id = u16::from_be_bytes(take(&mut body)?);
        let count = *[STEPPERS, SERVOS].get(usize::from(kind))?;
        (body.is_empty() && usize::from(index) < count).then_some(Locate {
            board,
            is_servo: kind == 1,
            index,
            id,
        })
    }

    /// The bytes to send.
    pub fn encode(&self) -> Vec<u8> {
        match *self {
            Self::Heartbeat { feeds_watchdogs } => join(HEARTBEAT, &[&[feeds_watchdogs.into()]]),
            Self::Wire(wire) => join(WIRE, &[wire]),
            Self::Levels {
                board,
                first,
                fade,
                levels,
            } => join(
                LEVELS,
                &[
                    &[board.get()],
                    &first.to_be_bytes(),
                    &fade.to_be_bytes(),
                    levels,
                ],
            ),
            Self::Move(order) => join(
                MOVE,
                &[
                    &[order.board.get(), order.stepper, order.home.into()],
                    &order.id.to_be_bytes(),
                    &order.steps.to_be_bytes(),
                    &order.speed.to_be_bytes(),
                    &order.acceleration.to_be_bytes(),
                ],
            ),
            Self::Goodbye => join(GOODBYE, &[]),
            Self::Locate(asked) => {
                let motor = [asked.board.get(), asked.is_servo.into(), asked.index];
                join(LOCATE, &[&motor, &asked.id.to_be_bytes()])
            }
        }
    }

    /// Gives `sink` the bus transactions that it stands for.
    pub fn transactions(&self, mut sink: impl FnMut(Transaction)) {
        match *self {
            Self::Wire(wire) => {
                let whole = wire.as_chunks().0.iter();
                whole
                    .filter_map(|&one| Transaction::from_wire(one, true))
                    .for_each(sink);
            }
            Self::Levels {
                board,
                first,
                fade,
                levels,
            } => {
                let mut write = |register, value| sink(Transaction::write(board, register, value));
                let mut register = direct::COLOR;
                if fade > 0 {
                    write(direct::RATE_LOW, fade as u8);
                    write(direct::RATE_HIGH, (fade >> 8) as u8);
                    register = direct::FADE;
                }
                write(direct::ADDRESS_LOW, first as u8);
                write(direct::ADDRESS_HIGH, (first >> 8) as u8);
                levels.iter().for_each(|&level| write(register, level));
            }
            Self::Heartbeat { .. } | Self::Move(_) | Self::Goodbye | Self::Locate(_) => {}
        }
    }
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (first, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*first)
}

fn one_board([address]: [u8; 1]) -> Option<Address> {
    Address::new(address).filter(|&address| address != Address::BROADCAST)
}
