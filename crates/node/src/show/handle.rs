//! What other threads can see of the director, and ask of it.

use std::sync::mpsc::{Receiver, Sender, SyncSender};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use pdled_engine::playlist::{Cue, Playable};
use pdled_engine::timing::ShowClock;
use pdled_linux::{Clock, PollBell, Progress, SystemClock, lock};
use pdled_pdb::Timestamp;

use super::{Setup, catalog};
use crate::state::ShowState;

/// A cue that the director has not come to by then is dropped: nobody expects it any more.
const CUE_LIFETIME: Duration = Duration::from_secs(4);
const REPLY_TIMEOUT: Duration = Duration::from_secs(5);
const MAX_WAITING_CUES: usize = 64;

pub(super) struct Request {
    pub cue: Cue,
    pub expires: Timestamp,
    pub reply: Sender<Result<(), String>>,
}

/// No lock here is held for longer than it takes to copy what it guards.
pub(super) struct Shared {
    pub setup: Mutex<Arc<Setup>>,
    /// The state, but for the position, which follows from the clock.
    pub state: Mutex<(ShowState, Option<ShowClock>)>,
    pub button_fault: Mutex<Option<String>>,
    /// Wakes the director.
    pub bell: PollBell,
    pub progress: Progress,
    requests: SyncSender<Request>,
}

#[derive(Clone)]
pub struct ShowHandle(pub(super) Arc<Shared>);

impl ShowHandle {
    pub(super) fn new(setup: Setup) -> (Self, Receiver<Request>) {
        let (requests, received) = mpsc::sync_channel(MAX_WAITING_CUES);
        let shared = Shared {
            bell: setup.bell.clone(),
            setup: Mutex::new(Arc::new(setup)),
            state: Mutex::default(),
            button_fault: Mutex::default(),
            progress: Progress::default(),
            requests,
        };
        (Self(Arc::new(shared)), received)
    }

    pub(super) fn setup(&self) -> Arc<Setup> {
        lock(&self.0.setup).clone()
    }

    pub(super) fn replace_setup(&self, setup: Setup) {
        *lock(&self.0.setup) = Arc::new(setup);
        self.0.bell.ring();
    }

    /// Gives a cue without waiting for its answer.
    pub(super) fn post(&self, cue: Cue) -> Receiver<Result<(), String>> {
        let (reply, answer) = mpsc::channel();
        let expires = SystemClock.now() + CUE_LIFETIME;
        // A request that finds no room is dropped, and with it the way to answer.
        let _ = self.0.requests.try_send(Request {
            cue,
            expires,
            reply,
        });
        self.0.bell.ring();
        answer
    }

    /// Gives a cue, or says why it cannot be carried out. A file is opened first, to see that it
    /// will play, so this may wait for the disk.
    pub fn cue(&self, cue: Cue) -> Result<(), String> {
        if let Cue::Play {
            what: Playable::File(name),
            ..
        } = &cue
        {
            let setup = self.setup();
            let (shows, item) = (setup.lineup.folder()?, setup.lineup.item(name)?);
            catalog::measure(&item, Some(&shows.folder), &setup.layout)?;
        }
        let answer = self.post(cue).recv_timeout(REPLY_TIMEOUT);
        answer.unwrap_or_else(|_| Err("the node does not answer".into()))
    }

    pub fn set_volume(&self, level: f64) -> Result<(), String> {
        let setup = self.setup();
        if setup.lineup.audio.is_none() {
            return Err("the board file has no [audio] section".into());
        }
        if !(0.0..=1.0).contains(&level) {
            return Err(format!("the volume is 0 to 1, not {level}"));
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

    /// Whether the director's thread is stuck.
    pub fn is_stalled(&self, now: Timestamp) -> bool {
        self.0.progress.stalled(now)
    }
}
