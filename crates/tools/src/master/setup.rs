//! The configuration of a board, as one value.

use std::io;
use std::ops::RangeInclusive;

use pdled_pdb::model::{CHAINS, ChainKind, REGISTERS, SERVOS, STEPPERS};
use pdled_pdb::{Command, indirect};

use super::commands;
use super::commands::{invalid, numbered};

const HALF_PERIOD_TICKS_PER_SECOND: u32 = 16_000_000;
/// MPF's defaults: 9.375 us a level, and 1,183 steps a second.
const DEFAULT_SERVO_COUNT: u16 = 300;
const DEFAULT_STEPPER_TICKS: u16 = 13_524;
/// The register has ten bits (datasheet section 8.3).
const MAX_SERVO_COUNT: u16 = 1023;

/// Which chains, servos and steppers a board drives; see [`Master::setup`](super::Master::setup).
///
/// The bus is one-way and the enables share registers, so they can only be set all together.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Setup {
    chains: Vec<(ChainKind, u8, RangeInclusive<u16>)>,
    servos: Vec<u8>,
    servo_count: Option<u16>,
    steppers: Vec<u8>,
    steps_per_second: Option<u32>,
}

impl Setup {
    /// Nothing enabled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Enables WS281x chain 0, 1 or 2 on these colour registers, three to a pixel.
    pub fn ws281x(mut self, chain: u8, registers: RangeInclusive<u16>) -> Self {
        self.chains.push((ChainKind::Ws281x, chain, registers));
        self
    }

    /// Enables LPD8806 chain 0, 1 or 2 on these colour registers, three to a pixel.
    pub fn lpd8806(mut self, chain: u8, registers: RangeInclusive<u16>) -> Self {
        self.chains.push((ChainKind::Lpd8806, chain, registers));
        self
    }

    /// Enables servo 0 to 11.
    pub fn servo(mut self, servo: u8) -> Self {
        self.servos.push(servo);
        self
    }

    /// Sets the 32 MHz ticks of servo pulse for each level, up to 1,023. The default is 300.
    pub fn servo_count(mut self, ticks: u16) -> Self {
        self.servo_count = Some(ticks);
        self
    }

    /// Enables stepper 0 or 1.
    pub fn stepper(mut self, stepper: u8) -> Self {
        self.steppers.push(stepper);
        self
    }

    /// Sets the speed of both steppers, at least 245. The default is 1,183.
    pub fn steps_per_second(mut self, speed: u32) -> Self {
        self.steps_per_second = Some(speed);
        self
    }

    pub(super) fn commands(&self) -> io::Result<Vec<Command>> {
        // Indirect 20 and 21 are LPD8806 chain 2's range until Control is written, and the
        // servo registers after it. This is MPF's order.
        let mut writes = Vec::new();
        let mut control = 0;
        for (kind, chain, registers) in &self.chains {
            let chain = numbered("chain", *chain, CHAINS)?;
            let (first, last) = (*registers.start(), *registers.end());
            if first > last || usize::from(last) >= REGISTERS {
                let top = REGISTERS - 1;
                return Err(invalid(format!(
                    "{first}..{last} is not a range within 0..{top}"
                )));
            }
            let (ranges, bit) = match kind {
                ChainKind::Ws281x => (indirect::WS_RANGES, indirect::WS_ENABLE_BIT),
                ChainKind::Lpd8806 => (indirect::LPD_RANGES, indirect::LPD_ENABLE_BIT),
            };
            writes.extend([(ranges + 2 * chain, first), (ranges + 2 * chain + 1, last)]);
            control |= 1 << (bit + chain);
        }
        for &stepper in &self.steppers {
            control |=
                1 << (indirect::STEPPER_ENABLE_BIT + numbered("stepper", stepper, STEPPERS)?);
        }
        if !self.steppers.is_empty() || self.steps_per_second.is_some() {
            writes.push((indirect::STEPPER_TICKS, self.stepper_ticks()?));
        }
        writes.push((indirect::CONTROL, control));

        let mut servos = 0;
        for &servo in &self.servos {
            servos |= 1 << numbered("servo", servo, SERVOS)?;
        }
        let count = self.servo_count.unwrap_or(DEFAULT_SERVO_COUNT);
        if count > MAX_SERVO_COUNT {
            return Err(invalid(format!(
                "the servo count is at most {MAX_SERVO_COUNT}, not {count}"
            )));
        }
        writes.extend([
            (indirect::SERVO_ENABLES, servos),
            (indirect::SERVO_COUNT, count),
        ]);
        commands::indirects(writes)
    }

    fn stepper_ticks(&self) -> io::Result<u16> {
        let Some(speed) = self.steps_per_second else {
            return Ok(DEFAULT_STEPPER_TICKS);
        };
        let ticks = (HALF_PERIOD_TICKS_PER_SECOND + speed / 2).checked_div(speed);
        let ticks = ticks.and_then(|ticks| u16::try_from(ticks).ok());
        ticks.filter(|&ticks| ticks > 0).ok_or_else(|| {
            invalid(format!(
                "a board makes 245 to 16000000 steps a second, not {speed}"
            ))
        })
    }
}
