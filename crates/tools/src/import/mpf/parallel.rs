//! The outputs for the LEDs on a game's parallel outputs.
//!
//! A PCA9685 drives its pins both ways, as the real board does, so the LEDs' wiring can stay.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use pdled_chips::{PCA9685_CHANNELS, pca9685_frame_time};
use pdled_config::plan::shared_bus::{FAST_I2C_HZ, STANDARD_I2C_HZ};
use pdled_pdb::model::PARALLEL_OUTPUTS;

use super::game::Game;
use super::lights::Channel;
use crate::import::{Draft, PinAllocator};

/// A frame of all the chips on a bus is to take no longer. That is 60 a second, with a tenth to
/// spare for the pauses between messages.
const LONGEST_FRAME: Duration = Duration::from_millis(15);

/// The registers of each chip, with their board.
pub struct Chips(Vec<(u8, Range<usize>)>);

impl Chips {
    pub fn new(game: &Game) -> Self {
        let mut chips: Vec<(u8, Range<usize>)> = Vec::new();
        for (&board, setup) in &game.boards {
            let is_on_chain = |register| {
                setup
                    .chains
                    .iter()
                    .any(|chain| chain.registers.contains(&register))
            };
            let used = polarities(game, board).into_keys();
            for register in
                used.filter(|&register| register < PARALLEL_OUTPUTS && !is_on_chain(register))
            {
                match chips.last_mut() {
                    Some((own, last))
                        if *own == board && register < last.start + PCA9685_CHANNELS =>
                    {
                        last.end = register + 1
                    }
                    _ => chips.push((board, register..register + 1)),
                }
            }
        }
        Self(chips)
    }

    /// On one bus at the standard clock.
    fn frame_time(&self) -> Duration {
        self.0
            .iter()
            .map(|(_, registers)| pca9685_frame_time(registers.len()))
            .sum()
    }

    /// The clock that they need of their I2C buses.
    pub fn i2c_hz(&self) -> u32 {
        if self.frame_time() > LONGEST_FRAME {
            FAST_I2C_HZ
        } else {
            STANDARD_I2C_HZ
        }
    }

    /// Shares them evenly among as many buses as they need, if the Pi has those.
    pub fn write(&self, draft: &mut Draft, pins: &mut PinAllocator, game: &Game) {
        let all = self.frame_time();
        let wanted = all.div_duration_f64(LONGEST_FRAME * (self.i2c_hz() / STANDARD_I2C_HZ));
        let (buses, mut before) = (pins.i2c_buses(wanted.ceil() as usize), Duration::ZERO);
        for (board, registers) in &self.0 {
            let time = pca9685_frame_time(registers.len());
            let bus =
                buses[((before + time / 2).div_duration_f64(all) * buses.len() as f64) as usize];
            before += time;
            let (first, last) = (registers.start, registers.end - 1);
            let name = format!("board {board} outputs {first}-{last}");
            let Some(wiring) = pins.kept(&name, "pca9685").or_else(|| pins.pca9685(bus)) else {
                return;
            };
            draft.output(
                &name,
                "pca9685",
                &format!("{name}, from channel 0"),
                &wiring,
            );
            // `index` would stay dark where an enabled chain or motor has the real board's pin.
            let (inverted, sent) = (polarities(game, *board), game.boards[board].sent());
            let is_taken = (first..=last)
                .any(|register| sent.is_taken(register) && inverted.contains_key(&register));
            let key = if is_taken { "registers" } else { "index" };
            draft.key("board", *board).range(key, first, last);
            off_level(draft, &inverted, registers.clone());
        }
    }
}

/// For each register of a board that has a light, whether MPF inverts it.
pub fn polarities(game: &Game, board: u8) -> BTreeMap<usize, bool> {
    let polarity = |channel: &Channel| match channel.register()? {
        (own, register) if own == board => Some((register, channel.inverted)),
        _ => None,
    };
    game.channels().filter_map(polarity).collect()
}

pub fn off_level(draft: &mut Draft, inverted: &BTreeMap<usize, bool>, range: Range<usize>) {
    const WHY: &str = "with `polarity: true`, MPF sends 255 for dark";
    let has = |wanted| {
        inverted
            .range(range.clone())
            .any(|(_, &invert)| invert == wanted)
    };
    if has(true) && has(false) {
        let level = |register| u8::MAX * u8::from(inverted.get(&register) == Some(&true));
        draft.explained("off_level", range.map(level).collect::<Vec<_>>(), WHY);
    } else if has(true) {
        draft.explained("off_level", u8::MAX, WHY);
    }
}
