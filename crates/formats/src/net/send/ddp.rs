//! Sends the Distributed Display Protocol.

use super::{Encoder, Packet};
use crate::net::ddp::{PUSH, TYPE_RGBW, VERSION_1};

const DEFAULT_DISPLAY: u8 = 1;
/// "Not used". Sixteen numbers are too few: WLED takes the end of a long frame for late packets.
const NO_SEQUENCE: u8 = 0;
/// The specification's limit. It holds whole pixels of 3, 4 or 5 channels, as WLED needs.
const MAX_DATA: usize = 1440;

/// A stream to one display.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ddp {
    /// The controller's channels before the first of ours.
    pub offset: usize,
    /// The channels of a pixel.
    pub pixel_size: usize,
    /// The push is a packet of its own, and not a flag on the last one of the frame.
    pub separate_push: bool,
}

impl Ddp {
    fn packet(&self, push: bool, offset: usize, data: &[u8]) -> Packet {
        // Bits 5-3 are the kind of pixel, and 3 in bits 2-0 is eight bits a channel.
        let data_type = match self.pixel_size {
            3 => 0x0b,
            4 => TYPE_RGBW,
            _ => 0x03,
        };
        let flags = VERSION_1 | if push { PUSH } else { 0 };
        Packet::unicast(&[
            &[flags, NO_SEQUENCE, data_type, DEFAULT_DISPLAY],
            &(offset as u32).to_be_bytes(),
            &(data.len() as u16).to_be_bytes(),
            data,
        ])
    }
}

impl Encoder for Ddp {
    fn frame(&mut self, levels: &[u8]) -> Vec<Packet> {
        let packet = |(number, data): (usize, &[u8])| {
            let start = number * MAX_DATA;
            let is_last = start + data.len() == levels.len();
            self.packet(is_last && !self.separate_push, self.offset + start, data)
        };
        levels.chunks(MAX_DATA).enumerate().map(packet).collect()
    }

    fn sync(&mut self) -> Option<Packet> {
        self.separate_push.then(|| self.packet(true, 0, &[]))
    }

    /// DDP has no such packet: a display times out.
    fn terminate(&mut self, _: &[u8]) -> Vec<Packet> {
        Vec::new()
    }
}
