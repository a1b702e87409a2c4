//! The thread that keeps the shows' time.

use std::os::fd::AsFd;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use pdled_core::handover::Inbox;
use pdled_engine::ControlError;
use pdled_engine::playlist::{Choice, Cue, DEFAULT_FPS, Selector, ShowCause, WantedItem};
use pdled_engine::timing::{Now, OnAir};
use pdled_linux::{Clock, Progress, Stop, SystemClock, lock, wait_readable};
use pdled_pdb::{Timestamp, earliest};

use super::mixer::{Current, Mixer};
use super::sync_socket::SyncSocket;
use super::{Setup, ShowHandle};
use crate::state::{ShowState, ShowStatus};

/// A follower's timeouts are looked at this often, even while its picture stands still.
const FOLLOWER_TICK: Duration = Duration::from_millis(100);

pub struct Director {
    handle: ShowHandle,
    setup: Arc<Setup>,
    selector: Selector,
    mixer: Mixer,
    sync: Option<SyncSocket>,
}

fn now() -> Now {
    // The two readings must be of one instant, so a pair with a pause between them is taken again.
    loop {
        let (monotonic, wall) = (SystemClock.now(), jiff::Timestamp::now());
        if SystemClock.now() - monotonic < Duration::from_millis(1) {
            return Now { monotonic, wall };
        }
    }
}

impl Director {
    pub fn new(handle: ShowHandle) -> Self {
        let setup = handle.setup();
        Self {
            handle,
            selector: Selector::new(setup.clone(), SystemClock.now()),
            mixer: Mixer::new(setup.clone()),
            sync: SyncSocket::new(&setup),
            setup,
        }
    }

    pub fn run(&mut self, inbox: &Inbox<Self>, stop: &Stop, progress: &Progress) {
        let bell = self.setup.bell.clone();
        while !stop.requested() {
            progress.working(SystemClock.now());
            bell.answer();
            self.take_setup();
            if let Some(sync) = &mut self.sync {
                sync.receive(&mut self.selector.follower);
            }
            let mut wake = self.step(now());
            for work in inbox.try_iter() {
                work(self);
                wake = self.step(now());
            }
            let socket = self
                .setup
                .socket
                .as_ref()
                .map_or(stop.as_fd(), |socket| socket.as_fd());
            progress.waiting();
            let descriptors = [stop.as_fd(), bell.as_fd(), socket];
            wait_readable(descriptors, Some(wake - SystemClock.now()));
        }
        if let Some(sync) = &mut self.sync {
            sync.poll(None, SystemClock.now());
        }
    }

    pub fn cue(&mut self, cue: Cue) -> Result<(), ControlError> {
        let current = self.mixer.current().map(|current| &current.wanted);
        self.selector.cue(cue, current, now())?;
        // Whoever gets the answer finds its effect in the state.
        self.step(now());
        Ok(())
    }

    fn take_setup(&mut self) {
        let setup = self.handle.setup();
        if Arc::ptr_eq(&setup, &self.setup) {
            return;
        }
        self.selector.reconfigure(setup.clone(), SystemClock.now());
        self.mixer.reconfigure(setup.clone());
        if setup.lineup.sync != self.setup.lineup.sync {
            self.sync = SyncSocket::new(&setup);
        }
        if let Some(sync) = &mut self.sync {
            sync.take_channels(&setup);
        }
        self.setup = setup;
    }

    /// Does what is due, and says when to call again at the latest.
    fn step(&mut self, now: Now) -> Timestamp {
        let time = now.monotonic;
        if let (Some(position), Some(current)) = (self.mixer.waits_at(), self.mixer.current())
            && let Some(program) = self.selector.program(current.wanted.playing)
            && let Some(run) = &mut program.run
            && run.serial() == current.wanted.playing.serial
        {
            run.hold_at(position, time);
        }
        let mut wake = match self.selector.choose(now) {
            Choice::Play(wanted) => self.mixer.play(*wanted, time),
            Choice::Wait => None,
            Choice::Nothing => {
                self.mixer.stop();
                None
            }
        };
        let upcoming =
            (self.selector).upcoming(self.mixer.current().map(|current| &current.wanted), now);
        self.mixer.preload(upcoming, time);
        let current = self.mixer.current();
        if let Some(Current { wanted, deck, .. }) = current
            && let Some(program) = self.selector.program(wanted.playing)
        {
            if let Some(cause) = &deck.failure {
                program.fail(wanted, cause.clone(), time);
            }
            if wanted.facts.sound.is_some() {
                program.speaker_fault = self.mixer.speaker_fault();
            }
            let tick = (wanted.cause == ShowCause::Leader).then(|| time + FOLLOWER_TICK);
            wake = earliest(wake, tick.or(program.next_change(time)));
        }
        if let Some(sync) = &mut self.sync {
            let time = SystemClock.now();
            wake = earliest(
                wake,
                sync.poll(current.and_then(|current| on_air(current, time)), time),
            );
            sync.report(self.selector.followed_fault(time));
        }
        let mut state = match current {
            Some(current) => describe(&current.wanted, &self.setup),
            None if self.selector.is_stopped(now) => ShowState {
                status: ShowStatus::Stopped,
                ..ShowState::default()
            },
            None => ShowState::default(),
        };
        if let Some(sync) = &self.sync {
            let is_led = state.cause == Some(ShowCause::Leader);
            state.leader = self.selector.follower.leader().filter(|_| is_led);
            state.peers = sync.peers.list();
            for peer in &mut state.peers {
                self.selector.describe(peer, time);
            }
        }
        *lock(&self.handle.0.state) = (state, current.map(|current| current.clock(time)));
        // Hours begin and end on whole seconds.
        let past = now.wall.subsec_nanosecond().rem_euclid(1_000_000_000);
        let second = time + (Duration::from_secs(1) - Duration::from_nanos(past as u64));
        wake.map_or(second, |wake| wake.min(second))
    }
}

fn file_name(path: &Path) -> Option<String> {
    Some(path.file_name()?.to_string_lossy().into_owned())
}

/// Only a file can be named to followers.
fn on_air(current: &Current, now: Timestamp) -> Option<OnAir> {
    let (wanted, clock) = (&current.wanted, current.clock(now));
    let pass = current.deck.frame.as_ref()?.pass;
    let position = (clock.position(now) - pass.as_secs_f64()).max(0.0);
    let sequence = wanted.facts.sequence.as_ref();
    let frame_time = sequence.map_or(1.0 / DEFAULT_FPS, |sequence| {
        sequence.frame_time.as_secs_f64()
    });
    Some(OnAir {
        playing: (wanted.playing.program << 32 ^ wanted.playing.serial, pass),
        name: file_name(wanted.item().content.path()?)?,
        sound: wanted.facts.sound.as_deref().and_then(file_name),
        position,
        frame: (position / frame_time) as u32,
        paused: clock.is_paused(),
    })
}

fn describe(wanted: &WantedItem, setup: &Setup) -> ShowState {
    let (source, content) = (&wanted.list.source, &wanted.item().content);
    let is_listed = setup
        .lineup
        .playlists
        .iter()
        .any(|list| list.source == *source);
    ShowState {
        status: match wanted.paused {
            true => ShowStatus::Paused,
            false => ShowStatus::Playing,
        },
        cause: Some(wanted.cause),
        playlist: is_listed.then(|| source.name.clone()),
        item: is_listed.then_some(wanted.place + 1),
        file: content.path().and_then(file_name),
        audio: wanted.facts.sound.as_deref().and_then(file_name),
        length_ms: wanted.length.map(|length| length.as_nanos() as f64 / 1e6),
        ..ShowState::default()
    }
}
