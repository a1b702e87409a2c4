//! An LED output that is sent whole frames.

use std::sync::Arc;
use std::time::Duration;

use pdled_engine::compose::{Frame, FrameReceiver};
use pdled_linux::{Backend, Clock, HalError, SharedClock};
use pdled_pdb::Timestamp;

use crate::device::{Lights, Sent, has_own_machine};
use crate::machine::{Health, Machine, Polled};
use crate::transport::{Drive, LightEnd, LightPlan};

/// Whatever interrupted a frame gets this long to finish, and other threads get the core.
const AFTER_INTERRUPTION: Duration = Duration::from_micros(500);
/// Frames that are interrupted for this long mean that the output has failed.
const INTERRUPTION_TIMEOUT: Duration = Duration::from_secs(2);

/// How long opening retries a dark frame that pauses spoil, before it goes on to real frames.
const DARKENING_TIMEOUT: Duration = Duration::from_millis(50);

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
    pub fn new(end: LightEnd, health: Arc<Health>, clock: SharedClock) -> Self {
        let (name, plan, frames) = (end.name, end.light, end.frames);
        Self {
            settling: plan.settling_time(),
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

/// Opens an LED device and darkens all of it, which takes a frame's time on the output's clock.
/// Also returns how many emitters it left as they were, because pauses spoiled every dark frame.
pub fn open_lights(
    name: &str,
    plan: &LightPlan,
    backend: &dyn Backend,
) -> Result<(Box<dyn Lights>, usize), HalError> {
    let Drive::Frames(transport) = plan.transport.drive() else {
        return Err(has_own_machine(name));
    };
    let mut lights = transport.open(name, plan, backend)?;
    let mut dark = Frame {
        levels: plan.spec.dark_levels(),
        ..Frame::default()
    };
    if lights.zeroes_the_rest() {
        // It may have room for far fewer emitters than a chain's capacity.
        let lit = dark.levels.iter().rposition(|&level| level != 0);
        dark.levels.truncate(lit.unwrap_or(0) + 1);
    }
    let undarkened = darken(&mut *lights, dark, &backend.clock(name))?;
    Ok((lights, undarkened))
}

fn darken(lights: &mut dyn Lights, mut dark: Frame, clock: &dyn Clock) -> Result<usize, HalError> {
    let deadline = clock.now() + DARKENING_TIMEOUT;
    loop {
        match lights.show(&dark) {
            Ok(Sent::Shown) => return Ok(0),
            Ok(Sent::Interrupted) if clock.now() < deadline => {}
            Ok(Sent::Interrupted) => return Ok(dark.levels.len()),
            // A chain that follows the board's range is usually far shorter than its capacity,
            // and must open even where spidev takes only short transfers.
            Err(HalError::TransferTooLong { .. }) if !dark.levels.is_empty() => {
                dark.levels.truncate(dark.levels.len() * 3 / 4);
            }
            Err(error) => return Err(error),
        }
    }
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
                (self.shown, self.refresh) = (frame.number, done + device.refresh_interval());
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
        let sent = device.show_last(&self.dark)?;
        retry_time(&mut self.interrupted, sent, self.clock.now())
    }

    fn close(&mut self) {
        self.device = None;
        self.frames.fail();
    }
}
