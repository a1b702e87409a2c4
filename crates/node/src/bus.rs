//! The thread that reads the bus, and owns the boards and their motors.
//!
//! It waits for nothing but its port. It paints nothing, and answers no question: the compositor
//! gets a copy of the registers, and the port is opened and closed elsewhere.

use std::io;
use std::os::fd::AsFd;
use std::sync::Arc;
use std::time::Duration;

use pdled_core::handover::{Inbox, Mailbox, Reader, Work, Writer, latest};
use pdled_linux::threads::Task;
use pdled_linux::{Clock, Doorbell, PollBell, Progress, Stop, SystemClock, rt, wait_readable};
use pdled_pdb::model::Boards;
use pdled_pdb::{Timestamp, Transaction, earliest};

use crate::controller::{Controller, Origin, Registers};
use crate::halt::{Halt, enter_real_time};
use crate::input::bus::{Heard, MAX_DECODED};
use crate::link_orders::LinkOrders;
use crate::port::BusPort;

/// An overdue watchdog waits this long, plus the port's idle time, for bytes not yet read.
const WATCHDOG_GRACE: Duration = Duration::from_millis(5);

/// What the thread owns.
pub struct Bus {
    pub controller: Controller,
    pub port: Option<BusPort>,
    pub link: Option<LinkOrders>,
    /// Its SCHED_FIFO priority, except while it runs work from its mailbox; 0 is none.
    pub priority: u8,
    /// The time as of which the boards were last brought up to date.
    pub now: Timestamp,
    due: Option<Timestamp>,
    copies: Writer<Registers>,
    /// The sum of the boards' revisions, when the compositor was last woken.
    revision: u64,
    compositor: Arc<Doorbell>,
    guard: WatchdogGuard,
    /// What one poll of the port brings. It never has to grow.
    decoded: Vec<Transaction>,
}

/// Keeps a watchdog from expiring merely because this thread was paused while traffic piled up.
#[derive(Default)]
struct WatchdogGuard {
    /// All traffic that came before this time has been applied.
    heard_until: Timestamp,
    /// The time to which the watchdogs were last postponed.
    postponed: Timestamp,
    /// The last read left more in the port.
    backlog: bool,
    grace: Duration,
}

impl WatchdogGuard {
    /// Postpones the watchdogs if one is due before the port has been seen to be quiet that long.
    fn check(&mut self, boards: &mut Boards, now: Timestamp) {
        let had_grace = |due| due == self.postponed && now - due < self.grace && !self.backlog;
        let is_unproven = |due| self.heard_until < due && due <= now && !had_grace(due);
        if boards
            .iter()
            .filter_map(|(_, board)| board.expiry())
            .any(is_unproven)
        {
            self.postponed = now + self.grace;
            boards.each(|board| board.postpone_watchdog(self.postponed));
        }
    }
}

/// Returns the thread, its mailbox, the bell that wakes it, and the compositor's copy of the
/// registers.
pub fn start(
    controller: Controller,
    halt: &Halt,
    compositor: Arc<Doorbell>,
) -> io::Result<(Task, Mailbox<Bus>, PollBell, Reader<Registers>)> {
    let bell = PollBell::new()?;
    let own_bell = bell.clone();
    let (mailbox, inbox) = Mailbox::new(Arc::new(bell.clone()).into());
    let (copies, copy) = latest(&controller.registers, compositor.clone().into());
    let bus = Bus {
        controller,
        port: None,
        link: None,
        priority: 0,
        now: SystemClock.now(),
        due: None,
        copies,
        revision: 0,
        compositor,
        guard: WatchdogGuard::default(),
        decoded: Vec::with_capacity(MAX_DECODED),
    };
    let task = halt.task("rt-bus", move |stop, progress| {
        bus.run(&inbox, &own_bell, stop, progress)
    })?;
    Ok((task, mailbox, bell, copy))
}

impl Bus {
    fn run(mut self, inbox: &Inbox<Self>, bell: &PollBell, stop: &Stop, progress: &Progress) {
        while !stop.requested() {
            if !self.listen(bell, stop, progress) && bell.answer() {
                for work in inbox.try_iter() {
                    self.as_ordinary_thread(work);
                }
            }
            self.settle();
        }
    }

    /// Jogs and reloads allocate, which a real-time thread must not.
    fn as_ordinary_thread(&mut self, work: Work<Self>) {
        if self.priority > 0 {
            // Giving priority up cannot fail.
            let _ = rt::set_priority(0);
        }
        self.settle();
        work(self);
        if self.priority > 0 {
            enter_real_time(self.priority);
        }
    }

    /// Waits for traffic, a ring or the next deadline, and applies what came. True if the wait
    /// ran out, so that nobody can have rung.
    fn listen(&mut self, bell: &PollBell, stop: &Stop, progress: &Progress) -> bool {
        let began = SystemClock.now();
        let longest = self.due.map(|due| due - began);
        let Self {
            controller,
            guard,
            decoded,
            ..
        } = self;
        let port = self.port.as_mut();
        let Some(port) = port.and_then(|port| port.is_open().then_some(port)) else {
            progress.waiting();
            let woken = wait_readable([bell.as_fd(), stop.as_fd()], longest);
            guard.heard_until = SystemClock.now();
            progress.working(guard.heard_until);
            return !woken;
        };
        progress.working(began);
        guard.grace = port.receiver.idle_time() + WATCHDOG_GRACE;
        let withheld = port.receiver.withheld();
        let longest = longest.unwrap_or(Duration::MAX);
        decoded.clear();
        let heard = port.receiver.poll(
            longest,
            bell.as_fd(),
            &mut |transaction| decoded.push(transaction),
            &mut |_| {},
        );
        if !decoded.is_empty() || port.receiver.withheld() != withheld {
            // All that one read brings shares a time.
            let now = SystemClock.now();
            guard.check(&mut controller.registers.boards, now);
            controller.registers.boards.listen_to(Origin::Bus);
            controller.registers.boards.overhear(now);
            controller.apply(Origin::Bus, decoded, now);
        }
        guard.backlog = matches!(heard, Heard::Backlog);
        match heard {
            Heard::Silence(waited) => {
                guard.heard_until = began + waited;
                return true;
            }
            Heard::Lost(lost) => port.give_back(lost),
            Heard::Something | Heard::Backlog => {}
        }
        false
    }

    /// Passes every change on: to the motors first, and then to the compositor.
    pub fn settle(&mut self) {
        self.now = SystemClock.now();
        self.guard
            .check(&mut self.controller.registers.boards, self.now);
        let link = self.link.as_mut();
        let link_due = link.and_then(|link| link.serve(&mut self.controller, self.now));
        self.due = earliest(link_due, self.controller.step(self.now));
        let registers = &self.controller.registers;
        let revision = registers
            .boards
            .iter()
            .map(|(_, board)| board.revision())
            .sum();
        let is_news = std::mem::replace(&mut self.revision, revision) != revision;
        self.copies
            .write(is_news, |copy| copy.catch_up_with(registers));
    }

    /// Starts a new copy of the registers, as is needed whenever the boards are configured.
    pub fn new_copy(&mut self) -> Reader<Registers> {
        let (copies, copy) = latest(&self.controller.registers, self.compositor.clone().into());
        self.copies = copies;
        copy
    }

    /// Applies what the link still holds, and stops the motors of a master that was connected.
    pub fn close_link(&mut self) {
        self.settle();
        if let Some(mut link) = self.link.take() {
            link.release(true, &mut self.controller, self.now);
        }
        self.settle();
    }

    /// Applies what the port and its decoder still hold, and hands the port over to be closed.
    pub fn take_port(&mut self) -> Option<BusPort> {
        let mut port = self.port.take()?;
        port.receiver.finish(&mut |transaction| {
            self.controller.apply(Origin::Bus, &[transaction], self.now)
        });
        self.settle();
        Some(port)
    }
}
