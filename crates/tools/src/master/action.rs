//! The words of `pdled send`, which scenario files use too.

use std::io;
use std::ops::RangeInclusive;
use std::time::Duration;

use pdled_formats::trace::parse_integer;
use pdled_pdb::model::REGISTERS;
use pdled_pdb::{Address, Command};

use super::{Setup, commands};

#[derive(Clone, Debug, clap::Subcommand)]
pub enum Action {
    /// Set colour registers
    #[command(alias = "colour")]
    Color(Levels),
    /// Fade colour registers
    Fade {
        #[command(flatten)]
        levels: Levels,
        /// How long the whole fade takes, in milliseconds
        #[arg(long, default_value_t = 1000)]
        ms: u64,
    },
    /// Enable chains, servos and steppers; whatever is left out is disabled
    #[command(visible_alias = "chain")]
    Setup(SetupArgs),
    /// Set a servo's level, once `setup` has enabled it
    Servo {
        /// 0 to 11
        index: u8,
        /// 160 is 1.5 ms at the default count, and 0 is no pulse
        #[arg(value_parser = number::<u8>)]
        level: u8,
    },
    /// Move a stepper, once `setup` has enabled it
    Step {
        /// 0 or 1
        index: u8,
        /// Up to 32767 either way; 0 stops it
        #[arg(allow_negative_numbers = true)]
        steps: i32,
    },
    /// Reset every register of the board
    Clear,
    /// Write a direct register
    #[command(visible_alias = "raw")]
    Write {
        /// 0 to 63
        #[arg(value_parser = number::<u8>)]
        register: u8,
        /// One write for each value
        #[arg(required = true, value_parser = number::<u8>)]
        values: Vec<u8>,
    },
    /// Write an indirect register
    Indirect {
        /// 0 to 25
        #[arg(value_parser = number::<u8>)]
        index: u8,
        /// 0 to 65535
        #[arg(value_parser = number::<u16>)]
        value: u16,
    },
}

#[derive(Clone, Debug, clap::Args)]
pub struct Levels {
    /// The first colour register, 0 to 2047
    #[arg(value_parser = number::<u16>)]
    pub register: u16,
    /// Two hex digits for each register, such as ff8000
    #[arg(required = true, value_parser = parse_hex)]
    levels: Vec<Hex>,
    /// Repeat the levels this many times, to fill a strip
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=REGISTERS as i64))]
    repeat: u16,
}

#[derive(Clone, Debug)]
struct Hex(Vec<u8>);

impl Levels {
    /// Checks that they fit on a board.
    pub fn expand(&self) -> io::Result<Vec<u8>> {
        let once: Vec<_> = self.levels.iter().flat_map(|hex| &hex.0).copied().collect();
        let end = usize::from(self.register) + once.len() * usize::from(self.repeat);
        commands::numbered("colour register", end - 1, REGISTERS)?;
        Ok(once.repeat(self.repeat.into()))
    }
}

#[derive(Clone, Debug, clap::Args)]
pub struct SetupArgs {
    /// Enable a WS281x chain on these colour registers, such as 0=100..249
    #[arg(long, value_name = "CHAIN=FIRST..LAST", value_parser = parse_chain)]
    ws281x: Vec<(u8, RangeInclusive<u16>)>,
    /// Enable an LPD8806 chain on these colour registers
    #[arg(long, value_name = "CHAIN=FIRST..LAST", value_parser = parse_chain)]
    lpd8806: Vec<(u8, RangeInclusive<u16>)>,
    /// Enable these servos, such as 0,4
    #[arg(long, value_name = "INDEX", value_delimiter = ',')]
    servo: Vec<u8>,
    /// Ticks of 32 MHz in a servo pulse, for each level [default: 300]
    #[arg(long, value_name = "TICKS")]
    servo_count: Option<u16>,
    /// Enable these steppers, such as 0,1
    #[arg(long, value_name = "INDEX", value_delimiter = ',')]
    stepper: Vec<u8>,
    /// Steps a second [default: 1183]
    #[arg(long)]
    speed: Option<u32>,
}

impl SetupArgs {
    fn setup(&self) -> Setup {
        let mut setup = Setup::new();
        for (chain, registers) in &self.ws281x {
            setup = setup.ws281x(*chain, registers.clone());
        }
        for (chain, registers) in &self.lpd8806 {
            setup = setup.lpd8806(*chain, registers.clone());
        }
        setup = self.servo.iter().copied().fold(setup, Setup::servo);
        setup = self.servo_count.into_iter().fold(setup, Setup::servo_count);
        setup = self.stepper.iter().copied().fold(setup, Setup::stepper);
        self.speed.into_iter().fold(setup, Setup::steps_per_second)
    }
}

impl Action {
    /// Fails only for an argument out of range.
    pub fn commands(&self) -> io::Result<Vec<Command>> {
        match self {
            Self::Color(levels) => commands::color(levels.register, &levels.expand()?),
            Self::Fade { levels, ms } => commands::fade(
                levels.register,
                &levels.expand()?,
                Duration::from_millis(*ms),
            ),
            Self::Setup(args) => args.setup().commands(),
            Self::Servo { index, level } => commands::servo(*index, *level),
            Self::Step { index, steps } => commands::step(*index, *steps),
            Self::Clear => Ok(vec![Command::Clear]),
            Self::Write { register, values } => {
                let register = commands::numbered("direct register", *register, 64)?;
                let write = |&value| commands::write(register, value);
                Ok(values.iter().map(write).collect())
            }
            Self::Indirect { index, value } => commands::indirect(*index, *value),
        }
    }
}

pub fn number<N: TryFrom<u64>>(text: &str) -> Result<N, String> {
    let number = parse_integer(text.trim()).and_then(|number| N::try_from(number).ok());
    let top = u64::MAX >> (64 - 8 * size_of::<N>());
    number.ok_or_else(|| format!("write a whole number up to {top}, in decimal or with 0x"))
}

pub fn parse_address(text: &str) -> Result<Address, String> {
    let address = number(text).ok().and_then(Address::new);
    address.ok_or_else(|| "an address is 0 to 62, or 63 for every board".to_owned())
}

/// `100..249`, `100-249` or a single register; both ends are included.
pub fn parse_range(text: &str) -> Result<RangeInclusive<u16>, String> {
    let ends = ["..=", "..", "-"]
        .into_iter()
        .find_map(|dots| text.split_once(dots));
    let (first, last) = ends.unwrap_or((text, text));
    match (number(first), number(last)) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("write the first and the last register, such as 100..249".to_owned()),
    }
}

fn parse_chain(text: &str) -> Result<(u8, RangeInclusive<u16>), String> {
    let shape = || "write the chain and its registers, such as 0=100..249".to_owned();
    let (chain, range) = text.split_once('=').ok_or_else(shape)?;
    Ok((number(chain).map_err(|_| shape())?, parse_range(range)?))
}

fn parse_hex(text: &str) -> Result<Hex, String> {
    let digits = ["#", "0x", "0X"]
        .into_iter()
        .find_map(|mark| text.strip_prefix(mark));
    let nibbles = digits
        .unwrap_or(text)
        .chars()
        .map(|digit| digit.to_digit(16));
    match nibbles.collect::<Option<Vec<_>>>() {
        Some(nibbles) if !nibbles.is_empty() && nibbles.len() % 2 == 0 => {
            let level = |pair: &[u32]| (pair[0] << 4 | pair[1]) as u8;
            Ok(Hex(nibbles.chunks(2).map(level).collect()))
        }
        _ => Err("write two hex digits for each register, such as ff or ff8000".to_owned()),
    }
}
