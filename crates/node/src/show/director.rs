//! The thread that keeps the shows' time.

mod cues;

use std::collections::BTreeMap;
use std::os::fd::AsFd;
use std::sync::Arc;
use std::time::Duration;

use pdled_core::handover::Inbox;
use pdled_engine::playlist::{Choice, PlayerId, Playing, ShowCause};
use pdled_engine::timing::Now;
use pdled_formats::net::multisync::Master;
use pdled_linux::{Clock, Progress, Stop, SystemClock, lock, wait_readable};
use pdled_pdb::{Timestamp, earliest};

use super::player::Player;
use super::speaker::Speaker;
use super::sync_socket::SyncSocket;
use super::{Setup, ShowHandle};
use crate::state::{ShowState, ShowStatus};
use crate::wall_clock::now;

type Players = BTreeMap<PlayerId, Player>;

pub struct Director {
    handle: ShowHandle,
    setup: Arc<Setup>,
    players: Players,
    speaker: Option<Speaker>,
    /// The item whose sound the speaker was last given.
    heard: Option<Playing>,
    sync: Option<SyncSocket>,
}

fn player<'a>(players: &'a mut Players, id: PlayerId, setup: &Arc<Setup>) -> &'a mut Player {
    players
        .entry(id.clone())
        .or_insert_with(|| Player::new(id, setup, SystemClock.now()))
}

fn main_player<'a>(players: &'a mut Players, setup: &Arc<Setup>) -> &'a mut Player {
    player(players, PlayerId::main(), setup)
}

impl Director {
    pub fn new(handle: ShowHandle) -> Self {
        let setup = handle.setup();
        let mut director = Self {
            handle,
            players: Players::new(),
            speaker: setup.lineup.audio.clone().map(Speaker::start),
            heard: None,
            sync: SyncSocket::new(&setup),
            setup,
        };
        director.fill_players();
        director
    }

    /// Gives each playlist a player, and starts the cues that should be repeating.
    fn fill_players(&mut self) {
        main_player(&mut self.players, &self.setup);
        for list in &self.setup.lineup.playlists {
            player(&mut self.players, list.player(), &self.setup);
        }
        self.resume_loops();
    }

    pub fn run(&mut self, inbox: &Inbox<Self>, stop: &Stop, progress: &Progress) {
        let bell = self.setup.bell.clone();
        while !stop.requested() {
            progress.working(SystemClock.now());
            bell.answer();
            self.take_setup();
            if let Some(sync) = &mut self.sync {
                sync.receive(
                    &mut main_player(&mut self.players, &self.setup)
                        .selector
                        .follower,
                );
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
            sync.poll(None, self.setup.hand.master(), SystemClock.now());
        }
        self.setup.hand.follow(Master::FULL);
    }

    fn take_setup(&mut self) {
        let setup = self.handle.setup();
        if Arc::ptr_eq(&setup, &self.setup) {
            return;
        }
        for player in self.players.values_mut() {
            player
                .selector
                .reconfigure(setup.clone(), SystemClock.now());
            player.mixer.reconfigure(setup.clone());
        }
        if setup.lineup.audio != self.setup.lineup.audio {
            self.speaker = setup.lineup.audio.clone().map(Speaker::start);
        }
        if setup.lineup.sync != self.setup.lineup.sync {
            self.sync = SyncSocket::new(&setup);
        }
        if let Some(sync) = &mut self.sync {
            sync.take_channels(&setup);
        }
        self.setup = setup;
        self.fill_players();
    }

    /// Does what is due, and says when to call again at the latest.
    fn step(&mut self, now: Now) -> Timestamp {
        let time = now.monotonic;
        let mut wake = self.play(now);
        self.setup.hand.keep_hours(now);
        self.give_sound();
        let (speaker_fault, main) = (
            self.speaker.as_ref().and_then(Speaker::fault),
            PlayerId::main(),
        );
        self.players.retain(|id, player| {
            wake = earliest(wake, player.follow_up(&speaker_fault, now));
            *id == main || !player.selector.is_idle() || !player.mixer.is_empty()
        });
        wake = earliest(wake, self.keep_sync());
        self.report(now);

        // Hours begin and end on whole seconds.
        let past = now.wall.subsec_nanosecond().rem_euclid(1_000_000_000);
        let second = time + (Duration::from_secs(1) - Duration::from_nanos(past as u64));
        wake.map_or(second, |wake| wake.min(second))
    }

    /// Has each player play what it chooses. Only the highest item that has sound keeps that.
    fn play(&mut self, now: Now) -> Option<Timestamp> {
        let choices = Vec::from_iter(self.players.values_mut().map(|player| player.choose(now)));
        let ranks = choices
            .iter()
            .enumerate()
            .filter_map(|(place, choice)| match choice {
                Choice::Play(wanted) if wanted.facts.sound.is_some() => {
                    Some((wanted.rank(), place))
                }
                _ => None,
            });
        let voice = ranks.min().map(|(_, place)| place);
        let (mut wake, mut ending, mut arrival) = (None, Vec::new(), None);
        for (place, (player, choice)) in self.players.values_mut().zip(choices).enumerate() {
            match choice {
                Choice::Play(mut wanted) => {
                    wanted.facts.sound.take_if(|_| voice != Some(place));
                    wake = earliest(wake, player.mixer.play(*wanted, now.monotonic));
                    arrival = arrival.max(player.arrival(now.monotonic));
                }
                Choice::Wait => {}
                Choice::Nothing => ending.push(player),
            }
        }
        // What ends on one player passes into what begins on another.
        ending
            .into_iter()
            .for_each(|player| player.mixer.stop(arrival, now.monotonic));
        wake
    }

    fn give_sound(&mut self) {
        let Some(speaker) = &self.speaker else {
            return;
        };
        let voices = self.players.values_mut().filter_map(|player| {
            let wanted = player
                .wanted()
                .filter(|wanted| wanted.facts.sound.is_some())?;
            Some((wanted.rank(), wanted.playing, player.mixer.running_deck()?))
        });
        let voice = voices.min_by_key(|(rank, ..)| *rank);
        let (heard, track) = voice
            .map(|(_, playing, deck)| (playing, deck.track.take()))
            .unzip();
        let track = track.flatten();
        if std::mem::replace(&mut self.heard, heard) != heard || track.is_some() {
            speaker.play(track);
        }
    }

    /// The players that are playing, from the chief.
    fn playing(&self) -> Vec<&Player> {
        let mut playing = Vec::from_iter(
            self.players
                .values()
                .filter(|player| player.wanted().is_some()),
        );
        playing.sort_by_key(|player| player.standing());
        playing
    }

    fn keep_sync(&mut self) -> Option<Timestamp> {
        let (time, hand) = (SystemClock.now(), &self.setup.hand);
        hand.follow(
            self.sync
                .as_ref()
                .map_or(Master::FULL, |sync| sync.leaders.master(time)),
        );
        self.sync.as_ref()?;
        let on_air = self
            .playing()
            .into_iter()
            .find_map(|player| player.on_air(&self.setup, time));
        let sync = self.sync.as_mut()?;
        let wake = sync.poll(on_air, hand.master(), time);
        sync.report(
            self.players[&PlayerId::main()]
                .selector
                .followed_fault(time),
        );
        wake
    }

    fn report(&self, now: Now) {
        let described = self
            .playing()
            .into_iter()
            .filter_map(|player| player.describe(&self.setup, now.monotonic));
        let mut states = Vec::from_iter(described);
        let (mut state, clock) = states.first().cloned().unwrap_or_else(|| {
            let is_stopped = self
                .players
                .values()
                .any(|player| player.selector.is_stopped(now));
            let status = if is_stopped {
                ShowStatus::Stopped
            } else {
                ShowStatus::Idle
            };
            (
                ShowState {
                    status,
                    ..ShowState::default()
                },
                None,
            )
        });
        if let Some(sync) = &self.sync {
            let main = &self.players[&PlayerId::main()];
            let is_led = main
                .wanted()
                .is_some_and(|wanted| wanted.cause == ShowCause::Leader);
            state.leader = main.selector.follower.leader().filter(|_| is_led);
            state.peers = sync.peers.list();
            for peer in &mut state.peers {
                main.selector.describe(peer, now.monotonic);
            }
        }
        states.insert(0, (state, clock));
        *lock(&self.handle.0.states) = states;
    }
}
