//! Carries out the link's orders on the bus thread, and reports the end of each move. Nothing here
//! allocates after `new`.

use std::time::Duration;

use pdled_pdb::link::{Move, Outcome, Reply};
use pdled_pdb::model::Board;
use pdled_pdb::{Address, Timestamp};

use crate::controller::{Controller, Origin};
use crate::link::queue::{BoardEnd, MAX_MOVES, Order, Report};
use crate::motors::StepperReading;

/// How often a move under way is looked at.
const MOVE_POLL: Duration = Duration::from_millis(4);

struct MoveUnderWay {
    order: Move,
    /// The stepper just after the move began.
    began: StepperReading,
}

pub struct LinkOrders {
    queue: BoardEnd,
    moves: Vec<MoveUnderWay>,
    /// A bit for each address that the present master has written to.
    addressed: u64,
    /// Masters that have gone.
    released: u64,
}

impl LinkOrders {
    pub fn new(queue: BoardEnd) -> Self {
        Self {
            queue,
            moves: Vec::with_capacity(MAX_MOVES),
            addressed: 0,
            released: 0,
        }
    }

    /// Takes what is in the queue, and says when to call again at the latest.
    pub fn serve(&mut self, controller: &mut Controller, now: Timestamp) -> Option<Timestamp> {
        for _ in 0..self.queue.orders.slots() {
            match self.queue.orders.pop() {
                Ok(Order::Apply(transaction)) => {
                    self.addressed |= 1 << transaction.board.get();
                    controller.apply(Origin::Link, &[transaction], now);
                }
                Ok(Order::FeedWatchdogs) => {
                    self.each_addressed(controller, |board| board.feed(now))
                }
                Ok(Order::Move(order)) => self.begin(order, controller, now),
                Ok(Order::Locate(asked)) => self.reply(Reply::Located {
                    id: asked.id,
                    location: controller.locate(asked, now),
                }),
                Ok(Order::Release { stop_motors }) => self.release(stop_motors, controller, now),
                Err(_) => break,
            }
        }
        for place in (0..self.moves.len()).rev() {
            if let Some(outcome) = self.moves[place].outcome(controller, now) {
                let order = self.moves.swap_remove(place).order;
                let board = controller.registers.boards.at(order.board);
                if let Some(board) = board.filter(|_| outcome == Outcome::AtSwitch) {
                    board.stop_stepper(order.stepper, now);
                }
                self.report(order, outcome);
            }
        }
        (!self.moves.is_empty()).then_some(now + MOVE_POLL)
    }

    /// Does the same, as the link, to each board that the present master has written to.
    fn each_addressed(&self, controller: &mut Controller, mut act: impl FnMut(&mut Board)) {
        let boards = &mut controller.registers.boards;
        boards.listen_to(Origin::Link);
        let has = |address: Address| self.addressed >> address.get() & 1 == 1;
        for address in (0..Address::BROADCAST.get()).filter_map(Address::new) {
            if let Some(board) = boards.at(address)
                && (has(address) || has(Address::BROADCAST))
            {
                act(board);
            }
        }
    }

    /// Forgets the master. Motors that the bus drives are not its to stop.
    pub fn release(&mut self, stop_motors: bool, controller: &mut Controller, now: Timestamp) {
        if stop_motors {
            self.each_addressed(controller, |board| board.stop_motors(Origin::Link, now));
        }
        self.addressed = 0;
        self.moves.clear();
        self.released += 1;
    }

    fn begin(&mut self, order: Move, controller: &mut Controller, now: Timestamp) {
        self.addressed |= 1 << order.board.get();
        let is_same = |transaction: &MoveUnderWay| {
            (transaction.order.board, transaction.order.stepper) == (order.board, order.stepper)
        };
        if let Some(place) = self.moves.iter().position(is_same) {
            let replaced = self.moves.swap_remove(place).order;
            self.report(replaced, Outcome::CutShort);
        }
        match start(order, controller, now) {
            Ok(began) => self.moves.push(MoveUnderWay { order, began }),
            Err(outcome) => self.report(order, outcome),
        }
    }

    fn report(&mut self, Move { id, .. }: Move, outcome: Outcome) {
        self.reply(Reply::Moved { id, outcome });
    }

    fn reply(&mut self, reply: Reply) {
        let master = self.released;
        // The ring has room for every report that the orders can cause.
        let _ = self.queue.reports.push(Report { master, reply });
        self.queue.socket_bell.ring();
    }
}

/// The error is the outcome of a move that is over at once.
fn start(
    order: Move,
    controller: &mut Controller,
    now: Timestamp,
) -> Result<StepperReading, Outcome> {
    let before = controller.stepper(order.board, order.stepper, now);
    controller.registers.boards.listen_to(Origin::Link);
    let board = controller.registers.boards.at(order.board);
    let (before, board) = before.zip(board).ok_or(Outcome::NoStepper)?;
    board.take_stepper(order.stepper, now);
    let refusal = match order.steps {
        0 if order.home => Some(Outcome::SwitchNotFound),
        0 => Some(Outcome::Done),
        _ if !board.motion(order.stepper).enabled => Some(Outcome::NoStepper),
        steps if order.home && before.limit_positive != Some(steps > 0) => Some(Outcome::NoSwitch),
        _ => None,
    };
    if let Some(outcome) = refusal {
        board.stop_stepper(order.stepper, now);
        return Err(outcome);
    }
    board.travel(
        order.stepper,
        order.steps,
        order.speed,
        order.acceleration,
        now,
    );
    controller
        .stepper(order.board, order.stepper, now)
        .ok_or(Outcome::NoStepper)
}

impl MoveUnderWay {
    /// `None` while the move goes on.
    fn outcome(&self, controller: &Controller, now: Timestamp) -> Option<Outcome> {
        let (order, began) = (self.order, &self.began);
        let reading = controller.stepper(order.board, order.stepper, now);
        let Some(reading) = reading.filter(|reading| reading.motion == began.motion) else {
            return Some(Outcome::CutShort);
        };
        if reading.blocks != began.blocks && reading.limit_positive == Some(order.steps > 0) {
            return Some(Outcome::AtSwitch);
        }
        match reading.left {
            1.. => None,
            0 if reading.has_failed || reading.outages != began.outages => Some(Outcome::CutShort),
            0 if order.home => Some(Outcome::SwitchNotFound),
            0 => Some(Outcome::Done),
        }
    }
}
