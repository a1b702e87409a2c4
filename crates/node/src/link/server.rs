//! Lets one master in at a time, and passes its messages on for as long as it shows signs of life.

use std::collections::VecDeque;
use std::io::{ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pdled_config::LinkPlan;
use pdled_linux::{Clock, Stop, SystemClock, lock};
use pdled_pdb::link::{MAX_BODY, Message, Reply, Violation};
use pdled_pdb::{Timestamp, link};
use rustix::event::{PollFd, PollFlags, poll};

use super::LinkState;
use super::queue::{Order, SocketEnd};

/// Connections that may be waiting to greet. One more closes the oldest.
const MAX_CALLERS: usize = 8;
/// A master gives up after this many timeouts, so messages that waited longer are discarded.
const STALE_TIMEOUTS: u32 = 3;
/// How long to wait for room in the queue, or for a free descriptor.
const RETRY: Duration = Duration::from_millis(1);

struct Connection {
    stream: TcpStream,
    peer: SocketAddr,
    unread: Vec<u8>,
    /// When it connected, or last finished a message.
    heard: Timestamp,
}

/// Why a connection is closed.
enum End {
    Goodbye,
    Closed,
    Silent,
    Refused(&'static str),
}

impl From<Violation> for End {
    fn from(Violation(rule): Violation) -> Self {
        Self::Refused(rule)
    }
}

impl Connection {
    fn read(&mut self) -> Result<(), End> {
        let mut bytes = [0; 4 * MAX_BODY];
        match self.stream.read(&mut bytes) {
            Ok(count @ 1..) => self.unread.extend_from_slice(&bytes[..count]),
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            _ => return Err(End::Closed),
        }
        Ok(())
    }

    /// It never waits: a master that leaves its replies unread is closed.
    fn send(&mut self, reply: &Reply) -> Result<(), End> {
        self.stream
            .write_all(&reply.encode())
            .map_err(|_| End::Closed)
    }
}

pub struct Server {
    listener: TcpListener,
    plan: LinkPlan,
    /// The replies that describe the node as it is now.
    describe: Box<dyn Fn() -> Vec<Reply> + Send>,
    queue: SocketEnd,
    state: Arc<Mutex<LinkState>>,
    callers: VecDeque<Connection>,
    master: Option<Connection>,
    /// Masters that have gone.
    released: u64,
}

impl Server {
    /// `listener` must not block.
    pub fn new(
        listener: TcpListener,
        plan: LinkPlan,
        describe: Box<dyn Fn() -> Vec<Reply> + Send>,
        queue: SocketEnd,
        state: Arc<Mutex<LinkState>>,
    ) -> Self {
        Self {
            listener,
            plan,
            describe,
            queue,
            state,
            callers: VecDeque::new(),
            master: None,
            released: 0,
        }
    }

    pub fn run(mut self, stop: &Stop) {
        while !stop.requested() {
            self.wait(stop);
            if let Some(mut master) = self.master.take() {
                match self.serve(&mut master, stop) {
                    Ok(()) => self.master = Some(master),
                    Err(end) => self.release(master, &end, stop),
                }
            }
            self.accept(stop);
            for caller in std::mem::take(&mut self.callers) {
                self.greet(caller);
            }
        }
    }

    fn wait(&self, stop: &Stop) {
        let connections = self.master.iter().chain(&self.callers);
        let due = connections
            .clone()
            .map(|connection| connection.heard + self.plan.timeout)
            .min();
        let mut watched = vec![
            PollFd::new(stop, PollFlags::IN),
            PollFd::new(&self.queue.bell, PollFlags::IN),
            PollFd::new(&self.listener, PollFlags::IN),
        ];
        watched
            .extend(connections.map(|connection| PollFd::new(&connection.stream, PollFlags::IN)));
        let timeout = due.and_then(|due| (due - SystemClock.now()).try_into().ok());
        // An interrupted wait needs no retry, since the caller looks at every socket anyway.
        let _ = poll(&mut watched, timeout.as_ref());
        self.queue.bell.answer();
    }

    fn accept(&mut self, stop: &Stop) {
        let (stream, peer) = match self.listener.accept() {
            Ok(caller) => caller,
            Err(error) if error.kind() == ErrorKind::WouldBlock => return,
            Err(_) => {
                stop.sleep(RETRY);
                return;
            }
        };
        if stream
            .set_nonblocking(true)
            .and(stream.set_nodelay(true))
            .is_ok()
        {
            if self.callers.len() == MAX_CALLERS {
                self.callers.pop_front();
            }
            let (unread, heard) = (Vec::new(), SystemClock.now());
            self.callers.push_back(Connection {
                stream,
                peer,
                unread,
                heard,
            });
        }
    }

    fn greet(&mut self, mut caller: Connection) {
        let now = SystemClock.now();
        match self.admit(&mut caller) {
            Ok(true) => {
                tracing::info!("link: {} is the master", caller.peer);
                let mut state = lock(&self.state);
                (state.master, state.last_refusal) = (Some(caller.peer.to_string()), None);
                state.connections += 1;
                caller.heard = now;
                self.master = Some(caller);
                // Messages may have come with the greeting.
                self.queue.bell.ring();
            }
            Ok(false) if now < caller.heard + self.plan.timeout => self.callers.push_back(caller),
            Err(End::Refused(why)) => self.refuse(caller, why),
            Ok(false) | Err(_) => {}
        }
    }

    /// False until the whole greeting has come.
    fn admit(&self, caller: &mut Connection) -> Result<bool, End> {
        caller.read()?;
        let Some((token, length)) = link::greeting(&caller.unread)? else {
            return Ok(false);
        };
        if self
            .plan
            .token
            .as_ref()
            .is_some_and(|expected| !is_same(expected.as_bytes(), token))
        {
            return Err(End::Refused("the token is wrong"));
        }
        if self.master.is_some() {
            return Err(End::Refused("another master is connected"));
        }
        if caller.unread.starts_with(link::GREETING_3) {
            (self.describe)()
                .iter()
                .try_for_each(|reply| caller.send(reply))?;
        }
        caller.unread.drain(..length);
        let timeout_ms = self.plan.timeout.as_millis() as u16;
        caller.send(&Reply::Welcome { timeout_ms }).map(|()| true)
    }

    fn refuse(&self, mut caller: Connection, why: &str) {
        let _ = caller.send(&Reply::Refused(why.into()));
        let mut state = lock(&self.state);
        state.refusals += 1;
        // A master that is refused tries again and again.
        if state.last_refusal.replace(why.into()).as_deref() != Some(why) {
            tracing::warn!("link: refused {}: {why}", caller.peer);
        }
    }

    fn serve(&mut self, master: &mut Connection, stop: &Stop) -> Result<(), End> {
        while let Ok(report) = self.queue.reports.pop() {
            if report.master == self.released {
                master.send(&report.reply)?;
            }
        }
        // Taken before the read, so that a pause of the node's own is not the master's silence.
        let now = SystemClock.now();
        let open = master.read();
        if now > master.heard + self.plan.timeout * STALE_TIMEOUTS {
            return Err(End::Silent);
        }
        let (unread, mut used) = (std::mem::take(&mut master.unread), 0);
        let mut orders = Vec::new();
        while let Some((message, length)) = Message::parse(&unread[used..])? {
            used += length;
            message.transactions(|transaction| orders.push(Order::Apply(transaction)));
            match message {
                Message::Heartbeat { feeds_watchdogs } => {
                    orders.extend(feeds_watchdogs.then_some(Order::FeedWatchdogs));
                    master.send(&Reply::Heartbeat)?;
                }
                Message::Move(travel) => orders.push(Order::Move(travel)),
                Message::Locate(asked) => orders.push(Order::Locate(asked)),
                Message::Goodbye => return Err(End::Goodbye),
                Message::Wire(_) | Message::Levels { .. } => {}
            }
            self.pass_on(&mut orders, stop);
            master.heard = SystemClock.now();
        }
        master.unread = unread[used..].to_vec();
        if used > 0 {
            self.queue.board_bell.ring();
        }
        open?;
        if now < master.heard + self.plan.timeout {
            Ok(())
        } else {
            Err(End::Silent)
        }
    }

    /// Queues a message's orders together. While there is no room, TCP holds the master back.
    fn pass_on(&mut self, orders: &mut Vec<Order>, stop: &Stop) {
        loop {
            if let Ok(room) = self.queue.orders.write_chunk_uninit(orders.len()) {
                room.fill_from_iter(orders.drain(..));
                return;
            }
            self.queue.board_bell.ring();
            if stop.sleep(RETRY) {
                return orders.clear();
            }
        }
    }

    fn release(&mut self, master: Connection, end: &End, stop: &Stop) {
        let stop_motors = !matches!(end, End::Goodbye);
        self.pass_on(&mut vec![Order::Release { stop_motors }], stop);
        self.queue.board_bell.ring();
        self.released += 1;
        lock(&self.state).master = None;
        let peer = master.peer;
        match end {
            End::Goodbye => tracing::info!("link: {peer} has left"),
            End::Closed => tracing::info!("link: {peer} has gone, so its motors are stopped"),
            End::Silent => {
                lock(&self.state).timeouts += 1;
                tracing::warn!("link: {peer} fell silent, so its motors are stopped");
            }
            End::Refused(why) => self.refuse(master, why),
        }
    }
}

/// Compares tokens in a time that does not depend on where they differ.
fn is_same(ours: &[u8], theirs: &[u8]) -> bool {
    let differences = ours.iter().zip(theirs).fold(0, |all, (a, b)| all | (a ^ b));
    std::hint::black_box(differences) == 0 && ours.len() == theirs.len()
}
