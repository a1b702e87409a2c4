//! Open Pixel Control, over TCP and UDP.

use std::net::SocketAddr;
use std::ops::Range;

use pdled_pdb::Timestamp;

use super::fadecandy::Curves;
use super::{Host, Malformed, Problem, Receiver, be16};
use crate::channels::Channels;

/// OPC's usual port, for TCP and UDP.
pub const PORT: u16 = 7890;

const HEADER: usize = 4;
const BROADCAST: u8 = 0;
const SET_PIXELS: u8 = 0;
const SET_PIXELS_16_BIT: u8 = 2;
const SYSTEM_EXCLUSIVE: u8 = 255;
/// After this many changes between channel 0 and other channels, the sender is taken to mean
/// channel 0 as a strip. One that only clears every strip with a broadcast changes fewer times.
const TURNS_OF_TWO_STRIPS: u8 = 3;
/// The most of a client's levels that are kept for `resume`: those of 349,525 RGB pixels.
const MAX_KEPT_BYTES: usize = 1 << 20;

/// Which pixels each OPC channel sets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Strips {
    /// The OPC channel of the first strip.
    pub first_channel: u8,
    /// The pixels of each channel in turn. Empty gives the first channel all of them.
    pub lengths: Vec<usize>,
}

/// What each TCP connection has of its own.
#[derive(Default)]
pub struct OpcClient {
    /// The start of a message whose end has not arrived yet.
    bytes: Vec<u8>,
    /// The correction that a Fadecandy client has asked for.
    curves: Option<Curves>,
    sent: SentLevels,
}

/// The levels that a client has sent on each channel. The channel that it wrote last is last.
#[derive(Default)]
struct SentLevels(Vec<(u8, Vec<u8>)>);

impl SentLevels {
    fn note(&mut self, channel: u8, levels: &[u8]) {
        let place = self.0.iter().position(|(old, _)| *old == channel);
        let mut kept = place.map_or_else(Vec::new, |place| self.0.remove(place).1);
        let others: usize = self.0.iter().map(|(_, levels)| levels.len()).sum();
        let levels = &levels[..levels.len().min(MAX_KEPT_BYTES - others)];
        kept.resize(kept.len().max(levels.len()), 0);
        kept[..levels.len()].copy_from_slice(levels);
        self.0.push((channel, kept));
    }
}

impl OpcClient {
    /// Whether the stream is between two messages.
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }
}

/// An OPC server.
pub struct Opc {
    channels: Channels,
    first_channel: u8,
    strips: Vec<Range<usize>>,
    /// Whether the last pixels were a broadcast, and how often that has changed.
    was_broadcast: bool,
    turns: u8,
    stray_channel: Option<u8>,
}

impl Opc {
    /// A server that shares `channels` among `strips`.
    pub fn new(channels: Channels, strips: &Strips) -> Self {
        let mut end = 0;
        let ranges = strips.lengths.iter().map(|pixels| {
            let start = end;
            end += pixels * channels.picture().channels;
            start..end
        });
        let mut ranges: Vec<_> = ranges.collect();
        if ranges.is_empty() {
            ranges.push(0..channels.span().end);
        }
        Self {
            channels,
            first_channel: strips.first_channel,
            strips: ranges,
            was_broadcast: false,
            turns: 0,
            stray_channel: None,
        }
    }

    /// Takes the next bytes of a stream, in which messages split and join anywhere.
    pub fn stream(
        &mut self,
        client: &mut OpcClient,
        bytes: &[u8],
        host: &mut dyn Host,
    ) -> Result<(), Malformed> {
        client.bytes.extend_from_slice(bytes);
        let mut rest = &client.bytes[..];
        let (mut changed, mut result) = (false, Ok(()));
        while rest.len() >= HEADER
            && let Some((message, after)) =
                rest.split_at_checked(HEADER + usize::from(be16(rest, 2)))
        {
            let (channel, data) = (message[0], &message[HEADER..]);
            let mut set = |levels: &[u8]| {
                let corrected = client.curves.as_ref().map(|curves| curves.apply(levels));
                let levels = corrected.as_deref().unwrap_or(levels);
                client.sent.note(channel, levels);
                self.set(channel, levels)
            };
            match message[1] {
                SET_PIXELS => changed |= set(data),
                SET_PIXELS_16_BIT => {
                    let high_bytes: Vec<_> = data.iter().copied().step_by(2).collect();
                    changed |= set(&high_bytes);
                }
                SYSTEM_EXCLUSIVE => client.curves = Curves::read(data).or(client.curves.take()),
                _ => result = Err(Malformed("an unknown OPC command")),
            }
            rest = after;
        }
        let used = client.bytes.len() - rest.len();
        client.bytes.drain(..used);
        if changed {
            host.show(self.channels.picture());
        }
        result
    }

    /// Shows what a client had sent to an earlier server, since it may send only what changes.
    /// Says whether any of that reached a pixel.
    pub fn resume(&mut self, client: &OpcClient, host: &mut dyn Host) -> bool {
        let mut changed = false;
        for (channel, levels) in &client.sent.0 {
            changed |= self.set(*channel, levels);
        }
        if changed {
            host.show(self.channels.picture());
        }
        changed
    }

    fn set(&mut self, channel: u8, levels: &[u8]) -> bool {
        let is_broadcast = channel == BROADCAST && self.first_channel != BROADCAST;
        let strip = channel.checked_sub(self.first_channel).map(usize::from);
        if !is_broadcast && strip.is_none_or(|strip| strip >= self.strips.len()) {
            self.stray_channel.get_or_insert(channel);
            return false;
        }
        let is_turn = std::mem::replace(&mut self.was_broadcast, is_broadcast) != is_broadcast;
        self.turns = self.turns.saturating_add(is_turn.into());
        let mut changed = false;
        for (number, strip) in (self.first_channel..=u8::MAX).zip(&self.strips) {
            // MPF's first strip is channel 0, so that is broadcast only where it is not mapped.
            if channel == number || is_broadcast {
                changed |= self
                    .channels
                    .write(strip.start, &levels[..levels.len().min(strip.len())]);
            }
        }
        changed
    }
}

impl Receiver for Opc {
    fn receive(
        &mut self,
        packet: &[u8],
        _: SocketAddr,
        _: Timestamp,
        host: &mut dyn Host,
    ) -> Result<(), Malformed> {
        let mut client = OpcClient::default();
        self.stream(&mut client, packet, host)?;
        if client.is_empty() {
            Ok(())
        } else {
            Err(Malformed("less data than the length says"))
        }
    }

    fn poll(&mut self, _: Timestamp, _: &mut dyn Host) -> Option<Timestamp> {
        None
    }

    fn reset(&mut self) {
        self.channels.clear();
        (self.was_broadcast, self.turns, self.stray_channel) = (false, 0, None);
    }

    fn problems(&self, _: Timestamp) -> Vec<Problem> {
        let overwritten = (self.turns >= TURNS_OF_TWO_STRIPS).then_some(Problem::OpcBroadcast);
        overwritten
            .into_iter()
            .chain(self.stray_channel.map(Problem::OpcChannel))
            .collect()
    }
}
