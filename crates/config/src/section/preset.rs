//! `[board.preset]`: the indirect registers, as if the master had already sent them.

use std::ops::Range;

use pdled_core::quoted;
use pdled_core::reader::{Table, Value};
use pdled_pdb::indirect;
use pdled_pdb::indirect::{CONTROL, SERVO_COUNT, SERVO_ENABLES, STEPPER_MOVES};
use pdled_pdb::model::{ChainKind, REGISTERS, SERVOS, STEPPERS, Settings};

/// The chain controllers, by the names that the state JSON gives them too.
pub const CHAIN_NAMES: [(&str, (ChainKind, u8)); 6] = [
    ("ws281x_0", (ChainKind::Ws281x, 0)),
    ("ws281x_1", (ChainKind::Ws281x, 1)),
    ("ws281x_2", (ChainKind::Ws281x, 2)),
    ("lpd8806_0", (ChainKind::Lpd8806, 0)),
    ("lpd8806_1", (ChainKind::Lpd8806, 1)),
    ("lpd8806_2", (ChainKind::Lpd8806, 2)),
];

/// What MPF sends unless it is told otherwise.
const MPF_SERVO_COUNT: u16 = 300;
const MPF_STEPPER_TICKS: u16 = 13524;
/// Half of the 32 MHz clock: the register counts half a step.
const HALF_TICKS_PER_SECOND: f64 = 16e6;

/// The register that holds a chain's first colour register, and its bit in Control.
pub fn chain_registers(kind: ChainKind, chain: u8) -> (u8, u8) {
    let (ranges, bit) = match kind {
        ChainKind::Ws281x => (indirect::WS_RANGES, indirect::WS_ENABLE_BIT),
        ChainKind::Lpd8806 => (indirect::LPD_RANGES, indirect::LPD_ENABLE_BIT),
    };
    (ranges + 2 * chain, bit + chain)
}

/// The colour registers that a chain is preset to show, if it is.
pub fn chain_range(settings: &Settings, kind: ChainKind, chain: u8) -> Option<Range<usize>> {
    let (register, _) = chain_registers(kind, chain);
    let preset = |register: u8| settings.presets[usize::from(register)];
    let [first, last] = match settings.lpd2_preset {
        Some(ends) if register == SERVO_ENABLES => ends,
        None if register == SERVO_ENABLES && settings.latch_lpd2_range => return None,
        _ => [preset(register)?, preset(register + 1)?],
    };
    let range = usize::from(first)..usize::from(last) + 1;
    Some(range).filter(|range| !range.is_empty() && range.end <= REGISTERS)
}

/// The registers set so far, each of which one key may set.
struct Presets([Option<u16>; indirect::COUNT]);

impl Presets {
    fn set(&mut self, by: Value, first: u8, values: &[u16]) {
        let mut clash = None;
        for (register, &value) in (usize::from(first)..).zip(values) {
            clash = clash.or(self.0[register].replace(value).map(|_| register));
        }
        if let Some(register) = clash {
            let message = format!("indirect register {register} is preset twice");
            by.error::<()>(message, "another key here sets it too: remove one of them");
        }
    }

    fn enable(&mut self, bits: u16) {
        *self.0[usize::from(CONTROL)].get_or_insert(0) |= bits;
    }

    fn fill(&mut self, register: u8, default: u16) {
        self.0[usize::from(register)].get_or_insert(default);
    }
}

pub fn read(table: &Table, settings: &mut Settings) {
    let mut presets = Presets(settings.presets);
    for (key, (kind, chain)) in CHAIN_NAMES {
        let Some((value, ends)) = table.get(key).and_then(|it| Some((it, ends(it)?))) else {
            continue;
        };
        let (register, bit) = chain_registers(kind, chain);
        presets.enable(1 << bit);
        if register == SERVO_ENABLES && settings.latch_lpd2_range {
            settings.lpd2_preset = Some(ends);
        } else {
            presets.set(value, register, &ends);
        }
    }

    let mut set = |key, register, convert: fn(Value) -> Option<Vec<u16>>| {
        if let Some((value, words)) = table.get(key).and_then(|it| Some((it, convert(it)?))) {
            presets.set(value, register, &words);
        }
    };
    set("string_a", indirect::STRING_A_START, |it| {
        Some(ends(it)?.to_vec())
    });
    set("string_b_start", indirect::STRING_B_START, |it| {
        Some(vec![it.int(0..=REGISTERS as u16 - 1)?])
    });
    set("ws281x_ticks", indirect::WS_ZERO_HIGH, ws281x_ticks);
    set("servos", SERVO_ENABLES, |it| Some(vec![mask(it, SERVOS)?]));
    set("servo_count", SERVO_COUNT, |it| {
        Some(vec![it.int(1..=1023)?])
    });
    set("stepper_ticks", indirect::STEPPER_TICKS, |it| {
        Some(vec![it.int(1..=u16::MAX)?])
    });
    set("stepper_speed", indirect::STEPPER_TICKS, |it| {
        let steps_per_second = it.number(245.0..=100_000.0)?;
        Some(vec![
            (HALF_TICKS_PER_SECOND / steps_per_second).round() as u16
        ])
    });
    let steppers = table.get("steppers").and_then(|it| mask(it, STEPPERS));
    if let Some(steppers) = steppers {
        presets.enable(steppers << indirect::STEPPER_ENABLE_BIT);
    }
    for (key, value) in table.table("raw").into_iter().flat_map(Table::entries) {
        if let (Some(register), Some(word)) = (raw_register(key, value), value.int(0..=u16::MAX)) {
            presets.set(value, register, &[word]);
        }
    }

    if steppers.is_some() {
        presets.fill(indirect::STEPPER_TICKS, MPF_STEPPER_TICKS);
    }
    if table.has("servos") || settings.lpd2_preset.is_some() {
        presets.fill(SERVO_ENABLES, 0);
        presets.fill(SERVO_COUNT, MPF_SERVO_COUNT);
    }
    settings.presets = presets.0;
    table.finish();
}

/// The first and last of a range of colour registers.
fn ends(value: Value) -> Option<[u16; 2]> {
    let range = value.range(REGISTERS)?;
    Some([range.start as u16, range.end as u16 - 1])
}

/// A bit for each index that is listed.
fn mask(value: Value, count: usize) -> Option<u16> {
    let indices = value.list(count, |index| index.int(0..=count - 1))?;
    Some(indices.iter().fold(0, |mask, index| mask | 1 << index))
}

fn ws281x_ticks(value: Value) -> Option<Vec<u16>> {
    let ticks = value.list(4, |ticks| ticks.int(1..=u16::MAX))?;
    match ticks[..] {
        [zero, one, period, _] if zero < one && one < period => Some(ticks),
        _ => value.error(
            "`ws281x_ticks` is not a possible timing",
            "give a 0's high time, a 1's longer high time, a still longer period and the reset, \
             in ticks of 32 MHz: [13, 24, 40, 1603]",
        ),
    }
}

fn raw_register(key: &str, value: Value) -> Option<u8> {
    match key.parse::<u8>() {
        Ok(register) if (STEPPER_MOVES..STEPPER_MOVES + STEPPERS as u8).contains(&register) => {
            let message = format!("indirect register {register} would move a stepper at start-up");
            value.error(message, "remove it: moves cannot be preset")
        }
        Ok(register) if usize::from(register) < indirect::COUNT => Some(register),
        _ => value.error(
            format!("there is no indirect register {}", quoted(key)),
            "the keys of `raw` are the numbers 0 to 25, as in raw = { 22 = 13524 }",
        ),
    }
}
