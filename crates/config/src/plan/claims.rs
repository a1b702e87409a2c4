//! The pins, buses and channels that a plan takes.

use pdled_core::quoted;
use pdled_linux::Model;
use pdled_output::claims::{Claim, Claims, Owner};

use super::Plan;

impl Plan {
    /// As a message names a section, such as `output "ramp"`.
    pub fn describe(&self, owner: Owner) -> String {
        match owner {
            Owner::Node => "the node".into(),
            Owner::Canvas => "the canvas".into(),
            Owner::Bus => "the bus".into(),
            Owner::Button(place) => format!("button {}", place + 1),
            Owner::Board(place) => format!("board {}", self.boards[place].address),
            Owner::Supply(place) => format!("supply {}", quoted(&self.supplies[place].name)),
            Owner::Output(place) => format!("output {}", quoted(&self.outputs[place].name)),
        }
    }
}

/// Everything that the plan takes on a model; with `None`, what it takes on every Pi.
/// A device comes before the pins that it brings with it.
pub fn claims(plan: &Plan, model: Option<Model>) -> Vec<Claim> {
    let mut list = Claims {
        claims: Vec::new(),
        model,
        owner: Owner::Bus,
        overlay_pin: None,
    };
    if let Some(port) = &plan.bus.port {
        list.serial(port);
    }
    list.owner = Owner::Node;
    list.pin("ready_led", plan.node.ready_led, "ready LED");
    list.pin("watchdog_led", plan.node.watchdog_led, "watchdog LED");
    for (place, board) in plan.boards.iter().enumerate() {
        list.owner = Owner::Board(place);
        for (number, &pin) in (1..).zip(&board.dips.address) {
            list.pin("dips", pin, &format!("dip {number}"));
        }
        list.pin("dips", board.dips.reset_level, "dip 6");
        list.pin("dips", board.dips.watchdog_disable, "dip 7");
    }
    for (place, output) in plan.outputs.iter().enumerate() {
        list.owner = Owner::Output(place);
        list.overlay_pin = plan.overlay_pins.get(&output.name).copied();
        output.claim(&mut list);
    }
    for (place, button) in plan.buttons.iter().enumerate() {
        list.owner = Owner::Button(place);
        let signal = if button.motion {
            "motion sensor"
        } else {
            "switch"
        };
        list.pin("pin", button.pin, signal);
    }
    list.claims
}
