//! Tells other players what is playing.

use std::time::Duration;

use pdled_formats::net::multisync::{Action, FileKind, Packet, SyncPacket};
use pdled_pdb::Timestamp;

/// Falcon Player's rhythm at 40 frames a second: every 4 frames at first, and then every 10.
const FAST_INTERVAL: Duration = Duration::from_millis(100);
const SLOW_INTERVAL: Duration = Duration::from_millis(250);
const FAST_SYNCS: u32 = 8;
/// A stop is repeated, since nothing later would make up for a lost one.
const STOPS: u32 = 4;

/// The file that a leader is playing.
#[derive(Clone, Debug, PartialEq)]
pub struct OnAir {
    /// Differs from one playing to the next, even of the same file.
    pub playing: (u64, Duration),
    /// The file's name, without its folder.
    pub name: String,
    /// Its sound's name.
    pub sound: Option<String>,
    /// Seconds into the file.
    pub position: f64,
    /// The number of the frame at `position`.
    pub frame: u32,
    /// Whether it stands still.
    pub paused: bool,
}

/// Decides which packets are due.
#[derive(Debug, Default)]
pub struct Leader {
    last: Option<OnAir>,
    ended: bool,
    /// Rounds of packets since the last change.
    sent: u32,
    due: Option<Timestamp>,
}

impl Leader {
    /// Sends what is due, and says when to call again at the latest.
    pub fn poll(
        &mut self,
        on_air: Option<OnAir>,
        now: Timestamp,
        send: &mut dyn FnMut(Packet),
    ) -> Option<Timestamp> {
        let last = self.last.as_ref().filter(|_| !self.ended);
        let state = |show: &OnAir| (show.playing, show.paused);
        if last.map(state) != on_air.as_ref().map(state) {
            (self.sent, self.due) = (0, Some(now));
        }
        if self.due.is_none_or(|due| now < due) {
            return self.due;
        }
        self.sent += 1;
        self.due = Some(
            now + if self.sent <= FAST_SYNCS {
                FAST_INTERVAL
            } else {
                SLOW_INTERVAL
            },
        );
        let Some(show) = on_air else {
            announce(self.last.as_ref()?, Action::Stop, true, send);
            // Not at once: the next file may only be taking a moment to open.
            if self.sent == STOPS {
                send(Packet::Blank);
            }
            (self.ended, self.due) = (true, self.due.filter(|_| self.sent < STOPS));
            return self.due;
        };
        if last.is_none_or(|last| last.playing != show.playing) {
            if let Some(last) = last {
                announce(last, Action::Stop, true, send);
            }
            announce(&show, Action::Open, true, send);
            // Other players take a start to mean frame 0. They join on a sync instead.
            if show.position < FAST_INTERVAL.as_secs_f64() {
                announce(&show, Action::Start, true, send);
            }
        }
        announce(&show, Action::Sync, self.sent.is_multiple_of(2), send);
        (self.last, self.ended) = (Some(show), false);
        self.due
    }
}

fn announce(show: &OnAir, action: Action, with_sound: bool, send: &mut dyn FnMut(Packet)) {
    let (frame, seconds) = match action {
        Action::Sync => (show.frame, show.position as f32),
        Action::Open | Action::Start | Action::Stop => (0, 0.0),
    };
    let sound = show.sound.iter().filter(|_| with_sound);
    let files = [(FileKind::Sequence, &show.name, frame)].into_iter();
    for (kind, name, frame) in files.chain(sound.map(|name| (FileKind::Media, name, 0))) {
        send(Packet::Sync(SyncPacket {
            action,
            kind,
            frame,
            seconds,
            name,
        }));
    }
}
