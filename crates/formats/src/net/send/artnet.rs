//! Sends Art-Net 4: ArtDmx and ArtSync.

use super::{Encoder, Packet, UniverseMap};
use crate::net::artnet::{ID, OP_DMX, OP_SYNC};

const VERSION: [u8; 2] = [0, 14];

/// A stream to one node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ArtNet {
    universes: UniverseMap,
    sync: bool,
    sequence: u8,
}

impl ArtNet {
    /// With `sync`, each frame is followed by an ArtSync.
    pub fn new(universes: UniverseMap, sync: bool) -> Self {
        Self {
            universes,
            sync,
            sequence: 0,
        }
    }
}

impl Encoder for ArtNet {
    fn frame(&mut self, levels: &[u8]) -> Vec<Packet> {
        // 1 to 255, since 0 means that the sender does not count.
        self.sequence = self.sequence % 255 + 1;
        let packet = |(universe, mut levels): (u16, Vec<u8>)| {
            // The length must be even.
            levels.resize(levels.len().next_multiple_of(2), 0);
            Packet::unicast(&[
                ID,
                &OP_DMX.to_le_bytes(),
                &VERSION,
                &[self.sequence, 0],
                &universe.to_le_bytes(),
                &(levels.len() as u16).to_be_bytes(),
                &levels,
            ])
        };
        self.universes.split(levels).map(packet).collect()
    }

    fn sync(&mut self) -> Option<Packet> {
        self.sync
            .then(|| Packet::unicast(&[ID, &OP_SYNC.to_le_bytes(), &VERSION, &[0, 0]]))
    }

    /// Art-Net has no such packet: a node holds its last frame, or times out.
    fn terminate(&mut self, _: &[u8]) -> Vec<Packet> {
        Vec::new()
    }
}
