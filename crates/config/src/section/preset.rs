//! `[board.preset]`: the indirect registers, as if the master had already sent them.

use std::ops::Range;

use pdled_core::keys::{Declaration, Kind, Table, Value, by_hand, number, range_among, whole};
use pdled_core::{keys, quoted};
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

keys! {
    pub struct PresetKeys {
        /// enables WS281x chain 0 on these colour registers; indirect 0, 8 and 9
        ws281x_0: Option<[u16; 2]> = ends().page(),
        /// the same for chain 1; indirect 10 and 11
        ws281x_1: Option<[u16; 2]> = ends().page(),
        /// and for chain 2; indirect 12 and 13
        ws281x_2: Option<[u16; 2]> = ends().page(),
        /// enables LPD8806 chain 0 on these colour registers; indirect 0, 16 and 17
        lpd8806_0: Option<[u16; 2]> = ends().page(),
        /// the same for chain 1; indirect 18 and 19
        lpd8806_1: Option<[u16; 2]> = ends().page(),
        /// and for chain 2; indirect 20 and 21, which it shares with the servos
        lpd8806_2: Option<[u16; 2]> = ends(),
        /// the chain manager's range A; indirect 1 and 2
        string_a: Option<[u16; 2]> = ends().page(),
        /// the start of its range B; indirect 3
        string_b_start: Option<u16> = whole(0..=REGISTERS as u16 - 1).page(),
        /// as `[13, 24, 40, 1603]`: a 0's high, a 1's high, the period and the reset, at 32 MHz;
        /// indirect 4 to 7
        ws281x_ticks: Option<Vec<u16>> = whole(1..=u16::MAX).list(4).then(possible_timing)
            .called("a list of four, each 1 to 65,535"),
        /// the servos to enable; indirect 20
        servos: Option<u16> = mask(SERVOS),
        /// ticks per level, MPF's `max_servo_value`; indirect 21
        servo_count: Option<u16> = whole(1..=1023).usually("300, with `servos`"),
        /// the steppers to enable; indirect 0
        steppers: Option<u16> = mask(STEPPERS),
        /// ticks per half step; indirect 22
        stepper_ticks: Option<u16> =
            whole(1..=u16::MAX).usually("13524 (1,183 steps/s), with `steppers`"),
        /// steps a second, in place of `stepper_ticks`
        stepper_speed: Option<f64> = number(245.0..=100_000.0),
        /// any indirect registers but 23 and 24, as in `raw = { 0 = 0x0101, 22 = 9000 }`
        raw = by_hand(Kind::Numbered(Kind::Whole(0, u16::MAX.into()).into())),
    }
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
    let keys = PresetKeys::read(table);
    let chains = [
        keys.ws281x_0,
        keys.ws281x_1,
        keys.ws281x_2,
        keys.lpd8806_0,
        keys.lpd8806_1,
        keys.lpd8806_2,
    ];
    for ((key, (kind, chain)), ends) in CHAIN_NAMES.into_iter().zip(chains) {
        let Some((value, ends)) = table.get(key).zip(ends) else {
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

    let one = |word: Option<u16>| word.map(|word| vec![word]);
    let ticks_for_speed = keys
        .stepper_speed
        .map(|speed| (HALF_TICKS_PER_SECOND / speed).round() as u16);
    for (key, register, words) in [
        (
            "string_a",
            indirect::STRING_A_START,
            keys.string_a.map(Vec::from),
        ),
        (
            "string_b_start",
            indirect::STRING_B_START,
            one(keys.string_b_start),
        ),
        ("ws281x_ticks", indirect::WS_ZERO_HIGH, keys.ws281x_ticks),
        ("servos", SERVO_ENABLES, one(keys.servos)),
        ("servo_count", SERVO_COUNT, one(keys.servo_count)),
        (
            "stepper_ticks",
            indirect::STEPPER_TICKS,
            one(keys.stepper_ticks),
        ),
        (
            "stepper_speed",
            indirect::STEPPER_TICKS,
            one(ticks_for_speed),
        ),
    ] {
        if let Some((value, words)) = table.get(key).zip(words) {
            presets.set(value, register, &words);
        }
    }
    if let Some(steppers) = keys.steppers {
        presets.enable(steppers << indirect::STEPPER_ENABLE_BIT);
    }
    for (key, value) in table.table("raw").into_iter().flat_map(Table::entries) {
        if let (Some(register), Some(word)) = (raw_register(key, value), value.int(0..=u16::MAX)) {
            presets.set(value, register, &[word]);
        }
    }

    if keys.steppers.is_some() {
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
fn ends() -> Declaration<'static, [u16; 2]> {
    range_among(REGISTERS).map(|range| [range.start as u16, range.end as u16 - 1])
}

/// A bit for each index that is listed.
fn mask(count: usize) -> Declaration<'static, u16> {
    whole(0..=count - 1)
        .list(count)
        .map(|indices| indices.iter().fold(0, |mask, index| mask | 1 << index))
}

fn possible_timing(value: Value, ticks: Vec<u16>) -> Option<Vec<u16>> {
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
