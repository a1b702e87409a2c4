//! The state machine of the whole port.
//!
//! A flip waits for the start of a frame, so whatever is not in it waits for a whole frame more.
//! After a flip the compositor therefore gets half a frame to make the lanes' next ones, and
//! drawing gets the other half.

use std::sync::Arc;
use std::time::Duration;

use pdled_dpi::Raster;
use pdled_engine::compose::Frame;
use pdled_linux::{Backend, DpiPort, DpiSetup, HalError, SharedClock};
use pdled_pdb::Timestamp;

use super::lane::OpenLane;
use super::{DpiLane, DpiPlan};
use crate::machine::{Health, Machine, Polled};
use crate::transport::{LightEnd, Transport};

/// How soon to look again when the compositor is in the middle of handing frames over.
const COMPOSITOR_POLL: Duration = Duration::from_micros(100);
const STUCK: &str = "a pin did not move when the DPI port checked its lanes: run `pdled selftest`";

pub struct PortMachine {
    lanes: Vec<PortLane>,
    plan: Arc<DpiPlan>,
    health: Arc<Health>,
    clock: SharedClock,
    open: Option<OpenPort>,
    /// When the frames that were last taken count as shown, until they have been confirmed.
    shown_at: Option<Timestamp>,
    /// No frames are taken before this.
    next_draw: Timestamp,
}

struct PortLane {
    end: LightEnd,
    transport: DpiLane,
    /// The number of the frame that is in the raster.
    taken: u64,
    warning: Option<&'static str>,
}

struct OpenPort {
    port: Box<dyn DpiPort>,
    raster: Raster,
    lanes: Vec<OpenLane>,
    /// The raster has frames that no flip has shown.
    has_news: bool,
}

impl OpenPort {
    fn flip(&mut self) -> Result<(), HalError> {
        let raster = &mut self.raster;
        self.port
            .flip(&mut |buffer, pixels| raster.draw(buffer, pixels))
    }

    /// Starts a black frame on every lane, as long as the lane can be.
    fn darken(&mut self, lanes: &mut [PortLane]) -> Result<(), HalError> {
        for (open, lane) in self.lanes.iter_mut().zip(lanes) {
            let dark = Frame {
                levels: lane.end.light.spec.dark_levels(),
                timing: lane.end.frames.latest().timing,
                ..Frame::default()
            };
            open.set(&dark, &mut self.raster, &mut *self.port)?;
        }
        self.flip()
    }

    /// Puts every new frame in the raster. False while the compositor has more to hand over, since
    /// the lanes would otherwise show parts of two pictures.
    fn take(&mut self, lanes: &mut [PortLane]) -> Result<bool, HalError> {
        let mut found = true;
        while std::mem::take(&mut found) {
            if lanes.iter().any(|lane| lane.end.frames.is_composing()) {
                return Ok(false);
            }
            for (open, lane) in self.lanes.iter_mut().zip(&mut *lanes) {
                let frame = lane.end.frames.latest();
                if frame.number != lane.taken {
                    open.set(frame, &mut self.raster, &mut *self.port)?;
                    (lane.taken, found, self.has_news) = (frame.number, true, true);
                }
            }
        }
        Ok(true)
    }
}

impl PortMachine {
    pub fn new(ends: Vec<LightEnd>, health: Arc<Health>, clock: SharedClock) -> Self {
        let lane = |end: LightEnd| {
            let Transport::Dpi(transport) = end.light.transport.clone() else {
                return None;
            };
            Some(PortLane {
                transport,
                end,
                taken: 0,
                warning: None,
            })
        };
        let lanes: Vec<_> = ends.into_iter().filter_map(lane).collect();
        let plan = lanes.first().map(|lane| lane.transport.port.clone());
        Self {
            plan: plan.unwrap_or_default(),
            lanes,
            health,
            clock,
            open: None,
            shown_at: None,
            next_draw: Timestamp::ZERO,
        }
    }

    /// Notes that a flip has just returned.
    fn flipped(&mut self) -> Timestamp {
        let now = self.clock.now();
        self.next_draw = now + self.plan.mode.frame_time() / 2;
        now
    }

    /// The lanes share a health, so it has the first of their warnings, with that lane's name.
    fn report_warnings(&mut self) {
        let mut changed = false;
        let Some(open) = &self.open else { return };
        let stuck = open.port.stuck_pins();
        for (lane, open) in self.lanes.iter_mut().zip(&open.lanes) {
            let has_pin = |&pin: &u8| lane.transport.pins().iter().any(|own| own.1 == pin);
            let warning = stuck
                .iter()
                .any(has_pin)
                .then_some(STUCK)
                .or(open.warning());
            if std::mem::replace(&mut lane.warning, warning) != warning {
                changed = true;
                if let Some(warning) = warning {
                    tracing::warn!("output {:?}: {warning}", lane.end.name);
                }
            }
        }
        if changed {
            let named =
                |lane: &PortLane| Some(format!("on {:?}, {}", lane.end.name, lane.warning?));
            self.health.set_warning(self.lanes.iter().find_map(named));
        }
    }
}

impl Machine for PortMachine {
    fn open(&mut self, backend: &dyn Backend) -> Result<(), HalError> {
        let pins = self.lanes.iter().flat_map(|lane| lane.transport.pins());
        let clocks = pins.clone().filter(|(key, _)| *key == "clock");
        let port = backend.dpi(&DpiSetup {
            connector: self.plan.connector.clone(),
            mode: self.plan.mode,
            pins: pins.map(|(_, pin)| pin).collect(),
            clocks: clocks.map(|(_, pin)| pin).collect(),
            held_low: self.plan.held_low.clone(),
        })?;
        let open_lane = |lane: &PortLane| OpenLane::new(&lane.transport, &lane.end.light);
        let mut open = OpenPort {
            port,
            raster: Raster::new(self.plan.mode),
            lanes: self.lanes.iter().map(open_lane).collect(),
            has_news: false,
        };
        open.darken(&mut self.lanes)?;
        self.lanes.iter_mut().for_each(|lane| lane.taken = 0);
        (self.open, self.shown_at) = (Some(open), None);
        self.flipped();
        self.report_warnings();
        Ok(())
    }

    fn poll(&mut self, now: Timestamp) -> Polled {
        // On virtual time a flip returns ahead of `now`.
        if self.shown_at.take_if(|shown_at| *shown_at <= now).is_some() {
            for lane in &self.lanes {
                lane.end.frames.confirm(lane.taken);
            }
        }
        if now < self.next_draw {
            return Ok(self.shown_at.or(Some(self.next_draw)));
        }
        let Some(open) = &mut self.open else {
            return Ok(None);
        };
        if !open.take(&mut self.lanes)? {
            return Ok(Some(now + COMPOSITOR_POLL));
        }
        if !std::mem::take(&mut open.has_news) {
            return Ok(None);
        }
        open.flip()?;
        if self.plan.sends_twice {
            open.flip()?;
        }
        self.health.count();
        self.shown_at = Some(self.flipped());
        self.report_warnings();
        Ok(self.shown_at)
    }

    fn wind_down(&mut self, _now: Timestamp) -> Polled {
        if let Some(mut open) = self.open.take() {
            open.darken(&mut self.lanes)?;
            // This flip returns when the black frame is out, and no pulse is left to cut short.
            for lane in &open.lanes {
                lane.clear(&mut open.raster);
            }
            open.flip()?;
        }
        Ok(None)
    }

    fn close(&mut self) {
        self.open = None;
        self.lanes.iter().for_each(|lane| lane.end.frames.fail());
    }
}
