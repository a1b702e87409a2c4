//! A leader's brightness and blackout, on their way to its followers.

use std::net::IpAddr;
use std::time::Duration;

use pdled_formats::net::multisync::Master;
use pdled_pdb::Timestamp;

/// A change is told this often, this far apart, since a packet may be lost.
const TELLINGS: u8 = 3;
const SOON: Duration = Duration::from_millis(100);
/// While the light is held down, that is told again at this interval, for followers that start late.
const REMINDER: Duration = Duration::from_secs(1);
/// A follower that has heard nothing for this long is its own master again.
const SILENCE: Duration = Duration::from_secs(10);

/// The leader's end. It says nothing for as long as the controls are untouched.
#[derive(Debug, Default)]
pub struct MasterTeller {
    told: Option<Master>,
    left: u8,
    /// When to call again.
    pub due: Option<Timestamp>,
}

impl MasterTeller {
    /// Whether to send `master` now.
    pub fn tells(&mut self, master: Master, now: Timestamp) -> bool {
        if self.told.replace(master).unwrap_or(Master::FULL) != master {
            (self.left, self.due) = (TELLINGS, Some(now));
        }
        if self.due.is_none_or(|due| now < due) {
            return false;
        }
        self.left = self.left.saturating_sub(1);
        self.due = match self.left {
            0 => (master != Master::FULL).then_some(now + REMINDER),
            _ => Some(now + SOON),
        };
        true
    }
}

/// The follower's end.
#[derive(Debug, Default)]
pub struct MasterListener(Option<(IpAddr, Master, Timestamp)>);

impl MasterListener {
    /// It keeps to the leader whose show is `followed`, or else to the one that it has heard first.
    pub fn hear(&mut self, master: Master, from: IpAddr, followed: Option<IpAddr>, now: Timestamp) {
        let holds = |(_, master, heard): &(_, Master, Timestamp)| {
            *master != Master::FULL && now - *heard < SILENCE
        };
        if followed
            .or(self.0.filter(holds).map(|(leader, ..)| leader))
            .is_none_or(|leader| leader == from)
        {
            self.0 = Some((from, master, now));
        }
    }

    /// What holds now.
    pub fn master(&self, now: Timestamp) -> Master {
        let heard = self.0.filter(|(.., heard)| now - *heard < SILENCE);
        heard.map_or(Master::FULL, |(_, master, _)| master)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DARK: Master = Master {
        brightness: 1.0,
        blackout: true,
    };

    #[test]
    fn a_leader_speaks_only_of_a_change_and_of_light_that_is_held_down() {
        let mut teller = MasterTeller::default();
        let at = |ms| {
            if (1000..3000).contains(&ms) {
                DARK
            } else {
                Master::FULL
            }
        };
        let told = (0..9000).filter(|&ms| teller.tells(at(ms), Timestamp::from_millis(ms)));
        assert_eq!(
            Vec::from_iter(told),
            [1000, 1100, 1200, 2200, 3000, 3100, 3200]
        );
    }

    #[test]
    fn a_follower_keeps_to_one_leader_until_that_falls_silent() {
        let (mut listener, at) = (MasterListener::default(), Timestamp::from_millis);
        let [first, second] = [1, 2].map(|host| IpAddr::from([127, 0, 0, host]));
        listener.hear(DARK, first, None, at(0));
        listener.hear(Master::FULL, second, None, at(1));
        assert_eq!(
            [9999, 10_000].map(|ms| listener.master(at(ms))),
            [DARK, Master::FULL]
        );
        listener.hear(Master::FULL, second, Some(second), at(2));
        assert_eq!(listener.master(at(3)), Master::FULL);
    }
}
