//! Sends streaming ACN. Section numbers are those of ANSI E1.31-2018.

use std::collections::BTreeMap;

use super::{Encoder, Packet, UniverseMap};
use crate::net::sacn::{
    DMP_HEADER, FRAMING_DATA, FRAMING_SYNC, PREAMBLE, ROOT_DATA, ROOT_EXTENDED, TERMINATED, group,
};

/// A stream ends with this many packets that say so (6.2.6).
const TERMINATIONS: usize = 3;
const NAME_BYTES: usize = 64;

/// What the board file says of a stream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    /// Where the channels go.
    pub universes: UniverseMap,
    /// 0 to 200.
    pub priority: u8,
    /// The universe on which sync packets are sent, if they are.
    pub sync_universe: Option<u16>,
    /// Each packet goes to its universe's group.
    pub multicast: bool,
}

/// One source.
#[derive(Clone, Debug)]
pub struct Sacn {
    settings: Settings,
    cid: [u8; 16],
    name: [u8; NAME_BYTES],
    /// By universe (6.2.5).
    sequences: BTreeMap<u16, u8>,
    sync_sequence: u8,
}

impl Sacn {
    /// Receivers tell sources apart by `cid`, and list them by `name`.
    pub fn new(settings: Settings, cid: [u8; 16], name: &str) -> Self {
        let mut padded = [0; NAME_BYTES];
        let length = name.floor_char_boundary(NAME_BYTES - 1);
        padded[..length].copy_from_slice(&name.as_bytes()[..length]);
        Self {
            settings,
            cid,
            name: padded,
            sequences: BTreeMap::new(),
            sync_sequence: 0,
        }
    }

    fn data(&mut self, levels: &[u8], options: u8) -> Vec<Packet> {
        let universes = self.settings.universes.split(levels);
        let packet = |(universe, levels): (u16, Vec<u8>)| {
            let sequence = self.sequences.entry(universe).or_default();
            *sequence = sequence.wrapping_add(1);
            // The values begin with the start code, 0.
            let count = (1 + levels.len() as u16).to_be_bytes();
            let framing = layer(&[
                &FRAMING_DATA,
                &self.name,
                &[self.settings.priority],
                &self.settings.sync_universe.unwrap_or(0).to_be_bytes(),
                &[*sequence, options],
                &universe.to_be_bytes(),
                &layer(&[&DMP_HEADER, &count, &[0], &levels]),
            ]);
            self.root(universe, ROOT_DATA, &framing)
        };
        universes.map(packet).collect()
    }

    fn root(&self, universe: u16, vector: [u8; 4], framing: &[u8]) -> Packet {
        Packet {
            group: self.settings.multicast.then(|| group(universe)),
            bytes: [PREAMBLE, &layer(&[&vector, &self.cid, framing])].concat(),
        }
    }
}

/// Each layer begins with four bits of flags and its own length (5.4).
fn layer(parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    let head = 0x7000 | (2 + body.len() as u16);
    [&head.to_be_bytes(), &body[..]].concat()
}

impl Encoder for Sacn {
    fn frame(&mut self, levels: &[u8]) -> Vec<Packet> {
        self.data(levels, 0)
    }

    fn sync(&mut self) -> Option<Packet> {
        let universe = self.settings.sync_universe?;
        self.sync_sequence = self.sync_sequence.wrapping_add(1);
        let sequence = [self.sync_sequence];
        let framing = layer(&[&FRAMING_SYNC, &sequence, &universe.to_be_bytes(), &[0, 0]]);
        Some(self.root(universe, ROOT_EXTENDED, &framing))
    }

    /// The packets still carry levels, which WLED shows: it does not look at the flag.
    fn terminate(&mut self, levels: &[u8]) -> Vec<Packet> {
        (0..TERMINATIONS)
            .flat_map(|_| self.data(levels, TERMINATED))
            .collect()
    }
}
