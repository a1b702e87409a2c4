//! The keys that say which channels an input's universes carry.

use std::ops::RangeInclusive;

use pdled_core::keys;
use pdled_core::keys::{Table, flag, whole};
use pdled_formats::net::{DMX_CHANNELS, Numbering};
use pdled_formats::{Addressing, Layout};

use super::source::LAST_CHANNEL;

keys! {
    pub struct UniverseKeys(allowed: RangeInclusive<u16> = 0..=u16::MAX) {
        /// the first; as many follow as the canvas needs
        universe: u16 = whole(allowed.clone()).page().or(*allowed.start()),
        /// must match the sender. With 512, RGB pixels straddle universes. A list gives each
        /// universe's, and its last stands for the rest
        channels_per_universe: Option<Vec<usize>> =
            whole(1..=DMX_CHANNELS).list(4096).page().usually("`510`; `512` for RGBW, or with no pixels"),
        /// `false` is for senders that start each universe with a whole pixel. `check` warns where
        /// a `start_channel` makes this matter
        split_pixels: bool = flag().page().or(true),
    }

    /// `needed` is the end of the channels that reach a pixel.
    pub struct OffsetKey(needed: usize = 2 * LAST_CHANNEL) {
        /// for sACN, Art-Net and DDP: added to the sender's channel numbers, so that a sender which
        /// starts at 1 can reach segments that are numbered as in a larger show. It must be less
        /// than the last channel that the canvas takes
        channel_offset: usize = whole(0..=needed.saturating_sub(1)).page().or(0),
    }
}

pub fn read(
    table: &Table,
    allowed: RangeInclusive<u16>,
    addressing: Addressing,
    layout: &Layout,
) -> Numbering {
    let (last, keys) = (*allowed.end(), UniverseKeys::read(table, allowed));
    let (pixel, needed) = (addressing.order.channels(), addressing.span(layout).end);
    let given = keys.channels_per_universe.filter(|sizes| !sizes.is_empty());
    let usual = DMX_CHANNELS
        - DMX_CHANNELS
            % if addressing.of_pixels(layout).is_empty() {
                1
            } else {
                pixel
            };
    let mut numbering = Numbering {
        universe: keys.universe,
        sizes: given.clone().unwrap_or(vec![usual]),
        offset: OffsetKey::read(table, needed).channel_offset,
    };
    if !keys.split_pixels {
        let room = given.unwrap_or(vec![DMX_CHANNELS]);
        numbering.sizes = whole_pixels(&numbering, &room, addressing);
    } else if given.is_none() && !table.has("split_pixels") {
        warn_of_split_pixel(table, &numbering, addressing, needed);
    }
    let count = numbering
        .ranges()
        .take_while(|range| range.start < needed)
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
