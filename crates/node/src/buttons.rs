//! Reads the `[[button]]` pins, and does what they are for.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use pdled_config::{ButtonPlan, Press};
use pdled_engine::playlist::Cue;
use pdled_engine::timing::Debouncer;
use pdled_linux::threads::Task;
use pdled_linux::{Backend, Clock, HalError, InputPin, Pull, Stop, SystemClock, lock};
use pdled_pdb::Timestamp;

use crate::view::NodeHandle;

const POLL_INTERVAL: Duration = Duration::from_millis(5);
/// How often a motion sensor that stays active gives its cue, and a pin that failed is tried.
const REPEAT: Duration = Duration::from_secs(1);

/// Dropping the task lets go of the pins.
pub fn start(
    plans: &[ButtonPlan],
    backend: &Arc<dyn Backend>,
    node: &Arc<NodeHandle>,
) -> io::Result<Task> {
    let mut buttons: Vec<_> = plans.iter().cloned().map(Button::new).collect();
    let (backend, node) = (backend.clone(), node.clone());
    let work = move |stop: &Stop, _: &_| {
        while !stop.sleep(POLL_INTERVAL) {
            for button in &mut buttons {
                if let Some(press) = button.poll(&*backend, SystemClock.now()) {
                    // A button has nobody to tell of a refusal.
                    let _ = node.press(&press, button.plan.zone.as_deref());
                }
            }
            *lock(&node.button_fault) = buttons.iter().find_map(|button| button.fault.clone());
        }
        *lock(&node.button_fault) = None;
    };
    Task::spawn("buttons", work)
}

struct Button {
    plan: ButtonPlan,
    pin: Option<InputPin>,
    /// `None` until the first reading.
    debouncer: Option<Debouncer>,
    /// When the pin may be opened again, or a motion sensor's cue given again.
    again: Timestamp,
    fault: Option<String>,
}

impl Button {
    fn new(plan: ButtonPlan) -> Self {
        Self {
            plan,
            pin: None,
            debouncer: None,
            again: Timestamp::default(),
            fault: None,
        }
    }

    fn poll(&mut self, backend: &dyn Backend, now: Timestamp) -> Option<Press> {
        self.read(backend, now).unwrap_or_else(|error| {
            let fault = format!(
                "the button on GPIO {} cannot be read: {error}",
                self.plan.pin
            );
            if self.fault.is_none() {
                tracing::warn!("{fault}");
            }
            (self.pin, self.debouncer) = (None, None);
            (self.fault, self.again) = (Some(fault), now + REPEAT);
            None
        })
    }

    fn read(&mut self, backend: &dyn Backend, now: Timestamp) -> Result<Option<Press>, HalError> {
        let plan = &self.plan;
        let Some(pin) = &mut self.pin else {
            // It is first read at the next poll, when the resistor has had time to charge the wire.
            if now >= self.again {
                let pull = if plan.active_high {
                    Pull::Down
                } else {
                    Pull::Up
                };
                self.pin = Some(backend.input_pin(plan.pin, pull)?);
            }
            return Ok(None);
        };
        let active = pin.is_high()? == plan.active_high;
        self.fault = None;
        let debouncer =
            (self.debouncer).get_or_insert_with(|| Debouncer::new(plan.debounce, active));
        let pressed = debouncer.read(active, now);
        let held = plan.motion && debouncer.is_active() && now >= self.again;
        let press = match plan.press.clone() {
            press if pressed => press,
            Press::Cue(Cue::Play { what, repeat, .. }) if held => Press::Cue(Cue::Play {
                what,
                repeat,
                restart: false,
            }),
            _ => return Ok(None),
        };
        self.again = now + REPEAT;
        Ok(Some(press))
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use pdled_config::Plan;
    use pdled_engine::playlist::ShowCause;
    use pdled_sim::{Bench, Time};

    use super::*;
    use crate::running::{Node, Options};
    use crate::state::ShowStatus;

    fn plan() -> Plan {
        let text = "
            canvas = { length = 1 }
            output = [{ type = 'spi' }]
            playlist = [{ name = 'piece', on_cue = true, item = { effect = 'rainbow' } }]
            button = [
                { pin = 17, playlist = 'piece', type = 'motion' },
                { pin = 27, action = 'pause' },
            ]";
        pdled_config::parse(text, "board.toml", Path::new(""))
            .unwrap()
            .plan
    }

    #[test]
    fn a_held_button_gives_one_cue_and_a_motion_sensor_one_a_second() {
        let bench = Bench::new(Time::Real);
        let cues = |place: usize, level| {
            let mut button = Button::new(plan().buttons.remove(place));
            let mut is_cued = |millis| {
                if millis == 100 {
                    bench.set_input(button.plan.pin, level);
                }
                button
                    .poll(&bench, Timestamp::from_millis(millis))
                    .is_some()
            };
            (0..2500)
                .step_by(5)
                .filter(|&millis| is_cued(millis))
                .collect::<Vec<_>>()
        };
        assert_eq!(cues(0, true), [130, 1130, 2130]);
        assert_eq!(cues(1, false), [130]);
    }

    #[test]
    fn a_sensor_starts_a_playlist_on_a_running_node() {
        let options = Options {
            simulate: true,
            ..Options::default()
        };
        let node = Node::start(plan(), options).unwrap();
        let show = || node.view().state().unwrap().show;
        assert_eq!(show().status, ShowStatus::Idle);
        node.bench().unwrap().set_input(17, true);
        let cued = (0..6000).any(|_| {
            std::thread::sleep(2 * POLL_INTERVAL);
            show().cause == Some(ShowCause::Cue)
        });
        assert!(cued);
    }
}
