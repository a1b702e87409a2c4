//! The APA102: four bytes a pixel, of which the first holds a 5-bit current field.

use alloc::vec::Vec;

use crate::{Charge, Chip, Clocked, ColorOrder, Current, Descriptor, Latching, Levels, Signaling};

const START_FRAME: usize = 4;
/// The three ones that begin a pixel.
const MARKER: u8 = 0xE0;
/// The current field that dims nothing.
const FULL_FIELD: u32 = 31;

#[derive(Debug, PartialEq)]
pub struct Apa102;

/// The zeros after a frame.
///
/// The datasheet asks for 32 ones, which would light the next pixel and reach only 64. Each pixel
/// passes the data on half a clock late, so it takes a clock for every two. Clones that are sold
/// as APA102 also need a start frame, and one clock more, before they show anything.
fn end_frame(pixels: usize) -> usize {
    START_FRAME + pixels / 16 + 1
}

impl Chip for Apa102 {
    fn descriptor(&self) -> Descriptor {
        Descriptor {
            name: "apa102",
            depth: 8,
            canvas_depth: 16,
            order: ColorOrder::BGR,
            current: Current {
                emitter_ma: 22.0,
                charge: Charge::Sum,
                pixel_idle_ma: 1.0,
                chain_idle_ma: 0.0,
            },
            latching: Latching::AsSent,
            fixed_chain: None,
            // Each pixel narrows the clock's pulses, so a long strip fails far below `max_hz`.
            signaling: Signaling::Clocked(Clocked {
                hz: 4_000_000,
                max_hz: 30_000_000,
                latch: None,
            }),
        }
    }

    fn bytes(&self, emitters: usize, _resync: bool) -> usize {
        let pixels = emitters.div_ceil(3);
        START_FRAME + 4 * pixels + end_frame(pixels)
    }

    fn encode(&self, levels: Levels<'_>, out: &mut Vec<u8>) {
        out.extend([0; START_FRAME]);
        let mut from_bus = levels.from_bus.iter().peekable();
        for (first, values) in (0..).step_by(3).zip(levels.values.chunks(3)) {
            while from_bus.next_if(|span| span.end <= first).is_some() {}
            let is_from_bus = from_bus.peek().is_some_and(|span| span.start < first + 3);
            let values = [0, 1, 2].map(|place| values.get(place).copied().unwrap_or(0));
            out.extend(pixel(values, levels.bits > 8, is_from_bus));
        }
        out.resize(out.len() + end_frame(levels.values.len().div_ceil(3)), 0);
    }
}

/// A pixel's four bytes. An emitter's light is its byte times the current field, so the byte is
/// rounded down, never to exceed the level.
fn pixel(levels: [u16; 3], is_16_bit: bool, is_from_bus: bool) -> [u8; 4] {
    let steps = levels.map(|level| match is_16_bit {
        true => u32::from(level) * FULL_FIELD / 257,
        false => u32::from(level >> 8) * FULL_FIELD,
    });
    // The least field that reaches the brightest emitter has the finest steps.
    let field = match is_16_bit && !is_from_bus {
        true => steps.into_iter().fold(1, u32::max).div_ceil(255),
        false => FULL_FIELD,
    };
    let [first, second, third] = steps.map(|steps| (steps / field) as u8);
    [MARKER | field as u8, first, second, third]
}
