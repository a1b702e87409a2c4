//! The position in the item that is playing.

use pdled_pdb::Timestamp;
use serde::{Deserialize, Serialize};

/// The clock runs at most this much fast or slow while it makes up an error.
const SLEW: f64 = 0.1;
/// In seconds. After a larger error, the item is opened again at the right place.
pub(super) const MAX_SLEWED_ERROR: f64 = 0.5;

/// What a show keeps time with. Each outranks those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub enum Reference {
    /// This machine's time of day.
    Wall,
    /// The samples that the sound card has played.
    Sound,
    /// Another player's sync packets.
    Leader,
}

/// Runs at the speed of the monotonic clock, and slews towards the best reference that it has had.
/// Steering never takes it backwards.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ShowClock {
    anchor: Timestamp,
    /// The position at `anchor`.
    base: f64,
    /// What is to be made up from `anchor` on.
    error: f64,
    paused: bool,
    reference: Reference,
}

impl ShowClock {
    /// A clock that is at `position` now, and running.
    pub fn new(position: f64, now: Timestamp) -> Self {
        Self {
            anchor: now,
            base: position,
            error: 0.0,
            paused: false,
            reference: Reference::Wall,
        }
    }

    /// Seconds since the item's start.
    pub fn position(&self, now: Timestamp) -> f64 {
        if self.paused {
            return self.base;
        }
        let passed = (now - self.anchor).as_secs_f64() - (self.anchor - now).as_secs_f64();
        let most = SLEW * passed.max(0.0);
        self.base + passed + self.error.clamp(-most, most)
    }

    /// When it will be at `position`; `None` while it is paused, or if that is centuries away.
    pub fn reaches(&self, position: f64, now: Timestamp) -> Option<Timestamp> {
        let ahead = (position - self.base).max(0.0);
        let while_slewing = ahead / (1.0 + SLEW.copysign(self.error));
        let passed = match while_slewing * SLEW < self.error.abs() {
            true => while_slewing,
            false => ahead - self.error,
        };
        // Rounded up, so that whoever wakes then finds the position reached.
        let passed = std::time::Duration::try_from_secs_f64(passed + 1e-6).ok();
        Some((self.anchor + passed.filter(|_| !self.paused)?).max(now))
    }

    /// Takes a reading, unless a better reference has given one. False if the reading is too far
    /// off to slew to.
    pub fn steer(&mut self, reference: Reference, reading: f64, now: Timestamp) -> bool {
        if reference < self.reference {
            return true;
        }
        let position = self.position(now);
        self.reference = reference;
        if (reading - position).abs() > MAX_SLEWED_ERROR {
            return false;
        }
        (self.anchor, self.base, self.error) = (now, position, reading - position);
        true
    }

    /// Stops it where it is, or lets it run on from there.
    pub fn set_paused(&mut self, paused: bool, now: Timestamp) {
        if paused != self.paused {
            (self.base, self.anchor) = (self.position(now), now);
            (self.error, self.paused) = (0.0, paused);
        }
    }

    /// Whether it stands still.
    pub fn is_paused(&self) -> bool {
        self.paused
    }

    /// The best reference so far.
    pub fn reference(&self) -> Reference {
        self.reference
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(millis: u64) -> Timestamp {
        Timestamp::from_millis(millis)
    }

    fn millis(clock: &ShowClock, now: u64) -> f64 {
        (clock.position(at(now)) * 1e3).round()
    }

    #[test]
    fn a_small_error_is_slewed_away_and_a_large_one_is_refused() {
        let mut clock = ShowClock::new(10.0, at(0));
        assert!(clock.steer(Reference::Leader, 9.9, at(0)));
        let positions = [0, 500, 1000, 2000].map(|now| millis(&clock, now));
        assert_eq!(positions, [10_000.0, 10_450.0, 10_900.0, 11_900.0]);
        for (position, due) in [(10.45, 500.0), (11.9, 2000.0)] {
            let reached = clock.reaches(position, at(0)).unwrap();
            assert_eq!(reached.as_millis_f64().round(), due);
        }
        assert!(!clock.steer(Reference::Leader, 20.0, at(2000)));
    }

    #[test]
    fn a_leader_outranks_the_sound_card_which_outranks_the_wall_clock() {
        let mut clock = ShowClock::new(0.0, at(0));
        clock.steer(Reference::Sound, 0.1, at(0));
        clock.steer(Reference::Wall, 0.3, at(0));
        assert_eq!(millis(&clock, 5000), 5100.0);
        clock.steer(Reference::Leader, 5.2, at(5000));
        clock.steer(Reference::Sound, 5.0, at(5000));
        assert_eq!(millis(&clock, 10_000), 10_200.0);
    }

    #[test]
    fn a_pause_holds_the_position() {
        let mut clock = ShowClock::new(0.0, at(0));
        clock.set_paused(true, at(700));
        assert_eq!(clock.reaches(1.0, at(800)), None);
        clock.set_paused(false, at(9000));
        assert_eq!(millis(&clock, 9100), 800.0);
    }
}
