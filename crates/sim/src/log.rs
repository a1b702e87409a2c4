//! What a virtual chip shows, what it has shown, and which of its rules were broken.

use std::collections::VecDeque;
use std::fmt;
use std::time::Duration;

use pdled_pdb::Timestamp;

use crate::Signal;

/// What one output's virtual chips show.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reading {
    /// At the chip's depth. Of a chain, as many as its last frame held.
    pub levels: Vec<u16>,
    /// Frames latched; for a servo or stepper, pulses.
    pub frames: u64,
    /// How often the chips' rules were broken.
    pub violations: u64,
    /// When that last happened, and how.
    pub last_violation: Option<String>,
    /// A servo's last pulse; zero while none come.
    pub pulse: Option<Duration>,
    /// A stepper's steps, signed by direction.
    pub position: Option<i64>,
}

/// A change of level on a wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    /// When it happened.
    pub time: Timestamp,
    /// Which wire.
    pub signal: Signal,
    /// Its new level.
    pub high: bool,
}

/// One entry in a chip's history.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    /// When it happened.
    pub time: Timestamp,
    /// What happened.
    pub event: Event,
}

/// Something that a virtual chip did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// An emitter, counted along the wire, took a new level. All begin at 0.
    Level {
        /// Its place.
        emitter: usize,
        /// At the chip's depth.
        level: u16,
    },
    /// The levels before this make a whole frame.
    Frame,
    /// The MY9221 nearest the Pi latched a command word.
    Command(u16),
    /// A servo pulse of this width began.
    Pulse(Duration),
    /// A step brought the motor here.
    Step(i64),
}

/// Holds no text of its own, so that a real-time thread can report one.
#[derive(Clone, Copy, Debug)]
struct Violation {
    time: Timestamp,
    what: &'static str,
    measured: Option<Duration>,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at {:.3} ms: {}", self.time.as_millis_f64(), self.what)?;
        self.measured
            .map_or(Ok(()), |span| write!(f, " ({span:?})"))
    }
}

#[derive(Debug, Default)]
pub(super) struct Log {
    /// Every emitter, with those that the last frame did not reach.
    levels: Vec<u16>,
    /// Emitters in the last frame.
    length: usize,
    pub frames: u64,
    violations: u64,
    last_violation: Option<Violation>,
    pub pulse: Option<Duration>,
    pub position: Option<i64>,
    lines: [bool; Signal::COUNT],
    pub history: Option<Vec<Change>>,
    /// Edges that the VCD has yet to take.
    pub recording: Option<VecDeque<Edge>>,
    /// Edges for a `Tap`. It never grows: the oldest give way.
    pub tap: Option<VecDeque<Edge>>,
}

impl Log {
    pub fn reading(&self) -> Reading {
        Reading {
            levels: self.levels[..self.length].to_vec(),
            frames: self.frames,
            violations: self.violations,
            last_violation: self.last_violation.map(|violation| violation.to_string()),
            pulse: self.pulse,
            position: self.position,
        }
    }

    /// Makes room for emitters, so that showing them does not allocate.
    pub fn reserve(&mut self, emitters: usize) {
        self.levels.resize(self.levels.len().max(emitters), 0);
    }

    pub fn set_length(&mut self, emitters: usize) {
        self.reserve(emitters);
        self.length = emitters;
    }

    /// The emitter must have been reserved.
    pub fn show(&mut self, time: Timestamp, emitter: usize, level: u16) {
        if std::mem::replace(&mut self.levels[emitter], level) != level {
            self.note(time, Event::Level { emitter, level });
        }
    }

    pub fn end_frame(&mut self, time: Timestamp) {
        self.frames += 1;
        self.note(time, Event::Frame);
    }

    /// Shows a frame of 8-bit levels all at once.
    pub fn show_frame(&mut self, time: Timestamp, bytes: &[u8]) {
        self.set_length(bytes.len());
        for (emitter, &byte) in bytes.iter().enumerate() {
            self.show(time, emitter, byte.into());
        }
        self.end_frame(time);
    }

    pub fn note(&mut self, time: Timestamp, event: Event) {
        if let Some(history) = &mut self.history {
            history.push(Change { time, event });
        }
    }

    pub fn violation(&mut self, time: Timestamp, what: &'static str, measured: Option<Duration>) {
        self.violations += 1;
        self.last_violation = Some(Violation {
            time,
            what,
            measured,
        });
    }

    /// Reports `what` if less than `least` has passed `since`.
    pub fn require(
        &mut self,
        time: Timestamp,
        since: Option<Timestamp>,
        least: Duration,
        what: &'static str,
    ) {
        if let Some(span) = since.map(|since| time - since).filter(|&span| span < least) {
            self.violation(time, what, Some(span));
        }
    }

    pub fn is_high(&self, signal: Signal) -> bool {
        self.lines[signal as usize]
    }

    /// Whether a VCD or a tap takes the edges. If not, a port may skip those that its chip ignores.
    pub fn watched(&self) -> bool {
        self.recording.is_some() || self.tap.is_some()
    }

    /// Drives a wire, and says whether that made an edge.
    pub fn drive(&mut self, time: Timestamp, signal: Signal, high: bool) -> bool {
        if std::mem::replace(&mut self.lines[signal as usize], high) == high {
            return false;
        }
        let edge = Edge { time, signal, high };
        if let Some(recording) = &mut self.recording {
            recording.push_back(edge);
        }
        if let Some(tap) = &mut self.tap {
            if tap.len() == tap.capacity() {
                tap.pop_front();
            }
            tap.push_back(edge);
        }
        true
    }
}
