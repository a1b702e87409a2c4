//! `off_level` and `invert`: one value for all emitters, or a list with one for each.

use std::ops::Range;

use pdled_core::reader::{Table, Value};
use pdled_pdb::model::REGISTERS;

use crate::section::board::is_full_level;

/// Each list is empty, or has a flag for every emitter of the wire.
#[derive(Default)]
pub struct Polarity {
    pub off_high: Vec<bool>,
    pub invert: Vec<bool>,
}

impl Polarity {
    pub const KEYS: [&str; 2] = ["off_level", "invert"];

    /// Lets `table` decide for `span`, of a wire with `capacity` emitters.
    pub fn read(&mut self, table: &Table, span: Range<usize>, capacity: usize) {
        let set = |flags: &mut Vec<bool>, given: Option<Vec<bool>>| {
            if let Some(given) = given {
                flags.resize(capacity, false);
                flags[span.clone()].copy_from_slice(&given);
            }
        };
        let [off_level, invert] = Self::KEYS.map(|key| table.get(key));
        let levels = |it| flags(it, "levels", span.len(), is_full_level);
        set(&mut self.off_high, off_level.and_then(levels));
        let values = |it| flags(it, "values", span.len(), Value::flag);
        set(&mut self.invert, invert.and_then(values));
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

fn flags<'a>(
    value: Value<'a>,
    noun: &str,
    emitters: usize,
    flag: impl FnMut(Value<'a>) -> Option<bool>,
) -> Option<Vec<bool>> {
    let flags = value.list(emitters.max(REGISTERS), flag)?;
    if !value.is_list() {
        return Some(flags.repeat(emitters));
    }
    if flags.len() != emitters {
        let (key, count) = (value.key(), flags.len());
        let message = format!("`{key}` lists {count} {noun} for {emitters} emitters");
        return value.error(message, "list one for each emitter, or give one for all");
    }
    Some(flags)
}
