//! The colour keys, which the canvas and the outputs share.

use pdled_chips::ColorOrder;
use pdled_core::reader::{Table, Value};
use pdled_engine::compose::Correction;

/// `gamma`, `brightness` and `white_balance`, where a section has them.
#[derive(Clone, Copy)]
pub struct CorrectionKeys {
    gamma: Option<f32>,
    brightness: Option<f32>,
    white_balance: Option<[f32; 5]>,
}

impl CorrectionKeys {
    pub fn read(table: &Table) -> Self {
        let factor = |key, range| table.number(key, range).map(|number| number as f32);
        Self {
            gamma: factor("gamma", 0.1..=5.0),
            brightness: factor("brightness", 0.0..=1.0),
            white_balance: table.get("white_balance").and_then(white_balance),
        }
    }

    /// An absent key keeps its value in `base`.
    pub fn over(self, base: Correction) -> Correction {
        Correction {
            gamma: self.gamma.unwrap_or(base.gamma),
            brightness: self.brightness.unwrap_or(base.brightness),
            white_balance: self.white_balance.unwrap_or(base.white_balance),
        }
    }
}

fn white_balance(value: Value) -> Option<[f32; 5]> {
    let factors = value.list(5, |factor| factor.number(0.0..=1.0))?;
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

/// Reads `order`.
pub fn order(table: &Table) -> Option<ColorOrder> {
    let value = table.get("order")?;
    let help = "list the emitters as they are sent, such as \"grb\" or \"grbw\"";
    let order = value.label(16)?.parse();
    order.map_or_else(|message: String| value.error(message, help), Some)
}
