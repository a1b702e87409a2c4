//! `[[board]]`.

use pdled_core::reader::{Table, Value};
use pdled_linux::Model;
use pdled_output::header::read_pin;
use pdled_pdb::Address;
use pdled_pdb::model::Settings;

use super::node::{MAX_TIMEOUT_MS, unless_zero};
use super::preset;
use crate::plan::{BoardPlan, Dips};

/// One board for each table. A bad address is reported, and replaced by the broadcast address.
pub fn read_all(tables: &[Table], model: Option<Model>) -> Vec<BoardPlan> {
    let mut boards: Vec<BoardPlan> = Vec::new();
    for table in tables {
        let address = table.require("address", "2").and_then(address);
        if let Some(address) = address.filter(|&it| boards.iter().any(|b| b.address == it)) {
            let help = "give each [[board]] an address of its own; any number of outputs can show one board";
            table.error("address", format!("board {address} appears twice"), help);
        }
        let dips = table.table("dips").map(|table| dips(&table, model));
        boards.push(BoardPlan {
            address: address.unwrap_or(Address::BROADCAST),
            settings: settings(table),
            dips: dips.unwrap_or_default(),
        });
        table.finish();
    }
    boards
}

fn address(value: Value) -> Option<Address> {
    Address::new(value.int(0..=Address::BROADCAST.get() - 1)?)
}

/// A level that can only be 0 or 255; true for 255.
pub fn is_full_level(value: Value) -> Option<bool> {
    match value.int(0..=255)? {
        0 => Some(false),
        255 => Some(true),
        _ => value.error(
            format!("`{}` can only be 0 or 255", value.key()),
            "use 255 where the master inverts levels, as for MPF's `polarity: true`, and 0 otherwise",
        ),
    }
}

fn settings(table: &Table) -> Settings {
    let default = Settings::default();
    let flag = |key, default| table.flag(key).unwrap_or(default);
    let watchdog = table.duration("watchdog_ms", 0.0..=MAX_TIMEOUT_MS);
    let reset_high = table.get("reset_level").and_then(is_full_level);
    let mut settings = Settings {
        watchdog: watchdog.map_or(default.watchdog, unless_zero),
        watchdog_any_address: flag("watchdog_any_address", default.watchdog_any_address),
        reset_high: reset_high.unwrap_or(default.reset_high),
        latch_lpd2_range: flag("latch_lpd2_range", default.latch_lpd2_range),
        servo_period: table
            .duration("servo_period_ms", 2.5..=100.0)
            .unwrap_or(default.servo_period),
        servo_clock_hz: table
            .int("servo_clock_hz", 1_000_000..=1_000_000_000)
            .unwrap_or(default.servo_clock_hz),
        add_stepper_moves: flag("add_stepper_moves", default.add_stepper_moves),
        dark_on_setup: flag("dark_on_setup", default.dark_on_setup),
        ..default
    };
    if let Some(table) = table.table("preset") {
        preset::read(&table.titled("[board.preset]"), &mut settings);
    }
    settings
}

fn dips(table: &Table, model: Option<Model>) -> Dips {
    let pin = |value| read_pin(value, model);
    let address = table.get("address").and_then(|pins| pins.list(5, pin));
    let dips = Dips {
        address: address.unwrap_or_default(),
        reset_level: table.get("reset_level").and_then(pin),
        watchdog_disable: table.get("watchdog_disable").and_then(pin),
    };
    table.finish();
    dips
}
