//! The indirect registers, and what they mean for chains, servos and shared outputs.

use alloc::collections::BTreeMap;
use core::ops::Range;

use serde::{Deserialize, Serialize};

use super::{CHAINS, ChainKind, REGISTERS, Settings};
use crate::indirect::*;
use crate::{Timestamp, WsTicks};

/// Shared outputs, as bits from output 72, that each Control bit takes (connector J8).
const TAKEN_BY_CONTROL: [(u8, u16); 8] = [
    (WS_ENABLE_BIT, 1 << 11),
    (WS_ENABLE_BIT + 1, 1 << 10),
    (WS_ENABLE_BIT + 2, 1 << 9),
    (LPD_ENABLE_BIT, 0b11 << 7),
    (LPD_ENABLE_BIT + 1, 0b11 << 5),
    (LPD_ENABLE_BIT + 2, 0b11 << 3),
    (STEPPER_ENABLE_BIT, 0b111 << 6),
    (STEPPER_ENABLE_BIT + 1, 0b111 << 3),
];
const LPD2_ENABLE: u16 = 1 << (LPD_ENABLE_BIT + 2);
/// How MPF ends its list of ranges, just before it writes Control.
const END_OF_RANGES: [u8; 3] = [19, 20, 21];

/// The configuration that a master has sent, as it is kept over a restart. It holds no move.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Received {
    /// By index. Registers 20 and 21 have two meanings, so they are in the fields below instead.
    pub indirect: BTreeMap<u8, u16>,
    /// The range that the third LPD8806 chain had when it was enabled.
    pub lpd8806_chain_2: Option<[u16; 2]>,
    /// The enables and the pulse count.
    pub servos: Option<[u16; 2]>,
}

/// The values of indirect 20 and 21, in one of their two meanings.
#[derive(Clone, Copy, Debug, Default)]
struct SharedPair {
    /// From the board file.
    preset: Option<[u16; 2]>,
    /// From a master.
    sent: Option<[u16; 2]>,
}

impl SharedPair {
    fn in_force(self) -> Option<[u16; 2]> {
        self.sent.or(self.preset)
    }
}

#[derive(Clone, Debug)]
pub struct Configuration {
    values: [u16; COUNT],
    /// One bit for each register that a master has written.
    written: u32,
    /// One bit for each register that the board file presets.
    preset: u32,
    /// Indirect 20 and 21 as the range of LPD8806 chain 2.
    lpd2: SharedPair,
    /// Indirect 20 and 21 as the servos' enables and pulse count, once they have settled.
    servos: SharedPair,
    /// When 20 and 21 will have stood long enough to be meant for the servos.
    pub settles: Option<Timestamp>,
    /// The last three registers written.
    recent: [u8; 3],
}

impl Configuration {
    pub fn new(settings: &Settings) -> Self {
        let mut configuration = Self {
            values: [0; COUNT],
            written: 0,
            preset: 0,
            lpd2: SharedPair::default(),
            servos: SharedPair::default(),
            settles: None,
            recent: [0; 3],
        };
        configuration.preset(settings);
        configuration
    }

    /// Sets every register that no master has written.
    pub fn preset(&mut self, settings: &Settings) {
        let timing = WsTicks::default();
        let mut values = [0; COUNT];
        values[WS_ZERO_HIGH.into()..=WS_RESET.into()].copy_from_slice(&[
            timing.zero_high,
            timing.one_high,
            timing.period,
            timing.reset,
        ]);
        self.preset = 0;
        for (index, value) in values[..STEPPER_MOVES.into()].iter_mut().enumerate() {
            if let Some(preset) = settings.presets[index] {
                *value = preset;
                self.preset |= 1 << index;
            }
            if self.written >> index & 1 == 0 {
                self.values[index] = *value;
            }
        }
        let shared = Some(pair(&values, SERVO_ENABLES));
        (self.lpd2.preset, self.servos.preset) = match settings.lpd2_preset {
            None if values[0] & LPD2_ENABLE != 0 => (shared, None),
            range => (range, shared),
        };
    }

    pub fn write(&mut self, index: u8, value: u16, settings: &Settings, now: Timestamp) {
        let before = core::mem::replace(&mut self.values[usize::from(index)], value);
        self.written |= 1 << index;
        // A master that reconnects sends its ranges again while the chain is enabled.
        let is_fresh = before & LPD2_ENABLE == 0 || self.recent == END_OF_RANGES;
        match index {
            CONTROL if value & LPD2_ENABLE != 0 && is_fresh => self.take_as_range(),
            SERVO_ENABLES | SERVO_COUNT => self.settles = Some(now + settings.servo_period),
            _ => {}
        }
        self.recent = [self.recent[1], self.recent[2], index];
    }

    /// Takes indirect 20 and 21 as chain 2's range, unless it is preset and neither was written.
    fn take_as_range(&mut self) {
        if self.written >> SERVO_ENABLES & 0b11 == 0 && self.lpd2.preset.is_some() {
            return;
        }
        let range = Some(pair(&self.values, SERVO_ENABLES));
        self.lpd2.sent = range;
        // Whether they had settled or not, these values were never meant for servos.
        if self.settles.take().is_none() && self.servos.sent == range {
            self.servos.sent = None;
        }
    }

    pub fn settle(&mut self) {
        self.settles = None;
        self.servos.sent = Some(pair(&self.values, SERVO_ENABLES));
    }

    pub fn values(&self) -> &[u16; COUNT] {
        &self.values
    }

    pub fn get(&self, index: u8) -> u16 {
        self.values[usize::from(index)]
    }

    pub fn control_bit(&self, bit: u8) -> bool {
        self.get(CONTROL) >> bit & 1 == 1
    }

    pub fn ws_ticks(&self) -> WsTicks {
        WsTicks {
            zero_high: self.get(WS_ZERO_HIGH),
            one_high: self.get(WS_ONE_HIGH),
            period: self.get(WS_PERIOD),
            reset: self.get(WS_RESET),
        }
    }

    /// The settled enable bits and pulse count, without their reserved bits.
    pub fn servos(&self) -> (u16, u16) {
        let [enables, count] = self.servos.in_force().unwrap_or_default();
        (enables & 0x0fff, count & 0x03ff)
    }

    /// `None` while the chain is disabled; empty if its range is impossible.
    pub fn chain(&self, kind: ChainKind, chain: u8, settings: &Settings) -> Option<Range<usize>> {
        let (bit, ranges) = match kind {
            ChainKind::Ws281x => (WS_ENABLE_BIT, WS_RANGES),
            ChainKind::Lpd8806 => (LPD_ENABLE_BIT, LPD_RANGES),
        };
        if usize::from(chain) >= CHAINS || !self.control_bit(bit + chain) {
            return None;
        }
        let index = ranges + 2 * chain;
        let latched = self.lpd2.in_force();
        let latched = latched.filter(|_| index == SERVO_ENABLES && settings.latch_lpd2_range);
        let [first, last] = latched
            .unwrap_or(pair(&self.values, index))
            .map(usize::from);
        let range = first..(last + 1).min(REGISTERS);
        Some(if range.is_empty() { 0..0 } else { range })
    }

    /// The registers that the two serial string managers serve (datasheet section 3.4), or
    /// `None` while neither has been set up and every register is served.
    pub fn served(&self) -> Option<[Range<usize>; 2]> {
        if (self.written | self.preset) >> STRING_A_START & 0b111 == 0 {
            return None;
        }
        let [a, end, b] = [STRING_A_START, STRING_A_END, STRING_B_START].map(|i| self.get(i));
        let length = (usize::from(end) + 1).saturating_sub(a.into());
        Some([a, b].map(|start| start.into()..usize::from(start) + length))
    }

    /// One bit for each shared output, from 72, that a chain, servo or stepper has taken.
    pub fn taken(&self) -> u16 {
        let enabled = TAKEN_BY_CONTROL
            .iter()
            .filter(|(bit, _)| self.control_bit(*bit));
        enabled.fold(self.servos().0, |taken, (_, outputs)| taken | outputs)
    }

    pub fn received(&self) -> Received {
        let kept = (0..STEPPER_MOVES).filter(|&index| is_kept(index));
        Received {
            indirect: kept
                .filter(|index| self.written >> index & 1 == 1)
                .map(|index| (index, self.get(index)))
                .collect(),
            lpd8806_chain_2: self.lpd2.sent,
            servos: self.servos.sent,
        }
    }

    pub fn restore(&mut self, received: &Received) {
        let shared = received
            .servos
            .or(received.lpd8806_chain_2)
            .into_iter()
            .flatten();
        let kept = received
            .indirect
            .iter()
            .map(|(&index, &value)| (index, value));
        let kept = kept.filter(|&(index, _)| is_kept(index));
        for (index, value) in kept.chain((SERVO_ENABLES..).zip(shared)) {
            self.values[usize::from(index)] = value;
            self.written |= 1 << index;
        }
        self.lpd2.sent = received.lpd8806_chain_2;
        self.servos.sent = received.servos;
    }
}

fn is_kept(index: u8) -> bool {
    index < STEPPER_MOVES && !matches!(index, SERVO_ENABLES | SERVO_COUNT)
}

fn pair(values: &[u16; COUNT], index: u8) -> [u16; 2] {
    [values[usize::from(index)], values[usize::from(index) + 1]]
}
