//! `[[supply]]`, and the keys with which an output draws on one.

use std::time::Duration;

use pdled_core::keys;
use pdled_core::keys::{Kind, MAX_NAME_CHARS, Table, Value, custom, label, number, time};
use pdled_engine::compose::SupplySpec;

/// Also the bound on an output's idle current: 10,000 A.
const MAX_MA: f64 = 1e7;

keys! {
    pub struct SupplyKeys(has_others: bool = false) {
        /// what outputs call it
        name: Option<String> = match has_others {
            true => label(MAX_NAME_CHARS).required("playfield"),
            false => label(MAX_NAME_CHARS).usually("`\"main\"` for the only one"),
        },
        /// the budget, idle current included
        max_ma: Option<f64> = number(1.0..=MAX_MA).required(2000),
        /// the budget rises over this time from the first light
        soft_start as "soft_start_ms": Duration = time(0.0..=600_000.0).or(0),
    }

    pub struct CurrentKeys(supplies: &[SupplySpec] = &[]) {
        /// the [supply](board-file.md#supply) that limits it, or `false` for no limit
        supply: Option<Option<usize>> =
            custom(Kind::Either(vec![Kind::Text, Kind::Flag]), |value| named(value, supplies))
                .called("a name, or `false`").page_if_new().usually("the only one"),
        /// the current of one fully lit emitter
        ma_per_emitter: Option<f64> = number(0.001..=100_000.0).usually("the chip's, or `20`"),
        /// the current of the **whole output** when it is dark
        idle_ma: Option<f64> = number(0.0..=MAX_MA).usually("from the chip and length"),
        // An edit that lowers it has it put back.
        /// the least that is counted for that. [The page](page-setup.md#what-the-page-may-change)
        /// writes it when it shortens a strip
        min_idle_ma: f64 = number(0.0..=MAX_MA).page().or(0),
    }
}

/// One supply for each table, even a bad one, so that outputs can still name it.
pub fn read_all(tables: &[Table]) -> Vec<SupplySpec> {
    let mut supplies: Vec<SupplySpec> = Vec::new();
    for table in tables {
        let keys = SupplyKeys::read(table, tables.len() > 1);
        if keys
            .name
            .as_ref()
            .is_some_and(|name| place_of(&supplies, name).is_some())
        {
            let help = "give each supply a name of its own";
            table.error("name", "two supplies have this name", help);
        }
        supplies.push(SupplySpec {
            name: keys.name.unwrap_or("main".into()),
            max_ma: keys.max_ma.unwrap_or(f64::INFINITY),
            soft_start: keys.soft_start,
        });
        table.finish();
    }
    supplies
}

fn place_of(supplies: &[SupplySpec], name: &str) -> Option<usize> {
    let name = name.to_lowercase();
    supplies
        .iter()
        .position(|supply| supply.name.to_lowercase() == name)
}

/// The place of the supply that an LED output names. Only `false` takes it off them all.
fn named(value: Value, supplies: &[SupplySpec]) -> Option<Option<usize>> {
    if value.peek_flag() == Some(false) {
        return Some(None);
    }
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
        .map(Some)
}
