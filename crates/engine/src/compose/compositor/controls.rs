//! The commissioning controls that concern lights.

use std::time::Duration;

use pdled_pdb::Timestamp;

use super::Compositor;
use crate::ControlError;
use crate::compose::pattern::{Pattern, Test};

impl Compositor {
    /// Overrides every source on one output, or on all, for the time that it `lasts`.
    pub fn start_test(
        &mut self,
        output: Option<String>,
        pattern: Pattern,
        lasts: Duration,
        now: Timestamp,
    ) -> Result<(), ControlError> {
        if let Some(name) = &output
            && !self.lights.iter().any(|light| light.name == *name)
        {
            return Err(ControlError::NoOutput("LED output", name.clone()));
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
    pub fn set_brightness(&mut self, level: f32) -> Result<(), ControlError> {
        if !(0.0..=1.0).contains(&level) {
            return Err(ControlError::Brightness(level));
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
