//! What other threads can see of the director, and ask of it.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use pdled_core::handover::{Inbox, Mailbox};
use pdled_engine::ControlError;
use pdled_engine::motion::Caller;
use pdled_engine::playlist::{Cue, Playable};
use pdled_engine::timing::ShowClock;
use pdled_linux::{Clock, SystemClock, lock};
use pdled_pdb::Timestamp;

use super::director::Director;
use super::{Setup, catalog};
use crate::state::ShowState;

/// A cue that the director has not come to by then is dropped: nobody expects it any more.
const CUE_LIFETIME: Duration = Duration::from_secs(4);

/// No lock here is held for longer than it takes to copy what it guards.
pub(super) struct Shared {
    pub setup: Mutex<Arc<Setup>>,
    /// The state as a whole, and then each player's, but for the positions, which follow from the
    /// clocks.
    pub states: Mutex<Vec<(ShowState, Option<ShowClock>)>>,
    director: Mailbox<Director>,
}

#[derive(Clone)]
pub struct ShowHandle(pub(super) Arc<Shared>);

impl ShowHandle {
    pub(super) fn new(setup: Setup) -> (Self, Inbox<Director>) {
        let (director, received) = Mailbox::new(Arc::new(setup.bell.clone()).into());
        let shared = Shared {
            setup: Mutex::new(Arc::new(setup)),
            states: Mutex::default(),
            director,
        };
        (Self(Arc::new(shared)), received)
    }

    pub(super) fn setup(&self) -> Arc<Setup> {
        lock(&self.0.setup).clone()
    }

    pub(super) fn replace_setup(&self, setup: Setup) {
        *lock(&self.0.setup) = Arc::new(setup);
        self.wake();
    }

    /// Has the director look at what has changed.
    pub fn wake(&self) {
        self.setup().bell.ring();
    }

    /// Gives a button's cue, without waiting for its answer.
    pub fn post(&self, cue: Cue, zone: Option<&str>) {
        let zone = zone.map(str::to_owned);
        let expires = SystemClock.now() + CUE_LIFETIME;
        self.0.director.post(move |director| {
            if SystemClock.now() < expires {
                // A button has nobody to tell of a refusal.
                let _ = director.cue(cue, zone.as_deref(), &Caller::Node);
            }
        });
    }

    /// Gives a cue, or says why it cannot be carried out. A file is opened first, to see that it
    /// will play, so this may wait for the disk.
    pub fn cue(&self, cue: Cue, zone: Option<&str>, caller: Caller) -> Result<(), ControlError> {
        if let Cue::Play {
            what: Playable::File(name),
            ..
        } = &cue
        {
            let setup = self.setup();
            let (shows, item) = (setup.lineup.folder()?, setup.lineup.item(name)?);
            let part = setup.lineup.zones.find_or_all(zone)?.layout(&setup.layout);
            catalog::measure(&item, Some(&shows.folder), &setup.layout, &part)?;
        }
        let zone = zone.map(str::to_owned);
        let answer = self.0.director.call_within(CUE_LIFETIME, move |director| {
            director.cue(cue, zone.as_deref(), &caller)
        });
        answer.unwrap_or(Err(ControlError::NoAnswer))
    }

    /// What is playing, as a whole and on each player, with the positions at `now`.
    pub fn state(&self, now: Timestamp) -> (ShowState, Vec<ShowState>) {
        let states = lock(&self.0.states).clone();
        let mut states = states.into_iter().map(|(state, clock)| {
            let most = state.length_ms.unwrap_or(f64::MAX);
            ShowState {
                position_ms: clock.map(|clock| (clock.position(now) * 1e3).clamp(0.0, most)),
                clock: clock.map(|clock| clock.reference()),
                ..state
            }
        });
        (states.next().unwrap_or_default(), states.collect())
    }
}
