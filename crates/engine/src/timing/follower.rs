//! Works out from leaders' packets what each is playing, where it is, and which to follow.

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use pdled_formats::net::multisync::{Action, FileKind, Packet, SyncPacket};
use pdled_pdb::Timestamp;

use super::clock::MAX_SLEWED_ERROR;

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
/// Leaders that are kept track of at one time.
const MAX_LEADERS: usize = 8;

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
    leader: SocketAddr,
    name: String,
    serial: u64,
    /// Whether this node can play the file; `None` until that is known.
    is_playable: Option<bool>,
    /// The newest is last, and there is always one.
    readings: VecDeque<Reading>,
    heard: Timestamp,
    /// When its leader first pinged after it had fallen silent.
    pinged: Option<Timestamp>,
    paused: bool,
    stopped: Option<Timestamp>,
}

/// Hears several leaders, and follows one at a time.
#[derive(Debug, Default)]
pub struct Follower {
    /// Each leader's latest show. The first is the one that is followed.
    shows: Vec<Followed>,
    starts: u64,
}

impl Follower {
    /// Takes a packet that has just come.
    pub fn receive(&mut self, packet: &Packet, from: SocketAddr, now: Timestamp) {
        match packet {
            Packet::Sync(sync) if sync.kind == FileKind::Sequence => self.sync(sync, from, now),
            Packet::Blank => match self.shows.iter().position(|show| show.leader == from) {
                Some(place) => drop(self.shows.remove(place)),
                None => self.shows.retain(|show| show.leader.ip() != from.ip()),
            },
            // A leader that can be heard, and sends no position, has stopped while it could not.
            Packet::Ping { leads: true, .. } => self.shows.retain_mut(|show| {
                let is_quiet = show.leader.ip() == from.ip() && show.is_silent(now);
                !is_quiet || now - *show.pinged.get_or_insert(now) < SILENCE / 2
            }),
            _ => {}
        }
    }

    /// One machine may run two leaders, and one leader may send from several ports.
    fn place_of(&self, leader: SocketAddr, name: &str) -> Option<usize> {
        let by_another_port = |show: &Followed| {
            show.leader.ip() == leader.ip() && (show.name == name || show.stopped.is_some())
        };
        let exact = self.shows.iter().position(|show| show.leader == leader);
        exact.or_else(|| self.shows.iter().position(by_another_port))
    }

    fn sync(&mut self, sync: &SyncPacket, leader: SocketAddr, now: Timestamp) {
        let reading = Reading {
            frame: sync.frame,
            seconds: sync.seconds,
            at: now,
        };
        let place = self.place_of(leader, sync.name);
        let same = |show: &&mut Followed| show.name == sync.name && show.stopped.is_none();
        let show = place.map(|place| &mut self.shows[place]);
        match (sync.action, show.filter(same)) {
            (Action::Open, _) | (Action::Stop, None) => {}
            (Action::Stop, Some(show)) => show.stopped = Some(now),
            (Action::Sync, Some(show)) => {
                show.leader = leader;
                show.add(reading);
            }
            (Action::Start, _) | (Action::Sync, None) => {
                self.starts += 1;
                let show = Followed {
                    leader,
                    name: sync.name.into(),
                    serial: self.starts,
                    is_playable: None,
                    readings: [reading].into(),
                    heard: now,
                    pinged: None,
                    paused: false,
                    stopped: None,
                };
                match place {
                    Some(place) => self.shows[place] = show,
                    None => {
                        self.shows.truncate(MAX_LEADERS - 1);
                        self.shows.push(show);
                    }
                }
            }
        }
    }

    /// Each leader that is playing a file, with its name. The one that is followed comes first.
    pub fn files(&self, now: Timestamp) -> impl Iterator<Item = (IpAddr, &str)> {
        let playing = self.shows.iter().filter(move |show| show.is_on(now));
        playing.map(|show| (show.leader.ip(), show.name.as_str()))
    }

    /// Keeps to its leader while that is heard and plays what this node has, and otherwise turns to
    /// one that does. `can_play` gives `None` for a file of which that is not known.
    pub fn choose(&mut self, can_play: impl Fn(&str) -> Option<bool>, now: Timestamp) {
        for show in self.shows.iter_mut().filter(|show| show.is_on(now)) {
            show.is_playable = can_play(&show.name);
        }
        let holds = |show: &Followed| !show.is_silent(now) && show.is_playable != Some(false);
        let beckons = |show: &Followed| {
            !show.is_silent(now) && show.stopped.is_none() && show.is_playable == Some(true)
        };
        if !self.shows.first().is_some_and(holds)
            && let Some(place) = self.shows.iter().position(beckons)
        {
            self.shows[..=place].rotate_right(1);
        }
        // Only the show that is followed plays on without its leader.
        let plays_on = |show: &&Followed| show.is_on(now) && show.is_playable != Some(false);
        let followed = self.shows.first().filter(plays_on).map(|show| show.serial);
        (self.shows).retain(|show| !show.is_silent(now) || Some(show.serial) == followed);
    }

    /// The leader that is followed.
    pub fn leader(&self) -> Option<IpAddr> {
        Some(self.shows.first()?.leader.ip())
    }

    /// The file that it is playing, with a number that changes at each start.
    pub fn playing(&self, now: Timestamp) -> Option<(&str, u64)> {
        let show = self.shows.first()?;
        show.is_on(now).then_some((&show.name, show.serial))
    }

    /// Seconds into the file, and whether the leader stands still there. Without packets the
    /// position runs on.
    pub fn position(&self, frame_time: Option<Duration>, now: Timestamp) -> Option<(f64, bool)> {
        let show = self.shows.first()?;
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
        self.shows.first().is_none_or(|show| show.is_silent(now))
    }

    /// Lets go of each show until its leader is heard again.
    pub fn forget(&mut self) {
        self.shows.clear();
    }
}

impl Followed {
    fn is_on(&self, now: Timestamp) -> bool {
        self.stopped.is_none_or(|at| now - at < LINGER)
    }

    fn is_silent(&self, now: Timestamp) -> bool {
        now - self.heard > SILENCE
    }

    fn add(&mut self, new: Reading) {
        (self.heard, self.pinged) = (new.at, None);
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
