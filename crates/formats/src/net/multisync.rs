//! Falcon Player's MultiSync packets, as its `docs/ControlProtocol.txt` lays them out.

use std::net::Ipv4Addr;
use std::ops::Range;

use super::Malformed;

/// The UDP port.
pub const PORT: u16 = 32320;
/// The multicast group.
pub const GROUP: Ipv4Addr = Ipv4Addr::new(239, 70, 80, 80);

const MAGIC: &[u8] = b"FPPD";
const SYNC: u8 = 1;
const BLANK: u8 = 3;
const PING: u8 = 4;
const PLUGIN: u8 = 5;
/// Starts a plug-in's packet that is pdled's. Falcon Player passes over one whose plug-in it lacks.
const MASTER: &[u8] = b"pdled\0\x01";
const PING_VERSION: u8 = 3;
/// What follows the header in that version.
const PING_BYTES: usize = 294;
/// "Other system". The codes below 0x80 claim to be Falcon Player itself.
const DEVICE_TYPE: u8 = 0xc0;
/// Bits of a ping's mode.
const PLAYER: u8 = 2;
const SENDS_SYNC: u8 = 4;
const REMOTE: u8 = 8;
/// Where a ping's mode and host name are, after the header.
const MODE_AT: usize = 7;
const HOST_AT: Range<usize> = 12..77;
/// No file system has a longer name.
const MAX_NAME_BYTES: usize = 255;
/// No show is longer than a month.
const MAX_SECONDS: f32 = 31.0 * 86_400.0;

/// What a sync packet says of its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// It starts now.
    Start = 0,
    /// It has stopped.
    Stop = 1,
    /// It has come this far.
    Sync = 2,
    /// It is about to start.
    Open = 3,
}

/// Which of a show's two files a sync packet is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    /// The lights.
    Sequence = 0,
    /// The sound.
    Media = 1,
}

/// A leader's word about one file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SyncPacket<'a> {
    /// What happens to the file.
    pub action: Action,
    /// Lights or sound.
    pub kind: FileKind,
    /// The position, in frames.
    pub frame: u32,
    /// The position, in seconds.
    pub seconds: f32,
    /// Once parsed, it has passed [`is_file_name`].
    pub name: &'a str,
}

/// A packet, as far as a leader or a follower cares.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Packet<'a> {
    /// A file's start, stop or position.
    Sync(SyncPacket<'a>),
    /// Go dark.
    Blank,
    /// Everyone is asked for a ping.
    Discover,
    /// What another player says of itself.
    Ping {
        /// It sends sync packets.
        leads: bool,
        /// It follows them.
        follows: bool,
        /// Its host name, which may be empty.
        host: &'a str,
    },
    /// The brightness and blackout of a leader that is a pdled node.
    Master(Master),
    /// A command or another plug-in's data. Commands are never carried out.
    Other,
}

/// The controls over all of a node's light.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Master {
    /// 0 to 1.
    pub brightness: f32,
    /// Everything is dark.
    pub blackout: bool,
}

impl Master {
    /// It changes nothing.
    pub const FULL: Self = Self {
        brightness: 1.0,
        blackout: false,
    };
}

/// Whether `name` can only mean a file directly inside a folder, and not a hidden one.
pub fn is_file_name(name: &str) -> bool {
    (1..=MAX_NAME_BYTES).contains(&name.len())
        && !name.starts_with('.')
        && !name.contains(|c: char| c == '/' || c == '\\' || c.is_control())
}

impl<'a> Packet<'a> {
    /// The stated length is passed over, since some controllers overstate it.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Malformed> {
        match bytes.strip_prefix(MAGIC) {
            Some([SYNC, _, _, body @ ..]) => {
                (parse_sync(body).map(Self::Sync)).ok_or(Malformed("a bad position or file name"))
            }
            Some([BLANK, _, _, ..]) => Ok(Self::Blank),
            Some([PING, _, _, _, 1, ..]) => Ok(Self::Discover),
            Some([PING, _, _, body @ ..]) => Ok(parse_ping(body).unwrap_or(Self::Other)),
            Some([PLUGIN, _, _, body @ ..]) if body.starts_with(MASTER) => {
                parse_master(&body[MASTER.len()..])
                    .map(Self::Master)
                    .ok_or(Malformed("a bad brightness"))
            }
            Some([_, _, _, ..]) => Ok(Self::Other),
            _ => Err(Malformed("not MultiSync")),
        }
    }

    /// Its bytes, if it is one that a leader sends.
    pub fn encode(&self) -> Option<Vec<u8>> {
        match self {
            Self::Sync(sync) => {
                let mut body = vec![sync.action as u8, sync.kind as u8];
                body.extend(sync.frame.to_le_bytes());
                body.extend(sync.seconds.to_le_bytes());
                body.extend(sync.name.bytes().chain([0]));
                Some(with_header(SYNC, &body))
            }
            Self::Blank => Some(with_header(BLANK, &[])),
            Self::Master(Master {
                brightness,
                blackout,
            }) => {
                let body = [MASTER, &brightness.to_le_bytes(), &[u8::from(*blackout)]];
                Some(with_header(PLUGIN, &body.concat()))
            }
            Self::Discover | Self::Ping { .. } | Self::Other => None,
        }
    }
}

fn parse_sync(body: &[u8]) -> Option<SyncPacket<'_>> {
    let (&[action, kind], rest) = body.split_first_chunk()?;
    let (frame, rest) = rest.split_first_chunk()?;
    let (seconds, rest) = rest.split_first_chunk()?;
    let name = std::ffi::CStr::from_bytes_until_nul(rest).ok()?;
    let actions = [Action::Start, Action::Stop, Action::Sync, Action::Open];
    Some(SyncPacket {
        action: *actions.get(usize::from(action))?,
        kind: *[FileKind::Sequence, FileKind::Media].get(usize::from(kind))?,
        frame: u32::from_le_bytes(*frame),
        seconds: Some(f32::from_le_bytes(*seconds))
            .filter(|seconds| (0.0..MAX_SECONDS).contains(seconds))?,
        name: name.to_str().ok().filter(|name| is_file_name(name))?,
    })
}

fn parse_master(body: &[u8]) -> Option<Master> {
    let (brightness, rest) = body.split_first_chunk()?;
    Some(Master {
        brightness: Some(f32::from_le_bytes(*brightness))
            .filter(|level| (0.0..=1.0).contains(level))?,
        blackout: *rest.first()? != 0,
    })
}

fn parse_ping(body: &[u8]) -> Option<Packet<'_>> {
    let host = body.get(HOST_AT)?.split(|&byte| byte == 0).next()?;
    let host = str::from_utf8(host).ok();
    Some(Packet::Ping {
        leads: body[MODE_AT] & SENDS_SYNC != 0,
        follows: body[MODE_AT] & REMOTE != 0,
        host: (host.filter(|host| !host.contains(char::is_control))).unwrap_or_default(),
    })
}

fn with_header(kind: u8, body: &[u8]) -> Vec<u8> {
    [MAGIC, &[kind], &(body.len() as u16).to_le_bytes(), body].concat()
}

/// What a node says of itself, so that Falcon Player and xLights list it.
#[derive(Clone, Debug)]
pub struct Ping<'a> {
    /// It asks everyone for a ping in return.
    pub discovers: bool,
    /// It sends sync packets; otherwise it follows them.
    pub leads: bool,
    /// Its address on the network that the ping goes to.
    pub address: Ipv4Addr,
    /// Its host name.
    pub host: &'a str,
    /// As in `1.2.3`.
    pub version: &'a str,
    /// What kind of device it is.
    pub model: &'a str,
    /// The channels of a show that it lights, from 0. xLights sizes its controller by them.
    pub channels: Range<usize>,
}

impl Ping<'_> {
    /// Its bytes. Text that is too long is cut.
    pub fn encode(&self) -> Vec<u8> {
        let mut body = vec![PING_VERSION, self.discovers.into(), DEVICE_TYPE];
        let mut numbers = self.version.split('.').map(str::parse::<u16>);
        for _major_and_minor in 0..2 {
            let number = numbers.next().and_then(Result::ok);
            body.extend(number.unwrap_or(0).to_be_bytes());
        }
        body.push(if self.leads {
            PLAYER | SENDS_SYNC
        } else {
            REMOTE
        });
        body.extend(self.address.octets());
        for (text, most) in [(self.host, 64), (self.version, 40), (self.model, 40)] {
            let end = body.len() + most + 1;
            body.extend(text.bytes().take(most));
            body.resize(end, 0);
        }
        if let Some(last) = self.channels.clone().next_back() {
            body.extend(format!("{}-{last}", self.channels.start).bytes());
        }
        body.resize(PING_BYTES, 0);
        with_header(PING, &body)
    }
}
