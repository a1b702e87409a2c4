//! Lighting protocols, as state machines that take packets and the time.

pub mod artnet;
pub mod ddp;
mod fadecandy;
pub mod multisync;
pub mod opc;
pub mod osc;
mod problem;
pub mod sacn;
pub mod send;
mod sequence;
mod universes;

use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use pdled_pdb::Timestamp;

pub use self::problem::Problem;
pub use self::universes::{DMX_CHANNELS, Numbering, Universes};
use crate::channels::Channels;
use crate::picture::Picture;

/// A frame that nothing marks as complete is shown after this long without a packet.
const FRAME_GAP: Duration = Duration::from_millis(8);

/// A packet that breaks its protocol's rules, and which rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Malformed(pub &'static str);

/// What a protocol asks of whoever owns its socket.
pub trait Host {
    /// A frame is complete.
    fn show(&mut self, picture: &Picture);

    /// Every sender has said that it is done.
    fn withdraw(&mut self);

    /// Sends a packet from the receiver's own socket.
    fn reply(&mut self, to: SocketAddr, packet: &[u8]);

    /// The address at which `peer` reaches us.
    fn own_address(&self, peer: SocketAddr) -> (Ipv4Addr, u16);

    /// The hardware address of the interface that has this address, if it is known.
    fn mac_address(&self, _own: Ipv4Addr) -> Option<[u8; 6]> {
        None
    }

    /// Packets that matter will come to this multicast group.
    fn join(&mut self, group: Ipv4Addr);
}

/// The receiving end of a protocol over UDP.
pub trait Receiver: Send {
    /// Takes one packet, and tells `host` what follows from it.
    fn receive(
        &mut self,
        packet: &[u8],
        from: SocketAddr,
        now: Timestamp,
        host: &mut dyn Host,
    ) -> Result<(), Malformed>;

    /// Shows a frame that has waited long enough, and says when to call again.
    fn poll(&mut self, now: Timestamp, host: &mut dyn Host) -> Option<Timestamp>;

    /// The input has timed out: the next sender starts from a dark picture. sACN and Art-Net
    /// need no call, since their universes time out one by one.
    fn reset(&mut self) {}

    /// What the packets of the last few seconds say is set up wrongly.
    fn problems(&self, now: Timestamp) -> Vec<Problem>;
}

/// Data from channel `sent` on reaches no pixel. `offset` has been added to the sender's number.
fn other_channels(channels: &Channels, sent: usize, offset: usize) -> Problem {
    let ours = channels.span().start;
    // Segments with start channels of their own take no notice of the input's.
    let fix = match (&channels.picture().sent, (ours + offset).checked_sub(sent)) {
        (None, _) => format!("set start_channel = {}", sent + 1),
        (Some(_), Some(offset)) => format!("set channel_offset = {offset}"),
        (Some(_), None) => format!("number the segments from start_channel = {}", sent + 1),
    };
    let (sent, ours) = (sent + 1, ours + 1);
    Problem::OtherChannels { sent, ours, fix }
}

/// The big-endian number at `at`, which the caller knows to be within `packet`.
fn be16(packet: &[u8], at: usize) -> u16 {
    u16::from_be_bytes([packet[at], packet[at + 1]])
}

/// Answers are larger than questions, so a flood of questions is not answered in full.
#[derive(Default)]
pub struct ReplyLimit {
    window_end: Timestamp,
    left: u8,
}

impl ReplyLimit {
    const PER_SECOND: u8 = 10;

    /// Whether one more answer may be sent.
    pub fn allows(&mut self, now: Timestamp) -> bool {
        if now >= self.window_end {
            self.window_end = now + Duration::from_secs(1);
            self.left = Self::PER_SECOND;
        }
        let allowed = self.left > 0;
        self.left = self.left.saturating_sub(1);
        allowed
    }
}
