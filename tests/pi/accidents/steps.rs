//! What may happen to a node, and how often.

use pdled_engine::Blend;
use proptest::bool::weighted;
use proptest::prelude::*;
use proptest::sample::select;
use testkit::link::Travel;

use super::master::Habits;
use super::site::{CABLES, Sender, Stream};
use super::variant::Variant;

#[derive(Clone, Debug)]
pub struct Story {
    /// Which are plugged in when the node first starts.
    pub cables: [bool; CABLES],
    pub file: Variant,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug)]
pub enum Ending {
    Term,
    Quit,
    CtrlZ,
    /// SIGKILL, and then `pdled safe`.
    Kill,
    /// SIGKILL, with nobody to clean up before the next start.
    KillUnattended,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Via {
    Bus,
    Link,
}

/// What befalls a file on its way to the node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Damage {
    /// Only this many hundredths of it are there.
    Cut(usize),
    /// The compressed block of this number is zeros.
    Blanked(usize),
    /// The connection stays open, and the second half never comes.
    Stalled,
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// One level on each strip.
    Colors(Via, [u8; 2]),
    Servo(Via, u8),
    /// From the bus; no steps is a stop.
    Move(i16),
    /// From the link.
    Travel(Travel),
    /// Waits for the move in force to end.
    Finish,
    Configure(u16),
    /// The bus sets the servo of the board that has a watchdog, and leaves it alone again.
    Nudge,
    /// The link's master goes, with or without a goodbye, and another comes.
    NewMaster {
        goodbye: bool,
        next: Habits,
    },
    Jog(i16),
    JogServo(u16),
    Test,
    EndTest,
    Blackout(bool),
    /// Fades a white look in on one of `ZONES`, with this blend and half or full opacity.
    Look(usize, &'static str, bool),
    /// Fades every look out.
    Release,
    /// Cues a show, or ends the cue.
    Cue(bool),
    /// Replaces one of `SHOWS` by a show of this level.
    Upload(usize, u8, Option<Damage>),
    /// The page mutes a strip or lights it again, with or without a mistake in the file.
    Save {
        mistake: bool,
    },
    /// Pulls one of the cables out, or plugs it in.
    Cable(usize),
    /// Another computer starts to send, in place of any that did.
    Stream(Option<Stream>),
    Reload(Variant),
    /// With a mistake on the line of this key, counted round the file.
    BadReload(Variant, usize),
    /// With a port that another program has.
    RefusedReload(Variant),
    /// Breaks or mends one of `DEVICES`.
    Break(usize, bool),
    /// Of the bus's adapter.
    Replug,
    /// SIGSTOP and SIGCONT, with colours sent between them.
    Pause([u8; 2]),
    StraySignal,
    SecondCommand(usize),
    /// With another board file, or with the one that it had.
    Restart(Ending, Option<Variant>),
}

pub const ZONES: [&str; 3] = ["all", "c", "first"];
pub const DEVICES: [&str; 3] = ["spidev0.0", "spidev1.0", "pwm"];

fn variant() -> impl Strategy<Value = Variant> {
    let flags = ([weighted(0.3); 8], [weighted(0.12); 2], weighted(0.5));
    flags.prop_map(|([a, b, c, d, e, f, g, h], [i, j], k)| Variant {
        other_address: a,
        slower_strip: b,
        without_strip: c,
        other_motor_pins: d,
        other_end_stop: e,
        without_controller: f,
        controller_by_name: g,
        muted_strip: h,
        one_supply_key: i,
        listens_on_cable: j,
        hears_groups: k,
    })
}

/// Half of an even level this low is the same in seven bits, however it is rounded.
fn dim() -> impl Strategy<Value = u8> {
    (1..30u8).prop_map(|half| half * 2)
}

fn masters() -> impl Strategy<Value = Step> {
    let via = || select(vec![Via::Bus, Via::Link]);
    let travel = (
        weighted(0.15),
        prop_oneof![1 => Just(0), 3 => -30..30, 6 => -2500..2500],
        prop_oneof![Just(0), 2500..5000u32],
        prop_oneof![1 => Just(0), 3 => 8000..40_000u32],
    );
    let travel = travel.prop_map(
        |(home, steps, speed, acceleration): (bool, i32, _, _)| Travel {
            // The switch is at the negative end.
            home: home && steps < 0,
            steps,
            speed,
            acceleration,
        },
    );
    let habits = (1..=2u8, any::<bool>()).prop_map(|(protocol, feeds)| Habits { protocol, feeds });
    prop_oneof![
        5 => (via(), levels()).prop_map(|(via, levels)| Step::Colors(via, levels)),
        3 => (via(), prop_oneof![1 => Just(0), 2 => 110..200u8]).prop_map(|(via, level)| Step::Servo(via, level)),
        3 => prop_oneof![1 => Just(0), 3 => -1500..1500i16].prop_map(Step::Move),
        9 => travel.prop_map(Step::Travel),
        3 => Just(Step::Finish),
        1 => (1..2000u16).prop_map(Step::Configure),
        1 => Just(Step::Nudge),
        3 => (any::<bool>(), habits).prop_map(|(goodbye, next)| Step::NewMaster { goodbye, next }),
    ]
}

fn levels() -> impl Strategy<Value = [u8; 2]> {
    [(); 2].map(|()| prop_oneof![Just(0), Just(255), dim(), any::<u8>()])
}

fn people() -> impl Strategy<Value = Step> {
    let damage = prop_oneof![
        (0..100usize).prop_map(Damage::Cut),
        (0..4usize).prop_map(Damage::Blanked),
        Just(Damage::Stalled),
    ];
    let upload = (
        0..2usize,
        prop_oneof![3 => dim(), 1 => Just(255)],
        prop::option::of(damage),
    );
    prop_oneof![
        2 => (-800..800i16).prop_map(Step::Jog),
        1 => (1000..1900u16).prop_map(Step::JogServo),
        1 => Just(Step::Test),
        2 => Just(Step::EndTest),
        1 => weighted(0.3).prop_map(Step::Blackout),
        3 => (0..ZONES.len(), select(Blend::NAMED.map(|named| named.0).to_vec()), any::<bool>())
            .prop_map(|(zone, blend, is_half)| Step::Look(zone, blend, is_half)),
        3 => Just(Step::Release),
        2 => weighted(0.6).prop_map(Step::Cue),
        3 => upload.prop_map(|(show, level, damage)| Step::Upload(show, level, damage)),
        2 => weighted(0.3).prop_map(|mistake| Step::Save { mistake }),
        4 => variant().prop_map(Step::Reload),
        1 => (variant(), 0..1000usize).prop_map(|(next, key)| Step::BadReload(next, key)),
        1 => variant().prop_map(Step::RefusedReload),
    ]
}

fn surroundings() -> impl Strategy<Value = Step> {
    let sender = prop_oneof![
        3 => dim().prop_map(Sender::Sacn),
        1 => dim().prop_map(Sender::Ddp),
        2 => weighted(0.7).prop_map(|has_file| Sender::Leader { has_file }),
    ];
    let stream = (0..CABLES, sender).prop_map(|(cable, sender)| Stream { cable, sender });
    let endings = select(vec![
        Ending::Term,
        Ending::Quit,
        Ending::CtrlZ,
        Ending::Kill,
        Ending::Kill,
        Ending::KillUnattended,
    ]);
    prop_oneof![
        4 => (0..CABLES).prop_map(Step::Cable),
        3 => prop::option::weighted(0.8, stream).prop_map(Step::Stream),
        4 => (0..DEVICES.len(), weighted(0.35)).prop_map(|(device, broken)| Step::Break(device, broken)),
        1 => Just(Step::Replug),
        1 => levels().prop_map(Step::Pause),
        1 => Just(Step::StraySignal),
        1 => (0..3usize).prop_map(Step::SecondCommand),
        3 => (endings, prop::option::of(variant())).prop_map(|(how, next)| Step::Restart(how, next)),
    ]
}

pub fn story() -> impl Strategy<Value = Story> {
    let step = prop_oneof![3 => masters(), 2 => people(), 2 => surroundings()];
    let steps = prop::collection::vec(step, 0..70);
    ([weighted(0.6); CABLES], variant(), steps).prop_map(|(cables, file, steps)| Story {
        cables,
        file,
        steps,
    })
}
