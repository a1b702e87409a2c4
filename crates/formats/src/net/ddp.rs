//! The Distributed Display Protocol.

use std::net::SocketAddr;
use std::time::Duration;

use pdled_pdb::Timestamp;
use serde_json::json;

use super::problem::Recent;
use super::{FRAME_GAP, Host, Malformed, Problem, Receiver, ReplyLimit, be16, other_channels};
use crate::channels::Channels;

/// DDP's UDP port.
pub const PORT: u16 = 4048;

const VERSION_MASK: u8 = 0xc0;
pub(super) const VERSION_1: u8 = 0x40;
const TIMECODE: u8 = 0x10;
const STORAGE: u8 = 0x08;
const REPLY: u8 = 0x04;
const QUERY: u8 = 0x02;
pub(super) const PUSH: u8 = 0x01;
const HEADER: usize = 10;
/// The default display, all devices, and the reserved 0 that some senders use.
const DISPLAY_IDS: [u8; 3] = [1, 255, 0];
const ID_CONFIG: u8 = 250;
const ID_STATUS: u8 = 251;
/// IDs from here on are for control and DMX, not for displays.
const FIRST_SPECIAL_ID: u8 = 246;
/// The data type that WLED gives to RGBW pixels of 8 bits an emitter.
pub(super) const TYPE_RGBW: u8 = 0x1b;
/// Data that has waited this long comes from a sender that no longer pushes.
const PUSH_LAPSE: Duration = Duration::from_secs(1);

/// A DDP display: it takes pixel data, and answers queries for its status and configuration.
pub struct Ddp {
    channels: Channels,
    offset: usize,
    /// Where the data began that has come since the last frame was shown.
    frame_start: Option<usize>,
    /// The sender marks its frames with a push. While it does not, frames end by a guess.
    pushes: bool,
    due: Option<Timestamp>,
    replies: ReplyLimit,
    reached: Recent<()>,
    other_channel: Recent<usize>,
    other_id: Recent<u8>,
    rgbw: Recent<()>,
}

impl Ddp {
    /// A display that writes to `channels`, with `offset` added to the sender's numbers.
    pub fn new(channels: Channels, offset: usize) -> Self {
        Self {
            channels,
            offset,
            frame_start: None,
            pushes: false,
            due: None,
            replies: ReplyLimit::default(),
            reached: Recent::default(),
            other_channel: Recent::default(),
            other_id: Recent::default(),
            rgbw: Recent::default(),
        }
    }

    fn show(&mut self, host: &mut dyn Host) {
        if self.frame_start.take().is_some() {
            host.show(self.channels.picture());
        }
        self.due = None;
    }

    fn data(&mut self, first: usize, levels: &[u8], now: Timestamp, host: &mut dyn Host) {
        // The next frame begins, and the last had no push.
        if self.frame_start == Some(first) || (!self.pushes && first == self.offset) {
            self.pushes = false;
            self.show(host);
        }
        if !self.channels.write(first, levels) {
            return self.other_channel.note(first, now);
        }
        self.reached.note((), now);
        self.frame_start.get_or_insert(first);
        self.due = Some(now + if self.pushes { PUSH_LAPSE } else { FRAME_GAP });
    }

    /// A question about anything else gets an empty reply, which says that it cannot be read.
    fn answer(&self, id: u8, from: SocketAddr, host: &mut dyn Host) {
        let picture = self.channels.picture();
        let body = match id {
            ID_STATUS => json!({"status": {
                "man": "pdled", "mod": "pdled", "ver": env!("CARGO_PKG_VERSION"), "push": true,
            }})
            .to_string(),
            ID_CONFIG => json!({"config": {"ports": [{
                "port": 0, "ts": 0, "l": picture.width * picture.height, "ss": self.channels.span().start,
            }]}})
            .to_string(),
            _ => String::new(),
        };
        let header = [VERSION_1 | REPLY | PUSH, 0, 0, id, 0, 0, 0, 0];
        let length = (body.len() as u16).to_be_bytes();
        host.reply(from, &[&header, &length[..], body.as_bytes()].concat());
    }
}

impl Receiver for Ddp {
    /// Neither the sequence number nor the data type decides anything: senders disagree on both.
    fn receive(
        &mut self,
        packet: &[u8],
        from: SocketAddr,
        now: Timestamp,
        host: &mut dyn Host,
    ) -> Result<(), Malformed> {
        if packet.len() < HEADER || packet[0] & VERSION_MASK != VERSION_1 {
            return Err(Malformed("not a DDP version 1 packet"));
        }
        let (flags, id) = (packet[0], packet[3]);
        if flags & (QUERY | REPLY) == QUERY && self.replies.allows(now) {
            self.answer(id, from, host);
        }
        if flags & (QUERY | REPLY | STORAGE) != 0 {
            return Ok(());
        }
        if !DISPLAY_IDS.contains(&id) {
            if id < FIRST_SPECIAL_ID {
                self.other_id.note(id, now);
            }
            return Ok(());
        }
        let start = HEADER + if flags & TIMECODE == 0 { 0 } else { 4 };
        let levels = packet.get(start..start + usize::from(be16(packet, 8)));
        let levels = levels.ok_or(Malformed("less data than the length says"))?;
        let offset = u32::from_be_bytes([packet[4], packet[5], packet[6], packet[7]]) as usize;

        if !levels.is_empty() {
            self.data(offset.saturating_add(self.offset), levels, now, host);
            if packet[2] == TYPE_RGBW {
                self.rgbw.note((), now);
            }
        }
        if flags & PUSH != 0 {
            // A broadcast push that follows no data of ours is another sender's.
            self.pushes |= self.frame_start.is_some();
            self.show(host);
        }
        Ok(())
    }

    fn poll(&mut self, now: Timestamp, host: &mut dyn Host) -> Option<Timestamp> {
        if self.due.is_some_and(|due| due <= now) {
            self.pushes = false;
            self.show(host);
        }
        self.due
    }

    fn reset(&mut self) {
        self.channels.clear();
        (self.frame_start, self.pushes, self.due) = (None, false, None);
    }

    fn problems(&self, now: Timestamp) -> Vec<Problem> {
        if self.reached.get(now).is_some() {
            let picture = self.channels.picture();
            let takes_rgb = picture.channels == 3 && picture.sent.is_none();
            let rgbw = self.rgbw.get(now).filter(|()| takes_rgb);
            return Vec::from_iter(rgbw.map(|()| Problem::Rgbw));
        }
        let channel = self.other_channel.get(now);
        let channel = channel.map(|sent| other_channels(&self.channels, sent, self.offset));
        Vec::from_iter(channel.or(self.other_id.get(now).map(Problem::Destination)))
    }
}
