//! `[[supply]]`, and the keys with which an output draws on one.

use pdled_core::reader::{MAX_NAME_CHARS, Table, Value};
use pdled_engine::compose::SupplySpec;

/// Also the bound on an output's idle current: 10,000 A.
pub const MAX_MA: f64 = 1e7;

/// One supply for each table, even a bad one, so that outputs can still name it.
pub fn read_all(tables: &[Table]) -> Vec<SupplySpec> {
    let mut supplies: Vec<SupplySpec> = Vec::new();
    for table in tables {
        let name = match tables.len() {
            1 => table.get("name"),
            _ => table.require("name", "\"playfield\""),
        };
        let name = name.and_then(|name| name.label(MAX_NAME_CHARS));
        if name.is_some_and(|name| place_of(&supplies, name).is_some()) {
            let help = "give each supply a name of its own";
            table.error("name", "two supplies have this name", help);
        }
        let max_ma = table.require("max_ma", "2000");
        let max_ma = max_ma.and_then(|max_ma| max_ma.number(1.0..=MAX_MA));
        let soft_start = table.duration("soft_start_ms", 0.0..=600_000.0);
        supplies.push(SupplySpec {
            name: name.unwrap_or("main").to_owned(),
            max_ma: max_ma.unwrap_or(f64::INFINITY),
            soft_start: soft_start.unwrap_or_default(),
        });
        table.finish();
    }
    supplies
}

fn place_of(supplies: &[SupplySpec], name: &str) -> Option<usize> {
    let name = name.to_lowercase();
    supplies
        .iter()
        .position(|it| it.name.to_lowercase() == name)
}

/// The place of the supply that an LED output is on. Only `supply = false` takes it off them all.
pub fn of_output(table: &Table, supplies: &[SupplySpec]) -> Option<usize> {
    match table.get("supply") {
        Some(value) if value.peek_flag() == Some(false) => None,
        Some(value) => named(value, supplies),
        None => (supplies.len() == 1).then_some(0),
    }
}

fn named(value: Value, supplies: &[SupplySpec]) -> Option<usize> {
    if supplies.is_empty() {
        let help = "add a [[supply]] section with this `name` and its `max_ma`";
        return value.error("there is no such supply", help);
    }
    let name = value.is_text().then(|| value.text()).flatten();
    name.and_then(|name| place_of(supplies, name.trim()))
        .or_else(|| {
            let names = supplies.iter().map(|supply| supply.name.as_str());
            value.choice(&names.zip(0..).collect::<Vec<_>>())
        })
}
