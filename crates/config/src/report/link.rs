//! What a node tells a master on the link about itself.

use pdled_output::{OnBoard, Role};
use pdled_pdb::model::Purpose;
use serde::Serialize;

use super::outputs;
use crate::plan::Plan;
use crate::{InputKind, Protocol};

/// Each is one message.
#[derive(Debug, PartialEq, Serialize)]
#[serde(tag = "is", rename_all = "lowercase")]
pub enum Part {
    Node {
        version: &'static str,
        model: Option<String>,
    },
    Output {
        name: String,
        #[serde(rename = "type")]
        kind: &'static str,
        shows: String,
        connection: String,
    },
    /// Its levels are the first registers of the board.
    Port {
        name: String,
        board: u8,
        emitters: usize,
    },
    /// Its limits are in microseconds a second, and that each second.
    Servo {
        name: String,
        board: u8,
        index: u8,
        min_us: f64,
        max_us: f64,
        speed: Option<f64>,
        acceleration: Option<f64>,
    },
    /// An OPC input that takes rows of a picture.
    Display {
        name: String,
        tcp_port: u16,
        channel: u8,
        pixels: usize,
    },
}

/// The node and its outputs, for people, and then the `targets`.
pub fn description(plan: &Plan) -> Vec<Part> {
    let node = Part::Node {
        version: env!("CARGO_PKG_VERSION"),
        model: plan.node.model.map(|model| model.to_string()),
    };
    let outputs = outputs::of(plan).into_iter().map(|output| Part::Output {
        name: output.name,
        kind: output.kind,
        shows: output.shows,
        connection: output.connection,
    });
    Vec::from_iter([node].into_iter().chain(outputs).chain(targets(plan)))
}

/// Where a game sends what it has no PD-LED's numbers for.
pub fn targets(plan: &Plan) -> Vec<Part> {
    Vec::from_iter(ports(plan).chain(servos(plan)).chain(displays(plan)))
}

fn ports(plan: &Plan) -> impl Iterator<Item = Part> {
    let boards = plan.boards.iter().enumerate();
    let ports = boards.filter(|(_, board)| board.settings.purpose == Purpose::Port);
    ports.filter_map(|(place, board)| {
        let views = plan.lights().flat_map(|(_, light)| light.spec.views());
        let views = views.filter(|(_, view)| view.board == place);
        Some(Part::Port {
            name: board.names.first()?.clone(),
            board: board.address.get(),
            emitters: views
                .filter_map(|(_, view)| Some(view.window.fixed()?.end))
                .max()?,
        })
    })
}

fn servos(plan: &Plan) -> impl Iterator<Item = Part> {
    plan.outputs.iter().filter_map(|output| {
        let (Role::Servo(servo), OnBoard { board, index }) = (&output.role, output.on_board()?)
        else {
            return None;
        };
        let [min_us, max_us] = [servo.min, servo.max].map(|pulse| pulse.as_nanos() as f64 / 1e3);
        let (board, limits) = (&plan.boards[board], output.limits());
        Some(Part::Servo {
            name: board.names.get(usize::from(index))?.clone(),
            board: board.address.get(),
            index,
            min_us,
            max_us,
            speed: limits.map(|limits| limits.speed * (max_us - min_us)),
            acceleration: limits.map(|limits| limits.acceleration * (max_us - min_us)),
        })
    })
}

fn displays(plan: &Plan) -> impl Iterator<Item = Part> {
    plan.inputs.iter().filter_map(|input| {
        let InputKind::Network {
            listen,
            protocol: Protocol::Opc(strips),
        } = &input.kind
        else {
            return None;
        };
        let layout = input.source.zone.layout(&plan.canvas.as_ref()?.layout);
        (input.addressing.mapping == pdled_formats::Mapping::Canvas).then(|| Part::Display {
            name: input.source.name.clone(),
            tcp_port: listen.port(),
            channel: strips.first_channel,
            pixels: layout.width() * layout.height(),
        })
    })
}
