//! What a game asks of its PD-LED boards.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use pdled_config::{CHAIN_NAMES, LightNames};
use pdled_core::Diagnostic;
use pdled_pdb::Address;
use pdled_pdb::model::{ChainKind, REGISTERS, SERVOS, STEPPERS};

use super::lights::Light;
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
    /// How many devices of a section are on each other platform.
    pub(super) elsewhere: BTreeMap<(&'static str, String), usize>,
    /// A device is on a P-ROC's bus.
    pub(super) uses_bus: bool,
    /// Set if a device is on the `pdled` platform.
    pub(super) link: Option<LinkSetup>,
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
pub struct LinkSetup {
    pub is_local: bool,
    pub port: Option<u16>,
    pub token: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MotorKind {
    Servo,
    /// `limit` is set if it homes on the node's switch: true for one at the positive end.
    Stepper {
        limit: Option<bool>,
    },
}

impl MotorKind {
    /// The `type` of its output.
    pub fn word(self) -> &'static str {
        match self {
            Self::Servo => "servo",
            Self::Stepper { .. } => "stepper",
        }
    }
}

pub struct Motor {
    pub name: String,
    pub kind: MotorKind,
    pub board: u8,
    pub index: u8,
    pub(super) place: Mark,
    /// A servo's `min_us` and `max_us`.
    pub end_stops: [Option<u16>; 2],
}

impl Game {
    /// Reads a machine folder, or a game's first file.
    pub fn load(path: &Path) -> Result<Self, Diagnostic> {
        let config = files::load(path)?;
        let mut game = Self::default();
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
        game.read_motors(&config, "servos", "servo_controllers", SERVOS)?;
        game.read_motors(&config, "steppers", "stepper_controllers", STEPPERS)?;
        let channels = game.lights.iter().flat_map(|light| &light.channels);
        let motors = game.motors.iter().map(|motor| motor.board);
        for address in channels.map(|channel| channel.board).chain(motors) {
            game.boards.entry(address).or_default();
        }
        Ok(game)
    }

    /// The light that each register belongs to.
    pub fn light_names(&self) -> LightNames {
        let named = self.lights.iter().flat_map(|light| {
            light
                .channels
                .iter()
                .map(|channel| ((channel.board, channel.register), light.name.clone()))
        });
        named.collect()
    }

    /// Whether a device on `platform` is a PD-LED's. Notes how it is reached, or that it is not.
    pub(super) fn admit(
        &mut self,
        config: &Node,
        section: &'static str,
        platform: &str,
    ) -> Result<bool, Diagnostic> {
        match platform {
            "p_roc" | "p3_roc" => self.uses_bus = true,
            "pdled" if self.link.is_none() => self.link = Some(link(config.get("pdled"))?),
            "pdled" => {}
            other => {
                *self.elsewhere.entry((section, other.into())).or_default() += 1;
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn read_motors(
        &mut self,
        config: &Node,
        section: &'static str,
        hardware_key: &str,
        count: usize,
    ) -> Result<(), Diagnostic> {
        for (name, motor) in config.section(section)? {
            let platform = platform(config, hardware_key, motor)?;
            if !self.admit(config, section, &platform)? {
                continue;
            }
            let help = format!("write the board and a number below {count}, as in `number: 2-0`");
            let missing = || motor.place.error("this motor has no number", &help);
            let number = motor.get("number").ok_or_else(missing)?;
            let (board, index) = board_and_number(number.text()?)
                .filter(|&(_, index)| index < count)
                .ok_or_else(|| number.wrong("a PD-LED's motor", &help))?;
            let on_node = platform == "pdled" && motor.text_of("homing_mode")? != Some("switch");
            let positive = motor.text_of("homing_direction")? != Some("counterclockwise");
            let limit = on_node.then_some(positive);
            let settings = motor
                .get("platform_settings")
                .filter(|_| section == "servos");
            let end_stop = |key| settings.map_or(Ok(None), |keys| keys.int_of(key, 0..=10_000));
            self.motors.push(Motor {
                end_stops: [end_stop("min_us")?, end_stop("max_us")?],
                name: name.to_owned(),
                kind: match section {
                    "servos" => MotorKind::Servo,
                    _ => MotorKind::Stepper { limit },
                },
                board,
                index: index as u8,
                place: number.place.clone(),
            });
        }
        Ok(())
    }
}

/// A device's own platform, or that of its kind under `hardware`, or the machine's.
pub fn platform(config: &Node, hardware_key: &str, device: &Node) -> Result<String, Diagnostic> {
    let hardware = |key| config.get("hardware")?.get(key);
    let chosen = [
        device.get("platform"),
        hardware(hardware_key),
        hardware("platform"),
    ];
    let mut name = "virtual";
    for node in chosen.into_iter().flatten() {
        if let Some(&(first, _)) = node.words()?.first().filter(|word| word.0 != "default") {
            name = first;
            break;
        }
    }
    // A game that is being written away from its machine still describes that machine.
    let stands_in = name.ends_with("virtual") && device.get("platform").is_none();
    let real = [("pdled", "pdled"), ("p_roc", "p3_roc")];
    let real = real
        .into_iter()
        .find(|platform| config.get(platform.0).is_some());
    Ok(real
        .filter(|_| stands_in)
        .map_or(name, |platform| platform.1)
        .to_owned())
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
