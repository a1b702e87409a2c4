//! The advice to join several chains on one wire.

use std::ops::Range;

use pdled_chips::ColorOrder;
use pdled_engine::compose::{Segment, Window};
use pdled_output::transport::Transport;
use pdled_pdb::model::ChainKind;

use crate::plan::Plan;

/// More segments than this would not make a line that anyone can read.
const MOST_SHOWN: usize = 12;

/// How to drive all the WS281x outputs that are on SPI from SPI0, if there are several.
pub fn advice(plan: &Plan) -> Option<String> {
    const JOIN: &str = "join the chains end to end on /dev/spidev0.0, as one output with";
    let lights = plan.lights().map(|(_, light)| light);
    let on_spi = lights.filter(|light| matches!(light.transport, Transport::SpiPulses(_)));
    let outputs: Vec<_> = on_spi.map(|light| &light.spec).collect();
    let [first, _, ..] = outputs[..] else {
        return None;
    };
    let segments: Vec<_> = outputs.iter().flat_map(|spec| &spec.segments).collect();
    if segments.len() > MOST_SHOWN {
        return Some(format!("{JOIN} an [[output.segment]] for each"));
    }
    let tables = segments
        .iter()
        .map(|segment| keys(plan, segment, first.order));
    let tables: Vec<_> = tables.map(|keys| format!("{{ {keys} }}")).collect();
    let note = match segments
        .iter()
        .all(|segment| plan.known_emitters(segment).is_some())
    {
        true => "",
        false => ", and give each chain its `length`",
    };
    Some(format!("{JOIN} segment = [{}]{note}", tables.join(", ")))
}

/// The keys that put the same pixels on the same LEDs, on an output with this `order`.
fn keys(plan: &Plan, segment: &Segment, order: ColorOrder) -> String {
    let range = |key, range: &Range<usize>| format!("{key} = [{}, {}]", range.start, range.end - 1);
    let channels = segment.order.channels();
    let leds = plan
        .known_emitters(segment)
        .map(|emitters| emitters.div_ceil(channels));
    let mut keys = Vec::new();
    let port = segment
        .pdb
        .as_ref()
        .and_then(|view| plan.boards[view.board].names.first());
    if let Some(port) = port {
        keys.push(format!("mpf_port = {port:?}"));
    } else if let Some(view) = &segment.pdb {
        if plan.pd_leds().count() > 1 {
            keys.push(format!("board = {}", plan.boards[view.board].address));
        }
        keys.push(match &view.window {
            Window::Chain(ChainKind::Ws281x, chain) => format!("chain = {chain}"),
            Window::Chain(ChainKind::Lpd8806, chain) => format!("chain = \"lpd8806_{chain}\""),
            Window::Serial(window) | Window::Registers(window) => range("registers", window),
            Window::Parallel(window) => range("index", window),
        });
    }
    keys.extend(
        segment
            .pixels
            .as_ref()
            .map(|pixels| range("pixels", pixels)),
    );

    let (group, zigzag) = (segment.arrangement.group, segment.arrangement.zigzag);
    let registers = segment.pdb.as_ref().and_then(|view| view.window.fixed());
    let pixels = segment
        .pixels
        .as_ref()
        .map(|pixels| pixels.len() * channels);
    let implied = pixels.max(registers.map(|registers| registers.len()));
    // The next segment must start on a whole pixel.
    if let Some(leds) = leds.filter(|count| {
        port.is_some() || implied.map(|registers| registers * group) != Some(count * channels)
    }) {
        let key = if segment.is_null() { "null" } else { "length" };
        keys.push(format!("{key} = {leds}"));
    }
    let others = [
        (segment.order != order).then(|| format!("order = \"{}\"", segment.order)),
        (group > 1).then(|| format!("group = {group}")),
        (zigzag > 1).then(|| format!("zigzag = {zigzag}")),
        (segment.arrangement.reverse).then(|| "reverse = true".to_owned()),
        (segment.first_channel).map(|channel| format!("start_channel = {}", channel + 1)),
    ];
    keys.extend(others.into_iter().flatten());
    keys.join(", ")
}
