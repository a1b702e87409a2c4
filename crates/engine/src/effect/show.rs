//! An effect as something to play.

use std::time::Duration;

use pdled_formats::Picture;
use pdled_formats::playback::{Show, ShowError, Step};

use super::Effect;

/// An effect at a steady frame rate.
pub struct EffectShow {
    /// What is drawn.
    pub effect: Effect,
    /// What it is drawn on.
    pub picture: Picture,
    /// The time from one frame to the next.
    pub frame_time: Duration,
}

impl Show for EffectShow {
    fn advance(&mut self, elapsed: Duration) -> Result<Step, ShowError> {
        self.effect.render(elapsed, &mut self.picture);
        Ok(Step::Until(next_tick(elapsed, self.frame_time)))
    }

    fn picture(&self) -> &Picture {
        &self.picture
    }
}

/// The first multiple of `period` after `elapsed`.
pub(super) fn next_tick(elapsed: Duration, period: Duration) -> Duration {
    let past = elapsed.as_nanos() % period.as_nanos().max(1);
    elapsed + period - Duration::from_nanos(past as u64)
}
