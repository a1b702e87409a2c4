//! A chip on its transport.

use std::sync::Arc;
use std::time::Duration;

use pdled_chips::{Chip, Signaling};
use pdled_engine::compose::LightSpec;
use pdled_linux::Model;

use super::Transport;
use crate::device::FrameEncoder;

/// An LED output.
#[derive(Clone, Debug)]
pub struct LightPlan {
    /// The board file's `type`.
    pub kind: &'static str,
    /// What it shows.
    pub spec: LightSpec,
    /// What turns its levels into bytes.
    pub chip: Arc<dyn Chip>,
    /// What carries those to the LEDs.
    pub transport: Transport,
}

impl PartialEq for LightPlan {
    fn eq(&self, other: &Self) -> bool {
        (self.kind, &self.spec) == (other.kind, &other.spec)
            && *self.chip == *other.chip
            && self.transport == other.transport
    }
}

impl LightPlan {
    pub(super) fn encoder(&self) -> FrameEncoder {
        FrameEncoder::new(self.chip.clone(), &self.spec)
    }

    /// Whether all that it drives has power of its own, so that it is on no supply unless it says so.
    pub fn needs_no_supply(&self) -> bool {
        let mut shown = self
            .spec
            .segments
            .iter()
            .filter(|segment| !segment.is_null());
        matches!(self.transport, Transport::Dmx(_) | Transport::Relay(_))
            || shown.all(|segment| segment.is_unlimited())
    }

    /// How long a frame of `emitters` takes to send. For a PWM pin, the period.
    pub fn frame_time(&self, emitters: usize, model: Option<Model>) -> Duration {
        self.transport.frame_time(&*self.chip, emitters, model)
    }

    /// The bytes in the longest SPI transfer for `emitters`; `None` for an output not on SPI.
    pub fn transfer_size(&self, emitters: usize, model: Option<Model>) -> Option<usize> {
        self.transport.transfer_size(&*self.chip, emitters, model)
    }

    /// How long a new frame takes to count as shown. A PWM level takes effect only when the period
    /// under way ends, and the limiter must not hand the current to another output before then.
    pub fn settling_time(&self) -> Duration {
        let is_limited = self.spec.load.supply.is_some();
        self.pwm_period().filter(|_| is_limited).unwrap_or_default() * 2
    }

    /// The period of LEDs that are dimmed by the duty of their own wires.
    pub fn pwm_period(&self) -> Option<Duration> {
        match self.chip.descriptor().signaling {
            Signaling::Duty { period } => Some(period),
            Signaling::Pulses(_)
            | Signaling::Clocked(_)
            | Signaling::DoubleEdge(_)
            | Signaling::Bytes => None,
        }
    }
}
