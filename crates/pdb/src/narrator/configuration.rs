//! Says what a write to an indirect register means.

use alloc::borrow::ToOwned;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::Kind;
use crate::{WsTicks, indirect};

const TICKS_PER_SECOND: u32 = 32_000_000;

pub fn describe_indirect(index: u8, word: u16) -> (Kind, String) {
    let range_end = |family: &str, offset: u8| {
        let end = ["first", "last"][usize::from(offset % 2)];
        format!("{family} chain {} {end} register {word}", offset / 2)
    };
    let text = match index {
        indirect::CONTROL => describe_control(word),
        indirect::STRING_A_START => format!("serial string A start {word}"),
        indirect::STRING_A_END => format!("serial string A end {word}"),
        indirect::STRING_B_START => format!("serial string B start {word}"),
        indirect::WS_ZERO_HIGH..=indirect::WS_RESET => {
            let names = [
                "high time of a 0",
                "high time of a 1",
                "bit period",
                "reset",
            ];
            let name = names[usize::from(index - indirect::WS_ZERO_HIGH)];
            let nanos = WsTicks::time(word).as_nanos();
            format!("ws281x {name} {word} ticks ({nanos} ns)")
        }
        indirect::WS_RANGES..14 => range_end("ws281x", index - indirect::WS_RANGES),
        indirect::LPD_RANGES..indirect::SERVO_ENABLES => {
            range_end("lpd8806", index - indirect::LPD_RANGES)
        }
        indirect::SERVO_ENABLES => {
            format!("servo enables {word:#05x}, or {}", range_end("lpd8806", 4))
        }
        indirect::SERVO_COUNT => {
            format!("servo pulse count {word}, or {}", range_end("lpd8806", 5))
        }
        indirect::STEPPER_TICKS => match TICKS_PER_SECOND.checked_div(2 * u32::from(word)) {
            Some(speed) => format!("stepper half period {word} ticks ({speed} steps/s)"),
            None => "stepper half period 0 ticks".to_owned(),
        },
        indirect::STEPPER_MOVES | 24 => {
            let stepper = index - indirect::STEPPER_MOVES;
            let sign = if word & 0x8000 == 0 { '+' } else { '-' };
            let text = match word & 0x7fff {
                0 => format!("stop stepper {stepper}"),
                steps => format!("move stepper {stepper} by {sign}{steps}"),
            };
            return (Kind::Move, text);
        }
        _ => format!("indirect {index} = {word}"),
    };
    (Kind::Config, text)
}

fn describe_control(word: u16) -> String {
    let families = [
        ("ws281x chain", indirect::WS_ENABLE_BIT, 3),
        ("lpd8806 chain", indirect::LPD_ENABLE_BIT, 3),
        ("stepper", indirect::STEPPER_ENABLE_BIT, 2),
    ];
    let enabled: Vec<_> = families
        .into_iter()
        .flat_map(|(name, bit, count)| {
            let set = (0..count).filter(move |index| word >> (bit + index) & 1 != 0);
            set.map(move |index| format!("{name} {index}"))
        })
        .collect();
    if enabled.is_empty() {
        "disable every chain and stepper".to_owned()
    } else {
        format!("enable {}", enabled.join(", "))
    }
}
