//! Puts the wanted item on the canvas and the speaker, and passes from one item to the next.

use std::sync::Arc;
use std::time::Duration;

use pdled_engine::compose::Feed;
use pdled_engine::playlist::{ShowCause, WantedItem};
use pdled_engine::timing::{Reference, ShowClock};
use pdled_formats::Picture;
use pdled_formats::playback::crossfade;
use pdled_linux::lock;
use pdled_pdb::{Timestamp, earliest};

use super::Setup;
use super::deck::Deck;
use super::speaker::Speaker;

const FADE_STEP: Duration = Duration::from_millis(20);
/// An item with sound is held this many seconds before its start, so that the card can open.
const SOUND_LEAD_IN: f64 = 0.15;
/// An item that is wanted within this many seconds of its start is taken from its start.
const AT_START: f64 = 0.5;
/// A follower that has stopped this many seconds from its paused leader opens the file again.
const PAUSE_TOLERANCE: f64 = 0.02;

pub struct Current {
    pub wanted: WantedItem,
    pub deck: Deck,
    /// The position that it was opened at, until its first frame has come.
    opening: Option<f64>,
}

pub struct Mixer {
    setup: Arc<Setup>,
    speaker: Option<Speaker>,
    current: Option<Current>,
    /// What a crossfade starts from. It plays on until that is over.
    outgoing: Option<Deck>,
    /// Opened before they are due.
    preloaded: Vec<(WantedItem, Deck)>,
    mixed: Picture,
    /// The feed that has the last picture. It keeps that until the next item has one.
    live: Option<Feed>,
}

impl Mixer {
    pub fn new(setup: Arc<Setup>) -> Self {
        Self {
            speaker: setup.lineup.audio.clone().map(Speaker::start),
            setup,
            current: None,
            outgoing: None,
            preloaded: Vec::new(),
            mixed: Picture::default(),
            live: None,
        }
    }

    pub fn reconfigure(&mut self, setup: Arc<Setup>) {
        if setup.lineup.audio != self.setup.lineup.audio || setup.layout != self.setup.layout {
            self.speaker = setup.lineup.audio.clone().map(Speaker::start);
            (self.current, self.outgoing) = (None, None);
            self.preloaded.clear();
        }
        self.setup = setup;
    }

    pub fn current(&self) -> Option<&Current> {
        self.current.as_ref()
    }

    /// The position at which the current item should wait, while its file is being opened.
    pub fn waits_at(&self) -> Option<f64> {
        let current = self.current.as_ref()?;
        let opening = current.opening.filter(|_| current.deck.failure.is_none())?;
        Some(match current.deck.track {
            Some(_) if opening == 0.0 => -SOUND_LEAD_IN,
            _ => opening,
        })
    }

    pub fn speaker_fault(&self) -> Option<String> {
        self.speaker.as_ref()?.fault()
    }

    /// Gives way to other sources.
    pub fn stop(&mut self) {
        if let (Some(_), Some(speaker)) = (self.current.take(), &self.speaker) {
            speaker.play(None);
        }
        self.outgoing = None;
        self.live.take().inspect(|feed| feed.withdraw());
    }

    /// Opens these items, and closes any others that were opened ahead.
    pub fn preload(&mut self, upcoming: Vec<WantedItem>, now: Timestamp) {
        (self.preloaded).retain(|(old, _)| upcoming.iter().any(|new| is_alike(old, new)));
        for wanted in upcoming {
            if !self.preloaded.iter().any(|(old, _)| is_alike(old, &wanted)) {
                let deck = Deck::open(&wanted, &self.setup, now);
                self.preloaded.push((wanted, deck));
            }
        }
    }

    /// Shows what is due, and says when the next picture is.
    pub fn play(&mut self, wanted: WantedItem, now: Timestamp) -> Option<Timestamp> {
        let reference = match wanted.cause {
            ShowCause::Leader => Reference::Leader,
            ShowCause::Schedule | ShowCause::Cue => Reference::Wall,
        };
        let mut current = match self.current.take() {
            Some(old) if old.follows(&wanted, reference, now) => Current { wanted, ..old },
            old => self.switch(old, wanted, now),
        };
        if current.opening.is_some() && current.deck.next_due().is_some() {
            let mut clock = ShowClock::new(current.wanted.position, now);
            clock.steer(reference, current.wanted.position, now);
            clock.set_paused(current.wanted.paused, now);
            (*lock(&current.deck.clock), current.opening) = (clock, None);
            if let Some(speaker) = &self.speaker {
                speaker.play(current.deck.track.take());
            }
        }
        let due = match current.opening {
            Some(_) => None,
            None => self.show(&mut current, now),
        };
        self.current = Some(current);
        due
    }

    fn switch(&mut self, old: Option<Current>, wanted: WantedItem, now: Timestamp) -> Current {
        if let Some(speaker) = &self.speaker {
            speaker.play(None);
        }
        if let Some(old) = old.filter(|old| old.deck.frame.is_some()) {
            self.outgoing = Some(old.deck);
        }
        let opening = match wanted.position < AT_START {
            true => 0.0,
            false => wanted.position,
        };
        let fits = |(ready, _): &(WantedItem, Deck)| opening == 0.0 && is_alike(ready, &wanted);
        let deck = match self.preloaded.iter().position(fits) {
            Some(place) => self.preloaded.swap_remove(place).1,
            None => Deck::open(&wanted, &self.setup, now),
        };
        Current {
            wanted,
            deck,
            opening: Some(opening),
        }
    }

    fn show(&mut self, current: &mut Current, now: Timestamp) -> Option<Timestamp> {
        let (mut changed, mut due) = current.deck.advance(now);
        let Some(frame) = &current.deck.frame else {
            return due;
        };
        let (mut picture, clock) = (&frame.picture, *lock(&current.deck.clock));
        let fade = current.wanted.list.crossfade.as_secs_f64();
        changed |= (self.outgoing.take_if(|_| clock.position(now) >= fade)).is_some();
        if let Some(old) = &mut self.outgoing {
            if !clock.is_paused() {
                old.advance(now);
                (changed, due) = (true, earliest(due, Some(now + FADE_STEP)));
            }
            if let Some(old) = &old.frame {
                crossfade(
                    &old.picture,
                    picture,
                    clock.position(now) / fade,
                    &mut self.mixed,
                );
                picture = &self.mixed;
            }
        }
        if changed {
            let feed = &current.wanted.feed;
            feed.publish(picture, now);
            if let Some(last) = self
                .live
                .replace(feed.clone())
                .filter(|last| !last.is(feed))
            {
                last.withdraw();
            }
        }
        due
    }
}

impl Drop for Mixer {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Current {
    /// Steers the clock to where `wanted` is. False if the deck cannot play that.
    fn follows(&self, wanted: &WantedItem, reference: Reference, now: Timestamp) -> bool {
        let has_new_sound = wanted.facts.sound.is_some() && self.wanted.facts.sound.is_none();
        if wanted.playing != self.wanted.playing || has_new_sound {
            return false;
        }
        if self.opening.is_some() {
            return true;
        }
        let mut clock = lock(&self.deck.clock);
        clock.set_paused(wanted.paused, now);
        match (wanted.paused, reference) {
            (false, _) => clock.steer(reference, wanted.position, now),
            (true, Reference::Leader) => {
                (clock.position(now) - wanted.position).abs() < PAUSE_TOLERANCE
            }
            (true, _) => true,
        }
    }

    /// The deck's clock. Until the first frame has come, a clock at the wanted position.
    pub fn clock(&self, now: Timestamp) -> ShowClock {
        if self.opening.is_none() {
            return *lock(&self.deck.clock);
        }
        let mut clock = ShowClock::new(self.wanted.position, now);
        clock.set_paused(self.wanted.paused, now);
        clock
    }
}

fn is_alike(a: &WantedItem, b: &WantedItem) -> bool {
    a.item() == b.item() && a.facts == b.facts
}
