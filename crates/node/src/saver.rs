//! Saves each change of configuration or of the live state from a thread of its own, so that a slow card delays nothing.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pdled_linux::threads::Task;
use pdled_linux::{Clock, Stop, SystemClock, lock};
use pdled_pdb::model::{Boards, Received};
use pdled_pdb::{Address, Timestamp};

use crate::LiveState;
use crate::saved::{Saved, check_writable};
use crate::view::NodeHandle;

/// A change is saved one check after it is found, by when a master's burst of writes is over.
const CHECK_INTERVAL: Duration = Duration::from_millis(400);
/// Spares the SD card from a master that keeps changing its configuration.
const LEAST_BETWEEN_SAVES: Duration = Duration::from_secs(10);

/// Of saves for what is set by hand, this many may come at once, and then one in each interval.
const LIVE_SAVES_AT_ONCE: u32 = 200;
const LIVE_SAVE_INTERVAL: Duration = Duration::from_secs(30);
/// A live state that goes on changing, as under a slider, is saved after this long all the same.
const LONGEST_UNREST: Duration = Duration::from_secs(5);

/// By address.
pub type Configurations = BTreeMap<u8, Received>;

/// What a master has configured on each of these boards.
pub fn received(boards: &Boards) -> Configurations {
    boards
        .iter()
        .map(|(address, board)| (address.get(), board.received()))
        .collect()
}

/// Gives boards their saved configurations, except those that a master has configured since.
/// Returns the addresses of those that got one.
pub fn restore(boards: &mut Boards, saved: &Configurations, now: Timestamp) -> Vec<u8> {
    let mut restored = Vec::new();
    for (&address, configuration) in saved {
        if let Some(board) = Address::new(address).and_then(|address| boards.at(address))
            && board.received() == Received::default()
            && *configuration != Received::default()
        {
            board.restore(configuration, now);
            restored.push(address);
        }
    }
    restored
}

/// One state file. Nothing is written until `start`.
pub struct StateFile {
    pub path: PathBuf,
    /// The latest configuration of every board, whether or not the node answers as it now. A
    /// reload holds the lock, so that the saver never sees a reload half done.
    pub known: Arc<Mutex<Configurations>>,
    stored: Saved,
    /// Why the file could not be read. It is then left as it is.
    unreadable: Option<String>,
    saver: Option<Task>,
}

impl StateFile {
    pub fn load(path: &Path) -> Self {
        let loaded = Saved::load(path);
        let unreadable = loaded.as_ref().err().map(|error| {
            format!(
                "cannot read {}, so it is left as it is until a reload: {error}",
                path.display()
            )
        });
        let stored = loaded.unwrap_or_default();
        Self {
            path: path.to_owned(),
            known: Arc::new(Mutex::new(stored.boards.clone())),
            stored,
            unreadable,
            saver: None,
        }
    }

    /// What had been set by hand, when the file was read.
    pub fn live(&self) -> LiveState {
        self.stored.live.clone()
    }

    pub fn is_readable(&self) -> bool {
        self.unreadable.is_none()
    }

    /// Keeps the file up to date from now on. Dropping it then saves what is left.
    pub fn start(&mut self, view: &Arc<NodeHandle>) -> io::Result<()> {
        let unwritable = || {
            check_writable(&self.path)
                .err()
                .map(|error| cannot_save(&self.path, &error))
        };
        report(view, self.unreadable.clone().or_else(unwritable));
        if self.is_readable() {
            let (path, known, stored, own_view) = (
                self.path.clone(),
                self.known.clone(),
                self.stored.clone(),
                view.clone(),
            );
            let work = move |stop: &Stop, _: &_| keep(&path, &known, stored, &own_view, stop);
            self.saver = Some(view.halt.task("saver", work)?);
        }
        Ok(())
    }
}

fn keep(
    path: &Path,
    known: &Mutex<Configurations>,
    mut stored: Saved,
    view: &NodeHandle,
    stop: &Stop,
) {
    let (mut next_save, mut had_changes, mut stopping) = (Timestamp::ZERO, false, false);
    let (mut pacer, mut watched) = (LivePacer::default(), view.hand.watch());
    while !stopping {
        stopping = stop.sleep(CHECK_INTERVAL);
        let mut known = lock(known);
        known.extend(
            view.painting
                .call(|painting| received(&painting.registers.read().boards))
                .unwrap_or_default(),
        );
        let mut changes = known.clone();
        drop(known);
        changes.retain(|address, latest| {
            *latest != stored.boards.get(address).cloned().unwrap_or_default()
        });

        let is_due = stopping || (had_changes && SystemClock.now() >= next_save);
        had_changes = !changes.is_empty();
        let is_restless = watched.has_changed().unwrap_or(false);
        let live = Some(watched.borrow_and_update())
            .filter(|live| **live != stored.live)
            .map(|live| live.clone());
        let is_live_due =
            live.is_some() && (stopping || pacer.allows(is_restless, SystemClock.now()));
        if (is_due && had_changes) || is_live_due {
            if had_changes {
                next_save = SystemClock.now() + LEAST_BETWEEN_SAVES;
            }
            let saved = Saved::update(path, &changes, live.as_ref());
            if saved.is_ok() {
                stored.live = live.unwrap_or(stored.live);
                stored.boards.append(&mut changes);
                had_changes = false;
            }
            report(view, saved.err().map(|error| cannot_save(path, &error)));
        }
    }
}

/// Saves what is set by hand at once, unless that has happened so often that it would wear the card.
#[derive(Default)]
struct LivePacer {
    /// Each save puts this off by an interval.
    rested: Timestamp,
    restless_since: Option<Timestamp>,
}

impl LivePacer {
    fn allows(&mut self, is_restless: bool, now: Timestamp) -> bool {
        let waits = is_restless && now - *self.restless_since.get_or_insert(now) < LONGEST_UNREST;
        if waits || self.rested - now > LIVE_SAVE_INTERVAL * (LIVE_SAVES_AT_ONCE - 1) {
            return false;
        }
        (self.rested, self.restless_since) = (self.rested.max(now) + LIVE_SAVE_INTERVAL, None);
        true
    }
}

fn cannot_save(path: &Path, error: &io::Error) -> String {
    format!("cannot save to {}: {error}", path.display())
}

/// Logs a fault once, and keeps it in the node's state.
fn report(view: &NodeHandle, fault: Option<String>) {
    let before = std::mem::replace(&mut lock(&view.status).state_file_fault, fault.clone());
    if let Some(fault) = fault.filter(|fault| before.as_ref() != Some(fault)) {
        tracing::error!("{fault}");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_of_changes_without_end_costs_the_card_a_save_in_half_a_minute() {
        for is_restless in [false, true] {
            let mut pacer = LivePacer::default();
            let checks = (0..86_400_000).step_by(400).map(Timestamp::from_millis);
            let saves = Vec::from_iter(checks.filter(|&now| pacer.allows(is_restless, now)));
            assert!((2880..=3080).contains(&saves.len()), "{}", saves.len());
            assert!(saves[0] < Timestamp::from_millis(if is_restless { 5400 } else { 1 }));
        }
    }
}
