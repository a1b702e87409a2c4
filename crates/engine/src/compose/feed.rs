//! The hand-over of a source's layers and pictures, from its thread to the compositor.

use std::cmp::Reverse;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Waker;
use std::time::Duration;

use pdled_formats::Picture;
use pdled_pdb::{Timestamp, earliest};

use super::SourceState;
use super::layer::{Began, Fade, Layer, Pace, Paint, Rank, Reach, Tier};
use crate::{Look, Style, Zone};

/// Of more layers than this that are fading out of one zone, the oldest go at once.
const MOST_LEAVING: usize = 6;

/// Where a source lies among the others.
#[derive(Clone, Debug, PartialEq)]
pub struct SourceSpec {
    /// What the state calls it.
    pub name: String,
    /// The higher lies above.
    pub priority: u8,
    /// A source stays live this long after its last picture; `None` is until it withdraws.
    pub timeout: Option<Duration>,
    /// The pixels that it is confined to.
    pub zone: Arc<Zone>,
    /// How it lies over what is below.
    pub style: Style,
    /// The time in which it comes and goes.
    pub fade: Duration,
}

impl SourceSpec {
    /// An opaque source on the whole canvas, which neither fades nor times out.
    pub fn new(name: &str, priority: u8) -> Self {
        Self {
            name: name.into(),
            priority,
            timeout: None,
            zone: Zone::everywhere(),
            style: Style::default(),
            fade: Duration::ZERO,
        }
    }

    /// Its place among the others.
    pub fn rank(&self, began: Began) -> Rank {
        Rank {
            tier: Tier::Priority(Reverse(self.priority)),
            size: self.zone.size(),
            began,
        }
    }

    /// A layer for its pictures.
    pub fn pictures(&self, began: Began) -> Layer {
        Layer {
            reach: Reach::Zone(self.zone.clone()),
            paint: Paint::Picture,
            style: self.style,
            rank: self.rank(began),
        }
    }

    /// A layer for a look on `zone`, which is its own or a part of that.
    pub fn look(&self, zone: &Arc<Zone>, look: &Arc<Look>, pace: Pace, began: Began) -> Layer {
        Layer {
            reach: Reach::Zone(zone.clone()),
            paint: Paint::Look(look.clone(), pace),
            style: look.style().within(self.style),
            rank: self.rank(began),
        }
    }
}

/// Tells a layer from every other. A later one has a greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LayerId(u64);

impl LayerId {
    pub(super) fn new() -> Self {
        static LAST: AtomicU64 = AtomicU64::new(0);
        Self(LAST.fetch_add(1, Relaxed))
    }
}

/// A layer, and how it comes and goes.
#[derive(Clone, PartialEq)]
pub struct Offer {
    pub id: LayerId,
    pub layer: Layer,
    pub arrives: Option<Fade>,
    pub leaves: Option<Fade>,
    /// When it is gone.
    pub until: Option<Timestamp>,
}

impl Offer {
    pub fn new(layer: Layer) -> Self {
        Self {
            id: LayerId::new(),
            layer,
            arrives: None,
            leaves: None,
            until: None,
        }
    }
}

pub struct Posted {
    pub offer: Offer,
    pub picture: Picture,
    /// The compositor has not taken `picture` yet.
    pub is_fresh: bool,
    /// Where the compositor last had it.
    pub place: usize,
}

#[derive(Default)]
pub struct Slot {
    pub layers: Vec<Posted>,
    /// The compositor has not seen the offers as they are now.
    pub is_rearranged: bool,
    /// The layer that `publish` draws on, and when it lapses.
    published: Option<(LayerId, Timestamp)>,
    counts: SourceState,
}

struct Shared {
    spec: SourceSpec,
    slot: Mutex<Slot>,
    /// It is written only under the lock, and spares the compositor that while nothing has changed.
    has_news: AtomicBool,
    /// The frames of its effects, which the compositor draws.
    frames: AtomicU64,
    compositor: Waker,
}

/// One source's mailbox. It holds the latest picture of each layer; clones share it.
///
/// To pass from one layer to another, show the new one first: the compositor then never sees neither.
#[derive(Clone)]
pub struct Feed(Arc<Shared>);

impl Slot {
    fn find(&mut self, id: LayerId) -> Option<&mut Posted> {
        self.layers.iter_mut().find(|posted| posted.offer.id == id)
    }

    fn show(&mut self, layer: Layer, fade: Fade) -> LayerId {
        let offer = Offer {
            arrives: fade.unless_cut(),
            ..Offer::new(layer)
        };
        let id = offer.id;
        self.layers.push(Posted {
            offer,
            picture: Picture::default(),
            is_fresh: false,
            place: 0,
        });
        self.is_rearranged = true;
        id
    }

    fn hide(&mut self, id: LayerId, fade: Fade) {
        let Some(Posted { offer, .. }) = self.find(id) else {
            return;
        };
        (offer.leaves, offer.until) = (Some(fade), Some(fade.end));
        let reach = offer.layer.reach.clone();
        // What this layer was fading in over must not come back when it has gone.
        let offers = self.layers.iter_mut().rev().map(|posted| &mut posted.offer);
        let leaving = offers.filter(|offer| offer.leaves.is_some() && offer.layer.reach == reach);
        for (age, offer) in leaving.enumerate() {
            let last = if age < MOST_LEAVING {
                fade.end
            } else {
                fade.start
            };
            offer.until = earliest(offer.until, Some(last));
        }
        self.layers
            .retain(|posted| posted.offer.until.is_none_or(|until| fade.start < until));
        self.is_rearranged = true;
    }

    fn draw(&mut self, id: LayerId, picture: &Picture) {
        self.counts.frames += 1;
        if let Some(posted) = self.find(id) {
            posted.picture.copy_from(picture);
            posted.is_fresh = true;
        }
    }

    fn lapse(&mut self, fade: Duration, now: Timestamp) {
        if let Some((id, _)) = self.published.take_if(|(_, lapses)| *lapses <= now) {
            self.hide(id, Fade::new(now, fade));
        }
    }

    /// Ends what is over, and says when the next thing will be.
    fn advance(&mut self, fade: Duration, now: Timestamp) -> Option<Timestamp> {
        self.lapse(fade, now);
        let mut next = self.published.map(|(_, lapses)| lapses);
        self.layers.retain_mut(|Posted { offer, .. }| {
            let is_gone = offer.until.is_some_and(|until| until <= now);
            self.is_rearranged |=
                offer.arrives.take_if(|fade| fade.end <= now).is_some() || is_gone;
            if !is_gone {
                next = earliest(
                    next,
                    earliest(offer.until, offer.arrives.map(|fade| fade.end)),
                );
            }
            !is_gone
        });
        next.filter(|&next| next < Timestamp::MAX)
    }
}

impl Feed {
    /// An empty mailbox, which wakes `compositor` whenever it changes.
    pub fn new(spec: SourceSpec, compositor: Waker) -> Self {
        Self(Arc::new(Shared {
            spec,
            slot: Mutex::default(),
            has_news: AtomicBool::new(false),
            frames: AtomicU64::new(0),
            compositor,
        }))
    }

    /// An input that panicked with the slot is started again, and publishes afresh.
    fn slot(&self) -> MutexGuard<'_, Slot> {
        self.0.slot.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change<T>(&self, change: impl FnOnce(&mut Slot) -> T) -> T {
        let mut slot = self.slot();
        let result = change(&mut slot);
        self.0.has_news.store(true, Release);
        drop(slot);
        self.0.compositor.wake_by_ref();
        result
    }

    /// The source's name and rank.
    pub fn spec(&self) -> &SourceSpec {
        &self.0.spec
    }

    /// Whether the two are clones of one mailbox.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// For a source that has nothing but pictures: offers one, and makes the source live.
    pub fn publish(&self, picture: &Picture, now: Timestamp) {
        let spec = self.spec();
        self.change(|slot| {
            slot.lapse(spec.fade, now);
            let id = match slot.published {
                Some((id, _)) => id,
                None => slot.show(spec.pictures(Began::At(now)), Fade::new(now, spec.fade)),
            };
            slot.published = Some((id, now + spec.timeout.unwrap_or(Duration::MAX)));
            slot.draw(id, picture);
        });
    }

    /// Gives way to other sources until the next `publish`.
    pub fn withdraw(&self) {
        self.change(|slot| slot.published = slot.published.map(|(id, _)| (id, Timestamp::ZERO)));
    }

    /// Takes the layers `old` away and adds the `new`, all in one fade. Layers for pictures start
    /// with `picture`.
    pub fn exchange(
        &self,
        old: &[LayerId],
        new: Vec<Layer>,
        picture: Option<&Picture>,
        fade: Fade,
    ) -> Vec<LayerId> {
        self.change(|slot| {
            old.iter().for_each(|&id| slot.hide(id, fade));
            let ids = Vec::from_iter(new.into_iter().map(|layer| slot.show(layer, fade)));
            if let Some(picture) = picture {
                ids.iter().for_each(|&id| slot.draw(id, picture));
            }
            ids
        })
    }

    /// Gives a layer its next picture, even while it fades out.
    pub fn draw(&self, id: LayerId, picture: &Picture) {
        self.change(|slot| slot.draw(id, picture));
    }

    /// Gives the effects of these layers another pace.
    pub fn set_pace(&self, ids: &[LayerId], new: Pace) {
        self.change(|slot| {
            for Posted { offer, .. } in &mut slot.layers {
                if let Paint::Look(_, pace) = &mut offer.layer.paint
                    && ids.contains(&offer.id)
                {
                    (*pace, slot.is_rearranged) = (new, true);
                }
            }
        });
    }

    /// Counts a frame, or a message that was obeyed.
    pub fn count_frame(&self) {
        self.0.frames.fetch_add(1, Relaxed);
    }

    /// Counts a packet or message for the state.
    pub fn count_packet(&self) {
        self.slot().counts.packets += 1;
    }

    /// Counts one that was dropped as malformed.
    pub fn count_malformed(&self) {
        self.slot().counts.malformed += 1;
    }

    /// Says why the source does not work, or with `None` that it does again.
    pub fn set_fault(&self, fault: Option<String>) {
        self.slot().counts.fault = fault;
    }

    /// Replaces the source's `problems`.
    pub fn set_problems(&self, problems: Vec<String>) {
        self.slot().counts.problems = problems;
    }

    /// The slot, if it has changed or was `due` to. Sets when it next will by itself.
    pub(super) fn news(
        &self,
        due: &mut Option<Timestamp>,
        now: Timestamp,
    ) -> Option<MutexGuard<'_, Slot>> {
        (self.0.has_news.load(Acquire) || due.is_some_and(|due| due <= now)).then(|| {
            let mut slot = self.slot();
            self.0.has_news.store(false, Relaxed);
            *due = slot.advance(self.spec().fade, now);
            slot
        })
    }

    /// The source's part of the state, but for `shown`.
    pub fn state(&self, now: Timestamp) -> SourceState {
        let slot = self.slot();
        let stays = slot
            .layers
            .iter()
            .any(|posted| posted.offer.leaves.is_none());
        SourceState {
            priority: self.spec().priority,
            live: stays && slot.published.is_none_or(|(_, lapses)| now < lapses),
            frames: slot.counts.frames + self.0.frames.load(Relaxed),
            ..slot.counts.clone()
        }
    }
}
