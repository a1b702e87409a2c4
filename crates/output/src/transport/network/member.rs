//! One output of a group: its frame, its stream of packets and its socket.

use pdled_engine::compose::{Frame, FrameReceiver};
use pdled_formats::net::send::{Encoder, Packet};
use pdled_linux::{Backend, HalError, Mirror};
use pdled_pdb::Timestamp;

use super::socket::ControllerSocket;
use super::{Destination, Network};
use crate::machine::Health;
use crate::transport::LightEnd;

/// Packets get lost, so a frame that stays goes out this often before the keep-alive takes over.
pub const COPIES: u8 = 3;

pub struct Member {
    end: LightEnd,
    to: Destination,
    encoder: Box<dyn Encoder>,
    /// `None` where nothing may be sent.
    pub socket: Option<ControllerSocket>,
    mirror: Option<Mirror>,
    dark: Vec<u8>,
    /// The last frame sent. It never shrinks, since a controller holds what it is not sent.
    levels: Vec<u8>,
    number: u64,
    pub needs_sync: bool,
    /// Packets have had a way to leave, so its LEDs may be lit.
    is_reached: bool,
    /// An earlier process may have left its LEDs lit, with a frame of any length.
    pub is_left_on: bool,
    /// How often it has sent the last, dark frame.
    pub dark_copies: u8,
    /// The problem last logged.
    problem: Option<String>,
}

impl Member {
    pub fn new(end: LightEnd, network: &Network, is_alone: bool) -> Self {
        let dark = end.light.spec.dark_levels();
        Self {
            to: network.to.clone(),
            encoder: network.protocol.encoder(&end.name, is_alone),
            socket: None,
            mirror: None,
            dark: dark.into_iter().map(top_byte).collect(),
            levels: Vec::new(),
            number: 0,
            needs_sync: false,
            is_reached: false,
            is_left_on: false,
            dark_copies: 0,
            problem: None,
            end,
        }
    }

    pub fn open(&mut self, backend: &dyn Backend) -> Result<(), HalError> {
        let remote = backend.remote(&self.end.name)?;
        self.socket = remote.sends.then(|| ControllerSocket::new(self.to.clone()));
        self.is_reached |= !remote.sends;
        (self.mirror, self.number, self.dark_copies) = (remote.mirror, 0, 0);
        Ok(())
    }

    pub fn close(&mut self) {
        (self.socket, self.mirror) = (None, None);
        self.end.frames.fail();
    }

    /// Does what is due to find the controller. Returns true if it has a new way there.
    pub fn connect(&mut self, health: &Health, now: Timestamp) -> bool {
        let is_new = (self.socket.as_mut()).is_some_and(|socket| socket.connect(now));
        if is_new && !std::mem::replace(&mut self.is_reached, true) {
            health.reach(Some(&self.end.name));
        }
        is_new
    }

    /// Whether it must be darkened, and may yet find out where its controller is.
    pub fn awaits_address(&self) -> bool {
        let awaits = |socket: &ControllerSocket| socket.is_looking_up() && !socket.is_open();
        self.is_left_on && self.socket.as_ref().is_some_and(awaits)
    }

    pub fn has_backlog(&self) -> bool {
        (self.socket.as_ref()).is_some_and(ControllerSocket::has_backlog)
    }

    pub fn is_busy(&self) -> bool {
        self.socket.as_ref().is_some_and(ControllerSocket::is_busy)
    }

    pub fn has_news(&mut self) -> bool {
        let is_absent = self.is_absent();
        latest(&mut self.end.frames, is_absent).number != self.number
    }

    /// Whether no packet can have arrived so far.
    fn is_absent(&self) -> bool {
        !self.is_reached
            || self
                .socket
                .as_ref()
                .is_some_and(ControllerSocket::has_never_worked)
    }

    pub fn send(&mut self, packets: impl IntoIterator<Item = Packet>, now: Timestamp) {
        if let Some(socket) = &mut self.socket {
            socket.send(packets, now);
        }
    }

    pub fn send_frame(&mut self, now: Timestamp) -> Result<(), HalError> {
        let is_absent = self.is_absent();
        let frame = latest(&mut self.end.frames, is_absent);
        let length = frame.levels.len().max(self.levels.len());
        self.levels.clear();
        self.levels
            .extend(frame.levels.iter().copied().map(top_byte));
        self.levels
            .extend(self.dark.iter().take(length).skip(frame.levels.len()));
        self.number = frame.number;
        // The controller may come at any moment, and its supply has nothing set aside for it.
        if is_absent && self.end.light.spec.load.supply.is_some() {
            self.levels = self.dark.iter().take(length).copied().collect();
        }
        self.send_levels(now)
    }

    /// Sends a dark frame that is as long as any that may be showing.
    pub fn send_dark(&mut self, now: Timestamp) -> Result<(), HalError> {
        let length = match self.is_left_on {
            true => usize::MAX,
            false => self.levels.len(),
        };
        self.levels = self.dark.iter().take(length).copied().collect();
        self.send_levels(now)
    }

    /// Darkens what an earlier process left on, so that frames of any length can follow.
    pub fn clear_leftovers(&mut self, now: Timestamp) -> Result<(), HalError> {
        if self.is_left_on {
            for _ in 0..COPIES {
                self.send_dark(now)?;
                self.send_sync(now);
            }
            (self.levels, self.is_left_on) = (Vec::new(), false);
        }
        Ok(())
    }

    fn send_levels(&mut self, now: Timestamp) -> Result<(), HalError> {
        if self.levels.is_empty() {
            return Ok(());
        }
        if let Some(socket) = &mut self.socket {
            socket.start_frame();
        }
        let packets = self.encoder.frame(&self.levels);
        self.send(packets, now);
        self.needs_sync = true;
        (self.mirror.as_mut()).map_or(Ok(()), |mirror| mirror(&self.levels))
    }

    pub fn send_sync(&mut self, now: Timestamp) {
        if std::mem::take(&mut self.needs_sync) {
            let packet = self.encoder.sync();
            self.send(packet, now);
        }
    }

    /// Ends the stream. If it had leftovers to darken, it then reports whether that went out.
    pub fn terminate(&mut self, now: Timestamp) {
        let packets = self.encoder.terminate(&self.levels);
        self.send(packets, now);
        if let Some(socket) = self.socket.as_mut().filter(|_| self.is_left_on) {
            socket.give_up(now);
            self.report();
        }
    }

    /// Nobody waits for a controller that is out of reach, and what may have arrived stays charged.
    pub fn confirm(&mut self) {
        if self.is_absent() {
            self.end.frames.give_back();
        }
        match &self.socket {
            Some(socket) if !socket.works() => self.end.frames.fail(),
            Some(socket) if socket.is_busy() => {}
            _ => self.end.frames.confirm(self.number),
        }
    }

    pub fn report(&mut self) {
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

/// An absent controller's frames are not charged.
fn latest(frames: &mut FrameReceiver, is_absent: bool) -> &Frame {
    match is_absent {
        true => frames.peek(),
        false => frames.latest(),
    }
}

fn top_byte(level: u16) -> u8 {
    level.to_be_bytes()[0]
}
