//! The keys of an MY9221 chain.

use std::sync::Arc;
use std::time::Duration;

use pdled_chips::{Chip, CommandWord, My9221Chain, My9221Map as Map};
use pdled_core::reader::Table;
use pdled_output::transport;

use super::{Hardware, LightKind, Section, order_and_view};

const CHANNELS: usize = My9221Chain::CHANNELS;
const STRIP_REPEAT: usize = My9221Chain::STRIP_REPEAT;
const MAX_CHIPS: usize = 4096;
const STRIP_CHIPS: usize = 25;

pub fn read(section: &Section) -> Option<Hardware> {
    let table = section.table;
    let map = channel_map(table);
    let (hold, max_gap) = times(table);
    let mut chain = My9221Chain {
        chips: 1,
        command: command_word(table),
        map,
        hold,
        max_gap,
    };
    let (order, view) = order_and_view(section, LightKind::Channels, chain.descriptor().order);
    let stated = table.int("chips", 1..=MAX_CHIPS);
    let has_off_level = table.has("off_level");
    let needed = view.as_ref().map_or(1, |it| it.capacity.div_ceil(CHANNELS));
    let whole = if map == Map::Linear { 1 } else { STRIP_CHIPS };
    let chips = stated.unwrap_or(needed.next_multiple_of(whole));
    chain.chips = chips;
    let transport = transport::choose(&section.connection(), order, chain.descriptor().signaling);

    let view = view?;
    if needed > chips.min(MAX_CHIPS) {
        let message = format!("{} emitters need {needed} MY9221 chips", view.capacity);
        let most = chips.min(MAX_CHIPS) * CHANNELS;
        let help = format!("this chain has {most} channels: show fewer emitters, or raise `chips`");
        table.error(view.sized_by, message, help);
    }
    if map != Map::Linear && !chips.is_multiple_of(STRIP_REPEAT) {
        let message = format!("the strip's map repeats every {STRIP_REPEAT} chips");
        table.error("chips", message, "a whole strip has chips = 25");
    }
    if map != Map::Linear && order.channels() != 5 {
        let message = "each bank of the strip has five emitters";
        table.error("order", message, "remove `order`, which is \"rgbwc\"");
    }
    if view.has_parallel() && !has_off_level {
        table.warn(
            "index",
            "an MY9221 drives common-anode LEDs, for which a master may send inverted levels",
            "if it sends 255 for dark, set off_level = 255 and invert = true; if not, set off_level = 0",
        );
    }
    let (transport, overlay_pin) = transport?;
    Some(Hardware {
        chip: Arc::new(chain),
        transport,
        overlay_pin,
        view,
        order,
    })
}

/// The time between clock edges, and the longest pause that leaves a frame sound.
fn times(table: &Table) -> (Option<Duration>, Duration) {
    let hold = table.duration("hold_ns", 50.0..=50_000.0);
    let usual = My9221Chain::new(1).timing();
    let latch_us = usual.latch_gap.as_micros() as f64;
    let max_gap = table.duration("max_gap_us", 4.0..=latch_us - 1.0);
    let max_gap = max_gap.unwrap_or(usual.max_gap);
    if hold.is_some_and(|hold| hold * 4 > max_gap) {
        let message = format!("ordinary edges would count as pauses of {max_gap:?}");
        table.error(
            "hold_ns",
            message,
            "keep `hold_ns` under a quarter of `max_gap_us`",
        );
    }
    (hold, max_gap)
}

fn channel_map(table: &Table) -> Map {
    let strip = Map::Strip {
        swap_whites: table.flag("swap_whites").unwrap_or(false),
        chip0_far: table.flag("chip0_far").unwrap_or(false),
    };
    let map = table.choice("map", &[("linear", Map::Linear), ("strip", strip)]);
    if map == Some(Map::Linear) || !table.has("map") {
        table.forbid(&["swap_whites", "chip0_far"], "without map = \"strip\"");
    }
    map.unwrap_or_default()
}

fn command_word(table: &Table) -> CommandWord {
    const BITS: [u16; 4] = [8, 12, 14, 16];
    const DIVIDERS: [u16; 8] = [1, 2, 4, 8, 16, 64, 128, 256];
    let place = |key, numbers| table.get(key).and_then(|it| it.place_among(numbers));
    let flag = |key| table.flag(key).unwrap_or(false);
    CommandWord {
        depth: place("bits", &BITS).unwrap_or(0) as u8,
        grey_clock: place("gray_divider", &DIVIDERS).unwrap_or(0) as u8,
        fast_edges: flag("fast_edges"),
        apdm: flag("apdm"),
        external_clock: flag("external_clock"),
        waveform_generator: flag("waveform_generator"),
        counter_reset: flag("counter_reset"),
        one_shot: flag("one_shot"),
    }
}
