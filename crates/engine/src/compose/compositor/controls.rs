//! The commissioning controls that concern lights.

use std::time::Duration;

use pdled_pdb::Timestamp;

use super::Compositor;
use crate::compose::pattern::{Pattern, Test};

impl Compositor {
    /// Overrides every source on one output, or on all, for the time that it `lasts`.
    pub fn start_test(
        &mut self,
        output: Option<String>,
        pattern: Pattern,
        lasts: Duration,
        now: Timestamp,
    ) -> Result<(), String> {
        if let Some(name) = &output
            && !self.lanes.iter().any(|lane| lane.name == *name)
        {
            return Err(format!("there is no LED output named {name:?}"));
        }
        let layout = self.parts.layout.as_deref();
        self.parts.test = Some(Test::new(output, pattern, layout, now, lasts)?);
        self.parts.revision += 1;
        Ok(())
    }

    /// Ends the override now.
    pub fn end_test(&mut self) {
        self.parts.test = None;
        self.parts.revision += 1;
    }

    /// Scales every output, from 0 to 1.
    pub fn set_brightness(&mut self, level: f32) -> Result<(), String> {
        if !(0.0..=1.0).contains(&level) {
            return Err(format!("brightness {level} is not between 0 and 1"));
        }
        self.parts.brightness = level;
        self.parts.revision += 1;
        Ok(())
    }

    /// Darkens every output, or lets them show their sources again.
    pub fn set_blackout(&mut self, on: bool) {
        self.parts.blackout = on;
        self.parts.revision += 1;
    }
}
