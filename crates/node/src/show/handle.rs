//! What other threads can see of the director, and ask of it.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use pdled_core::handover::{Inbox, Mailbox};
use pdled_engine::ControlError;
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
    /// The state, but for the position, which follows from the clock.
    pub state: Mutex<(ShowState, Option<ShowClock>)>,
    pub button_fault: Mutex<Option<String>>,
    director: Mailbox<Director>,
}

#[derive(Clone)]
pub struct ShowHandle(pub(super) Arc<Shared>);

impl ShowHandle {
    pub(super) fn new(setup: Setup) -> (Self, Inbox<Director>) {
        let (director, received) = Mailbox::new(Arc::new(setup.bell.clone()).into());
        let shared = Shared {
            setup: Mutex::new(Arc::new(setup)),
            state: Mutex::default(),
            button_fault: Mutex::default(),
            director,
        };
        (Self(Arc::new(shared)), received)
    }

    pub(super) fn setup(&self) -> Arc<Setup> {
        lock(&self.0.setup).clone()
    }

    pub(super) fn replace_setup(&self, setup: Setup) {
        *lock(&self.0.setup) = Arc::new(setup);
        self.setup().bell.ring();
    }

    /// Gives a cue without waiting for its answer.
    pub(super) fn post(&self, cue: Cue) {
        let expires = SystemClock.now() + CUE_LIFETIME;
        self.0.director.post(move |director| {
            if SystemClock.now() < expires {
                // A button has nobody to tell of a refusal.
                let _ = director.cue(cue);
            }
        });
    }

    /// Gives a cue, or says why it cannot be carried out. A file is opened first, to see that it
    /// will play, so this may wait for the disk.
    pub fn cue(&self, cue: Cue) -> Result<(), ControlError> {
        if let Cue::Play {
            what: Playable::File(name),
            ..
        } = &cue
        {
            let setup = self.setup();
            let (shows, item) = (setup.lineup.folder()?, setup.lineup.item(name)?);
            catalog::measure(&item, Some(&shows.folder), &setup.layout)?;
        }
        let answer = self
            .0
            .director
            .call_within(CUE_LIFETIME, |director| director.cue(cue));
        answer.unwrap_or(Err(ControlError::NoAnswer))
    }

    pub fn set_volume(&self, level: f64) -> Result<(), ControlError> {
        let setup = self.setup();
        if setup.lineup.audio.is_none() {
            return Err(ControlError::NotSetUp("has no [audio] section"));
        }
        if !(0.0..=1.0).contains(&level) {
            return Err(ControlError::Volume(level));
        }
        *lock(&setup.volume) = level;
        Ok(())
    }

    /// What is playing, with its position at `now`.
    pub fn state(&self, now: Timestamp) -> ShowState {
        let (state, clock) = lock(&self.0.state).clone();
        let most = state.length_ms.unwrap_or(f64::MAX);
        let setup = self.setup();
        ShowState {
            volume: setup.lineup.audio.as_ref().map(|_| *lock(&setup.volume)),
            position_ms: clock.map(|clock| (clock.position(now) * 1e3).clamp(0.0, most)),
            clock: clock.map(|clock| clock.reference()),
            button_fault: lock(&self.0.button_fault).clone(),
            ..state
        }
    }
}
