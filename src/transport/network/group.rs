//! The state machine of the network outputs that change together.
//!
//! For each frame it sends every output's levels, then every sync packet, and then rests until
//! the period ends. Only then are the frames confirmed, so the next ones are painted fresh.

use std::sync::Arc;
use std::time::Duration;

use pdled_linux::{Backend, HalError, Mirror};
use pdled_pdb::Timestamp;
use pdled_show::net::send::{Encoder, Packet};

use super::socket::ControllerSocket;
use super::{Destination, Network};
use crate::output::{Health, Machine, Polled};
use crate::transport::LaneEnd;

/// An unchanged frame is repeated this often, as E1.31 and Art-Net ask. WLED gives up after 2.5 s.
const KEEP_ALIVE: Duration = Duration::from_millis(800);
/// Packets get lost, so a frame that stays goes out this often before the keep-alive takes over.
const COPIES: u8 = 3;
/// How long a new frame waits for the other members'. The compositor hands a picture's frames over
/// one by one, and only those that have changed.
const GATHER_TIME: Duration = Duration::from_millis(3);
const BACKLOG_POLL: Duration = Duration::from_millis(1);
const LOOKUP_POLL: Duration = Duration::from_millis(20);
/// Between the copies of the last, dark frame.
const DARK_GAP: Duration = Duration::from_millis(10);
/// How long each of them may wait for room in the kernel.
const DARK_BACKLOG_TIMEOUT: Duration = Duration::from_millis(100);

struct Member {
    end: LaneEnd,
    to: Destination,
    encoder: Box<dyn Encoder>,
    /// `None` where nothing may be sent.
    socket: Option<ControllerSocket>,
    mirror: Option<Mirror>,
    dark: Vec<u8>,
    /// The last frame sent. It never shrinks, since a controller holds what it is not sent.
    levels: Vec<u8>,
    number: u64,
    needs_sync: bool,
    /// The problem last logged.
    problem: Option<String>,
}

impl Member {
    fn has_backlog(&self) -> bool {
        self.socket
            .as_ref()
            .is_some_and(ControllerSocket::has_backlog)
    }

    fn has_news(&mut self) -> bool {
        self.end.frames.latest().number != self.number
    }

    fn send(&mut self, packets: impl IntoIterator<Item = Packet>, now: Timestamp) {
        if let Some(socket) = &mut self.socket {
            socket.send(packets, now);
        }
    }

    fn take_frame(&mut self) {
        let frame = self.end.frames.latest();
        let length = frame.levels.len().max(self.levels.len());
        self.levels.clear();
        self.levels
            .extend(frame.levels.iter().copied().map(top_byte));
        self.levels
            .extend(self.dark.iter().take(length).skip(frame.levels.len()));
        self.number = frame.number;
    }

    fn send_levels(&mut self, now: Timestamp) -> Result<(), HalError> {
        if self.levels.is_empty() {
            return Ok(());
        }
        let packets = self.encoder.frame(&self.levels);
        self.send(packets, now);
        self.needs_sync = true;
        self.mirror.as_mut().map_or(Ok(()), |it| it(&self.levels))
    }

    fn send_sync(&mut self, now: Timestamp) {
        if std::mem::take(&mut self.needs_sync) {
            let packet = self.encoder.sync();
            self.send(packet, now);
        }
    }

    /// Nobody waits for a controller that is out of reach, and its LEDs stay charged.
    fn confirm(&self) {
        match &self.socket {
            Some(socket) if !socket.works() => self.end.frames.fail(),
            Some(socket) if socket.has_backlog() => {}
            _ => self.end.frames.confirm(self.number),
        }
    }

    fn report(&mut self) {
        let problem = self.socket.as_ref().and_then(ControllerSocket::problem);
        if problem == self.problem.as_deref() {
            return;
        }
        match problem {
            Some(why) => tracing::warn!("output {:?}: {why}", self.end.name),
            None => tracing::info!("output {:?} reaches {} again", self.end.name, self.to),
        }
        self.problem = problem.map(str::to_owned);
        self.end.frames.set_unreachable(self.problem.clone());
    }
}

fn top_byte(level: u16) -> u8 {
    level.to_be_bytes()[0]
}

pub struct Group {
    members: Vec<Member>,
    health: Arc<Health>,
    /// That of the slowest member.
    period: Duration,
    period_end: Timestamp,
    /// When to send again though nothing has changed; `None` until it is first polled.
    repeat_at: Option<Timestamp>,
    /// How often the present frame has been sent.
    copies: u8,
    dark_copies: u8,
    gather_until: Option<Timestamp>,
}

impl Group {
    pub fn new(lanes: Vec<LaneEnd>, health: Arc<Health>) -> Self {
        let (is_alone, mut period) = (lanes.len() == 1, Duration::ZERO);
        let member = |end: LaneEnd| {
            let network = end.light.transport.get::<Network>();
            let network = network.expect("only `Network` names this port");
            period = period.max(network.period);
            let dark = end.light.spec.dark_levels();
            Member {
                to: network.to.clone(),
                encoder: network.protocol.encoder(&end.name, is_alone),
                socket: None,
                mirror: None,
                dark: dark.into_iter().map(top_byte).collect(),
                levels: Vec::new(),
                number: 0,
                needs_sync: false,
                problem: None,
                end,
            }
        };
        Self {
            members: lanes.into_iter().map(member).collect(),
            health,
            period,
            period_end: Timestamp::ZERO,
            repeat_at: None,
            copies: 0,
            dark_copies: 0,
            gather_until: None,
        }
    }

    fn has_backlog(&self) -> bool {
        self.members.iter().any(Member::has_backlog)
    }

    /// When the next frame should go, given how many members have a new one.
    fn next_frame(&mut self, news: usize, now: Timestamp) -> Timestamp {
        match news {
            0 => *self.repeat_at.get_or_insert(now),
            _ if news == self.members.len() => now,
            _ => *self.gather_until.get_or_insert(now + GATHER_TIME),
        }
    }

    fn send_frame(&mut self, is_new: bool, now: Timestamp) -> Result<(), HalError> {
        for member in self.members.iter_mut().filter(|it| !it.has_backlog()) {
            member.take_frame();
            member.send_levels(now)?;
        }
        if self.members.iter().any(|it| it.needs_sync) {
            self.health.count();
        }
        // The time that painting took is not lost, or a show at this very rate would drop frames.
        let on_time = now - self.period_end < self.period / 4;
        self.period_end = if on_time { self.period_end } else { now } + self.period;
        self.copies = if is_new {
            1
        } else {
            self.copies.saturating_add(1)
        };
        // A copy waits an extra period, so that it does not take the next frame's turn.
        let pause = if self.copies < COPIES {
            self.period * 2
        } else {
            KEEP_ALIVE
        };
        (self.repeat_at, self.gather_until) = (Some(now + pause.min(KEEP_ALIVE)), None);
        Ok(())
    }

    /// Sync packets wait for every member's levels, but not past the period.
    fn sync_when_sent(&mut self, now: Timestamp) {
        if now >= self.period_end || !self.has_backlog() {
            self.members.iter_mut().for_each(|it| it.send_sync(now));
        }
    }

    fn advance(&mut self, now: Timestamp) -> Result<Timestamp, HalError> {
        self.sync_when_sent(now);
        if now < self.period_end {
            return Ok(self.period_end);
        }
        self.members.iter().for_each(Member::confirm);
        let news = self.members.iter_mut().map(Member::has_news);
        let news = news.filter(|&has_news| has_news).count();
        let due = self.next_frame(news, now);
        if now < due {
            return Ok(due);
        }
        self.send_frame(news > 0, now)?;
        self.sync_when_sent(now);
        Ok(self.period_end)
    }
}

impl Machine for Group {
    fn open(&mut self, backend: &dyn Backend) -> Result<(), HalError> {
        for member in &mut self.members {
            let remote = backend.remote(&member.end.name)?;
            member.socket = remote
                .sends
                .then(|| ControllerSocket::new(member.to.clone()));
            (member.mirror, member.number) = (remote.mirror, 0);
        }
        self.dark_copies = 0;
        Ok(())
    }

    fn poll(&mut self, now: Timestamp) -> Polled {
        for socket in self.members.iter_mut().flat_map(|it| &mut it.socket) {
            if socket.connect(now) {
                (self.repeat_at, self.copies) = (Some(now), 0);
            }
            socket.send(None, now);
        }
        let mut next = self.advance(now)?;
        self.members.iter_mut().for_each(Member::report);
        for socket in self.members.iter().flat_map(|it| &it.socket) {
            if socket.has_backlog() {
                next = next.min(now + BACKLOG_POLL);
            } else if socket.is_looking_up() {
                next = next.min(now + LOOKUP_POLL);
            }
        }
        Ok(Some(next))
    }

    /// A controller that is out of reach is no failure here: nothing more could be done for it.
    fn wind_down(&mut self, now: Timestamp) -> Polled {
        self.members.iter_mut().for_each(|it| it.send(None, now));
        if self.has_backlog() && now < self.period_end + DARK_BACKLOG_TIMEOUT {
            return Ok(Some(now + BACKLOG_POLL));
        }
        if self.dark_copies > 0 && now < self.period_end {
            return Ok(Some(self.period_end));
        }
        // If it never ran, it is darkening after a killed process, whose frames had any length.
        let never_ran = self.repeat_at.is_none();
        for member in &mut self.members {
            if let Some(socket) = member.socket.as_mut().filter(|_| never_ran) {
                socket.connect(now);
            }
            let length = if never_ran {
                usize::MAX
            } else {
                member.levels.len()
            };
            member.levels = member.dark.iter().take(length).copied().collect();
            member.send_levels(now)?;
        }
        self.members.iter_mut().for_each(|it| it.send_sync(now));
        (self.dark_copies, self.period_end) = (self.dark_copies + 1, now + DARK_GAP);
        if self.dark_copies < COPIES {
            return Ok(Some(self.period_end));
        }
        for member in &mut self.members {
            let packets = member.encoder.terminate(&member.levels);
            member.send(packets, now);
        }
        Ok(None)
    }

    fn close(&mut self) {
        for member in &mut self.members {
            (member.socket, member.mirror) = (None, None);
            member.end.frames.fail();
        }
    }
}
