//! Turns frames into the packets that another controller takes.

pub mod artnet;
pub mod ddp;
pub mod sacn;
mod universes;

use std::net::Ipv4Addr;

pub use self::universes::UniverseMap;

/// One UDP datagram.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packet {
    /// The multicast group that it goes to; `None` is the output's own controller.
    pub group: Option<Ipv4Addr>,
    /// The payload.
    pub bytes: Vec<u8>,
}

impl Packet {
    fn unicast(parts: &[&[u8]]) -> Self {
        Self {
            group: None,
            bytes: parts.concat(),
        }
    }
}

/// One output's stream of packets. A frame is one byte for each channel.
pub trait Encoder: Send {
    /// The packets that carry a frame.
    fn frame(&mut self, levels: &[u8]) -> Vec<Packet>;

    /// The packet that makes the controller show the frame, unless it does so by itself.
    fn sync(&mut self) -> Option<Packet>;

    /// The packets that end the stream, whose last frame was `levels`.
    fn terminate(&mut self, levels: &[u8]) -> Vec<Packet>;
}
