//! Tells a press from contact bounce and noise.

use std::time::Duration;

use pdled_pdb::Timestamp;

/// A level counts once it has stood for a while.
#[derive(Clone, Debug)]
pub struct Debouncer {
    settle: Duration,
    active: bool,
    differs_since: Option<Timestamp>,
}

impl Debouncer {
    /// A button that is `active` from the start, as a jammed one is, has not been pressed.
    pub fn new(settle: Duration, active: bool) -> Self {
        Self {
            settle,
            active,
            differs_since: None,
        }
    }

    /// Takes a reading, and says whether it completes a press.
    pub fn read(&mut self, active: bool, now: Timestamp) -> bool {
        if active == self.active {
            self.differs_since = None;
            return false;
        }
        if now - *self.differs_since.get_or_insert(now) < self.settle {
            return false;
        }
        (self.active, self.differs_since) = (active, None);
        active
    }

    /// The settled level.
    pub fn is_active(&self) -> bool {
        self.active
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The readings, 10 ms apart, that complete a press.
    fn presses(levels: &str) -> Vec<u64> {
        let mut button = Debouncer::new(Duration::from_millis(30), levels.starts_with('#'));
        (0..)
            .zip(levels.chars())
            .filter(|&(at, level)| button.read(level == '#', Timestamp::from_millis(at * 10)))
            .map(|(at, _)| at)
            .collect()
    }

    #[test]
    fn bounces_spikes_and_a_jammed_button_are_not_presses() {
        assert_eq!(presses("_#_#_######_#_##______####"), [8, 25]);
        assert_eq!(presses("__#___###___"), [0; 0]);
        assert_eq!(presses("########____####"), [15]);
    }
}
