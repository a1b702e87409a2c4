//! What must hold after every step, once the node has had the time that it needs.

use serde_json::{Value, json};
use testkit::client::health_findings;

use super::{ANY_EARLIER, Cabinet, Registers, SETTING};
use crate::accidents::promises::*;

/// The first thing that is not yet as it should be.
type Verdict = Result<(), String>;

fn same(what: &str, found: impl Into<Value>, wanted: impl Into<Value>) -> Verdict {
    let (found, wanted) = (found.into(), wanted.into());
    (found == wanted)
        .then_some(())
        .ok_or_else(|| format!("{what} is {found}, and should be {wanted}"))
}

/// Shows the last verdict, if the wait fails.
struct Last(Verdict);

impl Drop for Last {
    fn drop(&mut self) {
        if let Err(verdict) = &self.0 {
            eprintln!("at the last look, {verdict}");
        }
    }
}

impl Cabinet<'_> {
    pub(super) fn settle(&mut self) {
        self.was_reached |= self.reaches_controller();
        self.check_registers();
        self.check_folder();
        self.hear_reports();
        if self.broken[2] {
            self.promises.allowed_pulses.push(0);
        }
        let mut last = Last(Ok(()));
        self.until("the wires follow, and the state is true", |cabinet| {
            last.0 = (cabinet.wires_follow()).and_then(|()| cabinet.state_is_true());
            last.0.is_ok()
        });
        if !self.broken[2] {
            self.promises.allowed_pulses = vec![self.wanted_pulse()];
        }
        self.check_locations();
        self.look();
    }

    fn reaches_controller(&self) -> bool {
        !self.file.without_controller && self.site.is_plugged(0)
    }

    /// No register or setting is lost.
    fn check_registers(&mut self) {
        let (address, state) = (self.file.address(), self.state());
        let board = &state["boards"][address.to_string()];
        let Registers { levels, servo, .. } = self.registers;
        assert_eq!(
            [0, EMITTERS, 72].map(|register| &board["registers"][register]),
            [levels[0], levels[1], servo],
            "a register was lost"
        );
        let (setting, values) = (
            board["indirect"][usize::from(SETTING)].as_u64().unwrap() as u16,
            self.settings.get_mut(&address).unwrap(),
        );
        match values.last() {
            Some(&ANY_EARLIER) => assert!(values.contains(&setting)),
            latest => assert_eq!(latest, Some(&setting), "a setting was lost"),
        }
        values.push(setting);
    }

    /// The outputs that work show what they should, within the budget that they share.
    fn wires_follow(&self) -> Verdict {
        let (wires, file, far) = (&self.pi.wires, self.file, self.site.controller_levels());
        if !self.broken[2] {
            same("the servo's pulse", pulse(wires, 0), self.wanted_pulse())?;
            same("the guarded servo's pulse", pulse(wires, 1), 0)?;
        }
        // Packets and transfers have no common clock, so their sum is judged only here.
        let ma = self.promises.milliamps() + milliamps(&far, 255);
        if ma > BUDGET_MA {
            return Err(format!("the strips and the controller draw {ma} mA"));
        }
        if file.without_controller {
            same("the controller", far, [0; EMITTERS])?;
        }

        let lit = |level: u8, is_on: bool| level * u8::from(is_on && !self.controls.blackout);
        let (levels, canvas) = (self.registers.levels, self.canvas_level());
        let strips = [
            lit(levels[0] / 2, !file.without_strip),
            lit(levels[1] / 2, !file.muted_strip),
            lit(canvas / 2, true),
        ];
        let controller = lit(canvas, self.reaches_controller());
        // What has failed is charged for what it may be showing.
        let is_lost = self.was_reached && !self.site.is_plugged(0);
        let demand = milliamps(&strips, 127) + milliamps(&[controller], 255);
        let fits = demand * EMITTERS as f64 <= BUDGET_MA - 1.0;
        let is_overridden = (self.controls.test || self.controls.looks) && !self.controls.blackout;
        if fits && !is_lost && !is_overridden && self.broken[..2] == [false; 2] {
            for (strip, level) in strips.into_iter().enumerate() {
                same(
                    STRIPS[strip],
                    self.promises.levels(strip),
                    [level; EMITTERS],
                )?;
            }
            same("the controller", far, [controller; EMITTERS])?;
        }
        Ok(())
    }

    /// What the node reports is what is on the wires.
    fn state_is_true(&self) -> Verdict {
        let (wires, state) = (&self.pi.wires, self.state());
        let says =
            |pointer: &str, wanted: Value| same(pointer, state.pointer(pointer).cloned(), wanted);
        let works = [
            !self.file.without_strip && !self.broken[0],
            !self.broken[1],
            true,
        ];
        for (strip, name) in ["a", "b", "c"].into_iter().enumerate() {
            if works[strip] {
                let levels = self.promises.levels(strip);
                says(&format!("/outputs/{name}/levels"), json!(levels))?;
            }
        }
        if self.reaches_controller() {
            says("/outputs/far/levels", json!(self.site.controller_levels()))?;
        } else if !self.file.without_controller {
            let is_missed = state["outputs"]["far"]["unreachable"].is_string();
            same("the controller's loss", is_missed, true)?;
        }
        if !self.broken[2] {
            let reported = state["outputs"]["gate"]["pulse_us"].as_f64().unwrap();
            let reported = (reported * 1000.0).round() as u64;
            same("the reported pulse", reported, pulse(wires, 0))?;
            says("/outputs/gate/fault", Value::Null)?;
        }
        if self.stepper.is_at_rest() {
            let counted = position(wires) - self.stepper.zero;
            says("/outputs/motor/position", counted.into())?;
        }
        let (cause, name, _) = self.playing();
        says("/show/cause", cause.into())?;
        says("/show/file", name.into())?;
        if self.broken.contains(&true) {
            return Ok(());
        }
        // A controller stays unreachable for 5 s after its last error, which is too long to wait.
        let mut faults = health_findings(&self.url);
        faults.retain(|found| found["severity"] == "fault" && found["code"] != "unreachable");
        same("the list of faults", faults, json!([]))
    }
}
