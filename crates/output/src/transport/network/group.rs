//! The state machine of the network outputs that change together.
//!
//! For each frame it sends every output's levels, then every sync packet, and then rests until
//! the period ends. Only then are the frames confirmed, so the next ones are painted fresh.

use std::sync::Arc;
use std::time::Duration;

use pdled_linux::{Backend, HalError};
use pdled_pdb::Timestamp;

use super::member::{COPIES, Member};
use crate::machine::{Health, Machine, Polled};
use crate::transport::{LightEnd, Transport};

/// An unchanged frame is repeated this often, as E1.31 and Art-Net ask. WLED gives up after 2.5 s.
const KEEP_ALIVE: Duration = Duration::from_millis(800);
/// How long a new frame waits for the other members'. The compositor hands a picture's frames over
/// one by one, and only those that have changed.
const GATHER_TIME: Duration = Duration::from_millis(3);
const BACKLOG_POLL: Duration = Duration::from_millis(1);
const LOOKUP_POLL: Duration = Duration::from_millis(20);
/// Between the copies of the last, dark frame.
const DARK_GAP: Duration = Duration::from_millis(10);
/// How long each of them may wait for room in the kernel.
const DARK_BACKLOG_TIMEOUT: Duration = Duration::from_millis(100);
/// How long it waits for a name, to darken what an earlier process left on. systemd gives
/// `pdled safe` 10 s, and starts the node again only after it.
const DARK_LOOKUP_TIMEOUT: Duration = Duration::from_secs(3);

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
    was_opened: bool,
    /// When it began to wind down.
    stopping_since: Option<Timestamp>,
    gather_until: Option<Timestamp>,
}

impl Group {
    pub fn new(ends: Vec<LightEnd>, health: Arc<Health>) -> Self {
        let (is_alone, mut period) = (ends.len() == 1, Duration::ZERO);
        let member = |end: LightEnd| {
            let Transport::Network(network) = end.light.transport.clone() else {
                unreachable!("only `Network` names this port");
            };
            period = period.max(network.period);
            Member::new(end, &network, is_alone)
        };
        Self {
            members: ends.into_iter().map(member).collect(),
            health,
            period,
            period_end: Timestamp::ZERO,
            repeat_at: None,
            copies: 0,
            was_opened: false,
            stopping_since: None,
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
        for member in self.members.iter_mut().filter(|member| !member.is_busy()) {
            member.send_frame(now)?;
        }
        if self.members.iter().any(|member| member.needs_sync) {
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
        if now >= self.period_end || !self.members.iter().any(Member::is_busy) {
            self.members
                .iter_mut()
                .for_each(|member| member.send_sync(now));
        }
    }

    fn advance(&mut self, now: Timestamp) -> Result<Timestamp, HalError> {
        self.sync_when_sent(now);
        if now < self.period_end {
            return Ok(self.period_end);
        }
        self.members.iter_mut().for_each(Member::confirm);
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
        // An output that is live before its first opening was left on by an earlier process.
        if !std::mem::replace(&mut self.was_opened, true) && self.health.is_live() {
            self.members
                .iter_mut()
                .for_each(|member| member.is_left_on = true);
        }
        self.stopping_since = None;
        self.members
            .iter_mut()
            .try_for_each(|member| member.open(backend))
    }

    fn poll(&mut self, now: Timestamp) -> Polled {
        for member in &mut self.members {
            if member.connect(&self.health, now) {
                member.clear_leftovers(now)?;
                (self.repeat_at, self.copies) = (Some(now), 0);
            }
            member.send(None, now);
        }
        let mut next = self.advance(now)?;
        self.members.iter_mut().for_each(Member::report);
        for socket in self.members.iter().flat_map(|member| &member.socket) {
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
        self.members
            .iter_mut()
            .for_each(|member| member.send(None, now));
        if self.has_backlog() && now < self.period_end + DARK_BACKLOG_TIMEOUT {
            return Ok(Some(now + BACKLOG_POLL));
        }
        if self.stopping_since.is_some() && now < self.period_end {
            return Ok(Some(self.period_end));
        }
        let is_patient = now < *self.stopping_since.get_or_insert(now) + DARK_LOOKUP_TIMEOUT;
        let mut darkened = Vec::new();
        for member in self
            .members
            .iter_mut()
            .filter(|member| member.dark_copies < COPIES)
        {
            if member.is_left_on && member.dark_copies == 0 {
                member.connect(&self.health, now);
            }
            if is_patient && member.awaits_address() {
                self.health.set_stuck();
                continue;
            }
            member.send_dark(now)?;
            member.dark_copies += 1;
            darkened.push(member);
        }
        darkened.iter_mut().for_each(|member| member.send_sync(now));
        darkened.retain(|member| member.dark_copies == COPIES);
        darkened.iter_mut().for_each(|member| member.terminate(now));
        self.period_end = now + DARK_GAP;
        let is_done = self
            .members
            .iter()
            .all(|member| member.dark_copies == COPIES);
        Ok((!is_done).then_some(self.period_end))
    }

    fn close(&mut self) {
        self.members.iter_mut().for_each(Member::close);
    }

    fn is_remote(&self) -> bool {
        true
    }
}
