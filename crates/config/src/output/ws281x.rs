//! The keys of a WS281x chain.

use std::sync::Arc;
use std::time::Duration;

use pdled_chips::{Chip, Timing, Ws281xChain, Ws281xChip};
use pdled_core::keys;
use pdled_core::keys::{Group, Table, choice, time};
use pdled_output::transport;
use pdled_output::transport::PULSE_KEYS;

use super::types::on_any_transport;
use super::{Hardware, LightKind, Section};

keys! {
    struct Ws281xKeys {
        /// sets timing, order and current. The SK6812 and WS2814 are RGBW, and the WS2805 has two
        /// whites
        chip: Ws281xChip = choice(Ws281xChip::ALL.iter().map(|&chip| (chip.name(), chip)))
            .page_if_new().or(Ws281xChip::default().name()),
        /// for a timing of your own: the high time of a 0
        t0h_ns: Option<Duration> = time(100.0..=10_000.0).usually("the chip's"),
        /// the high time of a 1
        t1h_ns: Option<Duration> = time(100.0..=10_000.0).usually("the chip's"),
        /// the time of a whole bit
        period_ns: Option<Duration> = time(100.0..=10_000.0).usually("the chip's"),
        /// the low that ends a frame. No reset is shorter than 300 µs
        reset_us: Option<Duration> = time(10.0..=10_000.0).usually("the chip's"),
    }
}

pub fn groups(_: &str) -> Vec<Group> {
    let chain = Ws281xChain {
        chip: Ws281xChip::default(),
        custom: None,
    };
    [
        vec![Ws281xKeys::group()],
        transport::groups(&chain.descriptor().signaling),
    ]
    .concat()
}

pub fn read(section: &Section, _: &str) -> Option<Hardware> {
    let keys = Ws281xKeys::read(section.table);
    let (chip, custom) = (keys.chip, timing(section.table, &keys));
    on_any_transport(
        section,
        LightKind::WS281X,
        Arc::new(Ws281xChain { chip, custom }),
    )
}

/// The chip's timing with the times that the section changes, if it changes any.
fn timing(table: &Table, keys: &Ws281xKeys) -> Option<Timing> {
    let preset = keys.chip.timing();
    let mut timing = Timing::new(
        keys.t0h_ns.unwrap_or(preset.zero_high),
        keys.t1h_ns.unwrap_or(preset.one_high),
        keys.period_ns.unwrap_or(preset.period),
    );
    timing.reset = keys.reset_us.unwrap_or(preset.reset);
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
