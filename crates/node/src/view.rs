//! What the page, the API and the commands can see of a running node.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use pdled_config::{ButtonPlan, Plan, Press};
use pdled_core::handover::Mailbox;
use pdled_engine::ControlError;
use pdled_engine::look::LookJson;
use pdled_engine::motion::{Caller, Mover};
use pdled_linux::{Clock, Progress, SystemClock, lock};
use pdled_network::MissingAddresses;
use pdled_output::{Health, Lateness};
use pdled_pdb::Timestamp;
use pdled_sim::Bench;
use tokio::sync::watch;

use crate::bus::Bus;
use crate::control::Control;
use crate::halt::Halt;
use crate::input::bus::BusCounters;
use crate::input::pictures::Owner;
use crate::link::LinkState;
use crate::painting::Painting;
use crate::show::ShowHandle;
use crate::state::{NodeState, State};
use crate::traffic::{BusLog, Traffic};
use crate::{Hand, LiveState, log, wall_clock, wiring};

/// A jog that has waited this long for the bus thread is dropped: nobody expects it any more.
const JOG_TIMEOUT: Duration = Duration::from_secs(2);

/// The running node, as the server and the commands see it. Calls may block for a moment.
pub trait NodeView: Send + Sync {
    /// `None` if the node does not answer.
    fn state(&self) -> Option<State>;

    /// The plan in force, with the addresses that dip switches set; a reload gives a new `Arc`.
    /// This one never blocks.
    fn plan(&self) -> Arc<Plan>;

    /// Up to [`BusLog::LONGEST`] transactions, from number `from` or the oldest that is kept.
    fn log(&self, from: u64) -> BusLog;

    /// The error says why the control was not carried out, and never will be. The server waits
    /// for the answer, so a node that is stalled must give up by itself.
    fn control(&self, control: Control) -> Result<(), ControlError> {
        self.control_as(Caller::Node, control)
    }
    /// The same for a control that has passed no token's guard. It moves only the motors that
    /// follow `caller`.
    fn control_as(&self, caller: Caller, control: Control) -> Result<(), ControlError>;

    /// The live state, and each change of it. This one never blocks either.
    fn watch(&self) -> watch::Receiver<LiveState>;

    /// Threads that have stopped making progress.
    fn stalled(&self) -> Vec<String>;
}

/// No lock here is held for longer than it takes to copy what it guards.
pub struct NodeHandle {
    pub bus: Mailbox<Bus>,
    pub painting: Mailbox<Painting>,
    pub halt: Halt,
    pub hand: Arc<Hand>,
    pub button_fault: Mutex<Option<String>>,
    pub bench: Option<Arc<Bench>>,
    pub lateness: Arc<Lateness>,
    pub traffic: Arc<Traffic>,
    pub plan: Mutex<Arc<Plan>>,
    pub counters: Mutex<Option<Arc<BusCounters>>>,
    /// The threads of inputs and shows, by name. Outputs do not depend on these.
    pub sources: Mutex<Vec<(String, Progress)>>,
    pub shows: Mutex<Option<ShowHandle>>,
    pub status: Mutex<NodeState>,
    pub link: Arc<Mutex<LinkState>>,
    pub missing_addresses: Mutex<MissingAddresses>,
    /// The outputs that a reload could not make safe at once.
    pub leaving: Mutex<Vec<(String, Arc<Health>)>>,
}

impl NodeHandle {
    fn node_state(&self) -> NodeState {
        let leaving = lock(&self.leaving).clone().into_iter();
        NodeState {
            not_safe: leaving
                .filter(|(_, health)| health.is_live())
                .map(|(name, _)| name)
                .collect(),
            missing_addresses: lock(&self.missing_addresses).list(),
            dropped_log_lines: log::dropped_lines(),
            panics: log::panics(),
            ..lock(&self.status).clone()
        }
    }

    fn shows(&self) -> Result<ShowHandle, ControlError> {
        let missing = ControlError::NotSetUp("has no playlist and no [shows] section");
        lock(&self.shows).clone().ok_or(missing)
    }

    /// Does what a button is for. It waits for nothing.
    pub fn press(&self, press: &Press, zone: Option<&str>) -> Result<(), ControlError> {
        match press {
            Press::Cue(cue) => self.shows().map(|shows| shows.post(cue.clone(), zone)),
            Press::Scene(name) => {
                self.hand
                    .call_scene(name, zone, &Caller::Node, wall_clock::now())
            }
            Press::Release => self
                .hand
                .release(zone, true, None, &Caller::Node, wall_clock::now()),
        }
    }

    fn press_named(&self, name: &str) -> Result<(), ControlError> {
        let plan = self.plan();
        let names = Vec::from_iter(
            plan.buttons
                .iter()
                .map(|button| button.name.clone().unwrap_or(button.pin.to_string())),
        );
        let place = names.iter().position(|own| own == name);
        let unknown = || ControlError::unknown("button", name, names.iter().map(String::as_str));
        let ButtonPlan { press, zone, .. } = &plan.buttons[place.ok_or_else(unknown)?];
        match press {
            Press::Cue(cue) => self
                .shows()?
                .cue(cue.clone(), zone.as_deref(), Caller::Node),
            _ => self.press(press, zone.as_deref()),
        }
    }

    fn patch_look(&self, zone: &str, keys: LookJson) -> Result<(), ControlError> {
        let switched_on = self
            .hand
            .layer(zone)
            .filter(|_| keys.get("on") == Some(&true.into()));
        let is_lit = switched_on.and_then(|(zone, own)| {
            self.painting
                .call(move |painting| painting.renderer.compositor.is_lit_without(own, &zone))
        });
        self.hand
            .patch(zone, keys, is_lit == Some(false), wall_clock::now())
    }

    fn control_motors(&self, control: Control) -> Option<Result<(), ControlError>> {
        let work = |control: Control| {
            move |bus: &mut Bus| {
                let result = bus.controller.control(&control, bus.now);
                bus.settle();
                result
            }
        };
        let result = self.bus.call_within(JOG_TIMEOUT, work(control.clone()));
        if result.is_none() && control.is_stop() {
            self.bus.post(move |bus| drop(work(control)(bus)));
        }
        result
    }
}

impl Owner for NodeHandle {
    fn running_plan(&self) -> Arc<Plan> {
        self.plan()
    }

    fn obey(&self, caller: Caller, control: Control) -> Result<(), ControlError> {
        self.control_as(caller, control)
    }

    fn mover(&self) -> Mover {
        Mover::new(self.hand.motors.clone())
    }
}

impl NodeView for NodeHandle {
    fn state(&self) -> Option<State> {
        let mut state = State {
            scheduler: self.lateness.state(),
            node: self.node_state(),
            link: lock(&self.link).clone(),
            ..State::default()
        };
        if let Some(counters) = &*lock(&self.counters) {
            counters.fill(&mut state.bus);
        }
        let (mut state, plan) = self.painting.call(|painting| {
            painting
                .renderer
                .report(painting.registers.output_buffer(), painting.now, &mut state);
            (state, painting.renderer.plan().clone())
        })?;
        if let Some(shows) = &*lock(&self.shows) {
            (state.show, state.players) = shows.state(Timestamp::from_millis_f64(state.time_ms));
        }
        state.show.volume = plan
            .lineup
            .audio
            .as_ref()
            .map(|_| self.hand.read(|live| live.volume));
        state.show.button_fault = lock(&self.button_fault).clone();
        if let Some(bench) = &self.bench {
            // A stop ends the pulses before the final state is taken.
            let pulses = !self.halt.stops_motors();
            add_readings(&mut state, bench, &plan, pulses, SystemClock.now());
        }
        Some(state)
    }

    fn plan(&self) -> Arc<Plan> {
        lock(&self.plan).clone()
    }

    fn log(&self, from: u64) -> BusLog {
        self.traffic.log(from)
    }

    fn control_as(&self, caller: Caller, control: Control) -> Result<(), ControlError> {
        if let Some((cue, zone)) = control.cue() {
            return self.shows()?.cue(cue?, zone, caller);
        }
        if let Some(result) = self
            .hand
            .control_motor(&control, &caller, wall_clock::now())
        {
            return result;
        }
        let lights = |control| {
            self.painting
                .call(|painting| painting.renderer.control(control, painting.now))
        };
        let result = match control {
            Control::JogServo { .. } | Control::JogStepper { .. } | Control::Press { .. }
                if caller != Caller::Node =>
            {
                Some(Err(ControlError::NotSetUp(
                    "keeps jogs and buttons for the page and the API",
                )))
            }
            Control::JogServo { .. } | Control::JogStepper { .. } => self.control_motors(control),
            Control::EndTest => self.control_motors(Control::EndTest).and(lights(control)),
            Control::Volume { level } => Some(self.hand.set_volume(level)),
            Control::Look { zone, keys } => Some(self.patch_look(&zone, keys)),
            Control::Release {
                zone,
                with_parts,
                fade,
            } => Some(self.hand.release(
                zone.as_deref(),
                with_parts,
                fade,
                &caller,
                wall_clock::now(),
            )),
            Control::Scene { name, zone } => {
                Some(
                    self.hand
                        .call_scene(&name, zone.as_deref(), &caller, wall_clock::now()),
                )
            }
            Control::Press { button } => Some(self.press_named(&button)),
            Control::Brightness { .. } | Control::Blackout { .. } => {
                // A leader passes these on.
                lights(control).inspect(|_| self.shows().iter().for_each(ShowHandle::wake))
            }
            _ => lights(control),
        };
        result.unwrap_or(Err(ControlError::NoAnswer))
    }

    fn watch(&self) -> watch::Receiver<LiveState> {
        self.hand.watch()
    }

    fn stalled(&self) -> Vec<String> {
        let now = SystemClock.now();
        let mut stalled = self.halt.stalled(now);
        let sources = lock(&self.sources);
        let stuck = sources.iter().filter(|(_, progress)| progress.stalled(now));
        stalled.extend(stuck.map(|(name, _)| name.clone()));
        stalled
    }
}

/// Puts what the virtual chips decoded in the place of what was sent to them.
pub fn add_readings(state: &mut State, bench: &Bench, plan: &Plan, pulses: bool, now: Timestamp) {
    state.simulated = true;
    for output in &plan.outputs {
        let reading = wiring::reading(bench, output, now);
        if let Some(report) = state.outputs.get_mut(&output.name) {
            report.levels = reading.levels;
            report.violations = reading.violations;
            report.last_violation = reading.last_violation;
            if pulses && report.pulse_us.is_some() {
                report.pulse_us = Some(reading.pulse.unwrap_or_default().as_nanos() as f64 / 1e3);
            }
        }
    }
}
