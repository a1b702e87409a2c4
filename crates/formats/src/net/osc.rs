//! Open Sound Control over UDP, which `rosc` decodes.

use rosc::{OscMessage, OscPacket, OscType};

use super::Malformed;

/// What TouchOSC sends to unless it is told otherwise.
pub const PORT: u16 = 8000;
/// The longest packet.
pub const MAX_BYTES: usize = 8192;
/// The most bundles in a packet, however they lie within one another. The decoder recurses.
pub const MAX_BUNDLES: usize = 32;
/// The most messages in a packet.
pub const MAX_MESSAGES: usize = 256;

/// One of a message's values.
#[derive(Clone, Debug, PartialEq)]
pub enum Argument {
    /// From `i` or `h`.
    Whole(i64),
    /// From `f` or `d`.
    Number(f64),
    /// From `T` or `F`.
    Flag(bool),
    /// From `s`.
    Text(String),
    /// From `r`, without its alpha.
    Color([u8; 3]),
    /// Of any other type.
    Other,
}

impl Argument {
    /// Senders differ on whether 1 is whole, and on what a switch sends.
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Whole(whole) => Some(whole as f64),
            Self::Number(number) => Some(number).filter(|number| number.is_finite()),
            Self::Flag(flag) => Some(u8::from(flag).into()),
            Self::Text(_) | Self::Color(_) | Self::Other => None,
        }
    }
}

/// An address and its values.
#[derive(Clone, Debug, PartialEq)]
pub struct Message {
    /// Such as `/motor/jaw`.
    pub address: String,
    /// None for a plain trigger.
    pub arguments: Vec<Argument>,
}

/// A packet's messages, in order. The times of bundles are not heeded, since senders' clocks are
/// not the node's.
pub fn decode(packet: &[u8]) -> Result<Vec<Message>, Malformed> {
    if packet.len() > MAX_BYTES {
        return Err(Malformed("an OSC packet of more than 8,192 bytes"));
    }
    if packet.windows(7).filter(|word| word == b"#bundle").count() > MAX_BUNDLES {
        return Err(Malformed("more than 32 bundles in an OSC packet"));
    }
    // Of a bundle that breaks off, the decoder gives the start and what is left over.
    let Ok(([], packet)) = rosc::decoder::decode_udp(packet) else {
        return Err(Malformed("not an OSC packet"));
    };
    let mut messages = Vec::new();
    flatten(packet, &mut messages);
    match messages.len() {
        ..=MAX_MESSAGES => Ok(messages),
        _ => Err(Malformed("more than 256 messages in an OSC packet")),
    }
}

fn flatten(packet: OscPacket, messages: &mut Vec<Message>) {
    match packet {
        OscPacket::Bundle(bundle) => bundle
            .content
            .into_iter()
            .for_each(|inner| flatten(inner, messages)),
        OscPacket::Message(OscMessage { addr, args }) => messages.push(Message {
            address: addr,
            arguments: args.into_iter().map(argument).collect(),
        }),
    }
}

fn argument(value: OscType) -> Argument {
    match value {
        OscType::Int(whole) => Argument::Whole(whole.into()),
        OscType::Long(whole) => Argument::Whole(whole),
        // By way of its digits, so that 0.3 does not become 0.30000001192.
        OscType::Float(number) => number
            .to_string()
            .parse()
            .map_or(Argument::Other, Argument::Number),
        OscType::Double(number) => Argument::Number(number),
        OscType::Bool(flag) => Argument::Flag(flag),
        OscType::String(text) => Argument::Text(text),
        OscType::Color(color) => Argument::Color([color.red, color.green, color.blue]),
        _ => Argument::Other,
    }
}
