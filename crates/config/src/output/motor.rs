//! The keys of servos and steppers.

use std::time::Duration;

use pdled_chips::PCA9685_HZ;
use pdled_core::keys;
use pdled_core::keys::{Group, time, whole};
use pdled_output::{LimitSwitch, Role, ServoDevice, ServoPlan, StepperPlan};
use pdled_pdb::model::SERVOS;

use super::pulse::{
    PCA9685_KEYS, PWM_DRIVERS, PWM_KEYS, PcaChannelKeys, PwmDriver, PwmDriverKey, PwmPin,
    PwmPinKeys,
};
use super::{Routed, Section, pulse};

/// The pin is low for at least this long between two servo pulses.
const SERVO_GAP: Duration = Duration::from_micros(100);

keys! {
    struct ServoKeys {
        /// servo n follows colour register 72 + n
        index: Option<u8> = whole(0..=SERVOS as u8 - 1).required(0),
        /// an end stop: no pulse is shorter
        min as "min_us": Duration = time(0.0..=100_000.0).or(0),
        /// the other: no pulse is longer
        max as "max_us": Option<Duration> = time(0.0..=100_000.0).usually("wide open"),
    }
}

pub fn servo_groups() -> Vec<Group> {
    vec![
        ServoKeys::group(),
        PwmPinKeys::group(),
        PwmDriverKey::group(),
        PcaChannelKeys::group(),
    ]
}

pub fn servo(section: &Section) -> Option<Routed<Role>> {
    let table = section.table;
    let board = section.board();
    let ServoKeys { index, min, max } = ServoKeys::read(table);
    let device = servo_device(section);

    let board = board?;
    let period = section.plan.boards[board].settings.servo_period;
    let longest = period - SERVO_GAP;
    let max = max.unwrap_or(longest);
    if max > longest {
        let message = format!("`max_us` does not fit the servo period of {period:?}");
        table.error(
            "max_us",
            message,
            format!("use {} or less", longest.as_micros()),
        );
    } else if min >= max {
        let help = "most servos travel from min_us = 1000 to max_us = 2000";
        table.error("min_us", "`min_us` is not below `max_us`", help);
    }
    let (device, overlay_pin) = device?;
    let slowest = Duration::from_secs(1) / *PCA9685_HZ.start();
    if matches!(device, ServoDevice::Pca9685(_)) && period > slowest {
        let message = format!("a PCA9685 cannot make a period of {period:?}");
        let help = format!(
            "set the board's `servo_period_ms` to {} or less",
            slowest.as_millis()
        );
        table.error("channel", message, help);
    }
    let servo = ServoPlan {
        board,
        index: index?,
        device,
        period,
        min,
        max,
    };
    Some((Role::Servo(servo), overlay_pin))
}

fn servo_device(section: &Section) -> Option<Routed<ServoDevice>> {
    let table = section.table;
    let names_chip = PCA9685_KEYS.map(|key| table.has(key)).contains(&true);
    let driver = PwmDriverKey::read(table, &PWM_DRIVERS).driver;
    if driver.map_or(names_chip, |driver| driver == PwmDriver::Pca9685) {
        let when = "for a servo on a PCA9685, which `i2c`, `address` and `channel` describe";
        table.forbid(&["pin"], when);
        table.forbid(&PWM_KEYS, when);
        return Some((ServoDevice::Pca9685(pulse::pca_channel(table)), None));
    }
    table.forbid(&PCA9685_KEYS, "without driver = \"pca9685\"");
    Some(match pulse::pwm_pin(section, driver)? {
        (PwmPin::Hardware(id), pin) => (ServoDevice::HardwarePwm(id), pin),
        (PwmPin::Software(pin), _) => (ServoDevice::Gpio(pin), None),
    })
}

pub fn stepper(section: &Section) -> Option<StepperPlan> {
    let (table, board) = (section.table, section.board());
    let stepper = StepperPlan::read(table, section.model());
    let limit = table
        .has("limit")
        .then(|| LimitSwitch::read(table, section.model()));
    if limit.is_none() {
        table.forbid(
            &["limit_pressed", "limit_end", "simulated_limit"],
            "without a `limit` pin",
        );
    }
    Some(StepperPlan {
        board: board?,
        limit,
        ..stepper
    })
}
