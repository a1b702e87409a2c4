//! Works out from a leader's packets what it is playing, and where it is.

use std::collections::VecDeque;
use std::net::IpAddr;
use std::time::Duration;

use pdled_pdb::Timestamp;

use super::clock::MAX_SLEWED_ERROR;
use crate::net::multisync::{Action, FileKind, Packet, SyncPacket};

/// Readings kept. A packet can only be late, so the one that is furthest ahead is believed.
const READINGS: usize = 4;
/// After a stop the last frame stays this long, since the next show's start may be on its way.
const LINGER: Duration = Duration::from_millis(300);
/// The same position after this long is a pause. Sooner, it is one packet that came by two routes.
const PAUSE: Duration = Duration::from_millis(50);
/// A leader that has been silent for this long has gone.
const SILENCE: Duration = Duration::from_secs(3);
/// The frame time of a show that has none of its own.
const USUAL_FRAME: Duration = Duration::from_millis(25);

#[derive(Clone, Copy, Debug)]
struct Reading {
    frame: u32,
    seconds: f32,
    at: Timestamp,
}

impl Reading {
    /// Some leaders fill in the frame alone.
    fn position(&self, frame_time: Duration) -> f64 {
        match self.seconds > 0.0 {
            true => self.seconds.into(),
            false => f64::from(self.frame) * frame_time.as_secs_f64(),
        }
    }
}

#[derive(Debug)]
struct Followed {
    leader: IpAddr,
    name: String,
    /// The newest is last, and there is always one.
    readings: VecDeque<Reading>,
    heard: Timestamp,
    paused: bool,
    stopped: Option<Timestamp>,
}

/// Follows one leader at a time.
#[derive(Debug, Default)]
pub struct Follower {
    show: Option<Followed>,
    serial: u64,
}

impl Follower {
    /// Takes a packet that has just come.
    pub fn receive(&mut self, packet: &Packet, from: IpAddr, now: Timestamp) {
        if (self.show.as_ref()).is_some_and(|show| show.leader != from) && !self.is_silent(now) {
            return;
        }
        match packet {
            Packet::Sync(sync) if sync.kind == FileKind::Sequence => self.sync(sync, from, now),
            Packet::Blank => self.show = None,
            _ => {}
        }
    }

    fn sync(&mut self, sync: &SyncPacket, leader: IpAddr, now: Timestamp) {
        let reading = Reading {
            frame: sync.frame,
            seconds: sync.seconds,
            at: now,
        };
        let same = |show: &&mut Followed| show.name == sync.name && show.stopped.is_none();
        match (sync.action, self.show.as_mut().filter(same)) {
            (Action::Open, _) | (Action::Stop, None) => {}
            (Action::Stop, Some(show)) => show.stopped = Some(now),
            (Action::Sync, Some(show)) => {
                show.leader = leader;
                show.add(reading);
            }
            (Action::Start, _) | (Action::Sync, None) => {
                self.serial += 1;
                self.show = Some(Followed {
                    leader,
                    name: sync.name.into(),
                    readings: [reading].into(),
                    heard: now,
                    paused: false,
                    stopped: None,
                });
            }
        }
    }

    /// The file that the leader is playing, with a number that changes at each start.
    pub fn playing(&self, now: Timestamp) -> Option<(&str, u64)> {
        let show = self.show.as_ref()?;
        (show.stopped.is_none_or(|at| now - at < LINGER)).then_some((&show.name, self.serial))
    }

    /// Seconds into the file, and whether the leader stands still there. Without packets the
    /// position runs on.
    pub fn position(&self, frame_time: Option<Duration>, now: Timestamp) -> Option<(f64, bool)> {
        let show = self.show.as_ref()?;
        let until = show.stopped.unwrap_or(now);
        let positions = show.readings.iter().map(|reading| {
            let passed = if show.paused {
                Duration::ZERO
            } else {
                until - reading.at
            };
            reading.position(frame_time.unwrap_or(USUAL_FRAME)) + passed.as_secs_f64()
        });
        let stands = show.paused || show.stopped.is_some();
        Some((positions.reduce(f64::max)?, stands))
    }

    /// Whether the leader has not been heard for seconds.
    pub fn is_silent(&self, now: Timestamp) -> bool {
        (self.show.as_ref()).is_none_or(|show| now - show.heard > SILENCE)
    }

    /// Lets go of the show until the leader is heard again.
    pub fn forget(&mut self) {
        self.show = None;
    }
}

impl Followed {
    fn add(&mut self, new: Reading) {
        self.heard = new.at;
        let Some(&last) = self.readings.back() else {
            return;
        };
        let same = (last.frame, last.seconds) == (new.frame, new.seconds);
        if same && new.at - last.at < PAUSE {
            return;
        }
        let went_back = last.position(USUAL_FRAME) - new.position(USUAL_FRAME) > MAX_SLEWED_ERROR;
        if same || self.paused || went_back {
            self.readings.clear();
        } else if self.readings.len() == READINGS {
            self.readings.pop_front();
        }
        self.paused = same;
        self.readings.push_back(new);
    }
}
