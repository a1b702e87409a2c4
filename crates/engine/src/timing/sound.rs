//! Keeps the sound and the show clock together.

use pdled_pdb::Timestamp;

use super::{Reference, ShowClock};

/// In seconds. Sound that is further off is cut or held back, which can be heard.
const MAX_STRETCHED_ERROR: f64 = 0.1;
/// In seconds. Under a leader, sound that is further off is stretched, which cannot be heard.
const TOLERANCE: f64 = 0.003;
/// The weight of one reading: some cards report their position in steps.
const SMOOTHING: f64 = 0.05;

/// What to do with the next samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Adjustment {
    /// Play them as they are.
    None,
    /// Play this many seconds of silence, and ask again.
    Delay(f64),
    /// Drop this many seconds of them and play the rest. If none are left, ask again.
    Cut(f64),
    /// Play one of them twice.
    Lengthen,
    /// Leave one of them out.
    Shorten,
}

/// Brings the sound to the clock's position. From then on the card steers the clock, or under a
/// leader the sound is stretched to it.
#[derive(Clone, Debug)]
pub struct SoundSync {
    /// The seconds by which sound is heard later than the card says.
    offset: f64,
    in_step: bool,
    smoothed: f64,
}

impl SoundSync {
    /// The longest that `Delay` asks for, and about what one call should cover.
    pub const STEP: f64 = 0.01;

    /// `offset` is the seconds that sound takes from the card to the listener.
    pub fn new(offset: f64) -> Self {
        Self {
            offset,
            in_step: false,
            smoothed: 0.0,
        }
    }

    /// The sound has been interrupted, so the card's position says nothing of the show's.
    pub fn restart(&mut self) {
        *self = Self::new(self.offset);
    }

    /// Decides about the samples that cover `next` in the show. The card has `queued` seconds to
    /// play before them, and is `running` unless it still waits for its buffer to fill.
    pub fn adjust(
        &mut self,
        clock: &mut ShowClock,
        next: std::ops::Range<f64>,
        (queued, running): (f64, bool),
        now: Timestamp,
    ) -> Adjustment {
        let heard = next.start - queued - self.offset;
        let early = heard - clock.position(now);
        if early.abs() > MAX_STRETCHED_ERROR {
            self.restart();
        }
        if !self.in_step {
            self.in_step = (next.start - next.end..=Self::STEP).contains(&early);
            return match early > 0.0 {
                true => Adjustment::Delay(early.min(Self::STEP)),
                false => Adjustment::Cut(-early),
            };
        }
        if !running {
            return Adjustment::None;
        }
        if clock.reference() != Reference::Leader {
            clock.steer(Reference::Sound, heard, now);
            return Adjustment::None;
        }
        self.smoothed += (early - self.smoothed) * SMOOTHING;
        if self.smoothed > TOLERANCE {
            Adjustment::Lengthen
        } else if self.smoothed < -TOLERANCE {
            Adjustment::Shorten
        } else {
            Adjustment::None
        }
    }
}
