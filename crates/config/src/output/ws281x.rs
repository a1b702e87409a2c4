//! The keys of a WS281x chain.

use std::sync::Arc;

use pdled_chips::{Timing, Ws281xChain, Ws281xChip};
use pdled_core::reader::Table;
use pdled_output::transport::PULSE_KEYS;

use super::types::on_any_transport;
use super::{Hardware, LightKind, Section};

pub fn read(section: &Section) -> Option<Hardware> {
    let chips: Vec<_> = Ws281xChip::ALL.iter().map(|&it| (it.name(), it)).collect();
    let chip = section.table.choice("chip", &chips).unwrap_or_default();
    let custom = timing(section.table, chip);
    on_any_transport(
        section,
        LightKind::WS281X,
        Arc::new(Ws281xChain { chip, custom }),
    )
}

/// The chip's timing with the times that the section changes, if it changes any.
fn timing(table: &Table, chip: Ws281xChip) -> Option<Timing> {
    let preset = chip.timing();
    let nanos = |key, default| table.duration(key, 100.0..=10_000.0).unwrap_or(default);
    let reset = table.duration("reset_us", 10.0..=10_000.0);
    let mut timing = Timing::new(
        nanos("t0h_ns", preset.zero_high),
        nanos("t1h_ns", preset.one_high),
        nanos("period_ns", preset.period),
    );
    timing.reset = reset.unwrap_or(preset.reset);
    let key = PULSE_KEYS.into_iter().find(|key| table.has(key))?;
    if timing.zero_high >= timing.one_high || timing.one_high >= timing.period {
        let [zero, one, period] =
            [timing.zero_high, timing.one_high, timing.period].map(|time| time.as_nanos());
        table.error(
            key,
            format!("highs of {zero} and {one} ns in a period of {period} ns are impossible"),
            "`t0h_ns` must be below `t1h_ns`, and that below `period_ns`",
        );
    }
    Some(timing)
}
