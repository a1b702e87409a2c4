//! A board file after checking: defaults filled in, names resolved, no conflicts.

mod claims;
pub mod demand;
pub mod dma;
mod length;
pub mod reach;
pub mod shared_bus;

use std::collections::BTreeMap;

use pdled_engine::compose::SupplySpec;
use pdled_engine::playlist::Lineup;
use pdled_output::{LightPlan, OutputPlan, Role};

pub use self::claims::claims;
use crate::section::board::BoardPlan;
use crate::section::button::ButtonPlan;
use crate::section::canvas::CanvasPlan;
use crate::section::http::HttpPlan;
use crate::section::input::InputPlan;
use crate::section::link::{GamePlan, LinkPlan};
use crate::section::mqtt::MqttPlan;
use crate::section::node::{BusPlan, NodePlan};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    pub node: NodePlan,
    pub bus: BusPlan,
    pub boards: Vec<BoardPlan>,
    pub outputs: Vec<OutputPlan>,
    pub supplies: Vec<SupplySpec>,
    /// Without one there are no inputs, shows or buttons.
    pub canvas: Option<CanvasPlan>,
    pub inputs: Vec<InputPlan>,
    pub lineup: Lineup,
    pub buttons: Vec<ButtonPlan>,
    pub http: HttpPlan,
    pub link: LinkPlan,
    pub mqtt: Option<MqttPlan>,
    pub game: Option<GamePlan>,
    /// By output name, the GPIO on which an overlay brings out its PWM channel or PIO device.
    pub overlay_pins: BTreeMap<String, u8>,
}

impl Plan {
    /// Whether it has no board and no output.
    pub fn is_empty(&self) -> bool {
        self.boards.is_empty() && self.outputs.is_empty()
    }

    /// Keeps the LED outputs and the canvas: no bus, saved state, input, playlist or motor.
    pub fn lights_only(mut self) -> Self {
        self.outputs
            .retain(|output| matches!(output.role, Role::Light(_)));
        (self.bus.port, self.node.state_file) = (None, None);
        (self.link.listen, self.mqtt, self.node.keep_levels) = (None, None, false);
        (self.inputs, self.lineup, self.buttons) = Default::default();
        self
    }

    /// Whether anything but a button can set something by hand, and so undo it.
    pub fn has_controls(&self) -> bool {
        self.http.controls || self.mqtt.is_some()
    }

    /// The LED outputs, each with its place in `outputs`.
    pub fn lights(&self) -> impl Iterator<Item = (usize, &LightPlan)> {
        let outputs = self.outputs.iter().enumerate();
        outputs.filter_map(|(place, output)| match &output.role {
            Role::Light(light) => Some((place, light.as_ref())),
            Role::Servo(_) | Role::Stepper(_) => None,
        })
    }
}
