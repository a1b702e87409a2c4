//! The keys that say which channels an input's universes carry.

use std::ops::RangeInclusive;

use pdled_core::reader::Table;
use pdled_formats::net::{DMX_CHANNELS, Numbering};
use pdled_formats::{Addressing, Layout};

const SIZE: &str = "channels_per_universe";
const MAX_SIZES: usize = 4096;

/// `needed` is the end of the channels that reach a pixel.
pub fn channel_offset(table: &Table, needed: usize) -> usize {
    let offset = table.int("channel_offset", 0..=needed.saturating_sub(1));
    offset.unwrap_or(0)
}

pub fn read(
    table: &Table,
    allowed: RangeInclusive<u16>,
    addressing: Addressing,
    layout: &Layout,
) -> Numbering {
    let (first, last) = allowed.clone().into_inner();
    let (pixel, needed) = (addressing.order.channels(), addressing.span(layout).end);
    let given = table.get(SIZE);
    let given = given.and_then(|value| value.list(MAX_SIZES, |it| it.int(1..=DMX_CHANNELS)));
    let given = given.filter(|sizes| !sizes.is_empty());
    let usual = DMX_CHANNELS - DMX_CHANNELS % pixel;
    let mut numbering = Numbering {
        universe: table.int("universe", allowed).unwrap_or(first),
        sizes: given.clone().unwrap_or(vec![usual]),
        offset: channel_offset(table, needed),
    };
    match table.flag("split_pixels") {
        Some(false) => {
            let room = given.unwrap_or(vec![DMX_CHANNELS]);
            numbering.sizes = whole_pixels(&numbering, &room, addressing);
        }
        None if given.is_none() => warn_of_split_pixel(table, &numbering, addressing, needed),
        _ => {}
    }
    let count = numbering
        .ranges()
        .take_while(|it| it.start < needed)
        .count();
    if usize::from(numbering.universe) + count > usize::from(last) + 1 {
        let message = format!(
            "the canvas needs {count} universes from {}",
            numbering.universe
        );
        let help = format!("the last universe is {last}: start lower");
        table.error("universe", message, help);
    }
    numbering
}

/// The sizes for a sender that puts as many whole pixels in each universe as `room` allows.
fn whole_pixels(numbering: &Numbering, room: &[usize], addressing: Addressing) -> Vec<usize> {
    let pixel = addressing.order.channels();
    let mut sizes = Vec::new();
    for (place, range) in numbering.ranges().enumerate() {
        let before = addressing.skip.saturating_sub(range.start);
        if before >= range.len() {
            sizes.push(range.len());
            continue;
        }
        let left = room[place.min(room.len() - 1)] - before;
        sizes.push((before + left - left % pixel).max(1));
        if before == 0 && place + 1 >= room.len() {
            break;
        }
    }
    sizes
}

/// Senders disagree on what happens to a pixel that a start channel pushes over the edge.
fn warn_of_split_pixel(
    table: &Table,
    numbering: &Numbering,
    addressing: Addressing,
    needed: usize,
) {
    let mut ends = numbering.ranges().map(|range| range.end);
    let Some(end) = ends.find(|&end| end > addressing.skip) else {
        return;
    };
    let (channels, pixel) = (end - addressing.skip, addressing.order.channels());
    if table.has("start_channel") && end < needed && channels % pixel != 0 {
        let message = format!("pixel {} is split between two universes", channels / pixel);
        let help = "set split_pixels = false if the sender starts each universe with a whole \
                    pixel, as lighting desks do, or true if it runs on, as xLights does";
        table.warn("start_channel", message, help);
    }
}
