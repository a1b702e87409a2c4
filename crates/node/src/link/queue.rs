//! The rings between the link's thread and the thread that owns the boards.

use std::io;

use pdled_linux::PollBell;
use pdled_pdb::Transaction;
use pdled_pdb::link::{Locate, Move, Reply};
use rtrb::{Consumer, Producer, RingBuffer};

/// Room for the orders of several of the longest messages.
const MAX_ORDERS: usize = 16_384;
/// More than there can be steppers.
pub const MAX_MOVES: usize = 128;

/// What the link asks of the boards.
#[derive(Clone, Copy)]
pub enum Order {
    Apply(Transaction),
    FeedWatchdogs,
    Move(Move),
    Locate(Locate),
    /// The master has gone.
    Release {
        stop_motors: bool,
    },
}

/// The end of a move, or where a motor is.
pub struct Report {
    /// How many masters had gone before the one that asked for it.
    pub master: u64,
    pub reply: Reply,
}

pub struct SocketEnd {
    pub orders: Producer<Order>,
    pub reports: Consumer<Report>,
    pub board_bell: PollBell,
    /// Rings when there are reports.
    pub bell: PollBell,
}

pub struct BoardEnd {
    pub orders: Consumer<Order>,
    pub reports: Producer<Report>,
    pub socket_bell: PollBell,
}

/// `board_bell` is rung when there are orders.
pub fn new(board_bell: PollBell) -> io::Result<(SocketEnd, BoardEnd)> {
    let (orders, to_apply) = RingBuffer::new(MAX_ORDERS);
    // Each order in the ring, and each move under way, may make one report.
    let (to_send, reports) = RingBuffer::new(2 * MAX_ORDERS + MAX_MOVES);
    let bell = PollBell::new()?;
    let boards = BoardEnd {
        orders: to_apply,
        reports: to_send,
        socket_bell: bell.clone(),
    };
    Ok((
        SocketEnd {
            orders,
            reports,
            board_bell,
            bell,
        },
        boards,
    ))
}
