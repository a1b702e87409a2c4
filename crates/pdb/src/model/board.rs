//! One board: its registers, and what writes do to them.

use core::ops::Range;

use super::colors::Colors;
use super::configuration::{Configuration, Received};
use super::stepper::Stepper;
use super::{ChainKind, FIRST_SHARED, Origin, PARALLEL_OUTPUTS, REGISTERS, STEPPERS, Settings};
use crate::latches::{set_high_byte, set_low_byte};
use crate::{Command, Timestamp, WsTicks, direct, earliest, indirect};

mod motors;
mod restart;
mod state;
#[cfg(test)]
mod tests;
mod watchdog;

pub use self::restart::KeptLevels;
use self::watchdog::Watchdogs;

/// One PD-LED-3. It reads no clock: each call says what time it is.
#[derive(Clone, Debug)]
pub struct Board {
    settings: Settings,
    colors: Colors,
    configuration: Configuration,
    steppers: [Stepper; STEPPERS],
    address: u16,
    fade_rate: u16,
    /// The master whose traffic is being applied.
    origin: Origin,
    /// The address and fade rate of the other.
    other_latches: (u16, u16),
    watchdogs: Watchdogs,
    last_write: Option<Timestamp>,
    writes: u64,
    ignored_writes: u64,
    /// Changes that no write caused.
    events: u64,
}

impl Board {
    /// A board as it is after reset, with its presets.
    pub fn new(settings: Settings, now: Timestamp) -> Self {
        let mut board = Self {
            colors: Colors::default(),
            configuration: Configuration::new(&settings),
            settings,
            steppers: Default::default(),
            address: 0,
            fade_rate: 0,
            origin: Origin::Bus,
            other_latches: (0, 0),
            watchdogs: Watchdogs::new(now),
            last_write: None,
            writes: 0,
            ignored_writes: 0,
            events: 0,
        };
        board.configure_steppers(now);
        board
    }

    /// Takes new settings, and keeps all that a master has written.
    pub(super) fn set_settings(&mut self, settings: Settings, now: Timestamp) {
        if settings.purpose != self.settings.purpose {
            self.colors.clear();
        }
        self.configuration.preset(&settings);
        if settings.watchdog != self.settings.watchdog {
            self.watchdogs.restart(settings.watchdog.is_some(), now);
        }
        if settings.presets != self.settings.presets {
            // Only a master may start the move that it left waiting, perhaps hours ago.
            let waiting = |stepper: &&mut Stepper| stepper.motion.start.is_none();
            self.steppers
                .iter_mut()
                .filter(waiting)
                .for_each(|stepper| stepper.stop(now));
        }
        self.settings = settings;
        self.configure_steppers(now);
        self.events += 1;
    }

    /// The configuration that masters have written, to keep over a restart.
    pub fn received(&self) -> Received {
        self.configuration.received()
    }

    /// Takes a configuration from `received`, as if a master had sent it again.
    pub fn restore(&mut self, received: &Received, now: Timestamp) {
        self.configuration.restore(received);
        self.configure_steppers(now);
        self.events += 1;
    }

    /// Carries out a command that was sent to this board.
    #[inline]
    pub fn apply(&mut self, command: Command, now: Timestamp) {
        let watchdog = &self.watchdogs[self.origin];
        if now != watchdog.fed || watchdog.expired {
            self.feed(now);
        }
        match command {
            Command::Read { .. } => return,
            Command::Write { register, value } => self.write(register, value, now),
            Command::Clear => self.clear(now),
        }
        self.writes += 1;
        self.last_write = Some(now);
    }

    /// Takes what follows as this master's. Each has its own address and fade rate: were they
    /// shared, one could change the steps of a move that the other has half sent.
    pub(super) fn listen_to(&mut self, origin: Origin) {
        if core::mem::replace(&mut self.origin, origin) != origin {
            let own = (self.address, self.fade_rate);
            (self.address, self.fade_rate) = core::mem::replace(&mut self.other_latches, own);
        }
    }

    #[inline]
    fn write(&mut self, register: u8, value: u8, now: Timestamp) {
        match register {
            direct::ADDRESS_LOW => set_low_byte(&mut self.address, value),
            direct::ADDRESS_HIGH => set_high_byte(&mut self.address, value),
            direct::RATE_LOW => set_low_byte(&mut self.fade_rate, value),
            direct::RATE_HIGH => set_high_byte(&mut self.fade_rate, value),
            direct::COLOR | direct::FADE => {
                self.watchdogs[self.origin].guards_outputs = true;
                match usize::from(self.address) {
                    REGISTERS.. => self.ignored_writes += 1,
                    target if register == direct::COLOR => {
                        self.colors.set(target, value, self.origin)
                    }
                    target => self.fade(target, value, now),
                }
                // Masters send the address once, then a run of colours.
                self.address = self.address.wrapping_add(1);
            }
            direct::DATA if usize::from(value) < indirect::COUNT => self.write_indirect(value, now),
            _ => self.ignored_writes += 1,
        }
    }

    /// The first fade of a parallel output that the reset level holds at 255 starts from there.
    fn fade(&mut self, register: usize, to: u8, now: Timestamp) {
        if self.holds_reset_high(register) && self.is_parallel_only(register) {
            self.colors.set(register, u8::MAX, self.origin);
        }
        self.colors
            .fade(register, to, self.fade_rate, self.origin, now);
    }

    fn is_parallel_only(&self, register: usize) -> bool {
        !self.is_taken(register)
            && self
                .chains()
                .all(|(_, _, range)| !range.contains(&register))
    }

    fn write_indirect(&mut self, index: u8, now: Timestamp) {
        let value = self.address;
        self.configuration.write(index, value, &self.settings, now);
        let moved = index.checked_sub(indirect::STEPPER_MOVES);
        match moved.filter(|&stepper| usize::from(stepper) < STEPPERS) {
            Some(stepper) => {
                self.take_stepper(stepper, now);
                let add = self.settings.add_stepper_moves;
                self.steppers[usize::from(stepper)].command(value, add, now);
            }
            None => self.configure_steppers(now),
        }
    }

    fn clear(&mut self, now: Timestamp) {
        self.colors.clear();
        self.configuration = Configuration::new(&self.settings);
        (self.address, self.fade_rate) = (0, 0);
        for stepper in &mut self.steppers {
            stepper.stop(now);
            stepper.master = None;
        }
        self.watchdogs.forget_outputs();
        self.configure_steppers(now);
    }

    /// Settles the servos, ends jogs and expires the watchdogs, each as of the time that it was due.
    pub fn advance(&mut self, now: Timestamp) {
        if self.configuration.settles.is_some_and(|due| due <= now) {
            self.configuration.settle();
            self.events += 1;
        }
        while let Some((origin, due)) = self.next_expiry().filter(|&(_, due)| due <= now) {
            self.end_lapsed_jogs(due);
            self.expire(origin, due);
        }
        self.end_lapsed_jogs(now);
    }

    /// Becomes the same as `other`, without allocating. `self` must be an earlier copy of it.
    pub fn catch_up_with(&mut self, other: &Self) {
        if self.revision() == other.revision() {
            return;
        }
        let Self {
            settings,
            colors,
            configuration,
            steppers,
            address,
            fade_rate,
            origin,
            other_latches,
            watchdogs,
            last_write,
            writes,
            ignored_writes,
            events,
        } = other;
        self.colors.copy_from(colors);
        (self.origin, self.other_latches, self.watchdogs) = (*origin, *other_latches, *watchdogs);
        (self.settings, self.configuration) = (settings.clone(), configuration.clone());
        (self.steppers, self.address, self.fade_rate) = (steppers.clone(), *address, *fade_rate);
        (self.last_write, self.writes) = (*last_write, *writes);
        (self.ignored_writes, self.events) = (*ignored_writes, *events);
    }

    /// When to call `advance`. Fades and moves need no call: they are functions of time.
    pub fn next_change(&self) -> Option<Timestamp> {
        let jogs = self.steppers.iter().filter_map(|stepper| stepper.jog_until);
        earliest(
            earliest(self.configuration.settles, self.expiry()),
            jogs.min(),
        )
    }

    /// When every fade and started move is over, and the servo settings have settled.
    pub fn busy_until(&self, now: Timestamp) -> Timestamp {
        let moves = self.steppers.iter().map(|stepper| stepper.motion.end());
        let ends = moves.chain([
            self.fading_until(0..REGISTERS, now),
            self.configuration.settles,
        ]);
        ends.flatten().fold(now, Timestamp::max)
    }

    /// Differs whenever anything but the passing of a fade or a move has changed the board.
    pub fn revision(&self) -> u64 {
        self.writes + self.events
    }

    /// When the last write or Clear for this board came.
    pub fn last_write(&self) -> Option<Timestamp> {
        self.last_write
    }

    /// The WS281x timing registers.
    pub fn ws_ticks(&self) -> WsTicks {
        self.configuration.ws_ticks()
    }

    /// A chain's registers: `None` while it is disabled, and empty if its range is impossible.
    pub fn chain(&self, kind: ChainKind, chain: u8) -> Option<Range<usize>> {
        self.configuration.chain(kind, chain, &self.settings)
    }

    fn chains(&self) -> impl Iterator<Item = (ChainKind, u8, Range<usize>)> {
        let all = [ChainKind::Ws281x, ChainKind::Lpd8806].into_iter();
        all.flat_map(|kind| (0..super::CHAINS as u8).map(move |chain| (kind, chain)))
            .filter_map(|(kind, chain)| Some((kind, chain, self.chain(kind, chain)?)))
    }

    /// When the last running fade in `range` ends.
    pub fn fading_until(&self, range: Range<usize>, now: Timestamp) -> Option<Timestamp> {
        self.colors.running(range, now).map(|(_, _, end)| end).max()
    }

    /// The registers from `first` on, as chains and servos see them: 0 until written.
    pub fn read(&self, first: usize, now: Timestamp, levels: &mut [u8]) {
        self.colors.read(first, now, levels);
    }

    /// The registers that the serial string managers pass on to chains; `None` is all.
    pub fn served(&self) -> Option<[Range<usize>; 2]> {
        self.configuration.served()
    }

    /// A register for an emitter that is dark at 255: that is its level until it is written, and
    /// where its first fade starts.
    pub fn level_dark_high(&self, register: usize, now: Timestamp) -> u8 {
        self.colors.level_dark_high(register, now)
    }

    /// An unwritten parallel output that the reset level makes 255.
    pub fn holds_reset_high(&self, register: usize) -> bool {
        self.settings.reset_high
            && register < PARALLEL_OUTPUTS
            && self.colors.writer(register).is_none()
    }

    /// A shared output that an enabled chain, servo or stepper has taken from the LEDs.
    pub fn is_taken(&self, output: usize) -> bool {
        (FIRST_SHARED..PARALLEL_OUTPUTS).contains(&output)
            && self.configuration.taken() >> (output - FIRST_SHARED) & 1 == 1
    }
}
