//! The one place where sources, controls and the limiter meet.

use std::sync::Arc;
use std::time::Duration;

use super::lane::Lane;
use super::limiter::Supply;
use super::motors::{ServoLane, StepperLane};
use super::pattern::Test;
use super::scene::{Choice, Rules, Scene};
use super::sources::Sources;
use super::{Feed, SupplySpec};
use crate::art::Layout;
use crate::base::{Timestamp, earliest};
use crate::model::Boards;

mod controls;
mod state;

/// Below 100 frames a second, dither shows as flicker.
const DITHER_FRAME_TIME: Duration = Duration::from_millis(10);

/// The frames within which a change reaches the LEDs: the one under way, the one that the limiter
/// held for it, and the last.
pub const FRAMES_TO_SHOW: usize = 3;

/// One output's end in the compositor.
pub enum Outlet {
    Light(Box<Lane>),
    Servo(ServoLane),
    Stepper(StepperLane),
}

/// What is on offer besides the boards.
struct Stage {
    rules: Rules,
    layout: Option<Arc<Layout>>,
    sources: Sources,
    test: Option<Test>,
    blackout: bool,
    brightness: f32,
    revision: u64,
    canvas_is_fast: bool,
}

impl Stage {
    fn scene<'a>(&'a self, boards: &'a Boards, now: Timestamp) -> Scene<'a> {
        Scene {
            now,
            rules: &self.rules,
            boards,
            layout: self.layout.as_deref(),
            source: self.sources.winner(),
            test: self.test.as_ref(),
            blackout: self.blackout,
            brightness: self.brightness,
            revision: self.revision,
            canvas_is_fast: self.canvas_is_fast,
        }
    }
}

pub struct Compositor {
    stage: Stage,
    lanes: Vec<Lane>,
    servos: Vec<ServoLane>,
    steppers: Vec<StepperLane>,
    supplies: Vec<Supply>,
    /// Stepper outputs that a jog has moved.
    jogged: Vec<String>,
    /// A soft start is still holding light back.
    ramping: bool,
}

impl Default for Compositor {
    fn default() -> Self {
        Self {
            stage: Stage {
                rules: Rules::default(),
                layout: None,
                sources: Sources::default(),
                test: None,
                blackout: false,
                brightness: 1.0,
                revision: 0,
                canvas_is_fast: false,
            },
            lanes: Vec::new(),
            servos: Vec::new(),
            steppers: Vec::new(),
            supplies: Vec::new(),
            jogged: Vec::new(),
            ramping: false,
        }
    }
}

impl Compositor {
    /// Takes a new plan's rules, layout and supplies. A supply whose name stays does not start
    /// softly again.
    pub fn configure(
        &mut self,
        rules: Rules,
        layout: Option<Arc<Layout>>,
        supplies: &[SupplySpec],
    ) {
        if self.stage.layout != layout {
            self.stage.test = None;
        }
        (self.stage.rules, self.stage.layout) = (rules, layout);
        let mut old = std::mem::take(&mut self.supplies);
        for spec in supplies {
            let kept = old.iter().position(|supply| supply.spec.name == spec.name);
            let mut supply = kept.map_or(Supply::new(spec.clone()), |place| old.swap_remove(place));
            supply.spec = spec.clone();
            self.supplies.push(supply);
        }
        self.outlets_changed();
    }

    pub fn attach(&mut self, outlet: Outlet) {
        match outlet {
            Outlet::Light(lane) => self.lanes.push(*lane),
            Outlet::Servo(lane) => self.servos.push(lane),
            Outlet::Stepper(lane) => self.steppers.push(lane),
        }
        self.outlets_changed();
    }

    /// Forgets an output, which must be dark by now.
    pub fn detach(&mut self, name: &str) {
        self.lanes.retain(|lane| lane.name != name);
        self.servos.retain(|lane| lane.name != name);
        self.steppers.retain(|lane| lane.name != name);
        self.outlets_changed();
    }

    fn outlets_changed(&mut self) {
        let on_canvas = self.lanes.iter().filter(|lane| lane.spec.pixels.is_some());
        let frame_times = on_canvas.map(|lane| lane.spec.frame_time);
        let slowest = frame_times.fold(self.stage.rules.frame_interval, Duration::max);
        self.stage.canvas_is_fast = slowest <= DITHER_FRAME_TIME;
        self.stage.revision += 1;
    }

    pub fn add_source(&mut self, feed: Feed) {
        self.stage.sources.add(feed);
    }

    pub fn remove_source(&mut self, feed: &Feed) {
        self.stage.sources.remove(feed);
    }

    /// Publishes whatever has changed, and says when to call again at the latest. Call it too
    /// after any write, picture, control or confirmation.
    pub fn compose(&mut self, boards: &Boards, now: Timestamp) -> Option<Timestamp> {
        let mut next = None;
        self.steppers
            .iter_mut()
            .for_each(|stepper| stepper.update(boards));
        for servo in &mut self.servos {
            next = earliest(next, servo.update(boards, now));
        }
        next = earliest(next, self.stage.sources.update(now));
        if self.stage.test.take_if(|test| test.until <= now).is_some() {
            self.stage.revision += 1;
        }
        if let Some(test) = &mut self.stage.test {
            test.animate(now);
        }
        self.lanes.iter_mut().for_each(Lane::collect);

        // Outputs that share a picture start each frame together.
        let scene = self.stage.scene(boards, now);
        let on_canvas =
            |lane: &&Lane| matches!(scene.choose(&lane.name, &lane.spec).0, Choice::Art(_));
        let held = self
            .lanes
            .iter()
            .filter(on_canvas)
            .filter_map(|lane| lane.holds_canvas_until(now));
        let held = held.max();
        next = earliest(next, held);
        for lane in &mut self.lanes {
            next = earliest(next, lane.paint(&scene, held.is_none()));
        }

        for lane in self
            .lanes
            .iter_mut()
            .filter(|lane| lane.spec.load.supply.is_none())
        {
            lane.offer(f64::INFINITY, f64::INFINITY, now);
        }
        let ramp = (0..self.supplies.len())
            .filter_map(|supply| self.share(supply, now))
            .min();
        self.ramping = ramp.is_some();
        earliest(next, ramp)
    }

    /// Shares one supply among its outputs. Returns when its soft start will allow more.
    fn share(&mut self, place: usize, now: Timestamp) -> Option<Timestamp> {
        let on_supply = |lane: &Lane| lane.spec.load.supply == Some(place);
        let total = |of: fn(&Lane) -> f64| {
            self.lanes
                .iter()
                .filter(|lane| on_supply(lane))
                .map(of)
                .sum()
        };
        let (idle, wanted): (f64, f64) = (
            total(|lane| lane.spec.load.idle_ma),
            total(|lane| lane.wanted_ma),
        );
        let mut charged: f64 = total(|lane| lane.fit.peak_ma);
        let supply = &mut self.supplies[place];
        let (available, rises) = supply.available(idle, wanted > 0.0, now);
        for lane in self.lanes.iter_mut().filter(|lane| on_supply(lane)) {
            let share = if wanted <= available {
                f64::INFINITY
            } else {
                lane.wanted_ma * available / wanted
            };
            let others = charged - lane.fit.peak_ma;
            supply.limited_frames +=
                u64::from(lane.offer(share, (available - others).max(0.0), now));
            charged = others + lane.fit.peak_ma;
        }
        rises.filter(|_| wanted > available)
    }

    /// The number of each LED output's last frame, for `has_shown`.
    pub fn published(&self) -> Vec<u64> {
        self.lanes
            .iter()
            .map(|lane| lane.link.published())
            .collect()
    }

    /// Whether every output that works has shown those frames.
    pub fn has_shown(&self, published: &[u64]) -> bool {
        let mut links = self.lanes.iter().map(|lane| &lane.link).zip(published);
        links.all(|(link, &number)| link.failed() || link.shown() >= number.min(link.published()))
    }

    /// Whether a soft start or a stepper's backlog is still under way.
    pub fn is_catching_up(&self, boards: &Boards, now: Timestamp) -> bool {
        self.ramping
            || self
                .steppers
                .iter()
                .any(|stepper| stepper.progress(boards, now).1 > 0)
    }
}
