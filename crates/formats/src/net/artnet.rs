//! Art-Net 4: ArtDmx, ArtSync, and the answer to ArtPoll.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;

use pdled_pdb::Timestamp;

use super::sequence::SequenceTracker;
use super::{DMX_CHANNELS, Host, Malformed, Problem, Receiver, ReplyLimit, Universes, be16};

/// Art-Net's UDP port.
pub const PORT: u16 = 6454;
/// The highest port address, which has 15 bits.
pub const LAST_UNIVERSE: u16 = 0x7fff;

pub(super) const ID: &[u8] = b"Art-Net\0";
const OP_POLL: u16 = 0x2000;
const OP_POLL_REPLY: u16 = 0x2100;
pub(super) const OP_DMX: u16 = 0x5000;
pub(super) const OP_SYNC: u16 = 0x5200;
const DMX_HEADER: usize = 18;
const MAC_AT: usize = 201;
const POLL_TARGETED: u8 = 0x20;
const SYNC_LAPSE: Duration = Duration::from_secs(4);

#[derive(Clone, Copy)]
struct LastSender {
    from: IpAddr,
    sequence: SequenceTracker,
}

/// An Art-Net node: it takes ArtDmx and ArtSync, and answers ArtPoll.
pub struct ArtNet {
    universes: Universes,
    name: String,
    /// For each universe, its last sender, if that numbers its packets.
    latest: Vec<Option<LastSender>>,
    /// Whose ArtSync counts: the sender of the last ArtDmx.
    controller: Option<IpAddr>,
    /// Who has sent ArtSync, and until when its data waits for the next.
    sync: Option<(IpAddr, Timestamp)>,
    replies: ReplyLimit,
}

impl ArtNet {
    /// Controllers list the node under `name`.
    pub fn new(universes: Universes, name: &str) -> Self {
        Self {
            latest: vec![None; universes.numbers().len()],
            universes,
            name: name.to_owned(),
            controller: None,
            sync: None,
            replies: ReplyLimit::default(),
        }
    }

    fn dmx(
        &mut self,
        packet: &[u8],
        from: IpAddr,
        now: Timestamp,
        host: &mut dyn Host,
    ) -> Result<(), Malformed> {
        let body = packet
            .get(DMX_HEADER..)
            .ok_or(Malformed("a short ArtDmx"))?;
        // The length is big-endian, although the universe before it is not.
        let length = usize::from(be16(packet, 16));
        let levels = body.get(..length).filter(|_| length <= DMX_CHANNELS);
        let levels = levels.ok_or(Malformed("a wrong ArtDmx length"))?;
        let Some(place) = self.universes.place(be16(packet, 14).swap_bytes(), now) else {
            return Ok(());
        };
        match (packet[12], &mut self.latest[place]) {
            // The sender does not count.
            (0, latest) => *latest = None,
            (number, Some(latest)) if latest.from == from => {
                if !latest.sequence.take(number, now) {
                    return Ok(());
                }
            }
            (number, latest) => {
                let sequence = SequenceTracker::new(number, now);
                *latest = Some(LastSender { from, sequence });
            }
        }
        self.controller = Some(from);
        self.universes.heard(place, now);
        match self.sync {
            Some((sender, until)) if sender == from && now < until => {
                self.universes.hold(place, levels, now, until);
            }
            _ => self.universes.write(place, levels, now, host),
        }
        Ok(())
    }

    fn answer_poll(&self, packet: &[u8], from: SocketAddr, host: &mut dyn Host) {
        let ours: Vec<_> = self.universes.numbers().collect();
        if packet.len() >= 18 && packet[12] & POLL_TARGETED != 0 {
            let wanted = be16(packet, 16)..=be16(packet, 14);
            if !ours.iter().any(|universe| wanted.contains(universe)) {
                return;
            }
        }
        let (ip, port) = host.own_address(from);
        let mac = host.mac_address(ip).unwrap_or_default();
        // One reply lists up to four universes, which must differ only in their low four bits.
        for (ports, bind_index) in ours.chunk_by(|a, b| a / 4 == b / 4).zip(1..=u8::MAX) {
            let mut reply = self.poll_reply(ip, port, ports, bind_index);
            reply[MAC_AT..][..6].copy_from_slice(&mac);
            host.reply(from, &reply);
            // Some controllers poll from any port, and listen on Art-Net's own.
            if from.port() != port {
                host.reply(SocketAddr::new(from.ip(), port), &reply);
            }
        }
    }

    fn poll_reply(&self, ip: Ipv4Addr, port: u16, ports: &[u16], bind_index: u8) -> [u8; 239] {
        let mut reply = [0; 239];
        let mut put = |at: usize, bytes: &[u8]| reply[at..][..bytes.len()].copy_from_slice(bytes);
        let name = |limit| &self.name.as_bytes()[..self.name.floor_char_boundary(limit)];
        put(0, ID);
        put(8, &OP_POLL_REPLY.to_le_bytes());
        put(10, &ip.octets());
        put(14, &port.to_le_bytes());
        put(18, &[(ports[0] >> 8) as u8, (ports[0] >> 4) as u8 & 15]);
        // OemUnknown: we have no code of our own.
        put(20, &[0x00, 0xff]);
        // Indicators normal; universes set locally.
        put(23, &[0xd0]);
        put(26, name(17));
        put(44, b"pdled ");
        put(50, name(57));
        put(108, b"#0001 [0000] ready");
        put(173, &[ports.len() as u8]);
        for (slot, &universe) in ports.iter().enumerate() {
            // An output of DMX512, which is transmitting once it has had data.
            put(174 + slot, &[0x80]);
            let fed = self.universes.is_heard(universe);
            put(182 + slot, &[if fed { 0x80 } else { 0 }]);
            put(190 + slot, &[universe as u8 & 15]);
        }
        put(207, &ip.octets());
        // The second byte says that universes have 15 bits.
        put(211, &[bind_index, 0x08]);
        reply
    }
}

impl Receiver for ArtNet {
    fn receive(
        &mut self,
        packet: &[u8],
        from: SocketAddr,
        now: Timestamp,
        host: &mut dyn Host,
    ) -> Result<(), Malformed> {
        if !packet.starts_with(ID) || packet.len() < 12 {
            return Err(Malformed("not an Art-Net packet"));
        }
        match be16(packet, 8).swap_bytes() {
            OP_DMX => self.dmx(packet, from.ip(), now, host)?,
            OP_SYNC if self.controller == Some(from.ip()) => {
                self.sync = Some((from.ip(), now + SYNC_LAPSE));
                self.universes.show(host);
            }
            OP_POLL if self.replies.allows(now) => self.answer_poll(packet, from, host),
            _ => {}
        }
        Ok(())
    }

    fn poll(&mut self, now: Timestamp, host: &mut dyn Host) -> Option<Timestamp> {
        self.universes.poll(now, host)
    }

    fn problems(&self, now: Timestamp) -> Vec<Problem> {
        self.universes.problems(now)
    }
}
