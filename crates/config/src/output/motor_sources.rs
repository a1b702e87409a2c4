//! The keys that say what may move a motor.

use std::ops::Range;

use pdled_core::keys::{Group, MAX_NAME_CHARS, Table, label, one_of, whole};
use pdled_core::{keys, quoted};
use pdled_engine::ControlError;
use pdled_engine::motion::{Caller, MotorChannel, MotorSpec};
use pdled_formats::net::sacn::Merge;
use pdled_output::transport::Transport;

use crate::Plan;
use crate::section::input::{InputKind, InputPlan, Protocol};
use crate::section::source::channel_number;
use crate::section::zone::refuse;

pub const SOURCE_KEYS: [&str; 4] = ["start_channel", "bits", "range", "follows"];

keys! {
    struct MotorSourceKeys {
        /// where [a show or a sender](motors.md#channels) has its position
        first as "start_channel": Option<usize> = channel_number().usually("scenes and OSC alone"),
        /// of that position. The high byte comes first
        extra_bytes as "bits": usize = one_of(&[8, 16]).or(16),
        /// the values for positions 0 and 1. Zero holds, and a value beyond them is the nearer end
        range: Option<Vec<u16>> =
            whole(0..=u16::MAX).list(2).called("a list of two, each 0 to 65,535").usually("`[1, 65535]`; with 8 bits, `[1, 255]`"),
        /// [what may move it from outside](motors.md#what-may-move-a-motor): names of inputs,
        /// `"leader"` and `"mqtt"`
        follows: Vec<String> = label(MAX_NAME_CHARS).list(64).or_default(),
    }
}

pub fn group() -> Group {
    MotorSourceKeys::group()
}

pub fn read(table: &Table, name: &str) -> MotorSpec {
    let keys = MotorSourceKeys::read(table);
    if !table.has("start_channel") {
        table.forbid(&["bits", "range"], "without `start_channel`");
    }
    let top = [u8::MAX.into(), u16::MAX][keys.extra_bytes];
    let range = match keys.range.as_deref() {
        None => [1, top],
        Some(&[first, last]) if first != last && first.max(last) <= top => [first, last],
        Some(_) => {
            let help = format!("give two different values up to {top}, as in range = [1, {top}]");
            table.error("range", "this is no range for the motor's `bits`", help);
            [1, top]
        }
    };
    MotorSpec {
        name: name.into(),
        channel: keys.first.map(|first| MotorChannel {
            channels: first..first + 1 + keys.extra_bytes,
            range,
        }),
        follows: keys.follows,
    }
}

/// Checks each name in `follows` against the plan's sources, and gives it as they spell it.
pub fn resolve(table: &Table, motor: &mut MotorSpec, plan: &Plan) {
    let inputs = plan.inputs.iter().map(|input| &*input.source.name);
    let leader = plan
        .lineup
        .sync
        .as_ref()
        .filter(|sync| sync.followers().is_empty());
    let others = [
        leader.map(|_| Caller::LEADER),
        plan.mqtt.as_ref().map(|_| Caller::MQTT),
    ];
    let known = Vec::from_iter(inputs.chain(others.into_iter().flatten()));
    let values = table
        .get("follows")
        .and_then(|follows| follows.items(usize::MAX));
    for (name, value) in motor.follows.iter_mut().zip(values.unwrap_or_default()) {
        if leader.is_some_and(|sync| sync.source.name.eq_ignore_ascii_case(name)) {
            *name = Caller::LEADER.into();
        }
        match known.iter().find(|known| known.eq_ignore_ascii_case(name)) {
            Some(&found) => *name = found.into(),
            None if [Caller::MQTT, Caller::LEADER].contains(&&**name) => {
                let help =
                    "\"mqtt\" needs an [mqtt] section, and \"leader\" a [sync] that follows one";
                value.error::<()>(format!("this file has no {}", quoted(name)), help);
            }
            None => {
                let error = ControlError::unknown("input", name, known.iter().copied());
                refuse::<()>(value, error);
            }
        }
        let input = plan.inputs.iter().find(|input| input.source.name == *name);
        if let Some((cause, help)) = input.and_then(|input| unfit(input, motor.channel.is_some())) {
            value.error::<()>(format!("{} {cause}", quoted(name)), help);
        }
    }
}

/// Reports a motor whose channels are also something else's. Motors may share all of theirs, and a
/// line or a network output may pass them on.
pub fn refuse_overlap(table: &Table, motor: &MotorSpec, earlier: &[MotorSpec], plan: &Plan) {
    let Some(own) = motor.channel.as_ref().map(|channel| &channel.channels) else {
        return;
    };
    let meets = |other: &Range<usize>| other.start < own.end && own.start < other.end;
    let motors = earlier
        .iter()
        .filter_map(|other| Some((&other.name, other.channel.as_ref()?.channels.clone())));
    let (mut others, mut pixels) = (
        Vec::from_iter(motors.filter(|(_, other)| other != own)),
        Vec::new(),
    );
    for (place, light) in plan.lights() {
        let name = &plan.outputs[place].name;
        if !matches!(light.transport, Transport::Dmx(_) | Transport::Network(_)) {
            others.extend(light.spec.raw_channels().map(|channels| (name, channels)));
        }
        pixels.extend(light.spec.segments.iter().filter_map(|segment| {
            let usual = segment
                .pixels
                .as_ref()
                .map(|pixels| pixels.start * 3..pixels.end * 3);
            Some((name, segment.channels().or(usual)?))
        }));
    }
    let words = |(name, other): &(&String, Range<usize>)| {
        let message = format!("its channels overlap those of {}", quoted(name));
        let (first, last) = (other.start + 1, other.end);
        (
            message,
            format!(
                "that has {first} to {last}, and this motor takes {}",
                own.len()
            ),
        )
    };
    if let Some((message, help)) = others.iter().find(|other| meets(&other.1)).map(words) {
        table.error("start_channel", message, help);
    } else if let Some((message, help)) = pixels.iter().find(|other| meets(&other.1)).map(words) {
        table.warn(
            "start_channel",
            message + ", so colours would move it",
            help,
        );
    }
}

/// Why an input cannot give a motor its position, and the fix.
fn unfit(input: &InputPlan, has_channel: bool) -> Option<(&'static str, &'static str)> {
    Some(match &input.kind {
        InputKind::Osc { .. } => return None,
        InputKind::Network {
            protocol: Protocol::Opc(_),
            ..
        } => (
            "is an OPC input, whose clients send colours and may ask for gamma",
            "send a motor's channels by sACN, Art-Net or DDP",
        ),
        InputKind::Network {
            protocol:
                Protocol::Sacn {
                    merge: Merge::Highest,
                    ..
                },
            ..
        } => (
            "merges its senders byte by byte, which gives positions that none of them sent",
            "take merge = \"htp\" out of that input",
        ),
        _ if has_channel => return None,
        _ => (
            "sends channels, and this motor has none",
            "add a line such as: start_channel = 301",
        ),
    })
}
