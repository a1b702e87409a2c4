//! A board's watchdog, which expires when the bus has been silent for too long.

use super::Board;
use crate::Timestamp;

#[derive(Clone, Copy, Debug)]
pub(super) struct Watchdog {
    pub fed: Timestamp,
    /// It does not expire before this.
    pub postponed: Timestamp,
    pub expired: bool,
    pub expiries: u64,
}

impl Watchdog {
    pub fn new(now: Timestamp) -> Self {
        Self {
            fed: now,
            postponed: now,
            expired: false,
            expiries: 0,
        }
    }
}

impl Board {
    /// Notes traffic for some other address.
    pub fn overhear(&mut self, now: Timestamp) {
        if self.settings.watchdog_any_address {
            self.feed(now);
        }
    }

    /// Feeds the watchdog.
    pub fn feed(&mut self, now: Timestamp) {
        self.advance(now);
        self.watchdog.fed = now;
        self.events += u64::from(core::mem::take(&mut self.watchdog.expired));
    }

    /// When the watchdog will expire if no traffic comes.
    pub fn expiry(&self) -> Option<Timestamp> {
        let timeout = self.settings.watchdog.filter(|_| !self.watchdog.expired)?;
        Some((self.watchdog.fed + timeout).max(self.watchdog.postponed))
    }

    /// Keeps the watchdog from expiring before `until`, while traffic may be waiting to be read.
    pub fn postpone_watchdog(&mut self, until: Timestamp) {
        self.watchdog.postponed = until;
    }

    /// How many times the watchdog has expired.
    pub fn watchdog_expiries(&self) -> u64 {
        self.watchdog.expiries
    }

    /// Whether the bus has been silent for too long, so that outputs must be safe.
    pub fn watchdog_expired(&self) -> bool {
        self.watchdog.expired
    }
}
