//! The colour keys, which the canvas and the outputs share.

use pdled_chips::ColorOrder;
use pdled_core::keys;
use pdled_core::keys::{Declaration, Value, label, number};
use pdled_engine::compose::Correction;

keys! {
    pub struct CorrectionKeys {
        /// 1 passes levels through
        gamma: Option<f64> = number(0.1..=5.0).page().usually("`2.2` for the canvas; 1 for PDB"),
        /// scales the light. An output's own caps all that it shows, `wire` mapping and test
        /// patterns included
        brightness: Option<f64> = number(0.0..=1.0).page().usually("the canvas's, or 1"),
        /// factors for red, green and blue, and optionally white and cool white
        white_balance: Option<[f32; 5]> =
            number(0.0..=1.0).list(5).then(balance).called("a list of 3 to 5, each 0 to 1").page().usually("the canvas's, or none"),
    }
}

impl CorrectionKeys {
    /// An absent key keeps its value in `base`.
    pub fn over(&self, base: Correction) -> Correction {
        Correction {
            gamma: self.gamma.map_or(base.gamma, |gamma| gamma as f32),
            brightness: self
                .brightness
                .map_or(base.brightness, |level| level as f32),
            white_balance: self.white_balance.unwrap_or(base.white_balance),
        }
    }
}

fn balance(value: Value, factors: Vec<f64>) -> Option<[f32; 5]> {
    if factors.len() < 3 {
        return value.error(
            "`white_balance` needs a factor each for red, green and blue",
            "write white_balance = [1.0, 0.9, 0.8]; white and cool white may follow",
        );
    }
    Some(std::array::from_fn(|emitter| {
        factors.get(emitter).map_or(1.0, |&factor| factor as f32)
    }))
}

pub fn color_order() -> Declaration<'static, ColorOrder> {
    label(16)
        .then(parse_order)
        .called("any ordering of `\"rgb\"`, `\"rgbw\"` or `\"rgbwc\"`")
}

/// LEDs may be of one colour, as a sender's pixels may not.
pub fn output_order() -> Declaration<'static, ColorOrder> {
    let parse = |value: Value, order: String| match order.eq_ignore_ascii_case("w") {
        true => Some(ColorOrder::SINGLE),
        false => parse_order(value, order),
    };
    label(16)
        .then(parse)
        .called("any ordering of `\"rgb\"`, `\"rgbw\"` or `\"rgbwc\"`; or `\"w\"`")
}

fn parse_order(value: Value, order: String) -> Option<ColorOrder> {
    let help = "list the emitters as they are sent, such as \"grb\" or \"grbw\"";
    order
        .parse()
        .map_or_else(|message: String| value.error(message, help), Some)
}
