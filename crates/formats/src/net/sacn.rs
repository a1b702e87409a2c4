//! Streaming ACN (ANSI E1.31).

use std::borrow::Cow;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use pdled_pdb::{Timestamp, earliest};

use super::problem::Recent;
use super::sequence::SequenceTracker;
use super::{DMX_CHANNELS, Host, Malformed, Problem, Receiver, Universes, be16};

/// The UDP port of E1.31.
pub const PORT: u16 = 5568;
/// The highest universe that may carry data.
pub const LAST_UNIVERSE: u16 = 63_999;

pub(super) const PREAMBLE: &[u8] = b"\x00\x10\x00\x00ASC-E1.17\0\0\0";
pub(super) const ROOT_DATA: [u8; 4] = [0, 0, 0, 4];
pub(super) const ROOT_EXTENDED: [u8; 4] = [0, 0, 0, 8];
pub(super) const FRAMING_DATA: [u8; 4] = [0, 0, 0, 2];
pub(super) const FRAMING_SYNC: [u8; 4] = [0, 0, 0, 1];
/// Set Property, with one-byte values from address 0 in steps of 1.
pub(super) const DMP_HEADER: [u8; 6] = [0x02, 0xa1, 0, 0, 0, 1];
const SYNC_LENGTH: usize = 49;
const START_CODE_AT: usize = 125;
const PREVIEW: u8 = 0x80;
pub(super) const TERMINATED: u8 = 0x40;
const TOP_PRIORITY: u8 = 200;
/// The standard's network data loss timeout.
const LOSS_TIMEOUT: Duration = Duration::from_millis(2500);
/// Senders followed on each universe, and sync addresses followed in all.
const MAX_FOLLOWED: usize = 8;

/// The multicast group that carries a universe.
pub fn group(universe: u16) -> Ipv4Addr {
    let [high, low] = universe.to_be_bytes();
    Ipv4Addr::new(239, 255, high, low)
}

enum Packet<'a> {
    Data(Data<'a>),
    Sync {
        address: u16,
    },
    /// Universe discovery, or something newer.
    Other,
}

struct Data<'a> {
    cid: [u8; 16],
    priority: u8,
    sync_address: u16,
    sequence: u8,
    options: u8,
    universe: u16,
    start_code: u8,
    levels: &'a [u8],
}

fn parse(packet: &[u8]) -> Result<Packet<'_>, Malformed> {
    if !packet.starts_with(PREAMBLE) || packet.len() < SYNC_LENGTH {
        return Err(Malformed("not an sACN packet"));
    }
    let (root, framing) = (&packet[18..22], &packet[40..44]);
    if root == ROOT_EXTENDED && framing == FRAMING_SYNC {
        return Ok(Packet::Sync {
            address: be16(packet, 45),
        });
    }
    if root == ROOT_EXTENDED {
        return Ok(Packet::Other);
    }
    if root != ROOT_DATA || framing != FRAMING_DATA || packet.len() <= START_CODE_AT {
        return Err(Malformed("not an sACN data packet"));
    }
    if packet[117..123] != DMP_HEADER {
        return Err(Malformed("a wrong DMP header"));
    }
    let count = usize::from(be16(packet, 123));
    let values = packet[START_CODE_AT..]
        .get(..count)
        .filter(|_| count <= 1 + DMX_CHANNELS);
    let Some((&start_code, levels)) = values.and_then(<[u8]>::split_first) else {
        return Err(Malformed("a wrong number of values"));
    };
    let (priority, universe) = (packet[108], be16(packet, 113));
    if priority > TOP_PRIORITY || !(1..=LAST_UNIVERSE).contains(&universe) {
        return Err(Malformed("a priority or universe out of range"));
    }
    Ok(Packet::Data(Data {
        cid: std::array::from_fn(|n| packet[22 + n]),
        priority,
        sync_address: be16(packet, 109),
        sequence: packet[111],
        options: packet[112],
        universe,
        start_code,
        levels,
    }))
}

struct Sender {
    cid: [u8; 16],
    priority: u8,
    sequence: SequenceTracker,
    lost_at: Timestamp,
    /// Kept so that a backup takes over without waiting for its next packet.
    levels: Vec<u8>,
}

/// What a universe shows when several senders share the highest priority.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Merge {
    /// The one that began first.
    #[default]
    First,
    /// Highest takes precedence: on each channel, the highest level.
    Highest,
}

/// An E1.31 receiver, which chooses among senders by their priority.
pub struct Sacn {
    universes: Universes,
    merge: Merge,
    /// For each universe, in the order in which they began.
    senders: Vec<Vec<Sender>>,
    /// No sender is lost before this.
    next_loss: Option<Timestamp>,
    /// The sync addresses that data has named, oldest first, and until when each is in force.
    syncs: Vec<(u16, Timestamp)>,
    equal_senders: Recent<u16>,
    preview: Recent<()>,
    start_code: Recent<u8>,
}

impl Sacn {
    /// A receiver that has heard no sender yet.
    pub fn new(universes: Universes, merge: Merge) -> Self {
        Self {
            senders: universes.numbers().map(|_| Vec::new()).collect(),
            universes,
            merge,
            next_loss: None,
            syncs: Vec::new(),
            equal_senders: Recent::default(),
            preview: Recent::default(),
            start_code: Recent::default(),
        }
    }

    fn data(&mut self, data: &Data, place: usize, now: Timestamp, host: &mut dyn Host) {
        let senders = &mut self.senders[place];
        let known = senders.iter().position(|sender| sender.cid == data.cid);
        if let Some(sender) = known.map(|at| &mut senders[at]) {
            // A sender may use unicast and multicast at once.
            let is_copy = sender.sequence.repeats(data.sequence, now)
                && data.options & TERMINATED == 0
                && sender.levels == data.levels;
            if is_copy || !sender.sequence.take(data.sequence, now) {
                return;
            }
        }
        if data.options & TERMINATED != 0 {
            self.drop_senders(place, |sender| sender.cid == data.cid, now, host);
            if known.is_some() && self.senders[place].is_empty() {
                self.universes.lose(place, now, host);
            }
        } else if data.options & PREVIEW != 0 {
            self.preview.note((), now);
        } else if data.start_code != 0 {
            self.start_code.note(data.start_code, now);
        } else {
            self.follow(data, place, known, now);
            self.offer(data, place, now, host);
        }
    }

    /// Notes a sender's levels. Beyond `MAX_FOLLOWED`, the newest of the lowest priority is dropped.
    fn follow(&mut self, data: &Data, place: usize, known: Option<usize>, now: Timestamp) {
        let lost_at = now
            + self
                .universes
                .timeout()
                .map_or(LOSS_TIMEOUT, |timeout| timeout.min(LOSS_TIMEOUT));
        self.next_loss = earliest(self.next_loss, Some(lost_at));
        self.universes.heard(place, now);
        let senders = &mut self.senders[place];
        let at = known.unwrap_or_else(|| {
            senders.push(Sender {
                cid: data.cid,
                priority: data.priority,
                sequence: SequenceTracker::new(data.sequence, now),
                lost_at,
                levels: Vec::new(),
            });
            senders.len() - 1
        });
        (senders[at].priority, senders[at].lost_at) = (data.priority, lost_at);
        data.levels.clone_into(&mut senders[at].levels);
        if senders.len() > MAX_FOLLOWED
            && let Some(last) = (0..senders.len())
                .rev()
                .min_by_key(|&at| senders[at].priority)
        {
            senders.remove(last);
        }
    }

    /// Shows the universe anew, if this packet's sender has a say in it.
    fn offer(&mut self, data: &Data, place: usize, now: Timestamp, host: &mut dyn Host) {
        let rank = top_senders(&self.senders[place]).position(|sender| sender.cid == data.cid);
        match (rank, self.merge) {
            (None, _) => {}
            (Some(1..), Merge::First) => self.equal_senders.note(data.universe, now),
            _ => {
                let sync = self.sync_until(data.sync_address, now, host);
                let levels = merged(&self.senders[place], self.merge);
                match sync {
                    Some(until) => self.universes.hold(place, &levels, now, until),
                    None => self.universes.write(place, &levels, now, host),
                }
            }
        }
    }

    /// Forgets the senders that have gone. The levels of those that remain are shown at once.
    fn drop_senders(
        &mut self,
        place: usize,
        is_gone: impl Fn(&Sender) -> bool,
        now: Timestamp,
        host: &mut dyn Host,
    ) {
        let senders = &mut self.senders[place];
        let was_on_top = top_senders(senders).any(&is_gone);
        senders.retain(|sender| !is_gone(sender));
        if was_on_top && !senders.is_empty() {
            let levels = merged(senders, self.merge);
            self.universes.write(place, &levels, now, host);
        }
    }

    /// Some senders name a sync address and never send to it, so only a sync packet counts.
    fn sync_until(
        &mut self,
        address: u16,
        now: Timestamp,
        host: &mut dyn Host,
    ) -> Option<Timestamp> {
        if let Some(&(_, until)) = self.syncs.iter().find(|sync| sync.0 == address) {
            return (now < until).then_some(until);
        }
        if (1..=LAST_UNIVERSE).contains(&address) {
            if self.syncs.len() == MAX_FOLLOWED {
                self.syncs.remove(0);
            }
            self.syncs.push((address, Timestamp::ZERO));
            host.join(group(address));
        }
        None
    }
}

/// The senders of the highest priority, in the order in which they began.
fn top_senders(senders: &[Sender]) -> impl Iterator<Item = &Sender> {
    let top = senders.iter().map(|sender| sender.priority).max();
    senders
        .iter()
        .filter(move |sender| Some(sender.priority) == top)
}

fn merged(senders: &[Sender], merge: Merge) -> Cow<'_, [u8]> {
    let mut top_senders = top_senders(senders).map(|sender| &sender.levels[..]);
    let mut levels = Cow::Borrowed(top_senders.next().unwrap_or_default());
    for other in top_senders.filter(|_| merge == Merge::Highest) {
        let levels = levels.to_mut();
        levels.resize(levels.len().max(other.len()), 0);
        for (level, &other) in levels.iter_mut().zip(other) {
            *level = other.max(*level);
        }
    }
    levels
}

impl Receiver for Sacn {
    fn receive(
        &mut self,
        packet: &[u8],
        _: SocketAddr,
        now: Timestamp,
        host: &mut dyn Host,
    ) -> Result<(), Malformed> {
        match parse(packet)? {
            Packet::Data(data) => {
                if let Some(place) = self.universes.place(data.universe, now) {
                    self.data(&data, place, now, host);
                }
            }
            Packet::Sync { address } => {
                if let Some(sync) = self.syncs.iter_mut().find(|sync| sync.0 == address) {
                    sync.1 = now + LOSS_TIMEOUT;
                    self.universes.show(host);
                }
            }
            Packet::Other => {}
        }
        Ok(())
    }

    fn poll(&mut self, now: Timestamp, host: &mut dyn Host) -> Option<Timestamp> {
        if self.next_loss.is_some_and(|at| at <= now) {
            for place in 0..self.senders.len() {
                self.drop_senders(place, |sender| sender.lost_at <= now, now, host);
            }
            self.next_loss = self
                .senders
                .iter()
                .flatten()
                .map(|sender| sender.lost_at)
                .min();
        }
        earliest(self.universes.poll(now, host), self.next_loss)
    }

    fn problems(&self, now: Timestamp) -> Vec<Problem> {
        let mut problems = self.universes.problems(now);
        problems.extend(self.equal_senders.get(now).map(Problem::EqualSenders));
        if !self.universes.is_live() {
            problems.extend(self.preview.get(now).map(|()| Problem::Preview));
            problems.extend(self.start_code.get(now).map(Problem::StartCode));
        }
        problems
    }
}
