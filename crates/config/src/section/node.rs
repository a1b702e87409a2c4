//! `[node]` and `[bus]`.

use std::time::Duration;

use pdled_core::reader::Table;
use pdled_linux::{Model, Platform};
use pdled_output::header::read_pin;
use pdled_pdb::Framing;

use crate::plan::{BusPlan, NodePlan};

/// The longest timeout: a day.
pub const MAX_TIMEOUT_MS: f64 = 86_400_000.0;

/// What `model` in a board file, and its shipped file, are called.
pub fn model_key(model: Model) -> &'static str {
    match model {
        Model::Pi3 => "pi3",
        Model::Zero2 => "zero2",
        Model::Pi4 => "pi4",
        Model::Pi5 => "pi5",
        Model::Generic => "generic",
    }
}

pub fn read(table: &Table) -> NodePlan {
    use Model::*;
    let default = NodePlan::default();
    let models = [Pi3, Zero2, Pi4, Pi5, Generic].map(|model| (model_key(model), model));
    let model = table.choice("model", &models);
    if model.map_or(!table.has("model"), |model| model != Generic) {
        table.forbid(&["gpio_chip"], "without model = \"generic\"");
    }
    let priority = table.int("priority", 0..=99);
    if let Some(1 | 2) = priority {
        table.error(
            "priority",
            "`priority` leaves no room for the threads that run below it",
            "use 3 to 99, or 0 for no real-time priority",
        );
    }
    let led = |key| read_pin(table.get(key)?, model);
    let node = NodePlan {
        platform: Platform {
            model,
            gpio_chip: table.device("gpio_chip"),
        },
        priority: priority.unwrap_or(default.priority),
        keep_levels: table.flag("keep_levels").unwrap_or(default.keep_levels),
        cpu: table.int("cpu", 0..=1023),
        max_fps: table.int("max_fps", 1..=2000).unwrap_or(default.max_fps),
        ready_led: led("ready_led"),
        watchdog_led: led("watchdog_led"),
        state_file: table.path("state_file"),
    };
    table.finish();
    node
}

pub fn read_bus(table: &Table) -> BusPlan {
    let default = BusPlan::default();
    let framings = [("pdb", Framing::Pdb), ("8n1", Framing::Plain8n1)];
    let bus = BusPlan {
        port: table.device("port"),
        baud: table.int("baud", 300..=50_000_000).unwrap_or(default.baud),
        framing: table.choice("framing", &framings).unwrap_or_default(),
        // From 50 ms on, silence means damage rather than a pause.
        idle: table
            .duration("idle_ms", 0.1..=49.0)
            .unwrap_or(default.idle),
        strict_clear: table.flag("strict_clear").unwrap_or(default.strict_clear),
        priority: table.int("priority", 0..=255).unwrap_or(default.priority),
        timeout: table
            .duration("timeout_ms", 0.0..=MAX_TIMEOUT_MS)
            .map_or(default.timeout, unless_zero),
    };
    table.finish();
    bus
}

/// In a board file, a timeout of 0 is none.
pub fn unless_zero(timeout: Duration) -> Option<Duration> {
    Some(timeout).filter(|timeout| !timeout.is_zero())
}
