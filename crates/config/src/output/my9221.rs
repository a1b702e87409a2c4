//! The keys of an MY9221 chain.

use std::sync::Arc;
use std::time::Duration;

use pdled_chips::{Chip, CommandWord, DoubleEdge, My9221Chain, My9221Map as Map};
use pdled_core::keys;
use pdled_core::keys::{Group, Table, choice, flag, one_of, time, whole};
use pdled_output::transport;

use super::{Hardware, LightKind, Section, order_and_wire};

const CHANNELS: usize = My9221Chain::CHANNELS;
const STRIP_REPEAT: usize = My9221Chain::STRIP_REPEAT;
const MAX_CHIPS: usize = 4096;
const STRIP_CHIPS: usize = 25;

keys! {
    struct My9221Keys {
        /// the length of the chain
        chips: Option<usize> =
            whole(1..=MAX_CHIPS).usually("as many as the range needs; whole strips with `map`"),
        /// `"linear"` runs from channel 0 of the nearest chip. `"strip"` is the 25-chip strip, as 60
        /// banks of red, green, blue, warm and cool white
        is_strip as "map": Option<bool> =
            choice([("linear", false), ("strip", true)]).usually("`\"linear\"`"),
        /// the strip's warm and cool whites are the other way round
        swap_whites: bool = flag().or(false),
        /// the strip's first bank is at the far end
        chip0_far: bool = flag().or(false),
        /// the time between clock edges; raise it for long wires
        hold as "hold_ns": Option<Duration> = time(50.0..=50_000.0).usually("the least for the Pi"),
        /// after a longer pause in mid-frame, the frame is sent again
        max_gap as "max_gap_us": Duration =
            time(4.0..=usual().latch_gap.as_micros() as f64 - 1.0).or(usual().max_gap.as_micros() as u64),
        /// the depth of a level
        bits: usize = one_of(&[8, 12, 14, 16]).or(8),
        /// divides the 8.6 MHz grey clock
        gray_divider: usize = one_of(&[1, 2, 4, 8, 16, 64, 128, 256]).or(1),
        /// the command word's fast output edges
        fast_edges: bool = flag().or(false),
        /// its adaptive pulse density modulation
        apdm: bool = flag().or(false),
        /// its grey clock from the GCKI pin
        external_clock: bool = flag().or(false),
        /// its output waveform generator
        waveform_generator: bool = flag().or(false),
        /// its counter reset
        counter_reset: bool = flag().or(false),
        /// its one-shot mode
        one_shot: bool = flag().or(false),
    }
}

pub fn groups(_: &str) -> Vec<Group> {
    [
        transport::groups(&My9221Chain::new(1).descriptor().signaling),
        vec![My9221Keys::group()],
    ]
    .concat()
}

fn usual() -> DoubleEdge {
    My9221Chain::new(1).timing()
}

pub fn read(section: &Section, _: &str) -> Option<Hardware> {
    let table = section.table;
    let keys = My9221Keys::read(table);
    let mut chain = chain(table, &keys);
    let map = chain.map;
    let (order, wire) = order_and_wire(section, LightKind::Channels, chain.descriptor().order);
    let has_off_level = table.has("off_level");
    let needed = wire
        .as_ref()
        .map_or(1, |wire| wire.capacity.div_ceil(CHANNELS));
    let whole = if map == Map::Linear { 1 } else { STRIP_CHIPS };
    let chips = keys.chips.unwrap_or(needed.next_multiple_of(whole));
    chain.chips = chips;
    let transport = section.transport(order, chain.descriptor().signaling);

    let wire = wire?;
    if needed > chips.min(MAX_CHIPS) {
        let message = format!("{} emitters need {needed} MY9221 chips", wire.capacity);
        let most = chips.min(MAX_CHIPS) * CHANNELS;
        let help = format!("this chain has {most} channels: show fewer emitters, or raise `chips`");
        table.error(wire.sized_by, message, help);
    }
    if map != Map::Linear && !chips.is_multiple_of(STRIP_REPEAT) {
        let message = format!("the strip's map repeats every {STRIP_REPEAT} chips");
        table.error("chips", message, "a whole strip has chips = 25");
    }
    if map != Map::Linear && order.channels() != 5 {
        let message = "each bank of the strip has five emitters";
        table.error("order", message, "remove `order`, which is \"rgbwc\"");
    }
    if wire.has_parallel() && !has_off_level {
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
        wire,
        order,
    })
}

/// A chain of one chip.
fn chain(table: &Table, keys: &My9221Keys) -> My9221Chain {
    let &My9221Keys {
        hold,
        max_gap,
        swap_whites,
        chip0_far,
        ..
    } = keys;
    if hold.is_some_and(|hold| hold * 4 > max_gap) {
        let message = format!("ordinary edges would count as pauses of {max_gap:?}");
        table.error(
            "hold_ns",
            message,
            "keep `hold_ns` under a quarter of `max_gap_us`",
        );
    }
    if keys.is_strip == Some(false) || !table.has("map") {
        table.forbid(&["swap_whites", "chip0_far"], "without map = \"strip\"");
    }
    let command = CommandWord {
        depth: keys.bits as u8,
        grey_clock: keys.gray_divider as u8,
        fast_edges: keys.fast_edges,
        apdm: keys.apdm,
        external_clock: keys.external_clock,
        waveform_generator: keys.waveform_generator,
        counter_reset: keys.counter_reset,
        one_shot: keys.one_shot,
    };
    let map = match keys.is_strip {
        Some(true) => Map::Strip {
            swap_whites,
            chip0_far,
        },
        _ => Map::Linear,
    };
    My9221Chain {
        chips: 1,
        command,
        map,
        hold,
        max_gap,
    }
}
