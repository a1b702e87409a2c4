//! What a game asks of the hardware that a node can stand in for.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use pdled_config::{CHAIN_NAMES, LightNames, Plan};
use pdled_core::Diagnostic;
use pdled_pdb::Address;
use pdled_pdb::model::{ChainKind, Purpose, REGISTERS, SERVOS, STEPPERS};

use super::lights::{At, Channel, Light};
use super::numbers::Numbering;
use super::pictures::{Display, OpcServer};
use super::platforms::{self, Kind, Platforms, Route};
use super::servos::{self, Pulses};
use super::yaml::{Mark, Node};
use super::{files, lights};

/// MPF's first and last registers for chains 0, 1 and 2, of either kind.
const DEFAULT_RANGES: [[u16; 2]; 3] = [[100, 249], [250, 399], [400, 599]];
const WS281X_TICKS: [(&str, u16); 4] = [
    ("ws281x_low_bit_time", 13),
    ("ws281x_high_bit_time", 24),
    ("ws281x_end_bit_time", 40),
    ("ws281x_reset_bit_time", 1603),
];

/// An MPF game, as far as a node is concerned.
#[derive(Default)]
pub struct Game {
    /// By address: every board that is set up, or has a light or a motor.
    pub(super) boards: BTreeMap<u8, BoardSetup>,
    /// In the order of their first registers.
    pub lights: Vec<Light>,
    pub motors: Vec<Motor>,
    pub displays: Vec<Display>,
    pub(super) platforms: Platforms,
    pub(super) numbering: Numbering,
    pub(super) link: LinkSetup,
    pub(super) opc: OpcServer,
    /// The lines that it must be given before the `pdled` platform takes its devices over.
    pub(super) changes: Vec<String>,
}

/// One entry of `pd_led_boards`.
#[derive(Default)]
pub struct BoardSetup {
    pub chains: Vec<Chain>,
    pub servos: Vec<u8>,
    pub steppers: Vec<u8>,
    pub servo_count: Option<u16>,
    pub stepper_ticks: Option<u16>,
    /// Unless they are all MPF's defaults.
    pub ws281x_ticks: Option<[u16; 4]>,
}

/// An enabled chain.
pub struct Chain {
    pub kind: ChainKind,
    pub index: u8,
    pub registers: Range<usize>,
}

impl Chain {
    /// What a board file calls its controller.
    pub fn name(&self) -> &'static str {
        let mut names = CHAIN_NAMES.into_iter();
        let name = names.find(|&(_, device)| device == (self.kind, self.index));
        name.map_or("", |(name, _)| name)
    }
}

/// The `pdled` section.
#[derive(Default)]
pub struct LinkSetup {
    pub is_local: bool,
    pub port: Option<u16>,
    pub token: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum MotorKind {
    /// With its board and index, and its `min_us` and `max_us`.
    Servo((u8, u8), [Option<u16>; 2]),
    /// The flag is set if it homes on the node's switch: true for one at the positive end.
    Stepper((u8, u8), Option<bool>),
    /// A servo of another controller, which the node knows by its name.
    Named(Pulses),
}

impl MotorKind {
    /// The `type` of its output.
    pub fn word(self) -> &'static str {
        match self {
            Self::Servo(..) | Self::Named(_) => "servo",
            Self::Stepper(..) => "stepper",
        }
    }

    /// Its board and its index, if it is a PD-LED's.
    pub fn number(self) -> Option<(u8, u8)> {
        match self {
            Self::Servo(number, _) | Self::Stepper(number, _) => Some(number),
            Self::Named(_) => None,
        }
    }
}

pub struct Motor {
    pub name: String,
    pub kind: MotorKind,
    pub(super) place: Mark,
}

impl Game {
    /// Reads a machine folder, or a game's first file.
    pub fn load(path: &Path) -> Result<Self, Diagnostic> {
        let config = files::load(path)?;
        let mut game = Self {
            numbering: Numbering::read(&config)?,
            link: link(config.get("pdled"))?,
            opc: OpcServer::read(&config)?,
            ..Self::default()
        };
        let sections = ["p_roc", "pdled"].map(|key| config.get(key));
        for section in sections.into_iter().flatten() {
            for (address, setup) in section.section("pd_led_boards")? {
                let address = board_address(address).ok_or_else(|| {
                    let message = "this is not a board's address";
                    setup.place.error(message, "use a number from 0 to 62")
                })?;
                game.boards.insert(address, board(setup)?);
            }
        }
        game.lights = lights::read(&config, &mut game)?;
        game.read_motors(&config, platforms::SERVOS, SERVOS)?;
        game.read_motors(&config, platforms::STEPPERS, STEPPERS)?;
        game.displays = Display::read_all(&config, &mut game.platforms)?;
        game.changes = game.platforms.changes(&config, &game.numbering)?;
        let lights = game
            .channels()
            .filter_map(|channel| Some(channel.register()?.0));
        let motors = game
            .motors
            .iter()
            .filter_map(|motor| Some(motor.kind.number()?.0));
        for address in Vec::from_iter(lights.chain(motors)) {
            game.boards.entry(address).or_default();
        }
        Ok(game)
    }

    /// Whether the node could drive nothing of it.
    pub(super) fn is_empty(&self) -> bool {
        self.boards.is_empty()
            && self.lights.is_empty()
            && self.motors.is_empty()
            && self.displays.is_empty()
    }

    pub(super) fn channels(&self) -> impl Iterator<Item = &Channel> {
        self.lights.iter().flat_map(|light| &light.channels)
    }

    /// The light that each register belongs to. Those of ports are where `plan` keeps them.
    pub fn light_names(&self, plan: &Plan) -> LightNames {
        let register = |channel: &Channel| match &channel.at {
            At::Register(board, register) => Some((*board, *register)),
            At::Port(on) => {
                let board = plan.game_board(Purpose::Port, &on.port)?.board;
                Some((plan.boards[board].address.get(), on.offset))
            }
        };
        let named = self.lights.iter().flat_map(|light| {
            light
                .channels
                .iter()
                .filter_map(|channel| Some((register(channel)?, light.name.clone())))
        });
        named.collect()
    }

    fn read_motors(
        &mut self,
        config: &Node,
        of_kind: Kind,
        count: usize,
    ) -> Result<(), Diagnostic> {
        for (name, motor) in config.section(of_kind.0)? {
            let kind = match self.platforms.route(config, of_kind, motor)? {
                Route::PdLed { is_on_link } => pd_led_motor(motor, of_kind, count, is_on_link)?,
                Route::Replacing(controller) => {
                    MotorKind::Named(servos::pulses(config, controller, motor)?)
                }
                Route::Opc(_) | Route::Elsewhere => continue,
            };
            let place = motor.get("number").unwrap_or(motor).place.clone();
            self.motors.push(Motor {
                name: name.to_owned(),
                kind,
                place,
            });
        }
        Ok(())
    }
}

fn pd_led_motor(
    motor: &Node,
    kind: Kind,
    count: usize,
    is_on_link: bool,
) -> Result<MotorKind, Diagnostic> {
    let help = format!("write the board and a number below {count}, as in `number: 2-0`");
    let hint = "; or say whose numbers they are, with `servo_numbers` under `pdled:`";
    let help = help
        + if kind == platforms::SERVOS && is_on_link {
            hint
        } else {
            ""
        };
    let missing = || motor.place.error("this motor has no number", &help);
    let number = motor.get("number").ok_or_else(missing)?;
    let (board, index) = board_and_number(number.text()?)
        .filter(|&(_, index)| index < count)
        .ok_or_else(|| number.wrong("a PD-LED's motor", &help))?;
    let number = (board, index as u8);
    if kind == platforms::SERVOS {
        let settings = motor.get("platform_settings");
        let end_stop = |key| settings.map_or(Ok(None), |keys| keys.int_of(key, 0..=10_000));
        return Ok(MotorKind::Servo(
            number,
            [end_stop("min_us")?, end_stop("max_us")?],
        ));
    }
    let on_node = is_on_link && motor.text_of("homing_mode")? != Some("switch");
    let positive = motor.text_of("homing_direction")? != Some("counterclockwise");
    Ok(MotorKind::Stepper(number, on_node.then_some(positive)))
}

pub fn board_address(text: &str) -> Option<u8> {
    let address = text.trim().parse().ok()?;
    (address < Address::BROADCAST.get()).then_some(address)
}

/// Reads `2-100`.
pub fn board_and_number(text: &str) -> Option<(u8, usize)> {
    let (board, number) = text.split_once('-')?;
    let number: u16 = number.trim().parse().ok()?;
    Some((board_address(board)?, number.into()))
}

fn link(section: Option<&Node>) -> Result<LinkSetup, Diagnostic> {
    let text = |key| section.map_or(Ok(None), |section| section.text_of(key));
    Ok(LinkSetup {
        is_local: matches!(text("host")?, None | Some("localhost" | "127.0.0.1")),
        port: section.map_or(Ok(None), |section| section.int_of("port", 1..=u16::MAX))?,
        token: text("token")?.map(str::to_owned),
    })
}

fn board(node: &Node) -> Result<BoardSetup, Diagnostic> {
    node.entries()?;
    let enabled = |what: &str, count: usize| -> Result<Vec<u8>, Diagnostic> {
        let mut indices = Vec::new();
        for index in 0..count as u8 {
            indices.extend(
                node.flag_of(&format!("use_{what}_{index}"))?
                    .then_some(index),
            );
        }
        Ok(indices)
    };
    let mut chains = Vec::new();
    for (kind, word) in [
        (ChainKind::Ws281x, "ws281x"),
        (ChainKind::Lpd8806, "lpd880x"),
    ] {
        for index in enabled(word, DEFAULT_RANGES.len())? {
            let key = |end| format!("{word}_{index}_{end}_address");
            let end = |end| node.int_of(&key(end), 0..=REGISTERS as u16 - 1);
            let [first, last] = DEFAULT_RANGES[usize::from(index)];
            let (first, last) = (end("first")?.unwrap_or(first), end("last")?.unwrap_or(last));
            if first > last {
                let message = format!("{word}_{index} starts at {first}, and ends at {last}");
                let help = format!("raise `{}`", key("last"));
                return Err(node.place.error(message, help));
            }
            let registers = usize::from(first)..usize::from(last) + 1;
            chains.push(Chain {
                kind,
                index,
                registers,
            });
        }
    }
    let defaults = WS281X_TICKS.map(|(_, ticks)| ticks);
    let mut ticks = defaults;
    for (ticks, (key, default)) in ticks.iter_mut().zip(WS281X_TICKS) {
        *ticks = node.int_of(key, 1..=u16::MAX)?.unwrap_or(default);
    }
    Ok(BoardSetup {
        chains,
        servos: enabled("servo", SERVOS)?,
        steppers: enabled("stepper", STEPPERS)?,
        servo_count: node.int_of("max_servo_value", 1..=1023)?,
        stepper_ticks: node.int_of("stepper_speed", 1..=u16::MAX)?,
        ws281x_ticks: (ticks != defaults).then_some(ticks),
    })
}
