//! `off_level` and `invert`: one value for all emitters, or a list with one for each.

use std::ops::Range;

use pdled_core::keys;
use pdled_core::keys::{Declaration, Kind, Table, Value, custom};
use pdled_pdb::model::REGISTERS;

use super::shape::MAX_LEDS;
use crate::section::board::is_full_level;

keys! {
    pub struct PolarityKeys(emitters: usize = MAX_LEDS * 5) {
        /// the level that is dark, for all emitters or for each. Safe states and the limiter use it
        off_level: Option<Vec<bool>> =
            for_each(emitters, "levels", Kind::OneOf(vec![0, 255]), is_full_level).usually("`0`"),
        /// sends the complement of each level, for all emitters or for each
        invert: Option<Vec<bool>> =
            for_each(emitters, "values", Kind::Flag, |value| value.flag()).usually("`false`"),
    }
}

/// Each list is empty, or has a flag for every emitter of the wire.
#[derive(Default)]
pub struct Polarity {
    pub off_high: Vec<bool>,
    pub invert: Vec<bool>,
}

impl Polarity {
    /// Lets `table` decide for `span`, of a wire with `capacity` emitters.
    pub fn read(&mut self, table: &Table, span: Range<usize>, capacity: usize) {
        let set = |flags: &mut Vec<bool>, given: Option<Vec<bool>>| {
            if let Some(given) = given {
                flags.resize(capacity, false);
                flags[span.clone()].copy_from_slice(&given);
            }
        };
        let keys = PolarityKeys::read(table, span.len());
        set(&mut self.off_high, keys.off_level);
        set(&mut self.invert, keys.invert);
    }

    /// Whether all emitters are alike.
    pub fn is_uniform(&self) -> bool {
        let mixed = |flags: &[bool]| flags.contains(&true) && flags.contains(&false);
        !mixed(&self.off_high) && !mixed(&self.invert)
    }

    /// Empties a list that has no flag set.
    pub fn trimmed(mut self) -> Self {
        for flags in [&mut self.off_high, &mut self.invert] {
            if !flags.contains(&true) {
                flags.clear();
            }
        }
        self
    }
}

/// A flag for each of these emitters.
fn for_each(
    emitters: usize,
    noun: &'static str,
    kind: Kind,
    flag: fn(Value) -> Option<bool>,
) -> Declaration<'static, Vec<bool>> {
    custom(kind, flag)
        .list(emitters.max(REGISTERS))
        .then(move |value, flags| {
            if !value.is_list() {
                return Some(flags.repeat(emitters));
            }
            if flags.len() != emitters {
                let (key, count) = (value.key(), flags.len());
                let message = format!("`{key}` lists {count} {noun} for {emitters} emitters");
                return value.error(message, "list one for each emitter, or give one for all");
            }
            Some(flags)
        })
}
