//! `[node]` and `[bus]`.

use std::path::PathBuf;
use std::time::Duration;

use pdled_core::keys;
use pdled_core::keys::{
    Declaration, Table, Value, choice, device_path, flag, relative_path, time, whole,
};
use pdled_engine::{Style, StyleKeys};
use pdled_linux::{Model, Platform};
use pdled_output::header::gpio;
use pdled_output::transport::STANDARD_I2C_HZ;
use pdled_pdb::Framing;

/// The longest timeout: a day.
pub const MAX_TIMEOUT_MS: f64 = 86_400_000.0;
const MODELS: [Model; 5] = [
    Model::Pi3,
    Model::Zero2,
    Model::Pi4,
    Model::Pi5,
    Model::Generic,
];

keys! {
    #[derive(Clone, Debug, PartialEq)]
    pub struct NodePlan {
        /// the computer; `"generic"` is any other Linux board
        model: Option<Model> =
            choice(MODELS.map(|model| (model_key(model), model))).usually("this machine"),
        /// a generic board's GPIO device, `"/dev/gpiochip0"` without this. Pins are then its line
        /// offsets, 0 to 255
        gpio_chip: Option<PathBuf> = device_path(),
        /// real-time priority of GPIO timing, 3 or more; 0 asks for none
        priority: u8 = whole(0..=99).then(with_room_below).or(80),
        /// the core for GPIO timing
        cpu: Option<usize> = whole(0..=1023).usually("any"),
        /// the most frames a second that fades, tests and dithering ask of an output
        max_fps: u32 = whole(1..=2000).page().or(250),
        /// the clock of the I2C buses, which frame rates go by. `pdled setup` raises theirs to this
        i2c_hz: u32 = whole(STANDARD_I2C_HZ..=1_000_000).or(100_000),
        /// a pin that is high while the node runs
        ready_led: Option<u8> = gpio(model),
        /// a pin that is high while a watchdog has expired
        watchdog_led: Option<u8> = gpio(model),
        /// where to keep the last configuration that the master sent; the service keeps it in
        /// `/var/lib/pdled` without this
        state_file: Option<PathBuf> = relative_path(),
        /// LED levels [come back](mpf.md#restarts) after a restart of under 30 s
        keep_levels: bool = flag().or(false),
    }

    #[derive(Clone, Debug, PartialEq)]
    pub struct BusPlan {
        /// the serial device; without one, or `--port`, no bus is opened
        port: Option<PathBuf> = device_path(),
        /// bits a second. The default is the real bus's rate
        baud: u32 = whole(300..=50_000_000).or(8_000_000),
        /// `"8n1"` carries the same five bytes as ordinary UART bytes, at any rate
        framing: Framing = choice([("pdb", Framing::Pdb), ("8n1", Framing::Plain8n1)]).or("pdb"),
        // From 50 ms on, silence means damage rather than a pause.
        /// silence after which held writes are applied; keep it above the adapter's latency timer
        idle as "idle_ms": Duration = time(0.1..=49.0).or(3),
        /// a Clear with a payload counts as damage
        strict_clear: bool = flag().or(true),
        /// PDB's rank on an output that also shows the canvas
        priority: u8 = whole(0..=255).page().or(150),
        /// silence after which PDB gives way to any live source; 0 is never
        timeout as "timeout_ms": Option<Duration> = time_or_never().page().or(60_000),
        ..style: Style,
    }
}

impl BusPlan {
    pub(crate) fn styled(table: &Table) -> Self {
        let keys = Self::read(table);
        Self {
            style: StyleKeys::read(table).into(),
            ..keys
        }
    }
}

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

impl NodePlan {
    pub(crate) fn checked(table: &Table) -> Self {
        let node = Self::read(table);
        if node
            .model
            .map_or(!table.has("model"), |model| model != Model::Generic)
        {
            table.forbid(&["gpio_chip"], "without model = \"generic\"");
        }
        node
    }

    pub fn platform(&self) -> Platform {
        Platform {
            model: self.model,
            gpio_chip: self.gpio_chip.clone(),
        }
    }
}

fn with_room_below(value: Value, priority: u8) -> Option<u8> {
    match priority {
        1 | 2 => value.error(
            "`priority` leaves no room for the threads that run below it",
            "use 3 to 99, or 0 for no real-time priority",
        ),
        _ => Some(priority),
    }
}

/// In a board file, a timeout of 0 is none.
pub fn time_or_never() -> Declaration<'static, Option<Duration>> {
    time(0.0..=MAX_TIMEOUT_MS).map(|timeout| Some(timeout).filter(|timeout| !timeout.is_zero()))
}
