//! Puts a player's item on its zone, and passes from one item to the next.

use std::sync::Arc;
use std::time::Duration;

use pdled_engine::compose::{Fade, Feed, LayerId};
use pdled_engine::motion::{Caller, Giver, Mover};
use pdled_engine::playlist::{ShowCause, WantedItem};
use pdled_engine::timing::{Reference, ShowClock};
use pdled_linux::{Clock, SystemClock, lock};
use pdled_pdb::{Timestamp, earliest};

use super::Setup;
use super::deck::Deck;

/// An item with sound is held this many seconds before its start, so that the card can open.
const SOUND_LEAD_IN: f64 = 0.15;
/// An item that is wanted within this many seconds of its start is taken from its start.
const AT_START: f64 = 0.5;
/// A follower that has stopped this many seconds from its paused leader opens the file again.
const PAUSE_TOLERANCE: f64 = 0.02;
/// Effects are given their item's clock again when it has been steered by this many seconds.
const PACE_TOLERANCE: f64 = 0.002;

pub struct Current {
    pub wanted: WantedItem,
    pub deck: Deck,
    /// The position that it was opened at, until its first frame has come.
    opening: Option<f64>,
    /// The clock that its layers were last given; `None` until it has any.
    paced: Option<ShowClock>,
}

/// The layers of one item.
struct Shown {
    feed: Feed,
    ids: Vec<LayerId>,
}

/// An item whose layers are still there. It plays on while they fade.
struct Outgoing {
    deck: Deck,
    shown: Shown,
    /// `None` until the next item has something to show.
    until: Option<Timestamp>,
}

pub struct Mixer {
    setup: Arc<Setup>,
    current: Option<Current>,
    /// The current item's layers.
    shown: Option<Shown>,
    outgoing: Option<Outgoing>,
    mover: Mover,
    /// The run whose orders the motors have, whether they are held, and on whose word it plays.
    moved: Option<(u64, bool, Caller)>,
    /// Opened before they are due.
    preloaded: Vec<(WantedItem, Deck)>,
    /// The fade in which the last item came.
    pub arrival: Option<Fade>,
}

impl Mixer {
    pub fn new(setup: Arc<Setup>) -> Self {
        Self {
            mover: Mover::new(setup.hand.motors.clone()),
            moved: None,
            setup,
            current: None,
            shown: None,
            outgoing: None,
            preloaded: Vec::new(),
            arrival: None,
        }
    }

    pub fn reconfigure(&mut self, setup: Arc<Setup>) {
        if setup.lineup.audio != self.setup.lineup.audio || setup.layout != self.setup.layout {
            self.retire();
            self.preloaded.clear();
        }
        self.setup = setup;
    }

    pub fn current(&self) -> Option<&Current> {
        self.current.as_ref()
    }

    /// The current item's deck, once it runs.
    pub fn running_deck(&mut self) -> Option<&mut Deck> {
        let current = self
            .current
            .as_mut()
            .filter(|current| current.opening.is_none())?;
        Some(&mut current.deck)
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

    /// Whether nothing of it is left to be seen.
    pub fn is_empty(&self) -> bool {
        self.current.is_none() && self.outgoing.is_none()
    }

    /// Ends the current item. Its layers stay until `hide`.
    fn retire(&mut self) {
        if let Some((old, shown)) = self.current.take().zip(self.shown.take()) {
            self.outgoing = Some(Outgoing {
                deck: old.deck,
                shown,
                until: None,
            });
        }
    }

    /// The layers that wait for the next item.
    fn waiting(&self) -> Option<&Shown> {
        let old = self.outgoing.as_ref().filter(|old| old.until.is_none())?;
        Some(&old.shown)
    }

    fn hide(&mut self, fade: Fade) {
        if let Some(old) = self.outgoing.as_mut().filter(|old| old.until.is_none()) {
            old.shown
                .feed
                .exchange(&old.shown.ids, Vec::new(), None, fade);
            old.until = Some(fade.end);
        }
    }

    /// Gives way to other sources: in its own time, or in that of a `successor` which takes longer.
    pub fn stop(&mut self, successor: Option<Fade>, now: Timestamp) {
        self.retire();
        if self.moved.take().is_some() {
            self.mover.withdraw();
        }
        if let Some(own) = self
            .waiting()
            .map(|old| Fade::new(now, old.feed.spec().fade))
        {
            self.hide(successor.map_or(own, |fade| fade.max(own)));
        }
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
        let mut current = match self
            .current
            .take_if(|old| old.follows(&wanted, reference, now))
        {
            Some(old) => Current { wanted, ..old },
            None => self.switch(wanted, now),
        };
        if current.opening.is_some() && current.deck.is_ready() {
            let mut clock = ShowClock::new(current.wanted.position, now);
            clock.steer(reference, current.wanted.position, now);
            clock.set_paused(current.wanted.paused, now);
            (*lock(&current.deck.clock), current.opening) = (clock, None);
        }
        let due = match current.opening {
            Some(_) => None,
            None => self.show(&mut current, now),
        };
        // While it is paused, or opens at another place, its motors brake and hold.
        let (is_held, caller) = (
            current.wanted.paused || current.paced.is_none(),
            &current.wanted.caller,
        );
        // A scene's moves are given once, and may have been refused to the last caller.
        if !is_held && self.moved.as_ref().is_some_and(|(.., word)| word != caller) {
            self.move_motors(&current, now);
        }
        if let Some((_, was_held, word)) = &mut self.moved
            && (*was_held, &*word) != (is_held, caller)
        {
            (*was_held, *word) = (is_held, caller.clone());
            self.mover.set_held(is_held, caller);
        }
        self.current = Some(current);
        due
    }

    /// Gives the motors the item's moves, or the channels of its frame.
    fn move_motors(&mut self, Current { wanted, deck, .. }: &Current, now: Timestamp) {
        let (source, run) = (&wanted.list.source, wanted.playing.program);
        let frames = Vec::from_iter(deck.channels().filter(|_| source.zone.is_all()));
        let giver = Giver::new(source, wanted.began, wanted.caller.clone(), now);
        let before = self.moved.replace((run, false, giver.caller.clone()));
        let goes_on = before.as_ref().is_some_and(|(own, ..)| *own == run);
        let moves = wanted.item().content.moves();
        self.mover.give(&giver, &frames, moves, goes_on);
        if before.is_some_and(|(_, was_held, _)| was_held) {
            self.mover.set_held(false, &giver.caller);
        }
    }

    fn switch(&mut self, wanted: WantedItem, now: Timestamp) -> Current {
        self.retire();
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
            paced: None,
        }
    }

    fn show(&mut self, current: &mut Current, now: Timestamp) -> Option<Timestamp> {
        let (is_new, due) = current.deck.advance(now);
        let (clock, content) = (*lock(&current.deck.clock), &current.wanted.item().content);
        if is_new && current.paced.is_some() && current.deck.channels().next().is_some() {
            self.move_motors(current, now);
        }
        let Some((shown, paced)) = self.shown.as_ref().zip(current.paced) else {
            if content.is_drawn() || current.deck.frame.is_some() {
                self.move_motors(current, now);
                self.bring_in(current, clock, now);
                current.paced = Some(clock);
            }
            return due;
        };
        let is_off = (clock.position(now) - paced.position(now)).abs() > PACE_TOLERANCE;
        if is_new {
            shown.draw(&current.deck);
        } else if content.is_drawn() && (is_off || clock.is_paused() != paced.is_paused()) {
            shown.feed.set_pace(&shown.ids, content.pace(clock));
            current.paced = Some(clock);
        }
        due
    }

    /// An item that is joined late does not fade in.
    fn bring_in(
        &mut self,
        Current { wanted, deck, .. }: &Current,
        clock: ShowClock,
        now: Timestamp,
    ) {
        let (list, item, feed) = (&wanted.list, wanted.item(), wanted.feed.clone());
        let before = self.waiting().map(|old| &old.feed);
        let (fades_in, fades_out) = match before {
            Some(old) if old.is(&feed) => (list.crossfade, Duration::ZERO),
            Some(old) => (list.crossfade.max(list.source.fade), old.spec().fade),
            None => (list.source.fade, Duration::ZERO),
        };
        let fades_in = (clock.position(now) < AT_START).then(|| fades_in.max(item.content.fade()));
        let fade = Fade::new(now, fades_in.unwrap_or_default().max(fades_out));
        let layers = item
            .content
            .layers(&list.source, clock, wanted.began)
            .into_iter();
        let layers = Vec::from_iter(layers.map(|layer| layer.dimmed(item.brightness)));
        let ids = feed.exchange(
            &[],
            layers,
            deck.frame.as_ref().map(|frame| &frame.picture),
            fade,
        );
        self.hide(fade);
        (self.shown, self.arrival) = (Some(Shown { feed, ids }), Some(fade));
    }

    /// Plays the item on that is fading out, and says when to call again.
    pub fn play_out(&mut self, now: Timestamp) -> Option<Timestamp> {
        let until = self.outgoing.as_ref()?.until?;
        self.outgoing.take_if(|_| until <= now);
        let old = self.outgoing.as_mut()?;
        let (is_new, due) = old.deck.advance(now);
        if is_new {
            old.shown.draw(&old.deck);
        }
        earliest(due, Some(until))
    }
}

impl Shown {
    fn draw(&self, deck: &Deck) {
        if let Some((&id, frame)) = self.ids.first().zip(deck.frame.as_ref()) {
            self.feed.draw(id, &frame.picture);
        }
    }
}

impl Drop for Mixer {
    fn drop(&mut self) {
        self.stop(None, SystemClock.now());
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
