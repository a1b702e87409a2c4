//! Both ends on this machine: a simulated node on a pty, with its pins tapped.

use std::fmt::Display;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::Path;

use pdled_config::Plan;
use pdled_core::Diagnostic;
use pdled_linux::serial::Pty;
use pdled_linux::{Edge, Model};
use pdled_node::{Node, Options};
use pdled_output::{OnBoard, OutputPlan, Role, ServoDevice};
use pdled_sim::scope::TapProbe;
use pdled_sim::{Bench, Signal};
use pdled_tools::master::{ApiClient, Master};

use super::{LedWires, Permits, Pins, Session, Wiring};
use crate::selftest::Wires;

const BOARD_FILE: &str = "hil.toml";
/// The pin of hardware PWM channel 0.
const FIRST_PWM_PIN: u8 = 12;

/// The node of boards/hil.toml. It stops when dropped.
pub struct Simulation {
    _node: Node,
    /// Keeps the bus plugged in after the session has ended.
    _bus: std::fs::File,
}

impl Simulation {
    pub fn start() -> Result<(Self, Session), Diagnostic> {
        let text = pdled_config::shipped::find(BOARD_FILE).unwrap_or_default();
        let checked = pdled_config::parse(text, BOARD_FILE, Path::new("."));
        let mut plan = checked
            .map_err(|errors| cannot_simulate(&errors[0].message))?
            .plan;
        let pty = Pty::open().map_err(cannot_simulate)?;
        let bus = pty.master.try_clone().map_err(cannot_simulate)?;
        plan.bus.port = Some(pty.path.clone());
        plan.http.listen = Some(SocketAddr::from((Ipv4Addr::LOCALHOST, 0)));

        let options = Options {
            simulate: true,
            serve: Some(pdled_web::serve(None)),
            ..Options::default()
        };
        let node = Node::start(plan.clone(), options)?;
        let (Some(address), Some(bench), Some(board)) =
            (node.http_address(), node.bench(), plan.boards.first())
        else {
            return Err(cannot_simulate("it has no board, API or virtual chips"));
        };
        let api = ApiClient::new(&address.to_string())?;
        let mut pins = tap_motors(&plan, bench);
        pins.leds = tap_leds(&plan, bench);
        let session = Session {
            master: Master::new(Box::new(pty), plan.bus.framing),
            rate: plan.bus.framing.uart_rate(plan.bus.baud),
            found: api.first_state()?,
            api,
            board: board.address,
            permits: Permits {
                isolated_bus: true,
                over_tcp: false,
                motors: true,
            },
            pins,
        };
        Ok((
            Self {
                _node: node,
                _bus: bus,
            },
            session,
        ))
    }
}

fn cannot_simulate(cause: impl Display) -> Diagnostic {
    Diagnostic::error(format!("cannot simulate a node: {cause}"))
}

/// Wires each strip to a master that is a Pi 4.
fn tap_leds(plan: &Plan, bench: &Bench) -> Vec<LedWires> {
    let tap = |(place, _)| {
        let (output, wires) = (
            plan.outputs.get(place)?,
            Wires::of(plan, place, Model::Pi4).ok()?.signals(),
        );
        let OutputPlan { name, .. } = output;
        Some(LedWires {
            output: name.clone(),
            pins: wires.iter().map(|wire| wire.0).collect(),
            probe: Box::new(TapProbe::new(vec![(bench.tap(name)?, wires)], Model::Pi4)),
            _inputs: Vec::new(),
        })
    };
    plan.lights().filter_map(tap).collect()
}

/// Wires each motor pin to the master's pin of the same number.
fn tap_motors(plan: &Plan, bench: &Bench) -> Pins {
    let mut wiring = Wiring::default();
    let mut taps = Vec::new();
    for output in &plan.outputs {
        let Some(OnBoard { index, .. }) = output.on_board() else {
            continue;
        };
        let wires = match &output.role {
            Role::Servo(servo) => {
                let pin = match servo.device {
                    ServoDevice::Gpio(pin) => pin,
                    ServoDevice::HardwarePwm(id) => FIRST_PWM_PIN + id.channel,
                    ServoDevice::Pca9685(_) => continue,
                };
                wiring.servos.push((index, pin));
                vec![(Signal::Pwm, pin)]
            }
            Role::Stepper(stepper) => {
                wiring.steppers.push((index, [stepper.step, stepper.dir]));
                vec![(Signal::Step, stepper.step), (Signal::Dir, stepper.dir)]
            }
            Role::Light(_) => continue,
        };
        taps.extend(bench.tap(&output.name).map(|tap| (tap, wires)));
    }
    Pins::new(wiring, move || {
        let mut edges = Vec::new();
        for (tap, wires) in &taps {
            edges.extend(tap.take().into_iter().filter_map(|edge| {
                let &(_, pin) = wires.iter().find(|(signal, _)| *signal == edge.signal)?;
                Some(Edge {
                    pin,
                    rising: edge.high,
                    at: edge.time,
                })
            }));
        }
        Ok(edges)
    })
}
