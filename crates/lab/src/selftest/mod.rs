//! Drives each output of a board file while the Pi's own pins are read back.
//!
//! A real node does the driving, with its locks, its limiter and its threads. `lights` and `motors`
//! say what to send, and `pdled_sim::scope` judges what was seen.

mod cause;
mod lights;
mod motors;
#[cfg(test)]
mod tests;
mod wires;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use pdled_config::Plan;
use pdled_linux::{HalError, Model, Pads, Stop};
use pdled_node::{Control, Node};
use pdled_output::transport::Transport;
use pdled_output::{OutputPlan, Role};
use pdled_sim::Bench;
use pdled_sim::scope::{Ask, Capture, Check, DmxLine, Outcome, PadProbe, Probe, Sampler, TapProbe};

pub use self::cause::Cause;
pub use self::lights::{dim_frames, pixels_on_pio};
pub use self::wires::Wires;

/// How the pins are read.
pub enum Eyes {
    /// From this Pi's registers.
    Pads(Model),
    /// From virtual wires, as this model would.
    Simulated(Arc<Bench>, Model),
}

impl Eyes {
    pub fn model(&self) -> Model {
        let (Self::Pads(model) | Self::Simulated(_, model)) = self;
        *model
    }

    /// The time from one read to the next, or why there are none.
    pub fn interval(&self) -> Result<Duration, HalError> {
        Ok(match self {
            Self::Pads(model) => PadProbe::new(Pads::open(*model)?).interval(),
            Self::Simulated(_, model) => Sampler::new(*model, 0).interval(),
        })
    }

    fn probe(&self, output: &str, wires: &Wires) -> Result<Box<dyn Probe + Send>, HalError> {
        Ok(match self {
            Self::Pads(model) => Box::new(PadProbe::new(Pads::open(*model)?)),
            Self::Simulated(bench, model) => {
                let tap = bench.tap(output).map(|tap| (tap, wires.signals()));
                Box::new(TapProbe::new(Vec::from_iter(tap), *model))
            }
        })
    }
}

/// What became of one output.
pub struct Tested {
    pub name: String,
    pub kind: &'static str,
    pub wires: Vec<(u8, pdled_sim::Signal)>,
    pub checks: Vec<Check>,
    pub status: Status,
    /// The last that was taken.
    pub capture: Option<Capture>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Status {
    Pass,
    Fail(Cause),
    /// With the reason, unless the checks give it.
    NotMeasurable(Option<String>),
}

impl Status {
    fn unmeasured(why: impl ToString) -> Self {
        Self::NotMeasurable(Some(why.to_string()))
    }
}

/// Keeps the last capture, and takes no more once the user has stopped the test.
struct Watch<'a> {
    probe: Box<dyn Probe + Send>,
    stop: &'a Stop,
    last: Option<Capture>,
}

impl Probe for Watch<'_> {
    fn interval(&self) -> Duration {
        self.probe.interval()
    }

    fn capture(&mut self, ask: Ask) -> Option<Capture> {
        self.last = self.probe.capture(ask).filter(|_| !self.stop.requested());
        self.last.clone()
    }
}

/// Why an output is left alone.
fn left_out(output: &OutputPlan, motors: bool) -> Option<&'static str> {
    match &output.role {
        Role::Light(light) => match light.transport {
            Transport::Network(_) => Some("it is another controller, and nothing was sent to it"),
            Transport::Relay(_) => {
                (!motors).then_some("its pin was left alone; --motors switches it")
            }
            _ => None,
        },
        Role::Servo(_) | Role::Stepper(_) => {
            (!motors).then_some("its pins were left alone; --motors moves it")
        }
    }
}

/// The plan for the node that drives the test: the outputs, and nothing that could feed them.
pub fn plan_for_test(plan: &Plan, motors: bool) -> Plan {
    let mut driven = plan.clone().lights_only();
    driven.outputs.clone_from(&plan.outputs);
    for output in driven
        .outputs
        .extract_if(.., |output| left_out(output, motors).is_some())
    {
        // Its LEDs still draw on their supply.
        if let Role::Light(light) = output.role
            && let Some(supply) = light.spec.load.supply
        {
            driven.supplies[supply].max_ma -= light.spec.load.idle_ma;
        }
    }
    driven.motors.clone_from(&plan.motors);
    lights::prepare(&mut driven);
    driven.http.listen = None;
    driven.http.test_timeout = Duration::from_secs(600);
    driven
}

/// A running test.
pub struct Selftest<'a> {
    /// It runs `plan_for_test`.
    pub node: &'a Node,
    pub eyes: Eyes,
    pub stop: &'a Stop,
    pub motors: bool,
    /// By output, the pixels that its PIO device sends in every frame.
    pub pio_pixels: BTreeMap<String, usize>,
}

impl Selftest<'_> {
    /// Tests one output of the board file. `None` if the user has stopped the test.
    pub fn run(&self, output: &OutputPlan) -> Option<Tested> {
        let mut tested = Tested {
            name: output.name.clone(),
            kind: output.kind(),
            wires: Vec::new(),
            checks: Vec::new(),
            status: Status::NotMeasurable(left_out(output, self.motors).map(String::from)),
            capture: None,
        };
        let (view, plan) = (self.node.view(), self.node.view().plan());
        if let Some(place) = plan.outputs.iter().position(|own| own.name == output.name) {
            let status = self
                .measure(&plan, place, &mut tested)
                .unwrap_or_else(|status| status);
            // A device that fails only once it is used explains whatever was seen.
            tested.status = self
                .working(&output.name)
                .map_or_else(|failed| failed, |_| status);
            // If the node has failed, that is reported when it is stopped.
            let _ = view.control(Control::EndTest);
        }
        (!self.stop.requested()).then_some(tested)
    }

    fn measure(&self, plan: &Plan, place: usize, tested: &mut Tested) -> Result<Status, Status> {
        let (output, model) = (&plan.outputs[place], self.eyes.model());
        self.working(&output.name)?;
        let wires = Wires::of(plan, place, model).map_err(Status::unmeasured)?;
        let mut watch = Watch {
            probe: (self.eyes.probe(&output.name, &wires)).map_err(Status::unmeasured)?,
            stop: self.stop,
            last: None,
        };
        let checks = match &output.role {
            // Fixtures may be anything, so they get their safe levels and no others.
            Role::Light(light) if matches!(light.transport, Transport::Dmx(_)) => {
                DmxLine(wires.first()).judge(&mut watch)
            }
            Role::Light(light) if matches!(light.transport, Transport::Relay(_)) => {
                self.switch_relay(&output.name, light, wires.first(), &mut watch)?
            }
            Role::Light(light) => {
                let pio_pixels = self.pio_pixels.get(&output.name).copied();
                let lit = lights::Lit::new(plan, light, &wires, model, pio_pixels);
                let mut show = |pattern| {
                    let output_name = Some(output.name.clone());
                    self.control(Control::Test {
                        output: output_name,
                        pattern,
                    })?;
                    self.working(&output.name)
                };
                lit.start(&mut show)?.judge(&mut watch)
            }
            Role::Servo(servo) => {
                let (jog, train) = motors::servo(&output.name, servo, &wires);
                self.control(jog)?;
                self.await_rest(&output.name, servo.period)?;
                train.judge(&mut watch)
            }
            Role::Stepper(stepper) => self.move_stepper(&output.name, stepper, &wires, &mut watch),
        };
        (tested.checks, tested.capture) = (checks.unwrap_or_default(), watch.last);
        tested.wires = wires.signals();
        Ok(match Outcome::of(&tested.checks) {
            Outcome::Pass => Status::Pass,
            Outcome::NotMeasurable => Status::NotMeasurable(None),
            Outcome::Fail(fault) => {
                let pads = matches!(self.eyes, Eyes::Pads(_)).then(|| Pads::open(model).ok());
                let function = |pin| Some(pads.as_ref()?.as_ref()?.function(pin));
                Status::Fail(Cause::of(fault, output, &wires, model, function))
            }
        })
    }

    fn control(&self, control: Control) -> Result<(), Status> {
        self.node
            .view()
            .control(control)
            .map_err(Status::unmeasured)
    }

    /// The output's state once it shows all that it was given.
    fn working(&self, name: &str) -> Result<pdled_engine::compose::OutputState, Status> {
        self.node.flush();
        let state = self.node.view().state();
        let state = state.and_then(|mut state| state.outputs.remove(name));
        let state = state.ok_or_else(|| Status::unmeasured("the node has stopped"))?;
        match &state.fault {
            Some(fault) => Err(Status::Fail(Cause::device(fault))),
            None => Ok(state),
        }
    }
}
