//! A board as the state JSON shows it.

use alloc::vec;

use super::Board;
use crate::Timestamp;
use crate::model::{
    BoardState, FadeState, PARALLEL_OUTPUTS, Purpose, REGISTERS, SERVOS, ServoState, StepperState,
};

impl Board {
    /// Everything that can be seen of the board at `now`.
    pub fn state(&self, now: Timestamp) -> BoardState {
        let mut registers = vec![0; REGISTERS];
        self.read(0, now, &mut registers);
        for register in (0..PARALLEL_OUTPUTS).filter(|&register| self.holds_reset_high(register)) {
            registers[register] = u8::MAX;
        }
        let servos = (0..SERVOS as u8).filter_map(|index| {
            let (level, pulse) = self.servo(index, now)?;
            let pulse_us = pulse.as_nanos() as f64 / 1e3;
            Some((index, ServoState { level, pulse_us }))
        });
        let steppers = self.steppers.iter().map(|stepper| StepperState {
            position: stepper.motion.position(now),
            remaining: stepper.motion.remaining(now).into(),
            enabled: stepper.motion.enabled,
            replaced_moves: stepper.replaced_moves,
        });
        let fades = self
            .colors
            .running(0..REGISTERS, now)
            .map(|(register, target, end)| {
                let remaining_ms = (end - now).as_secs_f64() * 1e3;
                (
                    register as u16,
                    FadeState {
                        target,
                        remaining_ms,
                    },
                )
            });
        let chains = self
            .chains()
            .map(|(kind, chain, range)| (kind.chain_key(chain), crate::model::inclusive(&range)));
        BoardState {
            for_game: self.settings.purpose != Purpose::PdLed,
            registers,
            indirect: self.configuration.values().to_vec(),
            servos: servos.collect(),
            steppers: (0..).zip(steppers).collect(),
            watchdog_expired: self.watchdog_expired(),
            watchdog_expiries: self.watchdog_expiries(),
            watchdog_ms: self
                .settings
                .watchdog
                .map_or(0, |timeout| timeout.as_millis() as u64),
            address_register: self.address,
            fade_rate: self.fade_rate,
            fades: fades.collect(),
            chains: chains.collect(),
            taken_outputs: (0..PARALLEL_OUTPUTS)
                .filter(|&register| self.is_taken(register))
                .collect(),
            reset_level: if self.settings.reset_high { u8::MAX } else { 0 },
            writes: self.writes,
            ignored_writes: self.ignored_writes,
        }
    }
}
