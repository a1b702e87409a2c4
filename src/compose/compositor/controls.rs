//! Carries out commissioning controls.

use std::time::Duration;

use super::Compositor;
use crate::base::Timestamp;
use crate::base::control::Control;
use crate::compose::pattern::Test;
use crate::model::Boards;

const LONGEST_JOG: u32 = 0x7fff;

impl Compositor {
    /// An override that this starts lapses after `lasts`.
    pub fn control(
        &mut self,
        control: Control,
        boards: &mut Boards,
        lasts: Duration,
        now: Timestamp,
    ) -> Result<(), String> {
        let missing = |kind: &str, name: &str| format!("there is no {kind} output named {name:?}");
        match control {
            Control::Test { output, pattern } => {
                if let Some(name) = &output
                    && !self.lanes.iter().any(|lane| lane.name == *name)
                {
                    return Err(missing("LED", name));
                }
                let layout = self.stage.layout.as_deref();
                self.stage.test = Some(Test::new(output, pattern, layout, now, lasts)?);
            }
            Control::EndTest => {
                self.stage.test = None;
                self.servos.iter_mut().for_each(|servo| servo.jog = None);
                let jogged = std::mem::take(&mut self.jogged);
                for stepper in self
                    .steppers
                    .iter()
                    .filter(|lane| jogged.contains(&lane.name))
                {
                    boards[stepper.board].jog(stepper.index, 0, now);
                }
            }
            Control::Brightness { level } if (0.0..=1.0).contains(&level) => {
                self.stage.brightness = level;
            }
            Control::Brightness { level } => {
                return Err(format!("brightness {level} is not between 0 and 1"));
            }
            Control::Blackout { on } => self.stage.blackout = on,
            Control::JogStepper { output, steps } => {
                let stepper = self.steppers.iter().find(|lane| lane.name == output);
                let stepper = stepper.ok_or_else(|| missing("stepper", &output))?;
                if steps.unsigned_abs() > LONGEST_JOG {
                    return Err(format!("a jog of {steps} steps is more than {LONGEST_JOG}"));
                }
                boards[stepper.board].jog(stepper.index, steps, now);
                if !self.jogged.contains(&output) {
                    self.jogged.push(output);
                }
            }
            Control::JogServo { output, pulse_us } => {
                let servo = self.servos.iter_mut().find(|lane| lane.name == output);
                let servo = servo.ok_or_else(|| missing("servo", &output))?;
                servo.jog = Some((Duration::from_micros(pulse_us.into()), now + lasts));
            }
        }
        self.stage.revision += 1;
        Ok(())
    }
}
