//! An LED output that is sent whole frames.

use std::sync::Arc;
use std::time::Duration;

use pdled_linux::{Backend, HalError, SharedClock};
use pdled_pdb::Timestamp;
use pdled_show::compose::{Frame, FrameReceiver};

use super::device::{Lights, Sent, open_lights};
use super::{Health, Machine, Polled};
use crate::config::plan::LightPlan;
use crate::transport::LaneEnd;

/// An unchanged frame is sent again this often, in case the LEDs lost power.
pub(super) const REFRESH: Duration = Duration::from_secs(1);
/// Whatever interrupted a frame gets this long to finish, and other threads get the core.
const AFTER_INTERRUPTION: Duration = Duration::from_micros(500);
/// Frames that are interrupted for this long mean that the output has failed.
const INTERRUPTION_TIMEOUT: Duration = Duration::from_secs(2);

/// Opens one output's device, sends it each new frame, refreshes it and darkens it.
pub struct LightMachine {
    name: String,
    plan: LightPlan,
    frames: FrameReceiver,
    health: Arc<Health>,
    clock: SharedClock,
    device: Option<Box<dyn Lights>>,
    was_opened: bool,
    dark: Frame,
    /// The longest frame sent, which is how much has to be darkened.
    longest: usize,
    /// The longest frame that the LEDs may be showing. It outlasts a reopening, unlike `longest`,
    /// which counts a frame that the device refused too.
    longest_shown: usize,
    /// The frame that the open device shows.
    shown: u64,
    /// Nothing may be sent, or confirmed, before this.
    busy_until: Timestamp,
    refresh: Timestamp,
    settling: Duration,
    /// Since when every frame has been interrupted.
    interrupted: Option<Timestamp>,
    warning: Option<String>,
}

impl LightMachine {
    /// It touches no device yet.
    pub fn new(lane: LaneEnd, health: Arc<Health>, clock: SharedClock) -> Self {
        let (name, plan, frames) = (lane.name, lane.light, lane.frames);
        Self {
            settling: settling_time(&plan),
            dark: Frame {
                levels: plan.spec.dark_levels(),
                ..Frame::default()
            },
            name,
            plan,
            frames,
            health,
            clock,
            device: None,
            was_opened: false,
            longest: 0,
            longest_shown: 0,
            shown: 0,
            busy_until: Timestamp::ZERO,
            refresh: Timestamp::ZERO,
            interrupted: None,
            warning: None,
        }
    }
}

/// How long a new frame takes to count as shown. A PWM level takes effect only when the period
/// under way ends, and the limiter must not hand the current to another output before then.
pub fn settling_time(light: &LightPlan) -> Duration {
    let is_limited = light.spec.load.supply.is_some();
    light
        .pwm_period()
        .filter(|_| is_limited)
        .unwrap_or_default()
        * 2
}

/// When to send an interrupted frame again; `None` if it was shown.
fn retry_time(since: &mut Option<Timestamp>, sent: Sent, now: Timestamp) -> Polled {
    if sent == Sent::Shown {
        *since = None;
        return Ok(None);
    }
    if now - *since.get_or_insert(now) < INTERRUPTION_TIMEOUT {
        return Ok(Some(now + AFTER_INTERRUPTION));
    }
    Err(HalError::Interrupted)
}

impl Machine for LightMachine {
    fn open(&mut self, backend: &dyn Backend) -> Result<(), HalError> {
        let (device, undarkened) = open_lights(&self.name, &self.plan, backend)?;
        self.device = Some(device);
        // An output that is live before its first opening was left on by an earlier process.
        if !std::mem::replace(&mut self.was_opened, true) && self.health.is_live() {
            self.longest_shown = undarkened;
        }
        (self.shown, self.longest, self.interrupted) = (0, self.longest_shown, None);
        Ok(())
    }

    fn poll(&mut self, now: Timestamp) -> Polled {
        if now < self.busy_until {
            return Ok(Some(self.busy_until));
        }
        if self.shown != 0 {
            self.frames.confirm(self.shown);
        }
        let (frame, Some(device)) = (self.frames.latest(), &mut self.device) else {
            return Ok(None);
        };
        let is_new = frame.number != self.shown;
        if !is_new && (frame.levels.is_empty() || now < self.refresh) {
            return Ok((!frame.levels.is_empty()).then_some(self.refresh));
        }
        self.longest = self.longest.max(frame.levels.len());
        let sent = if is_new {
            device.show(frame)?
        } else {
            device.refresh(frame)?
        };
        let done = self.clock.now();
        self.busy_until = match retry_time(&mut self.interrupted, sent, done)? {
            Some(retry) => retry,
            None => {
                if !frame.levels.is_empty() {
                    self.health.count();
                }
                self.longest_shown = self.longest_shown.max(frame.levels.len());
                (self.shown, self.refresh) = (frame.number, done + REFRESH);
                done + if is_new {
                    self.settling
                } else {
                    Duration::ZERO
                }
            }
        };
        self.dark.timing = frame.timing;
        // Only devices with ordinary threads have warnings.
        if device.warning() != self.warning.as_deref() {
            self.warning = device.warning().map(str::to_owned);
            self.health.set_warning(self.warning.clone());
            if let Some(warning) = &self.warning {
                tracing::warn!("output {:?}: {warning}", self.name);
            }
        }
        Ok(Some(self.busy_until))
    }

    fn wind_down(&mut self, _now: Timestamp) -> Polled {
        self.dark.levels.truncate(self.longest);
        let Some(device) = &mut self.device else {
            return Ok(None);
        };
        let sent = device.show(&self.dark)?;
        retry_time(&mut self.interrupted, sent, self.clock.now())
    }

    fn close(&mut self) {
        self.device = None;
        self.frames.fail();
    }
}
